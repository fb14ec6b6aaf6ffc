"""The forms for the plant's prices, and for one unit's own prices and limits."""

from typing import Any

import dash_mantine_components as dmc

from gaspath_ui import components as ui
from gaspath_ui.display import parse_number
from gaspath_ui.view import View

# Label, what the price is per, and a line of help.
_PRICES = {
    "fuel_price": ("Fuel", "{currency} per GJ", "Of lower heating value. 1 MWh is 3.6 GJ; 1 MMBtu is 1.055 GJ."),
    "co2_price": ("CO₂", "{currency} per t", "Leave empty if emissions cost nothing."),
    "power_value": ("Power", "{currency} per MWh", "What one more MWh would earn, after paying for its fuel."),
    "gas_value": ("Gas moved", "{currency} per t", "What one more tonne through the compressor would earn."),
    "wash_cost": ("One wash", "{currency}", "With the output lost while the unit stands."),
    "filter_cost": ("One filter change", "{currency}", "With the output lost while the unit stands."),
    "co2_factor": ("CO₂ of the fuel", "kg per GJ", "If empty, 56.1 for gas and 74.1 for liquid fuel."),
}


def prices_card(view: View) -> Any:
    plant, policy = view.api.get("/plant"), view.api.get(f"{view.unit_path}/policy")
    locked, currency = not view.can("engineer"), plant["currency"]
    names = [
        dmc.TextInput(id=save_plant.field("name"), label="Plant name", value=plant["name"], readOnly=locked),
        dmc.TextInput(id=save_plant.field("currency"), label="Currency", value=currency, readOnly=locked),
    ]
    of_plant = ui.form(
        ui.fields(*names),
        ui.fields(*_price_inputs(save_plant, plant["prices"], {}, currency, locked)),
        None if locked else ui.row(save_plant.button("Save prices", primary=True)),
    )
    of_unit = ui.form(
        ui.muted("An empty field takes the plant's price, or the default limit, shown in grey."),
        ui.fields(*_price_inputs(save_policy, policy["prices"], plant["prices"], currency, locked, own=True)),
        ui.fields(*_limit_inputs(view, policy, locked)),
        None if locked else ui.row(save_policy.button("Save for this unit", primary=True)),
    )
    unpriced = all(price is None for price in plant["prices"].values())
    return ui.card(
        "Prices and limits",
        ui.details("The plant's prices", of_plant, opened=unpriced),
        ui.details("This unit's own prices and limits", of_unit),
        about="An engineer can change them." if locked else "They apply to the whole history.",
    )


def _text(value: float | None) -> str:
    return "" if value is None else f"{value:.10g}"


def _price_inputs(
    action: Any, prices: dict[str, Any], fallback: dict[str, Any], currency: str, locked: bool, own: bool = False
) -> list[dmc.TextInput]:
    return [
        dmc.TextInput(
            id=action.field(name),
            label=f"{label}{' for this unit' if own else ''}, {per.format(currency=currency)}",
            description=None if own else explanation,
            value=_text(prices[name]),
            placeholder=_text(fallback.get(name)),
            readOnly=locked,
        )
        for name, (label, per, explanation) in _PRICES.items()
    ]


def _limit_inputs(view: View, policy: dict[str, Any], locked: bool) -> list[dmc.TextInput]:
    def shown(name: str, limit: float | None) -> str:
        return _text(None if limit is None else view.show.unit(name).from_clean(limit))

    return [
        dmc.TextInput(
            id=save_policy.field(name),
            label=f"Limit of {view.show.heading(name)[:1].lower()}{view.show.heading(name)[1:]}",
            value=shown(name, policy["limits"].get(name)),
            placeholder=shown(name, default),
            readOnly=locked,
        )
        for name, default in policy["default_limits"].items()
        if name in view.unit["result_columns"] or name in policy["limits"]
    ]


def _parsed_prices(typed: dict[str, str]) -> dict[str, float | None]:
    return {name: parse_number(typed[name], label) for name, (label, _, _) in _PRICES.items()}


@ui.action(role="engineer")
def save_plant(view: View, name: str, currency: str, **typed: str) -> None:
    changed = {"name": name or "", "currency": currency, "prices": _parsed_prices(typed)}
    before = view.api.get("/plant")
    saved = view.api.put("/plant", before | changed)
    view.notify("The prices are saved. The advice follows in a moment.")
    (view.refresh if saved["currency"] == before["currency"] else view.reload)()


@ui.action(role="engineer")
def save_policy(view: View, **typed: str) -> None:
    limits = {name: view.show.parse(name, text) for name, text in typed.items() if name not in _PRICES}
    given = {name: limit for name, limit in limits.items() if limit is not None}
    view.api.put(f"{view.unit_path}/policy", {"prices": _parsed_prices(typed), "limits": given})
    view.notify("This unit's prices and limits are saved. The advice follows in a moment.")
    view.refresh()
