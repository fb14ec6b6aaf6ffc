"""Choices that live in the address: the unit, the period, and a page's own options."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, html

from gaspath_ui.callbacks import browser_callback, callback
from gaspath_ui.components.basics import aria, command_button, data
from gaspath_ui.components.icons import icon
from gaspath_ui.period import CUSTOM, PRESETS
from gaspath_ui.view import View

UNITS_LISTED = 50


def choices(labels: dict[str, str]) -> list[dict[str, str]]:
    """The `data` of a Mantine select, from labels by value."""
    return [{"value": value, "label": label} for value, label in labels.items()]


def unit_picker(view: View) -> dmc.Select:
    """Lists the first units; in a larger fleet, typing searches them all."""
    listed = view.api.get("/units", limit=UNITS_LISTED)
    large = listed["total"] > UNITS_LISTED
    return dmc.Select(
        id={"unit-picker": "searching" if large else "whole"},
        data=_unit_choices(view, listed["items"]),
        value=view.slug,
        searchable=True,
        clearSearchOnFocus=True,
        allowDeselect=False,
        nothingFoundMessage="No such unit",
        leftSection=icon("turbine"),
        **aria(label="Unit"),
    )


def _unit_choices(view: View, units: list[dict[str, Any]]) -> list[dict[str, str]]:
    return choices({unit["slug"]: unit["name"] for unit in [*units, view.unit]})


@callback(
    Output({"unit-picker": "searching"}, "data"), Input({"unit-picker": "searching"}, "searchValue"), role="viewer"
)
def search_units(view: View, typed: str | None) -> list[dict[str, str]]:
    wanted = None if typed == view.unit["name"] else typed or None
    return _unit_choices(view, view.api.get("/units", q=wanted, limit=UNITS_LISTED)["items"])


def period_picker(view: View) -> list[Any]:
    """The presets, and a place where assets/shell.js puts the browser's own date inputs."""
    period = view.period
    select = dmc.Select(
        id="period-picker",
        data=choices({key: label for key, (label, _) in PRESETS.items()} | {CUSTOM: "Chosen dates"}),
        value=period.preset,
        allowDeselect=False,
        leftSection=icon("clock"),
        maw=180,
        maxDropdownHeight=300,
        **aria(label="Time range"),
    )
    days = {"from": period.start, "to": period.end}
    given = data(preset=view.usual_range, **{end: f"{view.show.local(time):%Y-%m-%d}" for end, time in days.items()})
    return [select, html.Div(className="gp-row gp-dates", **given), command_button("Reset zoom", "unzoom", "zoom-out")]


def option(name: str, shown: str | Sequence[str] | None) -> dict[str, str]:
    """The id of an input whose value goes into the address as `name`, which draws the page again.

    `shown` is the value that the input is drawn with. Several values are joined by commas.
    """
    return {"option": name, "shown": shown if isinstance(shown, str) else ",".join(shown or ())}


browser_callback("shell.pickUnit", Input({"unit-picker": ALL}, "value"))
browser_callback("shell.pickPeriod", Input("period-picker", "value"))
browser_callback("shell.pickOption", Input({"option": ALL, "shown": ALL}, "value"))
