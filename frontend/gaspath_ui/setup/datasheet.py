"""The datasheet form, for a new unit and for a stored one. It writes the unit file, so that nobody has to."""

import re
import unicodedata
from functools import cache
from typing import Any
from zoneinfo import available_timezones

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html

from gaspath_ui import components as ui
from gaspath_ui.callbacks import browser_callback, callback
from gaspath_ui.client import FormError
from gaspath_ui.components.uploads import uploaded_bytes
from gaspath_ui.setup.unit_file import AUTOMATIC, LOG_ONLY, Document, edited, input_texts
from gaspath_ui.view import View

_KINDS = {
    "two-shaft": "Two shafts",
    "single-shaft": "One shaft",
    LOG_ONLY: "No datasheet: log only",
}
_MAIN = ("P", "heat_rate", "pressure_ratio", "M_exhaust", "T6", "NGG", "NPT", "M1", "p2", "T2", "Mf", "efficiency")
_CONDITIONS = ("T1", "pa", "RH", "dp_in", "dp_ex")
_FURTHER = ("T4", "p5", "T5", "T3", "T7", "dp_air", "dp_gas", "VN", "IGV", "Pe", "Q")
_TWO_SHAFT_ONLY, _RECUPERATED_ONLY = ("NPT", "p5", "T5", "VN"), ("T3", "T7", "dp_air", "dp_gas")
_REFERENCES = ("P", "Pe", "NGG", "Mf", "T4", "T6")
_LONGEST_SLUG = 50


def new(view: View) -> list[Any]:
    document: Document = {"layout": "two-shaft", "design": {}, "timezone": str(view.zone) if view.slug else None}
    upload = dcc.Upload(html.Button("Load a unit file instead", className="gp-button"), id="datasheet-file")
    return [_form(view, document, {}, None, ui.row(save.button("Add the unit", primary=True, slug=None), upload))]


def edit(view: View) -> list[Any]:
    design = view.api.get(f"{view.unit_path}/design")["values"] if view.unit["has_cycle"] else {}
    question = f"Delete {view.unit['name']} with all its readings and results? This cannot be undone."
    buttons = ui.row(
        save.button("Save the datasheet", primary=True, slug=view.slug),
        delete.button("Delete the unit", symbol="trash", confirm=question) if view.can("admin") else None,
    )
    return [_form(view, view.api.get(f"{view.unit_path}/file"), design, view.unit["type"], buttons)]


@cache
def _zones() -> list[str]:
    return ["UTC", *sorted(zone for zone in available_timezones() if "/" in zone and not zone.startswith("Etc/"))]


def _form(view: View, document: Document, design: dict[str, Any], engine_type: str | None, buttons: Any) -> html.Div:
    texts = input_texts(view.show, document, design)

    def text(name: str, label: str, placeholder: str = "") -> dmc.TextInput:
        return dmc.TextInput(id=save.field(name), label=label, value=texts.get(name, ""), placeholder=placeholder)

    def select(name: str, label: str, options: dict[str, str], **more: Any) -> dmc.Select:
        data = ui.choices(options)
        return dmc.Select(id=save.field(name), label=label, data=data, value=texts[name], allowDeselect=False, **more)

    def values(names: tuple[str, ...]) -> html.Div:
        inputs = []
        for name in names:
            estimate = view.show.estimate(name, design[name]["value"]) if name in design else None
            field = text(name, view.show.heading(name), f"about {estimate}" if estimate else "")
            field.className = _needs(name)
            inputs.append(field)
        return ui.fields(*inputs)

    zones = {zone: zone.replace("_", " ") for zone in (texts["timezone"], *_zones()) if zone}
    references = {AUTOMATIC: "As usual for the layout"} | {name: view.show.label(name) for name in _REFERENCES}
    unit = ui.fields(
        text("name", "Name"),
        dmc.TextInput(
            id=save.field("type"), label="Engine type", placeholder="to compare like units", value=engine_type or ""
        ),
        select("timezone", "Plant time zone", zones, searchable=True, limit=30, clearSearchOnFocus=True),
        select("layout", "Layout", _KINDS),
        select("reference", "The reading that sets the load", references),
    )
    recuperated = dmc.Checkbox(id=save.field("recuperated"), label="It has a recuperator", checked=texts["recuperated"])
    fuel = ui.fields(
        select("fuel", "Fuel", {"gas": "Gas", "liquid": "Liquid"}),
        text("lhv", "Lower heating value, with its unit", "such as 47.1 MJ/kg"),
    )
    about = "One operating point, usually full load. Give what the datasheet gives: the rest is estimated."
    limits = ui.fields(
        text("limit_T6", "Exhaust temperature limit, with its unit", "such as 560 °C"),
        text("gas", "Driven compressor's gas, mol %", "such as methane 95, ethane 5"),
    )
    point = ui.card(
        ui.term("Design point"),
        recuperated,
        values(_MAIN),
        fuel,
        ui.details("Its ambient and duct losses, if not the standard day", values(_CONDITIONS)),
        ui.details("More of the gas path, limits and the driven compressor", values(_FURTHER), limits),
        about=about,
    )
    parts = ui.form(ui.card("Unit", unit), html.Div(point, className="gp-needs-cycle"), buttons)
    return html.Div(parts, id="datasheet-form")


