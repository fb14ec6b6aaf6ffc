"""Picking a healthy period on a chart, and fitting a baseline to it."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, dcc, html

from gaspath_ui import components as ui
from gaspath_ui.callbacks import callback
from gaspath_ui.charts import BLUE, TimeChart, chart
from gaspath_ui.components.jobs import Job
from gaspath_ui.components.uploads import uploaded_text
from gaspath_ui.display import counted
from gaspath_ui.setup.fit import METHODS, comparison_table, fit_table
from gaspath_ui.view import View

_TELLING = ("P", "Pe", "T1", "p2", "T6", "NGG")
_PANELS = 3


def layout(view: View) -> list[Any]:
    outcome = html.Div(id="baseline-outcome", className="gp-stack")
    if not view.unit["last_time"]:
        return [ui.no_results(view), outcome, *_from_elsewhere(view)]
    about = [
        "Drag across a period when the unit was healthy, such as the weeks after an overhaul. The wider its range of "
        "load and weather, the better the ",
        ui.term("baseline"),
        ".",
    ]
    methods = [name for name in METHODS if name != "cycle" or view.unit["has_cycle"]]
    controls = ui.fields(
        dmc.Select(
            id=fit.field("method"),
            label="Kind of baseline",
            data=ui.choices({name: METHODS[name] for name in methods}),
            value=view.unit["baseline"] or methods[0],
            allowDeselect=False,
        ),
        dmc.Select(
            id=fit.field("reach"),
            label="Use it for",
            data=ui.choices({"all": "All readings", "later": "This period and later"}),
            value="all",
            allowDeselect=False,
        ),
    )
    hint = 'Only the cycle model gives health indices. After an overhaul, "This period and later" keeps older results.'
    buttons = ui.row(fit.button("Tune on this period", primary=True), compare.button("Compare the kinds"))
    return [
        history(view, "Pick a healthy period", about=about),
        ui.card("Tune", picked(view), controls, ui.muted(hint), buttons, outcome),
        *_from_elsewhere(view),
    ]


@chart(role="engineer")
def history(view: View) -> TimeChart:
    measured = view.unit["measured"]
    shown = ([name for name in _TELLING if name in measured] or measured)[:_PANELS]
    series, figure = view.series(*shown), TimeChart(view)
    for name in shown:
        figure.panel(name, height=90).series(series, name, "Reading", colour=BLUE, size=4)
    for model in view.api.get(f"{view.unit_path}/models")["items"]:
        if model["in_use"] and model["baseline_from"] and model["baseline_to"]:
            figure.shade(model["baseline_from"], model["baseline_to"], f"Baseline of version {model['version']}")
    return figure


@ui.live(role="engineer")
def picked(view: View) -> Any:
    text = f"The period in the chart: {view.show.date(view.period.start)} to {view.show.date(view.period.end)}."
    if view.period.preset == "custom":
        return html.B(text)
    return ui.notice(f"{text} All of it will be taken as healthy; drag across the chart to pick a part.")


@ui.action(role="engineer")
def fit(view: View, method: str, reach: str) -> None:
    period = view.period.params
    kind = {"kind": "tune"} if method == "cycle" else {"kind": "baseline", "method": method}
    _start(view, kind | period | ({"valid_from": period["from"]} if reach == "later" else {}))


def _start(view: View, job: dict[str, Any]) -> None:
    view.put("baseline-outcome", fitted(view, view.api.post(f"{view.unit_path}/jobs", job)))


@ui.job_result
def fitted(view: View, job: Job) -> Any:
    result = job["result"]
    view.refresh()
    done = f"Model version {result['model_version']} is fitted to {counted(result['sets'], 'set')}, and now in use."
    onward = ("See the health indices", "/health") if job["kind"] == "tune" else ("See the trends", "/trends")
    link = ui.link_button(onward[0], view.href(onward[1], **{"from": None, "to": None}), primary=True)
    return [ui.notice(done, "good", link), fit_table(view, result["errors"])]


@ui.action(role="engineer")
def compare(view: View) -> None:
    job = view.api.post(f"{view.unit_path}/jobs", {"kind": "compare_baselines", **view.period.params})
    view.put("baseline-outcome", compared(view, job))


@ui.job_result
def compared(view: View, job: Job) -> Any:
    about = "Typical error on sets that each baseline was not fitted to. The best is in bold. Nothing was changed."
    return [ui.muted(about), comparison_table(view, job["result"]["errors"])]


def _from_elsewhere(view: View) -> list[Any]:
    if not view.unit["has_cycle"]:
        return []
    upload = dcc.Upload(html.Button("Choose a file of points", className="gp-button"), id="baseline-curves")
    curves = ui.card(
        "Tune on the maker's curves",
        upload,
        about=["A CSV file of healthy points, with headers such as ", html.Code("p2 [kPa]"), ". It needs no times."],
    )
    others = view.api.get("/units", type=view.unit["type"], limit=200)["items"] if view.unit["type"] else []
    sisters = {unit["slug"]: unit["name"] for unit in others if unit["slug"] != view.slug}
    if not sisters or not view.unit["last_time"]:
        return [curves]
    sister = dmc.Select(
        id=adapt.field("sister"),
        label="Tuned unit",
        data=ui.choices(sisters),
        value=next(iter(sisters)),
        searchable=True,
        allowDeselect=False,
    )
    about = "Its model is adapted to this unit's period above. A dozen healthy sets will do."
    return [
        ui.grid(curves, ui.card("Start from a unit of this type", ui.row(sister, adapt.button("Adapt")), about=about))
    ]


@ui.action(role="engineer")
def adapt(view: View, sister: str) -> None:
    _start(view, {"kind": "tune", "type_unit": sister, **view.period.params})


@callback(Output("baseline-curves", "contents"), Input("baseline-curves", "contents"), role="engineer")
def tune_on_curves(view: View, contents: str | None) -> None:
    if contents:
        _start(view, {"kind": "tune", "csv": uploaded_text(contents)})
