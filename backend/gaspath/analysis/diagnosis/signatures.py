"""The published layer: exchange rates at ISO conditions and design load, against the signatures of known faults."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gaspath.analysis.diagnosis.library import Candidate
from gaspath.cycle import Linearization, Unit, inverse, linearize
from gaspath.cycle.unit import Sensors

_ISO = {"T1": 288.15, "pa": 101_325.0, "RH": 0.6}
_SIGNATURE_SIZE = 0.01
_ALIKE = 0.003  # correlations closer than this do not decide
_INDICES_ALIKE = 0.02


@dataclass(frozen=True)
class Correlations:
    """Per candidate, NaN where it holds no engine fault or holds a sensor; `sizes` has a column per member."""

    correlation: np.ndarray
    sizes: np.ndarray
    best: int | None


class Signatures:
    """The signatures of a unit's faults in the measurements that it has."""

    def __init__(
        self,
        unit: Unit,
        seen: Linearization,
        moves: np.ndarray,
        candidates: Sequence[Candidate],
        sensors: Sensors | None,
    ) -> None:
        self._unit, self._sensors, self._count = unit, sensors, len(candidates)
        self._point = {name: (unit.design | _ISO).get(name, np.nan) for name in seen.working_point + seen.measurements}
        self._measurements = seen.measurements
        self._healthy = self._run(np.zeros((1, len(unit.indices))))
        self.vectors = np.log(self._run(_SIGNATURE_SIZE * moves) / self._healthy) / _SIGNATURE_SIZE
        # How each fault shows up in the basic indices, over which leakage and shaft loss are smeared.
        readings = self._healthy * np.exp(_SIGNATURE_SIZE * self.vectors)
        self._apparent = self.basic_indices(
            self._frame(len(moves)).assign(**dict(zip(seen.measurements, readings.T, strict=True)))
        )
        in_engine = moves.any(axis=1) & np.isfinite(self.vectors).all(axis=1)
        self._groups = []
        for count in (1, 2, 3):
            own = [i for i, c in enumerate(candidates) if len(c.members) == count and in_engine[list(c.members)].all()]
            # Beyond this many faults, any mix would correlate perfectly.
            if own and count <= len(seen.measurements) - 2:
                self._groups.append((np.array(own), np.array([candidates[i].members for i in own])))

    def basic_indices(self, readings: pd.DataFrame, group: str | None = None) -> np.ndarray:
        """The inverse calculation's basic indices [row or group, index], among all of the unit's; the others are 0."""
        found = inverse(self._unit, readings, self._unit.basic_indices, group, self._sensors)
        return found.reindex(columns=self._unit.indices, fill_value=0.0).to_numpy(dtype=float)

    def exchange_rates(self, indices: np.ndarray) -> np.ndarray:
        """The relative shifts [case, measurement] that these indices give at ISO conditions and design load."""
        return np.log(self._run(indices) / self._healthy)

    def correlate(self, rates: np.ndarray, indices: np.ndarray) -> Correlations:
        correlation, likeness = np.full(self._count, np.nan), np.zeros(self._count)
        sizes = np.full((self._count, 3), np.nan)
        if not (self._groups and np.isfinite(rates).all() and np.isfinite(indices).all() and np.ptp(rates) > 0):
            return Correlations(correlation, sizes, None)
        for own, members in self._groups:
            columns = self.vectors[members].transpose(0, 2, 1)
            fitted = np.linalg.pinv(columns, rcond=1e-6) @ rates
            sizes[own, : members.shape[1]] = fitted
            correlation[own] = np.abs(_cosine(_centred(np.einsum("cmf,cf->cm", columns, fitted)), _centred(rates)))
            likeness[own] = _cosine(np.einsum("cfk,cf->ck", np.nan_to_num(self._apparent[members]), fitted), indices)

        # Among signatures that correlate alike the indices decide, and then the fewest faults.
        close = correlation >= np.nanmax(correlation) - _ALIKE
        close &= likeness >= likeness[close].max() - _INDICES_ALIKE
        fewest = next(own[close[own]] for own, _ in self._groups if close[own].any())
        return Correlations(correlation, sizes, int(fewest[likeness[fewest].argmax()]))

    def _frame(self, count: int) -> pd.DataFrame:
        return pd.DataFrame(self._point, index=range(count))

    def _run(self, indices: np.ndarray) -> np.ndarray:
        run = linearize(self._unit, self._frame(len(indices)), self._unit.indices, indices, self._sensors)
        return pd.DataFrame(run.expected, columns=run.measurements)[list(self._measurements)].to_numpy()


def _centred(vectors: np.ndarray) -> np.ndarray:
    return vectors - vectors.mean(axis=-1, keepdims=True)


def _cosine(vectors: np.ndarray, other: np.ndarray) -> np.ndarray:
    return vectors @ other / (np.linalg.norm(vectors, axis=-1) * np.linalg.norm(other) + 1e-300)
