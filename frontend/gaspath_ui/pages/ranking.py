"""Ranking: units of one type against one another."""

from typing import Any

import dash_mantine_components as dmc

from gaspath_ui import components as ui
from gaspath_ui.charts import BLUE, GREY, chart_card, escape
from gaspath_ui.display import counted
from gaspath_ui.routing import page
from gaspath_ui.view import View

_SIZE = 30
_LOSSES = {"capacity_loss_trend": "Capacity loss, %", "efficiency_loss": "Efficiency loss, %"}
_COLUMNS = (*_LOSSES, "efficiency", "thermal_efficiency", "total_efficiency")


@page("/ranking", "Ranking", group="Plant", icon="ranking", order=40, about="Units of one type, the most worn first.")
def layout(view: View) -> Any:
    types = {
        entry["type"]: f"{entry['type']} ({counted(entry['units'], 'unit')})"
        for entry in view.api.get("/types")["items"]
    }
    if not types:
        set_up = ui.link_button("Open the set-up", view.href("/setup")) if view.can("engineer") else None
        return ui.empty(
            "No engine types yet", "Give units of the same make the same type, and they are ranked here.", set_up
        )
    chosen = view.query["type"] if view.query.get("type") in types else next(iter(types))
    picker = dmc.Select(
        id=ui.option("type", chosen),
        label="Engine type",
        data=ui.choices(types),
        value=chosen,
        allowDeselect=False,
        maw=420,
    )
    return [picker, ranking(view, engine_type=chosen)]


@ui.live()
def ranking(view: View, engine_type: str) -> Any:
    found, show = view.api.get("/ranking", type=engine_type, limit=_SIZE, offset=view.offset), view.show
    units = found["items"]
    columns = [name for name in _COLUMNS if any(name in unit["values"] for unit in units)]
    headings = _LOSSES | ({"efficiency": "Electrical efficiency, %"} if "total_efficiency" in columns else {})
    rows = [
        [
            unit["rank"] or "–",
            ui.row(
                ui.link(unit["name"], view.href("/unit", unit=unit["slug"])),
                ui.badge("Worse than its peers", "warning") if unit["stands_out"] else None,
            ),
            *(show.number(name, unit["values"].get(name), decimals=1) for name in columns),
            ui.link(unit["diagnosis"], view.href("/diagnosis", unit=unit["slug"])) if unit["diagnosis"] else "–",
        ]
        for unit in units
    ]
    head = ["Rank", "Unit", *(ui.term(headings.get(c) or show.heading(c), show.help(c)) for c in columns), "Diagnosis"]
    mark = ui.simulated_mark() if any(unit["simulated"] for unit in units) else None
    table = ui.card(
        "Standing",
        ui.table(head, rows, numeric=[0, *range(2, 2 + len(columns))]),
        ui.pager(lambda offset: view.href(offset=offset), view.offset, _SIZE, found["total"]),
        about="Rank 1 has lost least against its own healthy state. Efficiencies are means of 14 days.",
        actions=mark,
    )
    ranked = [unit for unit in units if unit["rank"]]
    return [table, chart_card("What wear has taken", _bars(ranked)) if ranked else None]


def _bars(units: list[dict[str, Any]]) -> dict[str, Any]:
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": label,
            "y": [escape(unit["name"]) for unit in units],
            "x": [round(unit["values"].get(name, 0), 1) for unit in units],
            "marker": marker,
        }
        for (name, label), marker in zip(_LOSSES.items(), [{"color": BLUE}, {"color": GREY}], strict=True)
        if any(name in unit["values"] for unit in units)
    ]
    axes = {"xaxis": {"title": {"text": "Loss, %"}}, "yaxis": {"autorange": "reversed", "type": "category"}}
    return {"data": bars, "layout": axes | {"showlegend": True, "height": 110 + 36 * len(units)}}
