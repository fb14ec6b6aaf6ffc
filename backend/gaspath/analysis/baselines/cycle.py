"""The cycle program as a baseline."""

from functools import cached_property

import numpy as np
import pandas as pd

from gaspath.analysis.baselines.interface import FILTER, Expectation, Response, gross_error
from gaspath.analysis.sets import Sets, solve
from gaspath.analysis.settings import FAULTS, Settings
from gaspath.analysis.windows import Floats, matrix
from gaspath.cycle import (
    Sensors,
    Uncertainty,
    Unit,
    clean_inlet_loss,
    direct,
    linearize,
    measurements,
    sensor_uncertainty,
    working_point,
)
from gaspath.cycle.points import CONDITIONS, load_quantities, measurable
from gaspath.quantities import READINGS

FILTER_SD = 0.025  # the square law's own error, and the weather's
WEATHER_PRESSURE = 1200.0  # Pa
FAULT_LOADS = (1.0, 0.7)  # shares of design power at which the five faults are run
SUDDEN_CHANGE = 0.025  # the standard deviation of an index in a sudden fault


class CycleBaseline:
    """Where a set lacks the unit's reference, the next quantity of `references` that it has sets the load."""

    def __init__(self, unit: Unit, settings: Settings) -> None:
        self.unit, self.settings = unit, settings
        self.usual = unit.design
        self.sensors = sensor_uncertainty(unit, None)
        self.references = tuple(dict.fromkeys((unit.reference, *load_quantities(unit))))
        self.columns = tuple(name for name in READINGS if name in CONDITIONS or name in measurable(unit))
        self.inputs = (*working_point(unit, set(self.columns) - {unit.vanes}), unit.vanes)
        self.outputs = tuple(name for name in READINGS if name in measurable(unit) and name != unit.reference)
        self._filter_factor = clean_inlet_loss(unit, pd.DataFrame([{"M1": 1.0, "T1": 1.0, "pa": 1.0}]))[0]
        self._responses: dict[int, Response] = {}

    def reference_for(self, sets: Sets) -> str | None:
        return next((name for name in self.references if name in sets), None)

    def expect(self, readings: Sets) -> Expectation:
        size = readings.size
        found = Expectation(Sets(size), np.zeros(size, dtype=bool), np.full(size, "", dtype=object), np.zeros(size))
        for rows, sets in readings.by_readings_held(self.columns):
            reference = self.reference_for(sets)
            if reference is None or "T1" not in sets:
                found.reason[rows] = f"{'T1' if reference else self.unit.reference} is missing"
                continue
            given = working_point(self.unit, sets)
            names = [name for name in self.outputs if name not in given]
            healthy, found.reason[rows], found.extrapolated[rows] = solve(
                self.unit, sets.only(given), reference, [*names, "T1", "pa", "M1"]
            )
            found.values.put(rows, healthy.only(names) | {FILTER: self.clean_loss(healthy)})
            found.variant[rows] = self.references.index(reference)
        return found

    def uncertainty(self, readings: Sets) -> Sets:
        found = Sets(readings.size)
        for rows, sets in readings.by_readings_held(self.columns):
            if self.reference_for(sets) and "T1" in sets and measurements(self.unit, sets):
                frame, sensors = self.completed(sets)
                linear = linearize(self.unit, frame, (), sensors=sensors)
                variance = np.diagonal(linear.noise + linear.model, axis1=1, axis2=2)
                found.put(rows, dict(zip(linear.measurements, np.sqrt(variance).T, strict=True)))
        loss = np.maximum(readings[FILTER], 1.0)
        return found.but({FILTER: np.hypot(FILTER_SD, self.sensors[FILTER].at(loss) / loss)})

    def completed(self, sets: Sets) -> tuple[pd.DataFrame, Sensors]:
        """The sets with design values for the conditions that they lack, each as unsure as that condition varies."""
        unread = {name: sd for name, sd in self._variation.items() if name not in sets}
        assumed = {name: np.full(sets.size, self.unit.design[name]) for name in unread}
        return sets.but(assumed).frame(), {name: Uncertainty(absolute=sd) for name, sd in unread.items()}

    @cached_property
    def _variation(self) -> dict[str, float]:
        """The weather's, and that of the load's speed and of the nozzles as far as tuning saw them move."""
        unit, variation = self.unit, {"pa": WEATHER_PRESSURE}
        if unit.model:
            covered = {name: high / low for name, (low, high) in unit.model.covered.items() if low > 0}
            speed, coordinate = ("NPT", "corrected_load_speed") if unit.two_shaft else ("NGG", "corrected_speed")
            span = covered.get(coordinate, 1) / np.sqrt(covered.get("T1", 1)) - 1
            if speed in unit.stated and span > 0.02:
                variation[speed] = unit.design[speed] * span / 2
            low, high = unit.model.covered.get("VN", (0, 0))
            if "VN" in unit.design and not unit.vane_rule and high - low > 0.02:
                variation["VN"] = (high - low) / 3
        return variation

    def clean_loss(self, state: Sets) -> Floats:
        """The loss of a clean filter at the state's air flow."""
        return self._filter_factor * state["M1"] ** 2 * state["T1"] / state["pa"]

    def response(self, variant: int) -> Response:
        if variant not in self._responses:
            self._responses[variant] = self._respond(self.references[variant])
        return self._responses[variant]

    @cached_property
    def _healthy_sets(self) -> pd.DataFrame:
        design = self.unit.design
        points = pd.DataFrame({"T1": design["T1"], "P": design["P"] * np.array(FAULT_LOADS)})
        healthy = direct(self.unit, points, "P")
        unread = [self.unit.vanes] if self.unit.vane_rule else []
        unread += [name for name in ("NGG", "NPT") if name not in self.unit.stated]
        return healthy.loc[healthy["reason"] == "", [n for n in self.columns if n in healthy and n not in unread]]

    def _respond(self, reference: str) -> Response:
        sets = self._healthy_sets.drop(columns=list(self.references[: self.references.index(reference)]))
        linear = linearize(self.unit, sets.iloc[-1:], self.unit.basic_indices, sensors=self.sensors)
        # Rows of the outputs, of which those in the working point here stay zero.
        spread = np.array([[name == other for other in linear.measurements] for name in self.outputs], dtype=float)
        covariance = (linear.noise + linear.model)[0]
        sd = np.sqrt(np.diag(covariance))
        correlation = spread @ (covariance / np.outer(sd, sd)) @ spread.T
        np.fill_diagonal(correlation, 1)
        health = SUDDEN_CHANGE * spread @ linear.jacobian[0]
        wrong = {
            name: gross_error(name) * sets[name].iloc[-1] * spread @ linear.working_point_slopes[0, :, i]
            for i, name in enumerate(linear.working_point)
            if name != "RH"
        }
        shifts = self._fault_shifts(sets, reference)
        below, above = (np.fmax.reduce(way * shifts, axis=0, initial=0) for way in (-1, 1))
        return Response(self.outputs, correlation, health @ health.T, wrong, below, above)

    def _fault_shifts(self, sets: pd.DataFrame, reference: str) -> Floats:
        """The relative shift of each output under each fault that this layout can have, at each load."""
        faults = [
            {f"{component}_flow": flow / 100, f"{component}_efficiency": efficiency / 100}
            for name, (flow, efficiency) in self.settings.faults.items()
            if f"{(component := FAULTS[name][0])}_flow" in self.unit.indices
        ]
        points = sets[list(working_point(self.unit, sets))]
        cases = pd.concat([points.assign(**fault) for fault in ({}, *faults)], ignore_index=True)
        found = matrix(direct(self.unit, cases, reference), self.outputs).reshape(len(faults) + 1, len(sets), -1)
        return (found[1:] / found[0] - 1).reshape(-1, len(self.outputs))
