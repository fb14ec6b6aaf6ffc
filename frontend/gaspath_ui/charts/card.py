"""A figure in a card, with its table and its export."""

from collections.abc import Callable
from typing import Any

from dash import MATCH, Input, Output, State, dcc, html, no_update

from gaspath_ui import components as ui
from gaspath_ui.callbacks import browser_callback, callback, qualified_name
from gaspath_ui.charts.style import CONFIG, TEMPLATE
from gaspath_ui.components.live import digest
from gaspath_ui.view import Role, View

DEFAULT_HEIGHT = 340


def chart_card(title: Any, figure: Any, *, about: Any = None, actions: Any = None, **graph: Any) -> html.Section:
    """A figure that stays as it is drawn: a `TimeChart`, a plotly figure or its dictionary."""
    styled = _styled(figure)
    buttons = [actions, ui.command_button("Table", "table", "table"), ui.command_button("CSV", "csv", "download")]
    if styled["layout"].get("meta", {}).get("timed"):
        graph.setdefault("id", {"chart": "fixed", "part": "graph", "key": digest([title, styled])})
    plot = dcc.Graph(figure=styled, config=CONFIG, responsive=True, style=_size(styled), **graph)
    # Its room is kept while plotly loads, so that nothing moves under the pointer.
    room = html.Div(plot, className="gp-plot", style={"minHeight": _size(styled)["height"]})
    return ui.card(title, room, about=about, actions=buttons)


class LiveChart:
    """A function of the `View` that returns a figure, redrawn on a zoom and when there is something new."""

    def __init__(self, draw: Callable[..., Any], role: Role) -> None:
        self._draw = draw
        self._name = qualified_name(draw)
        graph, state = self.graph(), self._part("state", MATCH)
        outputs = Output(graph, "figure"), Output(graph, "style"), Output(state, "data")
        callback(*outputs, Input("pulse", "data"), State(state, "data"), role=role)(self._redraw)

    def __call__(self, view: View, title: Any, *, about: Any = None, actions: Any = None, **arguments: Any) -> html.Div:
        """The chart's card. `arguments` are JSON values, and go to the function."""
        figure, key = _styled(self._draw(view, **arguments)), digest(arguments)
        state = dcc.Store(id=self._part("state", key), data={"arguments": arguments, "drawn": digest(figure)})
        return html.Div([state, chart_card(title, figure, about=about, actions=actions, id=self.graph(key))])

    def graph(self, key: Any = MATCH) -> dict[str, Any]:
        """The id of the graph, for a callback on its `clickData`."""
        return self._part("graph", key)

    def _part(self, part: str, key: Any) -> dict[str, Any]:
        return {"chart": self._name, "part": part, "key": key}

    def _redraw(self, view: View, _pulse: Any, state: dict[str, Any]) -> Any:
        figure = _styled(self._draw(view, **state["arguments"]))
        drawn = digest(figure)
        return no_update if drawn == state["drawn"] else (figure, _size(figure), state | {"drawn": drawn})


def chart(*, role: Role = "viewer") -> Callable[[Callable[..., Any]], LiveChart]:
    return lambda draw: LiveChart(draw, role)


def _styled(figure: Any) -> dict[str, Any]:
    plain = figure if isinstance(figure, dict) else figure.to_dict()
    return {"data": plain["data"], "layout": {"uirevision": "kept", **plain.get("layout", {}), "template": TEMPLATE}}


def _size(figure: dict[str, Any]) -> dict[str, int]:
    return {"height": figure["layout"].get("height", DEFAULT_HEIGHT)}


_ANY_GRAPH = {"chart": MATCH, "part": "graph", "key": MATCH}
browser_callback(
    "charts.zoomed", Output(_ANY_GRAPH, "className"), Input(_ANY_GRAPH, "relayoutData"), State(_ANY_GRAPH, "figure")
)
