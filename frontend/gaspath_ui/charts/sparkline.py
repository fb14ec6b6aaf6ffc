"""A trend the size of a word."""

from collections.abc import Sequence
from itertools import groupby
from urllib.parse import quote

from dash import html

_WIDTH, _HEIGHT, _EDGE = 130, 34, 2


def sparkline(values: Sequence[float | None], label: str, least_span: float = 1.0) -> html.Span | None:
    """The values from zero up, with gaps left open. `least_span` keeps noise from filling the height."""
    known = [value for value in values if value is not None]
    if len(known) < 2:
        return None
    low = min(0.0, *known)
    span = max(max(known) - low, least_span)
    step = (_WIDTH - 2 * _EDGE) / (len(values) - 1)
    shapes = ""
    for _, run in groupby(enumerate(values), key=lambda pair: pair[1] is None):
        points = [
            (round(_EDGE + index * step, 1), round(_HEIGHT - _EDGE - (value - low) / span * (_HEIGHT - 2 * _EDGE), 1))
            for index, value in run
            if value is not None
        ]
        if points:
            line = "M" + " ".join(f"{x},{y}" for x, y in points) + "h0"
            shapes += f"<path d='{line}V{_HEIGHT}H{points[0][0]}z' opacity='.15'/>"
            shapes += f"<path d='{line}' fill='none' stroke='black' stroke-width='1.5' stroke-linecap='round'/>"
    drawing = f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {_WIDTH} {_HEIGHT}'>{shapes}</svg>"
    mask = f'url("data:image/svg+xml,{quote(drawing, " =/:,")}")'
    return html.Span(className="gp-sparkline", style={"maskImage": mask}, role="img", title=label)
