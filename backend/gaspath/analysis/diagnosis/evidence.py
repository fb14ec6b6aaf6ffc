"""From readings to what the ranking weighs: shifts from the healthy model, and what each fault would do to them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gaspath.analysis.diagnosis.library import Fault, engine_faults, index_moves, sensor_faults
from gaspath.analysis.diagnosis.ranking import Evidence
from gaspath.cycle import Unit, linearize
from gaspath.cycle.unit import Sensors
from gaspath.errors import InputError

# A reading of these that is wrong by a few percent shifts nothing else that could be noticed.
_HARMLESS = ("RH", "dp_in", "dp_ex")
_IMPURITY = 0.05  # a real fault also moves the other indices, by about this share of its size
_WEAR_PER_DAY = 0.0005  # any index may move this fast within a case, which is no sign of a drifting sensor
_DRIFT_SETS, _DRIFT_DAYS = 8, 2


class Observations:
    """A frame of readings against the healthy unit. `cases` are the positions of the rows that share a health state."""

    def __init__(
        self, unit: Unit, readings: pd.DataFrame, cases: Sequence[np.ndarray], sensors: Sensors | None
    ) -> None:
        self._unit, self._readings, self._sensors = unit, readings, sensors
        self.healthy = self._slopes = linearize(unit, readings, unit.indices, sensors=sensors)
        if not self.healthy.measurements:
            raise InputError("The readings hold nothing beyond the working point. Add p2, T2 or T6.")
        usable = np.isfinite(self.healthy.residual).any(axis=1) & np.isfinite(self.healthy.jacobian).all(axis=(1, 2))
        self.cases = [rows[usable[rows]] for rows in cases]
        self._days = _days(readings)
        self._progress = self._time_before_end()
        self.faults: list[Fault] = engine_faults(unit.indices, unit.extras.get("patterns")) + sensor_faults(
            self.healthy.measurements,
            [name for name in self.healthy.working_point if name not in _HARMLESS],
            drifts=bool(self._progress.any()),
        )
        self.moves = index_moves(self.faults, unit.indices)
        self._effects, self._error = self._effects_by_row(), np.zeros_like(self.healthy.model)

    def evidence(self, case: int) -> Evidence:
        rows = self.cases[case]
        healthy = self.healthy
        basic = np.isin(self._unit.indices, self._unit.basic_indices)
        days = self._days[rows] - self._days[rows].mean()
        growth = np.nan_to_num(healthy.jacobian[rows][:, :, basic]) * _WEAR_PER_DAY * days[:, None, None]
        errors = healthy.noise[rows], healthy.model[rows], self._error[rows]
        return Evidence(healthy.residual[rows], self._effects[rows], *errors, growth)

    def follow(self, health: np.ndarray) -> None:
        """Take the slopes halfway to each row's likely indices, which makes the effects exact to second order.

        A fault moves the engine across its maps, whose slopes that way are guessed, so the model's error grows too.
        """
        unit, healthy = self._unit, self.healthy
        across = linearize(unit, self._readings, unit.indices, health, self._sensors).model - healthy.model
        basic = np.isin(unit.indices, unit.basic_indices)
        size = np.abs(health[:, basic]).max(axis=1)
        side_effects = healthy.jacobian[:, :, basic] * _IMPURITY * size[:, None, None]
        self._error = np.nan_to_num(across + side_effects @ side_effects.transpose(0, 2, 1))
        self._slopes = linearize(self._unit, self._readings, self._unit.indices, health / 2, self._sensors)
        effects = self._effects_by_row()
        self._effects = np.where(np.isfinite(effects), effects, self._effects)

    def _effects_by_row(self) -> np.ndarray:
        model = self._slopes
        effects = model.jacobian @ self.moves.T
        for column, fault in enumerate(self.faults):
            if fault.sensor in model.measurements:
                effects[:, model.measurements.index(fault.sensor), column] = 1
            elif fault.sensor:
                reading = np.nan_to_num(self._readings[fault.sensor].to_numpy(dtype=float))
                slope = model.working_point_slopes[:, :, model.working_point.index(fault.sensor)]
                effects[:, :, column] = -slope * reading[:, None]
            if fault.drift:
                effects[:, :, column] *= self._progress[:, None]
        return effects

    def _time_before_end(self) -> np.ndarray:
        """Per row, from -1 at the start of its case to 0 at the end. It is 0 in a case too short to show a drift."""
        progress = np.zeros(len(self._readings))
        for rows in self.cases:
            days = self._days[rows]
            if len(rows) >= _DRIFT_SETS and np.ptp(days) >= _DRIFT_DAYS:
                progress[rows] = (days - days.max()) / np.ptp(days)
        return progress


def _days(readings: pd.DataFrame) -> np.ndarray:
    if "time" not in readings:
        return np.zeros(len(readings))
    return np.nan_to_num(((readings["time"] - readings["time"].min()) / pd.Timedelta(days=1)).to_numpy(dtype=float))
