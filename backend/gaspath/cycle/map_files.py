"""Users' own component maps, in the text format that GSP and GasTurb share.

After a title line and an optional `Reynolds:` line come named tables. Each opens with a key such as `15.01200`: its
rows, and after the point its columns in thousandths, the headings included. Numbers may wrap over lines.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaspath.cycle.curves import basis, fit_curve, grid
from gaspath.cycle.kernel.records import TABLE_SIZE
from gaspath.errors import InputError, TooLargeError

LARGEST_MAP = 1_000_000  # characters
_NAMES = ("min pressure ratio", "max pressure ratio", "pressure ratio", "mass flow", "efficiency", "surge line")
_SAMPLES = 40


@dataclass(frozen=True, eq=False)
class MapFile:
    """Tables by speed (rows) and beta (columns), and the place of the design point in them."""

    speeds: np.ndarray
    betas: np.ndarray
    flow: np.ndarray
    efficiency: np.ndarray
    pressure_ratio: np.ndarray
    surge_line: np.ndarray | None  # A row of flows over a row of pressure ratios.
    design_speed: float
    design_beta: float

    def at_beta(self, table: np.ndarray) -> np.ndarray:
        """A table's values along the design beta line."""
        return _smoothly(self.betas, table.T, self.design_beta)

    def at_design(self, table: np.ndarray) -> float:
        return float(_smoothly(self.speeds, self.at_beta(table), self.design_speed))


def parse_map(text: str, compressor: bool, speed: float, beta: float, where: str) -> MapFile:
    """A compressor's or a turbine's map, with its design point at this relative speed and beta."""
    if len(text) > LARGEST_MAP:
        raise TooLargeError(f"{where}: a map may have {LARGEST_MAP:,} characters at most.")
    tables = _tables(text, where)
    ratios = ("pressure ratio",) if compressor else ("min pressure ratio", "max pressure ratio")
    for name in ("mass flow", "efficiency", *ratios):
        if name not in tables:
            kind = "compressor" if compressor else "turbine"
            raise InputError(f'{where}: the table "{name.title()}" is missing. Is this a GSP or GasTurb {kind} map?')
    speeds, betas, flow = tables["mass flow"][1:, 0], tables["mass flow"][0, 1:], tables["mass flow"][1:, 1:]
    efficiency = tables["efficiency"][1:, 1:]
    if compressor:
        ratio = tables["pressure ratio"][1:, 1:]
    else:
        low, high = (np.interp(speeds, tables[name][0, 1:], tables[name][1, 1:]) for name in ratios)
        ratio = low[:, None] + betas * (high - low)[:, None]
    if not flow.shape == efficiency.shape == ratio.shape or min(flow.shape) < 3:
        raise InputError(f"{where}: the tables must share their speeds and beta lines, at least three of each.")
    if speeds[0] <= 0 or (np.diff(speeds) <= 0).any() or (np.diff(betas) <= 0).any():
        raise InputError(f"{where}: speeds and beta values must rise from one to the next, and speeds be positive.")
    if not (speeds[0] <= speed <= speeds[-1] and betas[0] <= beta <= betas[-1]):
        raise InputError(
            f"{where}: the design point (speed {speed:g}, beta {beta:g}) is off the map, which has speeds"
            f" {speeds[0]:g} to {speeds[-1]:g} and beta {betas[0]:g} to {betas[-1]:g}. Set speed and beta."
        )
    surge = tables["surge line"][:2, 1:] if "surge line" in tables else None
    found = MapFile(speeds, betas, flow, efficiency, ratio, surge, speed, beta)
    usable = (ratio > 1.001) & (flow > 0) & (efficiency > 0.05)
    if (usable.sum(axis=1) >= 3).sum() < 3 or found.at_design(ratio) <= 1.01 or found.at_design(efficiency) <= 0.05:
        raise InputError(f"{where}: the map has too few points with a pressure ratio above 1 and a positive flow.")
    return found


def _tables(text: str, where: str) -> dict[str, np.ndarray]:
    words: dict[str, list[str]] = {}
    current: list[str] = []
    for line in text.splitlines():
        heading = " ".join(line.lower().split())
        if heading in _NAMES:
            current = words.setdefault(heading, [])
        elif re.match(r"[a-z]{4}", heading):
            current = []
        else:
            current += line.split()
    return {name: _table(cells, f'{where}, table "{name.title()}"') for name, cells in words.items()}


