"""Line icons on a 24 by 24 grid, drawn in the colour of the text around them."""

from urllib.parse import quote

from dash import html

_RING = "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0"
_PATHS = {
    "alert": "M12 4L2.5 20h19zM12 10v4M12 17v.1",
    "audit": "M8 6h12M8 12h12M8 18h12M4 6v.1M4 12v.1M4 18v.1",
    "bell": "M4 17h16l-2-3v-4a6 6 0 0 0-12 0v4zM10 20.5h4",
    "check": "M5 12.5l4.5 4.5L19 7.5",
    "clock": _RING + "M12 7v5l3 2",
    "close": "M6 6l12 12M18 6L6 18",
    "diagnosis": "M4 10.5a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0M15.5 15.5L21 21",
    "dot": "M9 12a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "download": "M12 4v11M7.5 11l4.5 4.5 4.5-4.5M4 20h16",
    "edit": "M4 20l1-5L16 4l4 4L9 19zM13.5 6.5l4 4",
    "fleet": "M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z",
    "flask": "M9 3h6M10 3v6L4.5 20h15L14 9V3M7.5 15h9",
    "health": "M2 12h5l2.5-7 5 14 2.5-7h5",
    "info": _RING + "M12 11v6M12 7.5v.1",
    "key": "M3 15.5a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0M11 12l9-9M16.5 6.5l3 3",
    "logout": "M10 4H4v16h6M9 12h12M17 8l4 4-4 4",
    "menu": "M4 6h16M4 12h16M4 18h16",
    "money": "M2.5 6h19v12h-19zM9.5 12a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0M6 12v.1M18 12v.1",
    "moon": "M20 14.5A8.5 8.5 0 1 1 9.5 4A7 7 0 0 0 20 14.5z",
    "play": "M7 4l13 8-13 8z",
    "plug": "M9 3v4M15 3v4M6 7h12v4a6 6 0 0 1-12 0zM12 17v4",
    "plus": "M12 5v14M5 12h14",
    "ranking": "M4 6h16M4 12h11M4 18h6",
    "report": "M6 3h8l5 5v13H6zM14 3v5h5M9.5 13h6M9.5 17h6",
    "settings": "M4 7h8M16 7h4M4 17h4M12 17h8M12 4.5h4v5h-4zM8 14.5h4v5H8z",
    "stop": "M8 3h8l5 5v8l-5 5H8l-5-5V8zM12 8v5M12 16.5v.1",
    "table": "M3 5h18v14H3zM3 10h18M10 5v14",
    "trash": "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
    "trend": "M3 4v16h18M7 9l4 4 3-3 6 5",
    "turbine": "M3 5l7 4v6l-7 4zM21 5l-7 4v6l7 4zM10 12h4",
    "upload": "M12 16V5M7.5 9L12 4.5 16.5 9M4 20h16",
    "user": "M8 8a4 4 0 1 0 8 0a4 4 0 1 0-8 0M4.5 21a7.5 6 0 0 1 15 0",
    "wrench": "M4 17l7.5-7.5A5 5 0 0 1 17 3.2L14.5 7l2.5 2.5L20.8 7a5 5 0 0 1-6.3 5.5L7 20z",
    "zoom-out": "M4 10.5a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0M15.5 15.5L21 21M8 10.5h5",
}


def icon(name: str) -> html.Span:
    """A decoration: the words beside it carry the meaning."""
    drawing = (
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 24 24' fill='none' stroke='black' stroke-width='1.8' "
        f"stroke-linecap='round' stroke-linejoin='round'><path d='{_PATHS[name]}'/></svg>"
    )
    return html.Span(className="gp-icon", style={"maskImage": f'url("data:image/svg+xml,{quote(drawing, " =/:,")}")'})
