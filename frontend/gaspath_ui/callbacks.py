"""Callbacks that state who may run them. Every server callback of the dashboard is declared here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import dash
import flask
from dash import ClientsideFunction, State
from dash.dependencies import DashDependency

from gaspath_ui.client import ApiError, FormError
from gaspath_ui.view import Role, View

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Rule:
    """A callback, and the lowest role that may run it."""

    function: Callable[..., Any]
    role: Role
    dependencies: tuple[DashDependency, ...]
    options: dict[str, Any]


RULES: list[Rule] = []
_IN_BROWSER: list[tuple[ClientsideFunction, tuple[DashDependency, ...], bool]] = []


def callback(
    *dependencies: DashDependency, role: Role, initial: bool = False, **options: Any
) -> Callable[[Function], Function]:
    """Like `dash.callback`, but the function gets the `View` first, and a refusal becomes a message on the page.

    It runs when its page is drawn only if `initial` is set.
    """

    def register(function: Function) -> Function:
        RULES.append(Rule(function, role, dependencies, {"prevent_initial_call": not initial, **options}))
        return function

    return register


def browser_callback(name: str, *dependencies: DashDependency, initial: bool = False) -> None:
    """Runs `window.dash_clientside.<namespace>.<function>`, from a script in assets/, with no call to the server."""
    _IN_BROWSER.append((ClientsideFunction(*name.split(".")), dependencies, initial))


def qualified_name(function: Callable[..., Any]) -> str:
    """A name for the function's components that no other page's function shares."""
    return f"{function.__module__.rpartition('.')[2]}-{function.__name__}"


def attach(app: dash.Dash) -> None:
    for rule in RULES:
        app.callback(*rule.dependencies, State("address", "data"), **rule.options)(_guarded(rule))
    for function, dependencies, initial in _IN_BROWSER:
        app.clientside_callback(function, *dependencies, prevent_initial_call=not initial)


def _guarded(rule: Rule) -> Callable[..., Any]:
    def run(*arguments: Any) -> Any:
        *values, address = arguments
        view = View(address if isinstance(address, str) else "/")
        try:
            if not view.can(rule.role):
                flask.abort(403)
            return rule.function(view, *values)
        except (ApiError, FormError) as error:
            if isinstance(error, ApiError) and error.status == 401:
                flask.abort(401)  # assets/shell.js goes to the login page
            view.notify(str(error), error=True)
            return dash.no_update if dash.ctx.outputs_list else None

    run.__name__ = rule.function.__name__
    run.role = rule.role  # type: ignore[attr-defined]
    return run