def _table(cells: list[str], where: str) -> np.ndarray:
    try:
        numbers = np.array([float(cell) for cell in cells])
        rows, columns = int(numbers[0]), round(numbers[0] % 1 * 1000)
    except (ValueError, IndexError, OverflowError):
        raise InputError(f"{where}: it is empty, or holds something other than numbers.") from None
    if min(rows, columns) < 2 or len(numbers) != rows * columns or not np.isfinite(numbers).all():
        raise InputError(
            f"{where}: its key {cells[0]} promises {rows} by {columns} numbers, but it has {len(numbers)}."
        )
    return numbers.reshape(rows, columns)


def _smoothly(x: np.ndarray, y: np.ndarray, at: Any) -> np.ndarray:
    """Shape-preserving cubic interpolation along the first axis, continued straight beyond the ends."""
    from scipy.interpolate import PchipInterpolator  # Slow to import, and few units have maps.

    curve, inside = PchipInterpolator(x, y), np.clip(at, x[0], x[-1])
    beyond = np.reshape(at - inside, np.shape(at) + (1,) * (y.ndim - 1))
    return curve(inside) + beyond * curve(inside, 1)


def scale_compressor(source: MapFile) -> dict[str, Any]:
    """The fields of a compressor record. Pressure rise, flow and efficiency are each scaled by a constant."""
    log_speeds, design_rise = np.log(source.speeds / source.design_speed), source.at_design(source.pressure_ratio) - 1
    rise = np.log(np.maximum(source.pressure_ratio - 1, 1e-3) / design_rise)
    line = np.log(np.maximum(source.at_beta(source.pressure_ratio) - 1, 1e-3) / design_rise)
    throttle = rise - line[:, None]
    surge = throttle.max(axis=1)
    if source.surge_line is not None:
        excess = source.pressure_ratio - np.interp(source.flow, *source.surge_line[:, source.surge_line[0].argsort()])
        surge = np.array([np.interp(0, np.maximum.accumulate(e), t) for e, t in zip(excess, throttle, strict=True)])
    table, dense = _surface(source, throttle, -0.7, 0.45), _dense_speeds(source)
    curves = {"line": line, "surge": surge}
    return table | {n: fit_curve(dense, _smoothly(log_speeds, y, dense), *dense[[0, -1]]) for n, y in curves.items()}


def scale_turbine(source: MapFile) -> dict[str, Any]:
    """The fields of a turbine record. The logarithm of the pressure ratio is scaled by a constant."""
    log_ratio = np.log(np.maximum(source.pressure_ratio, 1.001))
    return _surface(source, np.log(log_ratio / np.log(source.at_design(source.pressure_ratio))), -1.1, 0.5)


def _dense_speeds(source: MapFile) -> np.ndarray:
    low, high = np.log(source.speeds[[0, -1]] / source.design_speed)
    return np.linspace(max(low, -1.0), high, _SAMPLES)


def _surface(source: MapFile, across: np.ndarray, low: float, high: float) -> dict[str, Any]:
    """B-spline surfaces of log flow and efficiency over log speed and the second coordinate, zero at design."""
    along, speeds = np.linspace(low, high, _SAMPLES), _dense_speeds(source)
    speed_grid, across_grid = grid(speeds[0], speeds[-1], TABLE_SIZE), grid(low, high, TABLE_SIZE)
    rows, columns = basis(speeds, *speed_grid, TABLE_SIZE), basis(along, *across_grid, TABLE_SIZE)
    origin = basis(np.zeros(1), *speed_grid, TABLE_SIZE)[0], basis(np.zeros(1), *across_grid, TABLE_SIZE)[0]
    # A speed line is followed as far as its pressure ratio rises.
    usable = (source.pressure_ratio > 1.001) & (source.flow > 0) & (source.efficiency > 0.05)
    usable[:, 1:] &= across[:, 1:] > np.maximum.accumulate(across, axis=1)[:, :-1] + 1e-3
    lines = np.flatnonzero(usable.sum(axis=1) >= 2)
    fields: dict[str, Any] = {"present": 1.0}
    fields |= dict(
        zip(("speed_low", "speed_density", "across_low", "across_density"), speed_grid + across_grid, strict=True)
    )
    for name, table in (("log_flow", source.flow), ("log_efficiency", source.efficiency)):
        by_line = [_smoothly(across[i, usable[i]], np.log(table[i, usable[i]]), along) for i in lines]
        values = _smoothly(np.log(source.speeds[lines] / source.design_speed), np.array(by_line), speeds)
        knots = np.linalg.pinv(rows) @ values @ np.linalg.pinv(columns).T
        fields[name] = knots - origin[0] @ knots @ origin[1]
    return {f"table.{name}": value for name, value in fields.items()}
