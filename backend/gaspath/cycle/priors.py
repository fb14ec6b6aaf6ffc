"""What tuning may change, and by how much: levels first, then slopes, then the bends of smooth curves."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gaspath.cycle.curves import basis, fit_curve, knot_places
from gaspath.cycle.kernel.records import KNOTS, flat
from gaspath.cycle.model import part
from gaspath.cycle.solver import Batch
from gaspath.cycle.unit import Unit

LEVELS, SLOPES = "levels", "slopes"
_NARROWEST = 0.04


class Term(NamedTuple):
    """One standard deviation of one way in which a field can change. The data may rescale a group of terms."""

    path: str
    change: Any
    group: str
    slope_of: str = ""  # The `index:coordinate` whose slope this is.

    @property
    def key(self) -> tuple[str, str, int]:
        """What tells a level or a slope from the other terms."""
        return self.path, self.group, np.ndim(self.change)


class Curve(NamedTuple):
    """A curve's priors. Its slope wanders as a random walk, by `bend` over one unit of its coordinate."""

    path: str
    coordinate: str
    level: float
    slope: float
    bend: float
    modes: int
    slope_of: str = ""


@dataclass(frozen=True)
class Prior:
    """The engine from which tuning starts, and a direction in its floats for each term."""

    engine: np.ndarray
    terms: list[Term]
    directions: np.ndarray

    def engine_at(self, amounts: np.ndarray) -> np.ndarray:
        return (flat(self.engine) + amounts @ self.directions).view(self.engine.dtype)[:, 0]

    def corrections(self, engine: np.ndarray) -> dict[str, Any]:
        """The fields of an engine that the terms can change, with the range of each curve."""
        paths = [term.path for term in self.terms]
        paths += [path.replace("knots", end) for path in paths if path.endswith("knots") for end in ("low", "density")]
        return {path: part(engine, path)[0].copy() for path in sorted(set(paths))}


def make_prior(batch: Batch, rows: np.ndarray, bends: bool) -> Prior:
    """The prior about the unit as it stands, with each curve laid over the range where these rows lie."""
    unit = batch.unit
    engine, terms = unit.engine.copy(), list(_scalars(unit, batch, rows))
    where = {"closure": unit.engine[0]["IGV"] - batch["IGV"]}
    for curve in _curves(unit):
        if batch.held and curve.path == "compressor.flow_by_vanes":
            continue  # An unlogged position has no scale but the flow that it gives.
        x = (where[curve.coordinate] if curve.coordinate in where else batch[curve.coordinate])[rows]
        if curve.coordinate != "closure" or np.abs(x).max() > 0.01:
            _spread(part(engine, curve.path), float(x.min()), float(x.max()))
            terms += _curve_terms(curve, part(engine, curve.path)[0], bends)
    directions = np.zeros(len(terms), engine.dtype)
    for row, term in enumerate(terms):
        part(directions, term.path)[row] = term.change
    return Prior(engine, terms, flat(directions))


def _scalars(unit: Unit, batch: Batch, rows: np.ndarray) -> Iterator[Term]:
    engine = unit.engine[0]
    levels = {
        "compressor.log_flow": 0.02,
        "compressor.log_efficiency": 0.015,
        "combustor_efficiency": 0.002 + abs(1 - unit.parameters["combustor_efficiency"]),
        "mechanical_efficiency": 0.0005 + abs(1 - unit.parameters["mechanical_efficiency"]) / 2,
        "friction": engine["P"] * (0.002 + abs(1 - unit.parameters["mechanical_efficiency"])),
    }
    slopes = {"combustor_droop": 0.001, "combustor_loss.exponent": 0.5, "compressor.throttle_droop": 0.3}
    for turbine in _turbines(unit):
        levels |= {f"{turbine}.flow_change.level": 0.02, f"{turbine}.efficiency_change.level": 0.015}
        slopes |= {f"{turbine}.flow_change.speed_expansion": 0.25, f"{turbine}.efficiency_change.speed_expansion": 0.4}
    if unit.recuperated:
        levels |= {"effectiveness": 0.012, "air_loss.design": 0.002, "gas_loss.design": 0.002}
        slopes |= {"effectiveness_exponent": 0.4, "air_loss.exponent": 0.25, "gas_loss.exponent": 0.25}
        slopes |= {"air_loss.warming": 0.25, "gas_loss.warming": 0.25, "combustor_loss.warming": 0.25}
    if unit.datasheet.heat_recovery:
        levels["recovery_effectiveness"], slopes["recovery_exponent"] = 0.03, 0.5
    if engine["generator_efficiency"] < 1 or engine["auxiliary_power"] > 0:
        levels |= {"generator_efficiency": 0.01, "auxiliary_power": 0.01 * engine["P"]}
    if unit.two_shaft and np.abs(batch["VN"][rows] - engine["VN"]).max() > 0.01:
        nozzles = {"nozzle": 0.3, "nozzle2": 0.2, "nozzle3": 0.2, "nozzle_speed": 0.1, "nozzle_expansion": 0.1}
        slopes |= {f"power_turbine.flow_change.{name}": sd for name, sd in nozzles.items() if not batch.held}
        slopes |= {f"power_turbine.efficiency_change.{name}": min(sd, 0.15) for name, sd in nozzles.items()}
    yield from (Term(path, sd, LEVELS) for path, sd in levels.items())
    yield from (Term(path, sd, LEVELS if "loss" in path else SLOPES) for path, sd in slopes.items())


