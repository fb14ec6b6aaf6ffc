"""Parts of a page that redraw themselves when there is something new, or the time range is zoomed."""

import hashlib
from collections.abc import Callable
from typing import Any

from dash import MATCH, Input, Output, State, dcc, html, no_update
from plotly.io.json import to_json_plotly

from gaspath_ui.callbacks import callback, qualified_name
from gaspath_ui.view import Role, View

Draw = Callable[..., Any]


def digest(content: Any) -> str:
    return hashlib.blake2b(to_json_plotly(content).encode(), digest_size=8).hexdigest()


def live(*, role: Role = "viewer") -> Callable[[Draw], Draw]:
    """Keeps what a function of the `View` draws up to date. Its other arguments are JSON values, given by keyword.

    A redraw replaces the content only if it changed, but then wholly: keep inputs outside.
    """

    def decorate(draw: Draw) -> Draw:
        name = qualified_name(draw)

        def part(kind: str, key: Any) -> dict[str, Any]:
            return {"live": name, "part": kind, "key": key}

        @callback(
            Output(part("body", MATCH), "children"),
            Output(part("state", MATCH), "data"),
            Input("pulse", "data"),
            State(part("state", MATCH), "data"),
            role=role,
        )
        def redraw(view: View, _pulse: Any, state: dict[str, Any]) -> Any:
            content = draw(view, **state["arguments"])
            drawn = digest(content)
            return no_update if drawn == state["drawn"] else (content, state | {"drawn": drawn})

        def place(view: View, **arguments: Any) -> html.Div:
            content, key = draw(view, **arguments), digest(arguments)
            state = dcc.Store(id=part("state", key), data={"arguments": arguments, "drawn": digest(content)})
            return html.Div([state, html.Div(content, id=part("body", key), className="gp-stack")], className="gp-live")

        return place

    return decorate
