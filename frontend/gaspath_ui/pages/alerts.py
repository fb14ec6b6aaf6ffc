"""Alerts: what needs someone's attention, and what was done about it."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from gaspath_ui import components as ui
from gaspath_ui.display import parse_number, words
from gaspath_ui.routing import page
from gaspath_ui.view import View

Alert = dict[str, Any]

_SIZE = 20
_EVIDENCE = {"/trends": "See the trends", "/health": "See the indices", "/diagnosis": "See the diagnosis"}
_OTHER_PAGES = {"/starts": "See the starts", "/sources": "See the sources"}
_SHELF_HOURS = {"8": "8 hours", "24": "A day", "168": "A week", "720": "30 days"}


@page("/alerts", "Alerts", group="Plant", icon="bell", order=30, about="One alert for one cause, until it has gone.")
def layout(view: View) -> Any:
    tab = view.query.get("tab")
    tabs = {"open": "Open", "all": "All", "rules": "Rules"}
    tab = tab if tab in tabs else "open"
    links = ui.tabs({label: view.href(tab=key, offset=None) for key, label in tabs.items()}, tabs[tab])
    return [links, _rules(view) if tab == "rules" else alert_list(view, state=tab)]


@ui.live()
def alert_list(view: View, state: str) -> Any:
    alerts = view.api.get("/alerts", state=state, limit=_SIZE, offset=view.offset)
    if not alerts["items"]:
        return ui.empty(
            "No open alerts" if state == "open" else "No alerts yet",
            "One appears here when an index passes its limit, a fault is diagnosed or a source falls silent.",
        )
    pager = ui.pager(lambda offset: view.href(offset=offset), view.offset, _SIZE, alerts["total"])
    return [*(_card(view, alert) for alert in alerts["items"]), pager]


def _card(view: View, alert: Alert) -> Any:
    show, state = view.show, alert["state"]
    tone: ui.Tone = "neutral" if state != "active" else "danger" if alert["severity"] == "critical" else "warning"
    status = {"active": "Not acknowledged", "shelved": f"Shelved until {show.time(alert['shelved_until'])}"}
    marks = [
        ui.simulated_mark() if alert["simulated"] else None,
        ui.badge(f"{words(alert['severity'])}: {status.get(state, words(state)).lower()}", tone),
    ]
    steps = [[show.time(s["time"]), words(s["action"]), s["author"], show.plain(s["text"])] for s in alert["history"]]
    return ui.card(
        f"{alert['unit_name']}: {alert['title']}" if alert["unit"] else alert["title"],
        html.Ul([html.Li(show.plain(finding["text"])) for finding in alert["findings"]]),
        ui.row(*_links(view, alert), *(_buttons(alert) if view.can("operator") else [])),
        ui.details("History", ui.table(["When", "What", "Who", "Note"], steps)),
        about=f"Raised {show.time(alert['raised_at'])}",
        actions=marks,
    )


def _links(view: View, alert: Alert) -> list[Any]:
    pages = {finding["page"] for finding in alert["findings"]}
    offered = _EVIDENCE if pages & _EVIDENCE.keys() else {p: text for p, text in _OTHER_PAGES.items() if p in pages}
    return [ui.link_button(text, view.href(path, unit=alert["unit"])) for path, text in offered.items()]


def _buttons(alert: Alert) -> list[Any]:
    if alert["state"] == "cleared":
        return []
    return [
        acknowledge.button("Acknowledge", primary=True, symbol="check", alert=alert["id"])
        if alert["state"] != "acknowledged"
        else None,
        ask.button("Shelve", symbol="clock", alert=alert["id"], step="shelve"),
        ask.button("Clear", symbol="close", alert=alert["id"], step="clear"),
    ]


@ui.action(role="operator")
def acknowledge(view: View, alert: int) -> None:
    view.api.post(f"/alerts/{int(alert)}/acknowledge", {})
    view.refresh()


@ui.action(role="operator")
def ask(view: View, alert: int, step: str) -> None:
    shelving = step == "shelve"
    hours = dmc.Select(
        id=settle.field("hours"), label="For", data=ui.choices(_SHELF_HOURS), value="24", allowDeselect=False
    )
    effect = "It comes back afterwards" if shelving else "It comes back if its cause goes and returns"
    content = ui.form(
        ui.muted(f"{effect}, or if it turns critical."),
        hours if shelving else None,
        dmc.TextInput(id=settle.field("note"), label="Why"),
        ui.row(settle.button(f"{words(step)} it", primary=True, alert=alert)),
    )
    view.open_dialog(f"{words(step)} the alert", content)


@ui.action(role="operator")
def settle(view: View, alert: int, note: str | None, hours: str | None = None) -> None:
    body = {"note": note or ""} | ({"hours": float(hours)} if hours else {})
    view.api.post(f"/alerts/{int(alert)}/{'shelve' if hours else 'clear'}", body)
    view.close_dialog()
    view.refresh()


def _rules(view: View) -> Any:
    rules, editable = view.api.get("/alert-rules"), view.can("engineer")
    inputs = [
        dmc.TextInput(
            id=save_rules.field(name),
            label=field["title"],
            description=field["description"],
            value=f"{rules['values'][name]:g}",
            readOnly=not editable,
        )
        for name, field in rules["fields"].items()
    ]
    return ui.card(
        "When to alert",
        ui.form(ui.fields(*inputs), ui.row(save_rules.button("Save", primary=True) if editable else None)),
        about="These hold for the whole plant. The limit of each index is set on a unit's Production page.",
    )


@ui.action(role="engineer")
def save_rules(view: View, **typed: str) -> None:
    view.api.put("/alert-rules", {name: parse_number(text, words(name)) for name, text in typed.items()})
    view.notify("The rules are saved.")
