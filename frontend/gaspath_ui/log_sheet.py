"""The entry form's fields, and what was typed into them."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from gaspath_ui.client import FormError
from gaspath_ui.display import ShownUnit, parse_number
from gaspath_ui.view import View

_AMBIENT_KPA = (50, 115)  # a value outside is mistyped, and must not spoil the gauge pressures


@dataclass(frozen=True)
class Field:
    """One line of the sheet. `stored` is the text that it was filled with, when a stored set is being corrected."""

    quantity: str
    label: str
    unit: ShownUnit
    stored: str = ""
    gauge: bool = False

    @property
    def heading(self) -> str:
        return ", ".join(filter(None, (self.label, self.unit.symbol)))


@dataclass(frozen=True)
class Entry:
    """Clean values by quantity (None withdraws a stored one), and why each unreadable text is so."""

    values: dict[str, float | None]
    unreadable: dict[str, str]


@dataclass(frozen=True)
class Sheet:
    """It travels with the form, so that values are read in the units that the operator saw."""

    fields: list[Field]

    @classmethod
    def of_unit(cls, view: View, stored: dict[str, float]) -> "Sheet":
        fields = []
        for given in view.api.get(f"{view.unit_path}/form")["fields"]:
            name = given["quantity"]
            unit = ShownUnit.of(given["unit"]) if given["unit"] else view.show.unit(name)
            fields.append(Field(name, view.show.label(name), unit, gauge=bool((given["unit"] or {}).get("gauge"))))
        sheet = cls(fields).over_ambient(stored.get("pa"))
        return cls([replace(field, stored=field.unit.editable(stored.get(field.quantity))) for field in sheet.fields])

    @classmethod
    def from_json(cls, fields: list[dict[str, Any]]) -> "Sheet":
        return cls([replace(Field(**field), unit=ShownUnit.of(field["unit"])) for field in fields])

    def to_json(self) -> list[dict[str, Any]]:
        return [asdict(field) for field in self.fields]

    def over_ambient(self, pressure: float | None) -> "Sheet":
        """With gauge pressures counted from the set's own ambient pressure, in place of the usual one."""
        if pressure is None or not _AMBIENT_KPA[0] < pressure < _AMBIENT_KPA[1]:
            return self
        return Sheet(
            [replace(f, unit=replace(f.unit, offset=-pressure * f.unit.scale)) if f.gauge else f for f in self.fields]
        )

    def as_typed(self, typed: dict[str, str | None]) -> tuple["Sheet", Entry]:
        sheet = self.over_ambient(self.read(typed).values.get("pa"))
        return sheet, sheet.read(typed)

    def read(self, typed: dict[str, str | None]) -> Entry:
        """What differs from the stored texts. Those are rounded, so sending them back would change the values."""
        entry = Entry({}, {})
        for field in self.fields:
            text = (typed.get(field.quantity) or "").strip()
            if text == field.stored:
                continue
            try:
                shown = parse_number(text, field.label)
                entry.values[field.quantity] = None if shown is None else field.unit.to_clean(shown)
            except FormError as error:
                entry.unreadable[field.quantity] = str(error)
        return entry
