"""Diagnosis: which fault, how large, and how sure."""

from typing import Any

from gaspath_ui import components as ui
from gaspath_ui.charts import BLUE, GREY, chart_card
from gaspath_ui.components.patterns import pattern_editor
from gaspath_ui.display import counted, number
from gaspath_ui.routing import page
from gaspath_ui.view import View

Diagnosis = dict[str, Any]

_TABS = {"now": "Now", "period": "Chosen time range", "library": "Fault patterns"}
_TWINS = "Faults that would give the same readings on this unit's sensors."
_SIGNATURE = "How far each reading lies from that of the healthy unit, beside what the likeliest fault would give."
_RATES = "The shifts that the found health indices would give at ISO conditions and design load."


@page(
    "/diagnosis", "Diagnosis", group="Condition", icon="diagnosis", order=40, unit=True, period=True,
    about="Which fault best explains the readings, and how sure that is.",
)  # fmt: skip
def layout(view: View) -> Any:
    tab = view.query["tab"] if view.query.get("tab") in _TABS else "now"
    tabs = ui.tabs({label: view.href(tab=key) for key, label in _TABS.items()}, _TABS[tab])
    if tab == "library":
        return [tabs, pattern_editor(view)]
    return [tabs, ui.no_results(view) or finding(view, present=tab == "now")]


@ui.live()
def finding(view: View, present: bool) -> Any:
    found = view.api.get(f"{view.unit_path}/diagnosis", **({} if present else view.period.params))
    if not found["candidates"]:
        set_up = ui.link_button("Open the set-up", view.href("/setup")) if view.can("engineer") else None
        return ui.empty("No diagnosis", view.show.plain(found["sentence"]), set_up)
    best, show = found["candidates"][0], view.show
    basis = f"From {counted(found['sets'], 'accepted set')}, {show.date(found['start'])} to {show.date(found['end'])}"
    basis += (
        ": the time since the last event or step, 14 days at most." if present else ", taken as one state of health."
    )
    return [
        ui.notice(
            found["sentence"], "warning" if any(part["probability"] >= 0.9 for part in best["parts"]) else "info"
        ),
        ui.notice(f"Take it with care: {found['doubt']}.", "warning") if found["doubt"] else None,
        ui.card("Candidates", _candidates(found), about=basis),
        chart_card("Observed against expected signature", _signature(view, found), about=_SIGNATURE),
        ui.card(None, ui.details("A second opinion: signature correlation", *_correlations(view, found))),
    ]


def _chance(probability: float) -> str:
    return "under 1 %" if probability < 0.01 else "over 99 %" if probability > 0.99 else f"{100 * probability:.0f} %"


def _candidates(found: Diagnosis) -> Any:
    rows = [
        [
            candidate["label"],
            _chance(candidate["probability"]),
            "; ".join(
                f"{number(p['size'], 1, signed=True)} ± {number(max(p['sd'], 0.1), 1)}" for p in candidate["parts"]
            )
            or "–",
            "; ".join(candidate["twin_labels"][:2]) or "–",
        ]
        for candidate in found["candidates"]
    ]
    return ui.table(["Fault", "Probability", "Size, %", ui.term("Twins", _TWINS)], rows, numeric=[1, 2])


def _signature(view: View, found: Diagnosis) -> dict[str, Any]:
    observed, best = found["observed"], found["candidates"][0]
    labels = [view.show.label(shift["quantity"]).replace(" exit ", " exit<br>") for shift in observed]
    bar = {"type": "bar", "orientation": "h", "y": labels, "hovertemplate": "%{x:+.2f} %<extra></extra>"}
    seen = {
        "name": "Observed, with two standard deviations",
        "x": [round(shift["shift"], 2) for shift in observed],
        "error_x": {"array": [round(2 * shift["sd"], 2) for shift in observed], "color": GREY},
        "marker": {"color": BLUE},
    }
    expected = {
        "name": "Expected of the first candidate",
        "x": [round(best["expected"][shift["quantity"]] or 0, 2) for shift in observed],
        "marker": {"color": GREY, "pattern": {"shape": "/"}},
    }
    axes = {"xaxis": {"title": {"text": "Shift from healthy, %"}, "zeroline": True}, "yaxis": {"autorange": "reversed"}}
    return {
        "data": [bar | seen, bar | expected],
        "layout": axes | {"barmode": "group", "height": 120 + 52 * len(labels)},
    }


def _correlations(view: View, found: Diagnosis) -> list[Any]:
    rates = [[view.show.label(s["quantity"]), number(s["exchange_rate"], 2, signed=True)] for s in found["observed"]]
    fits = [
        [candidate["label"], number(candidate["correlation"], 3), number(candidate["regression_size"], 1, signed=True)]
        for candidate in found["candidates"]
        if candidate["correlation"] is not None
    ]
    named = f"It names: {found['by_signature'].lower()}." if found["by_signature"] else "It names no fault here."
    return [
        ui.muted(f"This method ranks engine faults by shape alone, and knows nothing of noise or bad sensors. {named}"),
        ui.table(["Fault", "Correlation", "Size by regression, %"], fits, numeric=[1, 2]) if fits else None,
        ui.table(["Reading", ui.term("Exchange rate, %", _RATES)], rates, numeric=[1]),
    ]