def _turbines(unit: Unit) -> tuple[str, ...]:
    return ("turbine", "power_turbine")[: 1 + unit.two_shaft]


def _curves(unit: Unit) -> Iterator[Curve]:
    yield Curve("compressor.flow_by_speed", "log_speed", 0, 0.7, 3.0, 18)
    yield Curve("compressor.efficiency_by_speed", "log_speed", 0, 0.2, 1.0, 18)
    yield Curve("compressor.slope_by_speed", "log_speed", 0.5, 3.0, 10.0, 6, "compressor_flow:throttle")
    yield Curve("compressor.tilt_by_speed", "log_speed", 0.1, 0.7, 3.0, 6, "compressor_efficiency:throttle")
    yield Curve("compressor.flow_by_throttle", "throttle", 0, 0, 0.15, 6)
    yield Curve("compressor.efficiency_by_throttle", "throttle", 0, 0, 0.3, 8)
    yield Curve("compressor.flow_by_vanes", "closure", 0, 0.3, 0.3, 6)
    yield Curve("compressor.efficiency_by_vanes", "closure", 0, 0.3, 0.6, 8)
    for turbine in _turbines(unit):
        for name, slope, bend in (("flow", 0.06, 0.15), ("efficiency", 0.1, 0.3)):
            for along in ("speed", "expansion"):
                path, coordinate = f"{turbine}.{name}_change.by_{along}", f"{turbine}_{along}"
                yield Curve(path, coordinate, 0, slope, bend, 8, f"{turbine}_{name}:{coordinate}")
                yield Curve(path.replace(".by_", ".tilt_by_"), coordinate, 0, 0, 3 * bend, 4)


def _spread(curve: np.ndarray, low: float, high: float) -> None:
    """Lay a curve's knots over this range and its old one, keeping its shape."""
    old = curve[0]
    if old["density"] == 0:
        room = max(_NARROWEST - (high - low), 0.04 * (high - low)) / 2
        curve[0] = fit_curve(np.array([0.0, 1.0]), np.zeros(2), low - room, high + room)
        return
    old_low, old_high = old["low"], old["low"] + (KNOTS - 3) / old["density"]
    room = (old_high - old_low) / 10
    if low < old_low - room or high > old_high + room:
        x = np.linspace(min(low, old_low), max(high, old_high), 4 * KNOTS)
        curve[0] = fit_curve(x, basis(x, old["low"], old["density"]) @ old["knots"], x[0], x[-1])


def _curve_terms(curve: Curve, record: Mapping[str, Any], bends: bool) -> Iterator[Term]:
    path, low, density = f"{curve.path}.knots", record["low"], record["density"]
    if curve.level:
        yield Term(path, curve.level, SLOPES, curve.slope_of)
    if curve.slope:
        yield Term(path, curve.slope * knot_places(low, density), SLOPES, "" if curve.level else curve.slope_of)
    if bends:
        stiffness, shapes = np.linalg.svd(np.diff(np.eye(KNOTS), 2, axis=0), full_matrices=False)[1:]
        at_design = basis(np.clip([0.0], low, low + (KNOTS - 3) / density), low, density)[0]
        for stiff, shape in zip(stiffness[::-1][: curve.modes], shapes[::-1], strict=False):
            yield Term(path, (shape - at_design @ shape) * curve.bend / density**1.5 / stiff, curve.path)