def _needs(name: str) -> str:
    """The class by which assets/pages.css hides a value that the chosen layout does not have."""
    return "gp-needs-two-shaft" if name in _TWO_SHAFT_ONLY else "gp-needs-recuperator" * (name in _RECUPERATED_ONLY)


@ui.action(role="engineer")
def save(view: View, slug: str | None, **typed: Any) -> None:
    if not typed["name"].strip():
        raise FormError("Give the unit a name.")
    absent = _TWO_SHAFT_ONLY * (typed["layout"] != "two-shaft") + _RECUPERATED_ONLY * (not typed["recuperated"])
    typed |= dict.fromkeys(absent, "")
    engine_type = typed.pop("type").strip() or None
    if slug is None:
        slug = _free_slug(view, typed["name"])
        view.api.put(f"/units/{slug}", edited(view.show, {}, {}, typed), type=engine_type)
        _added(view, slug)
        return
    design = view.api.get(f"{view.unit_path}/design")["values"] if view.unit["has_cycle"] else {}
    was_tuned = view.unit["tuned"]
    unit = view.api.put(view.unit_path, edited(view.show, view.api.get(f"{view.unit_path}/file"), design, typed))
    if engine_type != unit["type"]:
        view.api.patch(view.unit_path, {"type": engine_type})
    view.notify("Saved. The design point changed, so tune the unit again." if was_tuned > unit["tuned"] else "Saved.")
    view.reload()


def _free_slug(view: View, name: str) -> str:
    """The unit's name as an address has it, numbered if another unit has that."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = "-".join(re.findall(r"[a-z0-9]+", plain))[:_LONGEST_SLUG] or "unit"
    slug, count = stem, 1
    while taken := view.api.find(f"/units/{slug}"):
        if taken["name"] == name.strip():
            raise FormError(f'There is already a unit named "{name}". Give this one another name.')
        count += 1
        slug = f"{stem}-{count}"
    return slug


def _added(view: View, slug: str) -> None:
    view.notify("The unit is added. Next, give it some readings.")
    view.go(f"/setup?unit={slug}&tab=baseline")


@callback(
    Output("datasheet-file", "contents"),
    Input("datasheet-file", "contents"),
    State("datasheet-file", "filename"),
    State(save.field("name"), "value"),
    role="engineer",
)
def load_file(view: View, contents: str | None, filename: str, name: str) -> None:
    if contents:
        slug = _free_slug(view, name.strip() or filename.rpartition(".")[0])
        headers = {"Content-Type": "application/toml"}
        view.api.request("PUT", f"/units/{slug}", content=uploaded_bytes(contents), headers=headers)
        _added(view, slug)


@ui.action(role="admin")
def delete(view: View) -> None:
    name = view.unit["name"]
    view.api.delete(view.unit_path)
    view.notify(f"{name} is deleted.")
    view.go("/")


browser_callback(
    "datasheet.fit",
    Output("datasheet-form", "className"),
    Input(save.field("layout"), "value"),
    Input(save.field("recuperated"), "checked"),
    State(save.field("timezone"), "value"),
    initial=True,
)
