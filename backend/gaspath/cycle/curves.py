"""The kernel's spline curves as linear algebra, for fitting them."""

import numpy as np

from gaspath.cycle.kernel.maps import spline_weights
from gaspath.cycle.kernel.records import KNOTS


def basis(x: np.ndarray, low: float, density: float, knots: int = KNOTS) -> np.ndarray:
    """The matrix that turns a curve's knots into its values at x."""
    matrix = np.zeros((len(x), knots))
    for row, value in zip(matrix, x, strict=True):
        first, *weights = spline_weights((value - low) * density, knots)
        row[first : first + 4] = weights
    return matrix


def grid(low: float, high: float, knots: int = KNOTS) -> tuple[float, float]:
    """The `low` and `density` of a curve that spans this range."""
    return low, (knots - 3) / (high - low)


def knot_places(low: float, density: float, knots: int = KNOTS) -> np.ndarray:
    """Where the knots lie. With these as its knots, a curve is the straight line y = x."""
    return low + (np.arange(knots) - 1) / density


def fit_curve(x: np.ndarray, y: np.ndarray, low: float, high: float) -> tuple[float, float, np.ndarray]:
    """The curve over this range that passes closest to the points, as the fields of a curve record."""
    low, density = grid(low, high)
    matrix, bend = basis(x, low, density), np.diff(np.eye(KNOTS), 2, axis=0)
    return low, density, np.linalg.solve(matrix.T @ matrix + 1e-4 * bend.T @ bend, matrix.T @ y)
