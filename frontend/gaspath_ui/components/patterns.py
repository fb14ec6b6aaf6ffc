"""The editor of a unit's signature library."""

from typing import Any

import dash_mantine_components as dmc

from gaspath_ui import components as ui
from gaspath_ui.display import parse_number, words
from gaspath_ui.view import View

_WEIGHT = "How common the fault is beside the others. 0 leaves it out of the diagnosis."


def pattern_editor(view: View) -> Any:
    library, editable = view.api.get(f"{view.unit_path}/patterns"), view.can("engineer")
    if not library["indices"]:
        return ui.empty("No fault patterns", "They move health indices, which need a unit with a datasheet.")
    own = {pattern["name"] for pattern in library["patterns"]}
    rows = [
        [
            [words(name), ui.muted("Set for this unit") if name in own else None],
            ", ".join(f"{view.show.label(index).lower()} {move:+g} %" for index, move in pattern["indices"].items()),
            f"{pattern.get('weight', 1):g}",
            editable
            and ui.row(edit.button("Edit", name=name), remove.button("Undo", name=name) if name in own else None),
        ]
        for name, pattern in _by_name(library).items()
    ]
    return ui.card(
        "Fault patterns",
        ui.table(["Fault", "How it moves the indices", ui.term("Weight", _WEIGHT), ""], rows, numeric=[2]),
        about="A diagnosis weighs these alone and in twos and threes. Only the proportions of a pattern count.",
        actions=edit.button("Add a pattern", symbol="plus", name="") if editable else None,
    )


def _by_name(library: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return {pattern["name"]: pattern for pattern in [*library["defaults"], *library["patterns"]]}


@ui.action(role="engineer")
def edit(view: View, name: str) -> None:
    library = view.api.get(f"{view.unit_path}/patterns")
    pattern = _by_name(library).get(name, {"indices": {}})
    moves = [
        dmc.TextInput(
            id=save.field(index), label=view.show.heading(index), value=str(pattern["indices"].get(index, ""))
        )
        for index in library["indices"]
    ]
    content = ui.form(
        dmc.TextInput(id=save.field("name"), label="Name", value=words(name) if name else "", readOnly=bool(name)),
        ui.fields(*moves),
        dmc.TextInput(
            id=save.field("weight"), label="Weight", description=_WEIGHT, value=str(pattern.get("weight", 1))
        ),
        ui.row(save.button("Save", primary=True, stored_name=name)),
    )
    view.open_dialog("Fault pattern", content)


@ui.action(role="engineer")
def save(view: View, stored_name: str, name: str | None, weight: str | None, **typed: str | None) -> None:
    library, key = view.api.get(f"{view.unit_path}/patterns"), stored_name or "_".join((name or "").lower().split())
    moves = {index: parse_number(text, view.show.label(index)) for index, text in typed.items()}
    changed = {
        "name": key,
        "indices": {i: move for i, move in moves.items() if move},
        "weight": parse_number(weight, "Weight"),
    }
    _store(view, [*(p for p in library["patterns"] if p["name"] != key), _by_name(library).get(key, {}) | changed])


@ui.action(role="engineer")
def remove(view: View, name: str) -> None:
    _store(
        view, [pattern for pattern in view.api.get(f"{view.unit_path}/patterns")["patterns"] if pattern["name"] != name]
    )


def _store(view: View, patterns: list[dict[str, Any]]) -> None:
    view.api.put(f"{view.unit_path}/patterns", {"patterns": patterns})
    view.close_dialog()
    view.reload()
