"""What the unit's sensors can tell, and which added one would help most."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from gaspath_ui import components as ui
from gaspath_ui.components.jobs import Job
from gaspath_ui.setup.fit import SHARE
from gaspath_ui.view import View


def layout(view: View) -> list[Any]:
    if not view.unit["has_cycle"]:
        enter = ui.link_button("Enter it", view.href(tab="datasheet"), primary=True)
        return [ui.empty("The study needs the datasheet", "It runs the cycle model with each fault in turn.", enter)]
    sensors = dmc.MultiSelect(
        id=study.field("measured"),
        label="Sensors",
        data=ui.choices(view.show.readings()),
        value=view.unit["measured"],
        searchable=True,
        hidePickedOptions=True,
    )
    about = "Add or remove a sensor to see what it is worth. Nothing is changed."
    start = study.button("Study these sensors", primary=True)
    return [ui.card("Sensor study", sensors, ui.row(start), about=about), html.Div(id="sensors-outcome")]


@ui.action(role="engineer")
def study(view: View, measured: list[str]) -> None:
    job = view.api.post(f"{view.unit_path}/jobs", {"kind": "sensors", "measured": measured})
    view.put("sensors-outcome", studied(view, job))


@ui.job_result
def studied(view: View, job: Job) -> Any:
    found, label = job["result"], view.show.label
    indices = [
        [label(row["index"]), ui.badge("Estimated", "good") if row["chosen"] else ui.badge("Held"), _error(row)]
        for row in found["indices"]
    ]
    expected = ui.term("Error", "One standard deviation from one set: noise, and changes in the indices that are held.")
    additions = [[label(row["sensor"]), _error(row), SHARE.text(row["gain"], decimals=0)] for row in found["additions"]]
    twins = [html.Li(f"{label(row['first'])} and {label(row['second']).lower()}") for row in found["twins"]]
    return [
        ui.grid(
            ui.card(
                "What these sensors support", ui.table([ui.term("Health index"), "Use", expected], indices, numeric=[2])
            ),
            ui.card(
                "Which added sensor would help most",
                ui.table(["Sensor", "Error then", "Less by"], additions, numeric=[1, 2])
                if additions
                else "None is left.",
                about=f"The error over all indices is now {_error(found)}.",
            ),
        ),
        ui.card("What they cannot tell apart", html.Ul(twins) if twins else ui.muted("No two indices look alike.")),
    ]


def _error(row: dict[str, Any]) -> str:
    return SHARE.text(row["error"], decimals=1)
