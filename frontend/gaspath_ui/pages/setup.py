"""Set-up: from a datasheet or a bare log to health indices. The tabs are in the `setup` package."""

from typing import Any

from dash import html

from gaspath_ui import components as ui
from gaspath_ui.display import counted
from gaspath_ui.routing import page
from gaspath_ui.setup import baseline, datasheet, entry_form, models, sensors
from gaspath_ui.view import View

_TABS = {
    "datasheet": ("Datasheet", datasheet.edit),
    "baseline": ("Baseline", baseline.layout),
    "sensors": ("Sensors", sensors.layout),
    "models": ("Model versions", models.layout),
    "form": ("Entry form", entry_form.layout),
}


@page(
    "/add-unit",
    "Add a unit",
    group=None,
    role="engineer",
    about="With its datasheet a unit gets health indices. With nothing but a log it gets trends and bands.",
)
def add_unit(view: View) -> Any:
    return datasheet.new(view)


@page(
    "/setup",
    "Set-up",
    group="Set up",
    icon="wrench",
    order=10,
    role="engineer",
    unit=True,
    period="all",
    about="From the datasheet to health indices, in four steps.",
)
def layout(view: View) -> Any:
    tab = view.query.get("tab", "")
    if tab not in _TABS:
        tab = "baseline" if view.unit["last_time"] else "datasheet"
    links = {label: view.href("/setup", tab=key) for key, (label, _) in _TABS.items()}
    label, draw = _TABS[tab]
    return [steps(view), ui.tabs(links, label), ui.stack(*draw(view))]


@ui.live(role="engineer")
def steps(view: View) -> Any:
    unit = view.unit
    method = baseline.METHODS.get(unit["baseline"]) if unit["tuned"] or unit["baseline"] != "cycle" else None
    results = "/health" if unit["indices"] else "/trends"
    computed = bool(method and unit["result_columns"] and not unit["pending"])
    path = [
        ("Datasheet", view.href("/setup", tab="datasheet"), "Entered" if unit["has_cycle"] else "Log only", ""),
        ("Readings", view.href("/import"), unit["sets"] and counted(unit["sets"], "set"), "Import a file"),
        ("Baseline", view.href("/setup", tab="baseline"), method, "Pick one"),
        ("Results", view.href(results), computed and "See them", "Computing…" if unit["pending"] else "Not yet"),
    ]
    following = next((title for title, _, done, _ in path if not done), None)
    cards = [
        html.A(
            [
                html.B(f"{number}. {title}"),
                ui.badge(done, "good") if done else ui.badge(to_do, "info" if title == following else "neutral"),
            ],
            href=href,
            className="gp-stat",
        )
        for number, (title, href, done, to_do) in enumerate(path, start=1)
    ]
    return html.Div(cards, className="gp-steps")
