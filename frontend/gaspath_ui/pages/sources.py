"""Live sources: what each is doing, and setting them up."""

import re
from typing import Any

from dash import Input, dcc, html

from gaspath_ui import components as ui
from gaspath_ui.callbacks import callback
from gaspath_ui.components.basics import Tone
from gaspath_ui.display import counted, number
from gaspath_ui.imports.outcome import sentence
from gaspath_ui.routing import page
from gaspath_ui.sources.fields import KINDS
from gaspath_ui.sources.form import source_form
from gaspath_ui.view import View

_POLL_MS = 3000
_STATES: dict[str, tuple[str, Tone]] = {
    "ok": ("Reading", "good"),
    "connecting": ("Connecting", "info"),
    "degraded": ("Reading in part", "warning"),
    "down": ("Down", "danger"),
    "silent": ("No word from its collector", "danger"),
    "paused": ("Paused", "neutral"),
}
_START = "gaspath token create collector --role operator\nGASPATH_TOKEN=... gaspath collect --url https://this-service"


@page(
    "/sources",
    "Live sources",
    group="Set up",
    icon="plug",
    order=40,
    role="admin",
    about="Readings straight from control systems, brokers and export folders.",
)
def layout(view: View) -> Any:
    kind, chosen = view.query.get("new"), view.query.get("source", "")
    source = view.api.get(f"/sources/{int(chosen)}") if chosen.isdecimal() and len(chosen) < 10 else None
    collectors = view.api.get("/collectors")["items"]
    if source and source["settings"]:
        return source_form(view, source["kind"], source, collectors)
    if kind in KINDS and collectors:
        return source_form(view, kind, None, collectors)
    return [overview(view), dcc.Interval(id="sources-timer", interval=_POLL_MS)]


@callback(Input("sources-timer", "n_intervals"), role="admin")
def poll(view: View, _count: int) -> None:
    view.refresh()


@ui.live(role="admin")
def overview(view: View) -> Any:
    collectors = view.api.get("/collectors")["items"]
    if not collectors:
        return ui.card(
            "Start a collector first",
            html.Div(
                "Run it on a machine that can reach both the plant's network and this service. It then shows here."
            ),
            html.Pre(_START, className="gp-commands"),
        )
    adding = [ui.link_button(label, view.href("/sources", new=kind), symbol="plus") for kind, label in KINDS.items()]
    return [
        *(_source_card(view, source) for source in view.api.get("/sources")["items"]),
        ui.card("Add a source", ui.row(*adding)),
        _collectors_card(view, collectors),
    ]


def _source_card(view: View, source: dict[str, Any]) -> Any:
    last = view.show.time(source["last_good"]) if source["last_good"] else "none yet"
    unit = source["unit_name"] or "a unit that does not exist"
    waiting, refused = source["spooled"], source["refused"]
    return ui.card(
        source["name"],
        ui.notice(sentence(view.show.plain(source["message"])), _STATES[source["state"]][1])
        if source["message"]
        else None,
        ui.notice(f"{counted(waiting, 'set')} in the collector's spool.", "info") if waiting > 5 else None,
        ui.notice(f"{counted(refused, 'set')} refused and kept in the spool. The collector's log says why.", "warning")
        if refused
        else None,
        _values(view, source["kind"], source["tags"]),
        _test(view, source),
        _buttons(view, source),
        about=[f"{KINDS[source['kind']]} at ", html.Code(source["address"]), f", for {unit}. Latest set: {last}."],
        actions=ui.badge(*_STATES[source["state"]]),
    )


def _values(view: View, kind: str, tags: list[dict[str, Any]]) -> Any:
    rows = [
        [
            html.Code(tag["name"]) if kind == "folder" else view.show.label(tag["name"]),
            ui.badge(sentence(tag["problem"]), "warning") if tag["problem"] else _as_read(tag),
        ]
        for tag in tags
    ]
    return ui.table(["File", "Gave"] if kind == "folder" else ["Quantity", "Latest value"], rows) if rows else None


def _as_read(tag: dict[str, Any]) -> str:
    """In the tag's own unit, to compare with the control system's screen."""
    value = tag["value"] or 0
    decimals = 0 if value % 1 == 0 or abs(value) >= 1000 else 1 if abs(value) >= 10 else 2 if abs(value) >= 1 else 3
    unit = re.sub(r"(?<=Pa)a$", " absolute", tag["unit"].replace("deg", "°"))
    return f"{number(value, decimals)} {unit}"


def _test(view: View, source: dict[str, Any]) -> Any:
    if source["testing"]:
        return ui.notice("Testing the connection…", "info")
    if not (outcome := source["test"]):
        return None
    if outcome["state"] == "ok":
        verdict = ui.notice("The last connection test passed.", "good")
    else:
        verdict = ui.notice(f"The last connection test failed: {view.show.plain(outcome['message'])}", "warning")
    return ui.stack(verdict, None if source["tags"] else _values(view, source["kind"], outcome["tags"]))


def _buttons(view: View, source: dict[str, Any]) -> Any:
    if source["settings"] is None:
        return ui.muted(f'It is set up in the file of the collector "{source["collector_name"]}".')
    own = {"source": source["id"]}
    return ui.row(
        test.button("Test the connection", **own),
        ui.link_button("Change", view.href("/sources", **own), symbol="edit"),
        switch.button("Pause" if source["enabled"] else "Resume", enabled=not source["enabled"], **own),
        remove.button("Remove", symbol="trash", confirm="Remove this source? Its readings stay.", **own),
    )


def _collectors_card(view: View, collectors: list[dict[str, Any]]) -> Any:
    question = "Forget this collector, and the sources that it reads?"
    rows = [
        [
            collector["name"],
            ui.badge(f"Silent since {view.show.time(collector['seen_at'])}", "danger")
            if collector["silent"]
            else ui.badge("Running", "good"),
            ui.row(
                ui.link_button(
                    "Certificate", view.api_href(f"/collectors/{collector['id']}/certificate"), symbol="key"
                ),
                forget.button("Forget", symbol="trash", confirm=question, collector=collector["id"]),
            ),
        ]
        for collector in collectors
    ]
    about = "An OPC UA server with security must be told to trust the collector's certificate."
    return ui.card("Collectors", ui.table(["Name", "State", ""], rows), about=about)


@ui.action(role="admin")
def test(view: View, source: int) -> None:
    view.api.post(f"/sources/{int(source)}/test")
    view.refresh()


@ui.action(role="admin")
def switch(view: View, source: int, enabled: bool) -> None:
    present = view.api.get(f"/sources/{int(source)}")
    view.api.put(
        f"/sources/{int(source)}", {key: present[key] for key in ("collector", "settings")} | {"enabled": enabled}
    )
    view.refresh()


@ui.action(role="admin")
def remove(view: View, source: int) -> None:
    view.api.delete(f"/sources/{int(source)}")
    view.refresh()


@ui.action(role="admin")
def forget(view: View, collector: int) -> None:
    view.api.delete(f"/collectors/{int(collector)}")
    view.refresh()
