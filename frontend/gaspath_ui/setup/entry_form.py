"""Which lines the unit's log sheet has, in what order and in what units."""

from typing import Any

import dash_mantine_components as dmc

from gaspath_ui import components as ui
from gaspath_ui.client import FormError
from gaspath_ui.view import View

_OWN = "own"


def layout(view: View) -> list[Any]:
    form = view.api.get(f"{view.unit_path}/form")
    lines = dmc.MultiSelect(
        id=save.field("lines"),
        label="Lines, in the order of the plant's log sheet",
        data=ui.choices(view.show.readings()),
        value=[field["quantity"] for field in form["fields"]],
        searchable=True,
        hidePickedOptions=True,
    )
    units = [
        dmc.Select(
            id=save.field(name),
            label=view.show.label(name),
            data=ui.choices({_OWN: "Each user's own units"} | {unit["symbol"]: unit["symbol"] for unit in offered}),
            value=field["unit"]["symbol"] if field["unit"] else _OWN,
            allowDeselect=False,
        )
        for field in form["fields"]
        if len(offered := form["choices"].get(name := field["quantity"], [])) > 1
    ]
    about = "Give each line the unit of the plant's gauge, so that operators type what they see."
    buttons = ui.row(save.button("Save the form", primary=True), ui.link_button("Open it", view.href("/enter")))
    return [ui.card("Entry form", lines, ui.fields(*units), buttons, about=about)]


@ui.action(role="engineer")
def save(view: View, lines: list[str], **units: str) -> None:
    if not lines:
        raise FormError("The form needs at least one line.")
    fields = [{"quantity": name, "unit": None if units.get(name, _OWN) == _OWN else units[name]} for name in lines]
    view.api.put(f"{view.unit_path}/form", {"fields": fields})
    view.notify("The form is saved.")
    view.reload()
