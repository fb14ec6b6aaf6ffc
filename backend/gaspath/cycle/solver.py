"""Batches of points through the kernel, from the design state and with no guess from the caller."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from gaspath.cycle.kernel import engine as unknowns
from gaspath.cycle.kernel.engine import UNKNOWNS
from gaspath.cycle.kernel.matching import Derivatives, Problem, solve
from gaspath.cycle.kernel.records import POINT, POINT_FIELD, RESULT, RESULT_FIELD, flat
from gaspath.cycle.points import default_point
from gaspath.cycle.unit import Unit

TOLERANCE = 1e-9
CHUNK = 8192
_WALK_STEPS = 12
_NO_PLACES = np.zeros(0, np.int64)

Part = TypeVar("Part")


class Start(NamedTuple):
    """The matched design point, from which every point starts."""

    point: np.ndarray
    state: np.ndarray
    inverse: np.ndarray
    determinant: float


class Batch:
    """Points of one unit with one kind of load and of vane control, and where their matching stands."""

    def __init__(self, unit: Unit, points: np.ndarray, given: str, held: str | None = None) -> None:
        self.unit, self.points, self.given, self.held = unit, points, given, held
        self.engine = unit.engine
        self.values = np.empty((len(points), len(RESULT_FIELD)))
        self.states = np.zeros((len(points), UNKNOWNS))
        self.inverses = np.zeros((len(points), UNKNOWNS, UNKNOWNS))
        self.determinants = np.zeros(len(points))
        self._problem = _problem(unit, given, held)
        self._moved = np.empty((UNKNOWNS, len(RESULT_FIELD)))

    def __getitem__(self, name: str) -> np.ndarray:
        """A result, NaN where a point did not match."""
        return self.values[:, RESULT_FIELD[name]]

    def results(self, names: Sequence[str]) -> np.ndarray:
        return self.values[:, [RESULT_FIELD[name] for name in names]]

    def subset(self, rows: np.ndarray) -> "Batch":
        """A copy of some of the points, not yet solved."""
        part = Batch(self.unit, self.points[rows], self.given, self.held)
        part.engine = self.engine
        return part

    def put(self, rows: np.ndarray, part: "Batch") -> None:
        self.values[rows], self.states[rows], self.inverses[rows] = part.values, part.states, part.inverses

    def solve(self, tolerance: float = TOLERANCE) -> "Batch":
        """Match every point from the design state. One that fails is approached from there in small steps."""
        start = self.start()
        self.states[:], self.inverses[:] = start.state, start.inverse
        self.resume(tolerance)
        failed = np.isnan(self["P"])
        if failed.any():
            self.walk(np.flatnonzero(failed & ~np.isnan(self.points["setpoint"] + self.points["T1"])))
        return self

    def resume(self, tolerance: float = TOLERANCE) -> None:
        """Match again from where each point stands, after a small change of the points or the engine."""
        nothing = Derivatives(_NO_PLACES, _NO_PLACES, np.empty((0, 0, 0)), self.determinants[:0], self._moved)
        self._run(self.engine, tolerance, nothing)

    def walk(self, rows: np.ndarray) -> None:
        """Match these points by continuation from the design point, which keeps them on its side of any fold."""
        part, start = self.subset(rows), self.start()
        part.states[:], part.inverses[:] = start.state, start.inverse
        target = flat(part.points).copy()
        origin = np.where(np.isnan(start.point), target, start.point)
        for share in np.arange(1, _WALK_STEPS + 1) / _WALK_STEPS:
            flat(part.points)[:] = target - (1 - share) * (target - origin)
            part.resume()
            part.states[np.isnan(part["P"])] = np.nan
        self.put(rows, part)

    def derivatives(self, wanted: Sequence[str], fields: Sequence[str], nudged: np.ndarray | None = None) -> np.ndarray:
        """d ln(wanted) per unit of each field of the points, then along each nudged engine: [point, by, wanted]."""
        engines = (
            self.engine if nudged is None else np.concatenate([flat(self.engine), nudged]).view(self.engine.dtype)[:, 0]
        )
        values = np.full((len(self.points), len(fields) + len(engines) - 1, len(wanted)), np.nan)
        places = np.array([RESULT_FIELD[name] for name in wanted], np.int64)
        by = np.array([POINT_FIELD[name] for name in fields], np.int64)
        self.states[np.isnan(self["P"])] = np.nan
        self._run(engines, TOLERANCE, Derivatives(places, by, values, self.determinants, self._moved))
        return values

    def start(self) -> Start:
        key = ("start", self.given, self.held)
        if key not in self.unit.cache:
            self.unit.cache[key] = _design_start(self.unit, self.given, self.held)
        return self.unit.cache[key]

    def _run(self, engines: np.ndarray, tolerance: float, derivatives: Derivatives) -> None:
        points = self.points
        solve(
            engines,
            points,
            flat(points),
            self._problem,
            tolerance,
            self.states,
            self.inverses,
            self.values,
            derivatives,
        )


def _problem(unit: Unit, given: str, held: str | None) -> Problem:
    active = [unknowns.THROTTLE, unknowns.FIRING, *(unknowns.SPEED, unknowns.SPLIT) * unit.two_shaft]
    active += [unknowns.FUEL] * unit.recuperated + [unknowns.VANES] * bool(held)
    shift = unit.design["P"] if given in ("P", "Pe") else 0.3 * unit.design["Mf"] if given == "Mf" else 0.0
    trial, place = np.zeros(1, RESULT), RESULT_FIELD[held] if held else -1
    return Problem(
        np.array(active, np.int64), RESULT_FIELD[given], shift, place, trial, flat(trial)[0], *np.zeros((5, UNKNOWNS))
    )


def _design_start(unit: Unit, given: str, held: str | None) -> Start:
    """A tuned engine no longer matches at exactly zero, so the design point is matched at design power first."""
    point = default_point(unit).copy()
    points = point.view(POINT)
    points["setpoint"] = unit.design["P"]
    first = Batch(unit, points, "P")
    first.resume()
    batch = Batch(unit, points, given, held)
    points["setpoint"], points["held"] = first[given], first[held or "T6"]
    batch.states[:], batch.values[:] = first.states, first.values
    batch.derivatives((), ())
    return Start(point, np.nan_to_num(batch.states[0]), batch.inverses[0], float(batch.determinants[0]))


def in_chunks(work: Callable[[slice], Part], count: int, size: int = CHUNK) -> list[Part]:
    """Work through many rows in pieces that stay in the processor's cache, on as many cores as there are."""
    pieces = [slice(start, min(start + size, count)) for start in range(0, max(count, 1), size)]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = min(cores, len(pieces) // 2)
    if workers < 2:
        return [work(piece) for piece in pieces]
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(work, pieces))
