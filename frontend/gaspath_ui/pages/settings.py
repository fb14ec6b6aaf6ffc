"""Settings: how a unit's readings are judged and trended. The form follows the API's schema."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from gaspath_ui import components as ui
from gaspath_ui.components.jobs import Job
from gaspath_ui.display import parse_number, words
from gaspath_ui.routing import page
from gaspath_ui.view import View

Schema = dict[str, dict[str, Any]]
_VERDICTS = ("bands", "test", "test_mode", "significance", "steady_load")
_TABLES = ("indices", "weights", "sensors", "faults")
_FAULT_PARTS = ("flow", "efficiency")
_BELOW = ["label", "input", "description", "error"]


@page(
    "/settings",
    "Settings",
    group="Set up",
    icon="settings",
    order=30,
    role="engineer",
    unit=True,
    about="How this unit's readings are judged and trended. A change computes its results anew.",
)
def layout(view: View) -> Any:
    settings = view.api.get(f"{view.unit_path}/settings")
    values, schema = settings["values"], settings["schema"]["properties"]

    def inputs(names: list[str]) -> html.Div:
        return html.Div(
            [_input(name, schema[name], values[name]) for name in names], className="gp-fields gp-described"
        )

    reset = restore_defaults.button(
        "Back to the defaults", confirm="Put every setting of this unit back to its default?"
    )
    return ui.form(
        ui.card("Verdicts", inputs([name for name in _VERDICTS if name in schema])),
        ui.card("Trends and changes", inputs([name for name in schema if name not in (*_VERDICTS, *_TABLES)])),
        _indices(view, schema, values) if view.unit["has_cycle"] else None,
        ui.grid(_sensors(view, schema, values), _faults(schema, values)),
        html.Div(id="settings-outcome", className="gp-stack"),
        ui.row(save.button("Save and recompute", primary=True), reset),
    )


def _input(name: str, spec: dict[str, Any], value: Any) -> Any:
    common = {"id": save.field(name), "label": spec["title"], "description": spec.get("description")}
    if spec.get("type") == "boolean":
        return dmc.Switch(checked=value, **common)
    if "enum" in spec:
        options = ui.choices({str(option): words(str(option)) for option in spec["enum"]})
        return dmc.Select(data=options, value=str(value), allowDeselect=False, inputWrapperOrder=_BELOW, **common)
    return dmc.TextInput(value=_text(value), inputWrapperOrder=_BELOW, **common)


def _text(value: Any) -> str:
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _cell(field: str, label: str, value: Any, placeholder: str = "") -> dmc.TextInput:
    return dmc.TextInput(
        id=save.field(field), value=_text(value), placeholder=placeholder, miw=70, **ui.aria(label=label)
    )


def _indices(view: View, schema: Schema, values: dict[str, Any]) -> Any:
    names = ui.choices({name: view.show.label(name) for name in view.unit["possible_indices"]})
    picker = dmc.MultiSelect(id=save.field("indices"), data=names, value=values["indices"], label="Indices to estimate")
    return ui.card(schema["indices"]["title"], picker, about=schema["indices"]["description"])


def _sensors(view: View, schema: Schema, values: dict[str, Any]) -> Any:
    rows = []
    for name in dict.fromkeys([*view.unit["measured"], *values["sensors"], *values["weights"]]):
        label = view.show.label(name)
        accuracy = _cell(f"sensors.{name}", f"Accuracy of {label}", values["sensors"].get(name), "default")
        weighed = name in view.unit["normalized"] or name in values["weights"]
        weight = _cell(f"weights.{name}", f"Weight of {label}", values["weights"].get(name), "1") if weighed else None
        rows.append([label, accuracy, weight])
    head = ["Sensor", *(ui.term(schema[key]["title"], schema[key]["description"]) for key in ("sensors", "weights"))]
    table = ui.table(head, rows) if rows else ui.muted("The sensors are listed here once there are readings.")
    return ui.card("Sensors", table, about=schema["sensors"]["description"])


def _faults(schema: Schema, values: dict[str, Any]) -> Any:
    rows = [
        [
            words(fault),
            *(
                _cell(f"faults.{fault}.{part}", f"{words(fault)}, {part}", size)
                for part, size in zip(_FAULT_PARTS, sizes, strict=True)
            ),
        ]
        for fault, sizes in values["faults"].items()
    ]
    table = ui.table(["Fault", "Flow, %", "Efficiency, %"], rows)
    return ui.card(["Faults behind the ", ui.term("fault band")], table, about=schema["faults"]["description"])


@ui.action(role="engineer")
def save(view: View, /, **typed: Any) -> None:
    settings = view.api.get(f"{view.unit_path}/settings")
    values, schema = settings["values"], settings["schema"]["properties"]
    values |= {name: _value(schema[name], given) for name, given in typed.items() if name in schema}

    def column(table: str) -> dict[str, str]:
        cells = {key.removeprefix(f"{table}."): text for key, text in typed.items() if key.startswith(f"{table}.")}
        return {name: text.strip() for name, text in cells.items() if (text or "").strip()}

    values["sensors"] = {name: text.replace(",", ".") for name, text in column("sensors").items()}
    values["weights"] = {name: parse_number(text, view.show.label(name)) for name, text in column("weights").items()}
    values["faults"] = {
        fault: [parse_number(column("faults").get(f"{fault}.{part}"), words(fault)) or 0 for part in _FAULT_PARTS]
        for fault in values["faults"]
    }
    job = view.api.put(f"{view.unit_path}/settings", {"values": values}).get("job")
    view.put("settings-outcome", recomputed(view, job) if job else ui.notice("The settings are saved.", "good"))


def _value(spec: dict[str, Any], given: Any) -> Any:
    if "enum" in spec:
        return next((option for option in spec["enum"] if str(option) == given), given)
    if spec.get("type") not in ("number", "integer"):
        return given
    number = parse_number(given, spec["title"])
    return spec["default"] if number is None else number


@ui.action(role="engineer")
def restore_defaults(view: View) -> None:
    view.api.put(f"{view.unit_path}/settings", {"values": {}})
    view.notify("The defaults are back. The results will follow in a moment.")
    view.reload()


@ui.job_result
def recomputed(view: View, _job: Job) -> Any:
    onward = ui.link_button("See the trends", view.href("/trends"))
    return ui.notice("The settings are saved, and the results follow them.", "good", onward)
