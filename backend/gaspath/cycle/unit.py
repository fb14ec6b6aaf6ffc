"""A unit: its datasheet, its instruments and controls, and what tuning has learned about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gaspath.cycle.design import OUTCOMES, Datasheet, design_cycle
from gaspath.cycle.fuel import Fuel
from gaspath.cycle.model import Maps, build_engine
from gaspath.cycle.vanes import VaneRule
from gaspath.errors import InputError
from gaspath.quantities import INDICES


class Uncertainty(NamedTuple):
    """A sensor's standard uncertainty: a part in inner units, and a share of the (absolute) value."""

    absolute: float = 0.0
    relative: float = 0.0

    def at(self, value: Any) -> Any:
        return np.sqrt(self.absolute**2 + (self.relative * value) ** 2)

    def times(self, factor: float) -> "Uncertainty":
        return Uncertainty(self.absolute * factor, self.relative * factor)


Sensors = Mapping[str, Uncertainty]


@dataclass(frozen=True)
class Control:
    """The `[control]` table. `limits` holds the highest allowed value of each limited quantity."""

    reference: str | None = None
    limits: Mapping[str, float] = field(default_factory=dict)
    unlogged_vanes: bool | None = None  # None leaves it to tuning to find out.
    held_temperature: float | None = None


@dataclass(frozen=True)
class Tuned:
    """What tuning found. Errors are of logarithms, so 0.01 is 1 % of the absolute value."""

    design: Mapping[str, float]  # The design point on which the corrections stand.
    corrections: Mapping[str, Any]  # Fields of the kernel's engine record, by dotted path.
    sets: int
    stage: int  # 1 for a type, and one more for each adaptation.
    covered: Mapping[str, tuple[float, float]]
    errors: Mapping[str, float]  # RMS on sets that were not fitted, noise included.
    quantities: tuple[str, ...]  # The rows and columns of `covariance`.
    covariance: np.ndarray  # Of the model's own error.
    slope_sd: Mapping[str, float]  # Of map slopes, by `index:coordinate`.
    noise: Mapping[str, float]  # Each sensor's scatter over its default. Empty after a clean baseline.
    clean_filter: float | None  # dp_in pa / (M1^2 T1) of a clean filter.
    vane_rule: VaneRule | None


@dataclass(frozen=True, eq=False)
class Unit:
    """One gas turbine, as `parse_unit` reads it. All values are in inner units."""

    name: str
    layout: str
    recuperated: bool
    timezone: str
    fuel: Fuel
    stated: Mapping[str, float]  # The `[design]` table.
    parameters: Mapping[str, float]  # The design point's parameters, stated and estimated.
    maps: Maps
    sensors: Sensors  # The `[sensors]` table.
    control: Control
    model: Tuned | None
    document: Mapping[str, Any]  # The tables as the user wrote them.
    trial_rule: VaneRule | None = None  # Set only while tuning learns a rule.
    cache: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def has_cycle(self) -> bool:
        return bool(self.parameters)

    @property
    def tuned(self) -> bool:
        return self.model is not None

    @property
    def two_shaft(self) -> bool:
        return self.layout == "two-shaft"

    @property
    def extras(self) -> dict[str, Any]:
        """The tables that other parts of the program read."""
        return {name: self.document[name] for name in EXTRA_TABLES if name in self.document}

    @cached_property
    def datasheet(self) -> Datasheet:
        return make_datasheet(self.layout, self.recuperated, self.fuel, self.stated)

    @cached_property
    def design(self) -> dict[str, float]:
        """The design point: what the datasheet states, and estimates of the other quantities."""
        if not self.has_cycle:
            return dict(self.stated)
        cycle = design_cycle(self.datasheet, self.parameters)
        conditions = {name: self.parameters[name] for name in ("T1", "pa", "RH", "dp_in", "dp_ex")}
        return conditions | {name: cycle[name] for name in OUTCOMES if name in cycle} | dict(self.stated)

    @cached_property
    def engine(self) -> np.ndarray:
        """The kernel's record of this unit, in an array of one. Do not write to it."""
        if not self.has_cycle:
            raise InputError(f'The unit "{self.name}" has no cycle model. Give its unit file a layout and a [design].')
        return build_engine(self.datasheet, self.parameters, self.maps, self.model.corrections if self.model else {})

    @cached_property
    def indices(self) -> tuple[str, ...]:
        """The health indices that this layout has."""
        absent = ("power_turbine",) * (not self.two_shaft) + ("recuperator",) * (not self.recuperated)
        return tuple(name for name in INDICES if self.has_cycle and not name.startswith(absent))

    @cached_property
    def basic_indices(self) -> tuple[str, ...]:
        """The flow capacities and efficiencies of the turbomachines, and the recuperator's effectiveness."""
        kinds = ("_efficiency", "_flow", "_effectiveness")
        return tuple(name for name in self.indices if name.endswith(kinds) and name != "combustor_efficiency")

    @cached_property
    def vane_rule(self) -> VaneRule | None:
        """The rule that unlogged vanes follow: as learned, else as stated."""
        if self.control.unlogged_vanes is False:
            return None
        if learned := self.trial_rule or (self.model and self.model.vane_rule):
            return learned
        held = self.control.held_temperature
        return VaneRule.constant(held, self.design["P"]) if held and self.has_cycle else None

    @property
    def vanes(self) -> str:
        """The position that is solved for when it is not logged."""
        return "VN" if self.two_shaft else "IGV"

    @property
    def reference(self) -> str:
        """The quantity that sets the load in normalization and in the inverse calculation."""
        if self.control.reference:
            return self.control.reference
        if self.two_shaft and "NGG" in self.stated:
            return "NGG"
        return "T6" if self.recuperated and not self.two_shaft and not self.vane_rule else "P"


EXTRA_TABLES = ("driven_compressor", "transient", "analysis", "baseline", "patterns")


def make_datasheet(layout: str, recuperated: bool, fuel: Fuel, stated: Mapping[str, float]) -> Datasheet:
    recovers = any(name in stated for name in ("Q", "recovery_effectiveness", "water_temperature"))
    figures = dict(stated)
    if "inverter_efficiency" in figures:
        figures["generator_efficiency"] = figures.get("generator_efficiency", 1.0) * figures.pop("inverter_efficiency")
    return Datasheet(layout == "two-shaft", recuperated, recovers, fuel, figures)
