"""The rule of vanes that are not logged: the exhaust temperature that the controller holds with them."""

from dataclasses import dataclass, replace

import numpy as np

_LOAD_KNOTS = 13
_AMBIENT_TERMS = 3


@dataclass(frozen=True, eq=False)
class VaneRule:
    """The held temperature as a function of load and ambient. The vanes hold it as far as their travel allows."""

    quantity: str  # T6, except while a flow stands in for it during tuning.
    full_power: np.ndarray  # At sea level: the coefficients of a polynomial in the warmth of the air.
    loads: np.ndarray  # Shares of full power.
    temperatures: np.ndarray  # At those loads, a row for each power of the warmth.
    limit: float  # The highest that is held.
    ambient: tuple[float, float]  # The range of T1 beyond which the rule stays as it is.
    travel: tuple[float, float]  # The vanes' lowest and highest position, less that at design.

    @classmethod
    def constant(cls, temperature: float, power: float) -> "VaneRule":
        loads, temperatures = np.array([0.0, 1.0]), np.full((1, 2), temperature)
        return cls("T6", np.array([power]), loads, temperatures, temperature, (200.0, 350.0), (-0.6, 0.0))

    def load(self, power: np.ndarray, inlet: np.ndarray, pressure: np.ndarray) -> np.ndarray:
        return power * 101325 / pressure / np.polynomial.polynomial.polyval(self._warmth(inlet), self.full_power)

    def temperature(self, power: np.ndarray, inlet: np.ndarray, pressure: np.ndarray) -> np.ndarray:
        load, warmth = self.load(power, inlet, pressure), self._warmth(inlet)
        terms = [np.interp(load, self.loads, row) * warmth**k for k, row in enumerate(self.temperatures)]
        return np.minimum(np.sum(terms, axis=0), self.limit)

    def _warmth(self, inlet: np.ndarray) -> np.ndarray:
        return (np.clip(inlet, *self.ambient) - 288.15) / 20


def learn_rule(quantity: str, sets: np.ndarray, full_power: np.ndarray | None = None) -> VaneRule:
    """Fit the rule robustly, as smooth as generalized cross-validation finds best.

    `sets` has a row each for the held quantity, power, inlet temperature and ambient pressure.
    """
    held, power, inlet, pressure = sets
    low, high = np.quantile(inlet, [0.002, 0.998], method="nearest")
    rule = replace(VaneRule.constant(0, 1), quantity=quantity, ambient=(float(low), float(high)))
    warmth = rule._warmth(inlet)
    rule = replace(rule, full_power=_envelope(warmth, power * 101325 / pressure) if full_power is None else full_power)
    load = rule.load(power, inlet, pressure)
    loads = np.linspace(min(np.quantile(load, 0.002), 0.9), 1.0, _LOAD_KNOTS)
    hats = np.array([np.interp(load, loads, unit) for unit in np.eye(_LOAD_KNOTS)]).T
    matrix = np.hstack([hats * warmth[:, None] ** k for k in range(_AMBIENT_TERMS)])
    weights = np.ones(len(held))
    for _ in range(4):
        knots = _smooth_fit(matrix * weights[:, None], held * weights)
        errors = held - matrix @ knots
        weights = np.minimum(1, max(4 * np.median(np.abs(errors)), 3.0) / np.maximum(np.abs(errors), 1e-9))
    top = float(np.quantile(held, 0.95))
    at_top = np.abs(held - top) < 1.0
    limit = float(np.median(held[at_top])) if at_top.mean() > 0.3 else top + 50
    return replace(rule, loads=loads, temperatures=knots.reshape(_AMBIENT_TERMS, -1), limit=limit)


def _envelope(warmth: np.ndarray, power: np.ndarray) -> np.ndarray:
    """A polynomial through the highest power seen in each band of ambient temperature."""
    bands = np.floor(warmth * 5 + 0.01)
    tops = []
    for band in np.unique(bands):
        rows = np.flatnonzero(bands == band)
        tops.append(rows[np.argsort(power[rows])[int(np.ceil(0.98 * (len(rows) - 1)))]])
    for _ in range(2):  # A band that never saw full load lies well below the others, and a wrong entry above.
        degree = min(2, len(tops) - 1)
        fit = np.polynomial.polynomial.polyfit(warmth[tops], power[tops], degree)
        error = np.abs(power[tops] / np.polynomial.polynomial.polyval(warmth[tops], fit) - 1)
        tops = [row for row, e in zip(tops, error, strict=True) if e <= max(0.03, np.median(error))]
    return fit


def _smooth_fit(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    bend, slope = (np.diff(np.eye(_LOAD_KNOTS), order, axis=0) for order in (2, 1))
    roughness = bend.T @ bend + 0.01 * slope.T @ slope
    penalty = np.kron(np.diag([1.0, 10, 100]), roughness) + np.kron(np.diag([0, 1e-3, 1e-2]), np.eye(_LOAD_KNOTS))
    normal, best = matrix.T @ matrix, (np.inf, np.zeros(matrix.shape[1]))
    for weight in np.logspace(-3, 3, 13):
        inverse = np.linalg.inv(normal + weight * penalty)
        knots = inverse @ (matrix.T @ values)
        score = np.sum((values - matrix @ knots) ** 2) / max(len(values) - np.sum(inverse * normal), 1e-3) ** 2
        best = min(best, (score, knots), key=lambda found: found[0])
    return best[1]
