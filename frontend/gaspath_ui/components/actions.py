"""Buttons and forms that run a function on the server."""

import json
from collections.abc import Callable
from typing import Any

import dash
from dash import ALL, Input, State, dcc, html

from gaspath_ui.callbacks import callback, qualified_name
from gaspath_ui.components.basics import button_class, data
from gaspath_ui.components.icons import icon
from gaspath_ui.view import Role, View

_NAMES: list[str] = []


class Action:
    """A function of the `View`, of its button's arguments and of its fields' values, all by keyword."""

    def __init__(self, function: Callable[..., None], role: Role) -> None:
        self._function = function
        self._name = qualified_name(function)
        _NAMES.append(self._name)
        every_field = {"form": self._name, "field": ALL}
        pressed = Input(f"action-{self._name}", "data")
        callback(pressed, State(every_field, "value"), State(every_field, "checked"), role=role)(self._run)

    def field(self, name: Any) -> dict[str, Any]:
        """The id of an input whose value the function gets as `name`; with `ALL`, of every such input."""
        return {"form": self._name, "field": name}

    def button(
        self,
        text: str,
        /,
        *,
        primary: bool = False,
        symbol: str | None = None,
        confirm: str | None = None,
        **arguments: Any,
    ) -> html.Button:
        """Runs the function once however often it is clicked meanwhile, after asking `confirm` if that is given."""
        return html.Button(
            [icon(symbol) if symbol else None, text],
            className=button_class(primary),
            type="button",
            **data(action=self._name, arguments=json.dumps(arguments), confirm=confirm),
        )

    def _run(self, view: View, press: dict[str, Any] | None, values: list[Any], ticks: list[bool | None]) -> None:
        if not press:
            return
        names = [state["id"]["field"] for state in dash.ctx.states_list[0]]
        typed = {name: value if tick is None else tick for name, value, tick in zip(names, values, ticks, strict=True)}
        self._function(view, **(typed | press["arguments"]))


def action(*, role: Role) -> Callable[[Callable[..., None]], Action]:
    """Makes a function an `Action`. It answers through `view.notify`, `.refresh`, `.reload`, `.go` and `.put`."""
    return lambda function: Action(function, role)


def form(*children: Any) -> html.Div:
    """Inputs among which Enter presses the primary button."""
    return html.Div(list(children), className="gp-stack gp-form")


def action_stores() -> list[dcc.Store]:
    """Where assets/shell.js reports each press."""
    return [dcc.Store(id=f"action-{name}") for name in _NAMES]
