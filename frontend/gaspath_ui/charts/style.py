"""The look that all figures share. The colours read on light and dark alike; assets/charts.css colours the text."""

import html
from typing import Any

BLUE, GREY, AMBER, RED = "#3583d1", "#8590a0", "#d18a12", "#dc4c43"
PALETTE = [BLUE, GREY, "#1f9e8f", "#9068d0", AMBER, RED]

_AXIS = {"automargin": True, "showline": False, "ticks": "", "title": {"standoff": 8}, "exponentformat": "none"}
TEMPLATE = {
    "layout": {
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "colorway": PALETTE,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": GREY},
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "separators": ".\u202f",
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}
CONFIG: Any = {"displayModeBar": False, "showSendToCloud": False, "showTips": False, "doubleClick": "autosize"}


def escape(text: str | None) -> str:
    """Text that plotly shows as it is, and reads neither as tags nor as a template."""
    return html.escape(text or "", quote=False).replace("%{", "%&#123;")


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
