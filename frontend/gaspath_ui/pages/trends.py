"""Trends: every measurement against the healthy unit, and the verdict on each reading set."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, ctx, html

from gaspath_ui import components as ui
from gaspath_ui.callbacks import callback
from gaspath_ui.charts import BLUE, TimeChart, chart
from gaspath_ui.charts.normalized import OF_HEALTHY, normalized_chart
from gaspath_ui.client import FormError
from gaspath_ui.display import counted, words
from gaspath_ui.routing import page
from gaspath_ui.view import View

_MOST_PANELS = 8
_LISTED = 12


@page(
    "/trends",
    "Trends",
    group="Condition",
    icon="trend",
    order=20,
    unit=True,
    period=True,
    about="Each measurement against what the healthy unit would read. Drag across a chart to zoom.",
)
def layout(view: View) -> Any:
    measured = view.query.get("tab") == "measured"
    links = {"Normalized": view.href(tab=None, show=None), "As measured": view.href(tab="measured", show=None)}
    tabs = ui.tabs(links, "As measured" if measured else "Normalized")
    if measured and view.unit["measured"]:
        shown, picker = _chosen(view, view.unit["measured"])
        return [tabs, readings(view, "Readings", actions=_export(view, "readings"), quantities=shown), picker]
    if waiting := ui.no_results(view):
        return [tabs, waiting]
    shown, picker = _chosen(view, view.unit["normalized"])
    key = [
        ui.term("Normalized"),
        " values stay in the ",
        ui.term("accuracy band"),
        " around their ",
        ui.term("trend"),
        "; beyond the ",
        ui.term("fault band"),
        " a set is rejected and drawn hollow. Click a point for its verdict.",
    ]
    figure = normalized(view, "Normalized values", about=key, actions=_export(view, "results"), quantities=shown)
    return [tabs, latest_set(view), offers(view), figure, picker, doubtful_sets(view)]


def _chosen(view: View, available: list[str]) -> tuple[list[str], Any]:
    """The quantities that the address asks for, and the input that changes them."""
    asked = [name for name in view.query.get("show", "").split(",") if name in available]
    shown = asked or [name for name in available if not name.startswith("gas_")][:_MOST_PANELS]
    labels = ui.choices({name: view.show.label(name) for name in available})
    picker = dmc.MultiSelect(id=ui.option("show", shown), value=shown, data=labels, label="Quantities shown")
    return shown, picker


def _export(view: View, what: str) -> html.A:
    return ui.link_button(f"All {what}", view.api_href(f"{view.unit_path}/{what}", format="csv"), symbol="download")


@chart()
def normalized(view: View, quantities: list[str]) -> TimeChart:
    return normalized_chart(view, quantities, view.api.get(f"{view.unit_path}/latest")["result"])


@chart()
def readings(view: View, quantities: list[str]) -> TimeChart:
    series, figure = view.series(*quantities), TimeChart(view)
    for quantity in quantities:
        figure.panel(quantity, height=120).series(series, quantity, "Reading", joined=True, colour=BLUE)
    return figure


@ui.live()
def latest_set(view: View) -> Any:
    latest = view.api.get(f"{view.unit_path}/latest")
    if not latest["reading"]:
        return None
    time, result = latest["reading"]["time"], latest["result"] or {}
    judged = result if result.get("time") == time else {}
    return html.Div(
        [
            html.Span(f"Latest set: {view.show.time(time)}, {view.show.ago(time)}"),
            ui.verdict_badge(judged.get("verdict")),
            ui.muted(view.show.plain(judged.get("reason"))),
        ],
        id="trends-latest",
        className="gp-row",
    )


@ui.live()
def offers(view: View) -> Any:
    """The newest steps that look like maintenance which nobody logged."""
    notices = []
    for change in [change for change in view.events["changes"] if change["offer"]][-3:]:
        kind = words(change["offer"]).lower()
        text = f"The step on {view.show.date(change['time'])} looks like a {kind} that is not in the log."
        accept = log_offer.button(f"Log the {kind}", time=change["time"], kind=change["offer"])
        notices.append(ui.notice(text, "info", accept if view.can("operator") else None))
    return notices


@ui.action(role="operator")
def log_offer(view: View, time: str, kind: str) -> None:
    view.api.post(f"{view.unit_path}/events", {"events": [{"time": time, "kind": kind, "note": "Seen in the trends"}]})
    view.notify(f"The {words(kind).lower()} is in the log.")
    view.refresh()


@ui.live()
def doubtful_sets(view: View) -> Any:
    series = view.series(f"{view.unit['normalized'][0]}_normalized", points=10) if view.unit["normalized"] else {}
    flagged = sorted(series.get("flagged", []), key=lambda item: item["time"], reverse=True)[:_LISTED]
    overrules = [
        item | {"reason": f"Overruled by {item['author']}: {item['reason']}"}
        for item in view.api.get(f"{view.unit_path}/overrules")["items"]
        if view.period.start <= view.show.local(item["time"]) <= view.period.end
    ]
    explained = [item | {"reason": view.show.plain(item["reason"])} for item in flagged]
    listed = {item["time"]: item for item in [*explained, *overrules]}
    if not listed:
        return ui.card("Sets in doubt", ui.muted("None in this period."))
    rows = [
        [view.show.time(time), ui.verdict_badge(item["verdict"]), item["reason"], review.button("Review", time=time)]
        for time, item in sorted(listed.items(), reverse=True)
    ]
    total = series.get("flagged_total", 0)
    about = f"The newest {len(flagged)} of {counted(total, 'set')}; zoom in for others." if total > _LISTED else None
    return ui.card("Sets in doubt", ui.table(["Time", ui.term("Verdict"), "Why", ""], rows), about=about)


@callback(Input(normalized.graph(ALL), "clickData"), role="viewer")
def review_clicked(view: View, _clicks: Any) -> None:
    if not (click := ctx.triggered[0]["value"]):
        return
    # The point may stand for several sets, and the chart drops parts of a second: take the next one stored.
    since = {"from": view.parse_time(click["points"][0]["x"])}
    for result in view.api.get(f"{view.unit_path}/results", limit=1, order="asc", **since)["items"]:
        _open_review(view, result)


@ui.action(role="viewer")
def review(view: View, time: str) -> None:
    for result in view.api.get(f"{view.unit_path}/results", **{"from": time, "to": time})["items"]:
        _open_review(view, result)


def _open_review(view: View, result: dict[str, Any]) -> None:
    time, values, show = result["time"], result["values"], view.show
    stored = view.api.get(f"{view.unit_path}/readings", **{"from": time, "to": time})["items"]
    rows = [
        [
            show.label(name),
            show.value(name, value),
            show.value(name, values[f"{name}_expected"]) if f"{name}_expected" in values else "",
            OF_HEALTHY.number(values[f"{name}_normalized"]) if f"{name}_normalized" in values else "",
        ]
        for name in view.unit["measured"]
        if stored and (value := stored[0]["values"].get(name)) is not None
    ]
    content = ui.stack(
        ui.row(
            ui.verdict_badge(result["verdict"]),
            ui.badge(ui.term("Extrapolated")) if result["extrapolated"] else None,
            show.plain(result["reason"]),
        ),
        ui.table(["Quantity", "Read", "Healthy", OF_HEALTHY.symbol], rows, numeric=[1, 2, 3]),
        ui.link("Correct a mistyped value", view.href("/enter", correct=time)) if view.can("operator") else None,
        _overrule_form(result) if view.can("engineer") else None,
    )
    view.open_dialog(f"The set of {show.time(time)}", content)


def _overrule_form(result: dict[str, Any]) -> Any:
    time = result["time"]
    if result["overruled"]:
        return withdraw.button("Withdraw the overrule", time=time)
    return ui.form(
        dmc.TextInput(id=overrule.field("reason"), label="Reason for overruling the verdict"),
        ui.row(
            overrule.button("Accept this set", time=time, verdict="ok") if result["verdict"] != "ok" else None,
            overrule.button("Reject this set", time=time, verdict="outlier")
            if result["verdict"] != "outlier"
            else None,
        ),
    )


@ui.action(role="engineer")
def overrule(view: View, time: str, verdict: str, reason: str | None) -> None:
    if not (reason or "").strip():
        raise FormError("Give a reason: it is kept with the set.")
    view.api.put(f"{view.unit_path}/overrules", {"time": time, "verdict": verdict, "reason": reason})
    _overruled(view)


@ui.action(role="engineer")
def withdraw(view: View, time: str) -> None:
    view.api.delete(f"{view.unit_path}/overrules", time=time)
    _overruled(view)


def _overruled(view: View) -> None:
    view.close_dialog()
    view.notify("Saved. The trends will follow in a moment.")
    view.refresh()
