"""The frame around every page: header, navigation, title, and the pickers of unit and period."""

import logging
import uuid
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, dcc, html

from gaspath_ui import components as ui
from gaspath_ui.callbacks import browser_callback, callback
from gaspath_ui.client import ApiError, FormError
from gaspath_ui.components.actions import action_stores
from gaspath_ui.components.pickers import period_picker, unit_picker
from gaspath_ui.routing import GROUPS, PAGES, Page
from gaspath_ui.view import View

log = logging.getLogger(__name__)

_BLUES = ["#e5eef8", "#cfe0f2", "#a6c6e8", "#86b9ee", "#5b99d6", "#3d80c4", "#2b6cb0", "#1f5f9e", "#194f85", "#133f6b"]
_THEME = {
    "primaryColor": "blue",
    "primaryShade": {"light": 7, "dark": 6},
    "colors": {"blue": _BLUES},
    "defaultRadius": 6,
    "fontFamily": "inherit",
}


def layout() -> dmc.MantineProvider:
    stores = [dcc.Store(id=name) for name in ("address", "route", "pulse", "command", "title", "theme")]
    offline = ui.notice("The connection is lost, so what you see may be out of date. Trying again…", "warning")
    lapsed = ui.notice("Your login has lapsed.", "warning", ui.command_button("Log in again", "login"))
    main = [
        html.Div(offline, id="lapse-offline", className="gp-lapse", hidden=True),
        html.Div(lapsed, id="lapse-login", className="gp-lapse", hidden=True),
        html.Div(id="page", tabIndex=-1),
    ]
    return dmc.MantineProvider(
        [
            *stores,
            *action_stores(),
            dmc.NotificationContainer(id="toasts", position="top-right", limit=3),
            dmc.Modal(id="dialog", size="lg", closeButtonProps=ui.aria(label="Close")),
            dcc.Download(id="download"),
            _header(),
            html.Nav(id="navigation", className="gp-nav", **ui.aria(label="Pages")),
            html.Main(main, className="gp-main"),
        ],
        id="root",
        theme=_THEME,
        defaultColorScheme="auto",
    )


def _header() -> html.Header:
    def button(command: str, symbol: str, label: str, style: str = "") -> html.Button:
        attributes = ui.data(command=command) | ui.aria(label=label)
        return html.Button(ui.icon(symbol), className=f"gp-button {style}", title=label, **attributes)

    account = [ui.icon("user"), html.Span(id="user-name", className="gp-user")]
    return html.Header(
        [
            html.A("Skip to the page", href="#page", className="gp-button gp-skip"),
            button("menu", "menu", "Menu", "gp-burger"),
            html.A([html.Img(src="/assets/logo.svg", alt=""), "gaspath"], href="/", className="gp-brand"),
            ui.row(
                html.Span(id="unit-system"),
                button("theme", "moon", "Switch between light and dark"),
                html.A(account, href="/account", className="gp-button", title="Your account"),
                button("logout", "logout", "Log out"),
            ),
        ],
        className="gp-header",
    )


@ui.action(role="viewer")
def use_units(view: View, system: str) -> None:
    view.api.patch("/me", {"unit_system": system})
    view.reload()


@callback(
    Output("page", "children"),
    Output("navigation", "children"),
    Output("user-name", "children"),
    Output("unit-system", "children"),
    Output("title", "data"),
    Output("theme", "data"),
    Input("route", "data"),
    role="viewer",
)
def draw_page(view: View, _route: Any) -> tuple[Any, ...]:
    page = PAGES.get(view.path) or Page(view.path, "No such page", _no_page, None, "dot", "viewer", False, False, 0, "")
    label, other = ("US units", "metric") if view.user["unit_system"] == "us" else ("Metric", "us")
    switch = html.Span(use_units.button(label, system=other), title="Switch between metric and US units")
    title = f"{page.title} · gaspath"
    return _framed(view, page), _navigation(view), view.user["name"], switch, title, view.user["theme"]


def _navigation(view: View) -> list[Any]:
    items: list[Any] = []
    for group in GROUPS:
        pages = sorted((p for p in PAGES.values() if p.group == group and view.can(p.role)), key=lambda p: p.order)
        if pages:
            items.append(html.Div(group, className="gp-nav-group"))
        for page in pages:
            current = ui.aria(current="page" if page.path == view.path else "false")
            items.append(html.A([ui.icon(page.icon), page.title], href=view.href(page.path), **current))
    return items


def _framed(view: View, page: Page) -> html.Div:
    """The page under its title. Whatever goes wrong, the title, the pickers and a message are drawn."""
    marks: list[Any] = []
    pickers: list[Any] = []
    watched: dict[str, Any] = {}
    try:
        if page.unit and view.slug:
            pickers.append(unit_picker(view))
            watched = ui.data(unit=view.slug, revision=str(view.unit["revision"]))
            marks = [unit_marks(view)]
            pickers += period_picker(view) if page.period else []
        elif view.api.constant("/auth/state")["demo"]:
            marks = [ui.simulated_mark()]
        body = _body(view, page)
    except (ApiError, FormError) as error:
        if isinstance(error, ApiError) and error.status == 401:
            raise
        body = ui.notice(str(error), "danger", ui.link_button("Back to the fleet", "/"))
    except Exception:
        log.exception("The page %s could not be drawn", page.path)
        body = ui.notice("This page could not be drawn. The cause is in the service's log.", "danger")
    title = html.Div([ui.row(html.H1(page.title), *marks), ui.muted(page.about)])
    custom = "gp-custom" if "from" in view.query else ""
    head = html.Div([title, html.Div(pickers, className=f"gp-row gp-pickers {custom}")], className="gp-page-head")
    parts = body if isinstance(body, list) else [body]
    # A new key, or React would carry the state of inputs and charts over from the page before.
    return html.Div([head, *parts], className="gp-stack", key=uuid.uuid4().hex, **ui.data(page=page.path), **watched)


@ui.live()
def unit_marks(view: View) -> html.Div:
    unit = view.unit
    return ui.row(
        ui.simulated_mark() if unit["simulated"] else None,
        ui.badge(f"Last read {view.show.ago(unit['last_time'])}", "warning") if unit.get("stale") else None,
        ui.future_mark(view, unit["last_time"]),
        ui.badge("Updating results", "info") if unit["pending"] else None,
    )


def _body(view: View, page: Page) -> Any:
    if not view.can(page.role):
        return ui.empty(f"This page needs the {page.role} role", "Ask an admin if you should have it.")
    if page.unit and not view.slug:
        return ui.no_units(view)
    return page.layout(view)


def _no_page(_view: View) -> Any:
    return ui.empty("There is nothing at this address", "It may be mistyped.", ui.link_button("Go to the fleet", "/"))


browser_callback("shell.start", Output("address", "data"), Output("route", "data"), Input("root", "id"), initial=True)
browser_callback("shell.obey", Input("command", "data"))
browser_callback("shell.drawn", Input("title", "data"))
browser_callback("shell.applyTheme", Input("theme", "data"))
