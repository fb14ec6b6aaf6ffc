"""Classical outlier tests on normalized ratios: a value is rejected when |x - mean| / S reaches a critical k."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gaspath.analysis.windows import ANY_COUNT, Floats, Timeline, Window

Test = Literal["thompson", "grubbs", "chauvenet", "drifting"]

FEWEST_VALUES = 3


def critical_value(test: Test, size: ArrayLike, significance: float) -> Floats:
    """The k for samples of the given sizes (3 or more), two-sided. Chauvenet's criterion has no significance.

    For the test for drifting data this is t kA (1 + N)^(1/N): the whole limit where S_all equals S_i.
    """
    from scipy.special import ndtri, stdtrit

    n = np.asarray(size, dtype=float)
    if test == "chauvenet":
        return -ndtri(1 / (4 * n))
    if test == "drifting":
        t, z = -stdtrit(n - 1, significance / 2), -ndtri(significance / 2)
        return t * (1 + (z**2 + 1) / (4 * n)) * (1 + n) ** (1 / n)
    t = -stdtrit(n - 2, significance / (2 * n if test == "grubbs" else 2))
    return t * (n - 1) / np.sqrt(n * (n - 2 + t**2))


def _moments(window: Window, values: Floats) -> tuple[Floats, Floats, Floats]:
    size, mean = window.count(values), window.mean(values)
    variance = (window.sum(values**2) - size * mean**2) / np.maximum(size - 1, 1)
    return size, mean, np.sqrt(np.maximum(variance, 0))


def limits(
    line: Timeline, ratios: Floats, test: Test, significance: float, *, online: bool, days: float
) -> tuple[Floats, Floats]:
    """The lowest and highest ratio that the test accepts at each row; NaN where the sample is too small.

    Offline, a row's sample is the period of `days` either side of it. Online, it is the part up to the row.
    """
    deviations = ratios - 1
    so_far = line.up_to(ANY_COUNT, days)
    size, mean, spread = _moments(so_far if online else line.around(ANY_COUNT, days), deviations)
    sizes, which = np.unique(np.maximum(size, FEWEST_VALUES), return_inverse=True)
    k = critical_value(test, sizes, significance)[which].reshape(size.shape)
    if test == "drifting":
        k = k * (1 + np.abs(spread - _moments(so_far, deviations)[2]))
    # Equal values have no spread but that of rounding, and none of them is an outlier.
    half_width = np.where((size >= FEWEST_VALUES) & (spread > 1e-7), k * spread, np.nan)
    return 1 + mean - half_width, 1 + mean + half_width
