"""Inertia, volume, lags and gains, fitted to a recorded transient."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from gaspath.cycle.transient.run import run
from gaspath.cycle.transient.scenario import governed_speed, make_programme
from gaspath.cycle.transient.settings import SETTINGS, applicable, as_table, make_plant, settings_of
from gaspath.cycle.unit import Unit
from gaspath.cycle.unit_file import with_table
from gaspath.errors import InputError, TooLargeError, unknown
from gaspath.quantities import INDICES

USUAL = (
    "inertia", "power_turbine_inertia", "combustor_volume", "recuperator_heat_capacity", "valve_lag",
    "thermocouple_lag", "speed_gain", "speed_reset",
)  # fmt: skip
_COMPARED = {name: name for name in ("NGG", "NPT", "Mf", "p2", "T2", "T3", "p5", "T7")} | {"T6": "T6_indicated"}
_FEWEST_ROWS, _MOST_ROWS = 20, 20_000
_LEAST_LOAD_CHANGE = 0.02
# Before the recording is seen, a setting is known to this standard deviation of its logarithm.
_PRIOR_SD = 1.0
_TOLERANCE, _NUDGE = 1e-5, 3e-3


@dataclass(frozen=True)
class TransientFit:
    """The unit with its `[transient]` table filled in, a row per fitted setting, and the RMS error per quantity."""

    unit: Unit
    settings: pd.DataFrame
    errors: dict[str, float]


def _scenario(unit: Unit, recording: pd.DataFrame, where: str) -> pd.DataFrame:
    if len(recording) > _MOST_ROWS:
        raise TooLargeError(f"{where}: a recording to fit may have {_MOST_ROWS:,} rows. Cut it to the load changes.")
    if "load" not in recording or len(recording) < _FEWEST_ROWS:
        raise InputError(f'{where}: a recording to fit needs "t [s]", "load [%]" and {_FEWEST_ROWS} rows at least.')
    if not recording["load"].max() - recording["load"].min() >= _LEAST_LOAD_CHANGE:
        raise InputError(f"{where}: the load hardly changes, so nothing can be fitted. Record a step of load.")
    scenario = recording.filter(["t", "load", "T1", "pa", "RH", "IGV", "VN", *INDICES])
    if (speed := governed_speed(unit)) in recording and recording[speed].notna().any():
        scenario[speed] = recording[speed].dropna().iloc[:5].mean()
    return scenario


def _names(unit: Unit, names: Sequence[str] | None, settings: dict[str, float]) -> list[str]:
    possible = [name for name in applicable(unit) if settings[name] > 0]
    for name in names or ():
        if name not in possible:
            raise unknown("setting to fit", name, possible)
    return [name for name in possible if name in (names or USUAL)]


def fit_transient(
    unit: Unit, recording: pd.DataFrame, names: Sequence[str] | None = None, where: str = "The recording"
) -> TransientFit:
    """Fit these settings, or the usual ones, to a recording of `t`, `load` and readings that begins in a steady state.

    A setting that the recording says little about stays near its present value, and is reported as not determined.
    """
    start, scenario = settings_of(unit), _scenario(unit, recording, where)
    names, programme = _names(unit, names, start), make_programme(unit, scenario, start["least_load"], where)
    if "T6_indicated" in recording:  # A simulated recording has the gas temperature too, which no sensor reads.
        recording = recording.assign(T6=recording["T6_indicated"])
    compared = [name for name in _COMPARED if name in unit.design and name in recording and recording[name].count() > 5]
    if not compared:
        raise InputError(f"{where}: there is nothing to compare with. Record a speed, Mf, p2 or T6.")
    measured, t = recording[compared].to_numpy(float), recording["t"].to_numpy(float)

    def settings(logs: np.ndarray) -> dict[str, float]:
        return start | {name: start[name] * factor for name, factor in zip(names, np.exp(logs), strict=True)}

    def errors(logs: np.ndarray) -> np.ndarray:
        """Without each quantity's steady offset, which is the sensor's or the steady model's."""
        response = run(unit, make_plant(unit, settings(logs)), programme, t, _TOLERANCE)
        computed = response[[_COMPARED[name] for name in compared]].reindex(range(len(t)), fill_value=0).to_numpy()
        return np.nan_to_num(computed - measured - np.nanmean(computed - measured, axis=0))

    def residuals(logs: np.ndarray) -> np.ndarray:
        return np.append(errors(logs) / spread, logs / _PRIOR_SD)

    def jacobian(logs: np.ndarray) -> np.ndarray:
        here = residuals(logs)
        return np.column_stack([residuals(logs + step) - here for step in _NUDGE * np.eye(len(logs))]) / _NUDGE

    bounds = np.log([[max(SETTINGS[n].low, 1e-12) / start[n], SETTINGS[n].high / start[n]] for n in names]).T
    logs, floor = np.clip(0.0, *bounds), 1e-5 * np.nanmean(np.abs(measured), axis=0)
    for _ in range(3):  # Each quantity is weighted by its own scatter about the last fit.
        spread = errors(logs).std(axis=0) + floor
        found = least_squares(residuals, logs, jacobian, bounds, xtol=1e-3, ftol=1e-3, max_nfev=12)
        logs = found.x
    left = errors(logs)
    sd = _standard_deviations(found.jac[: -len(names)], left / spread)
    fitted = {name: value for name, value in settings(logs).items() if name in applicable(unit)}
    rows = [
        {"setting": name, "value": SETTINGS[name].clean(fitted[name]), "unit": SETTINGS[name].symbol}
        | {"uncertainty [%]": 100 * share, "determined": bool(share < _PRIOR_SD / 3)}
        for name, share in zip(names, sd, strict=True)
    ]
    rms = dict(zip(compared, left.std(axis=0).tolist(), strict=True))
    return TransientFit(with_table(unit, "transient", as_table(fitted)), pd.DataFrame(rows), rms)


def _standard_deviations(jacobian: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Of the settings' logarithms. Errors that follow one another, as the model's own do, count as fewer."""
    squares = (residuals**2).sum(axis=0) + 1e-12
    correlation = np.clip((residuals[1:] * residuals[:-1]).sum(axis=0) / squares, 0, 0.999)
    weights = np.tile((1 - correlation) / (1 + correlation), len(residuals))
    information = jacobian.T @ (jacobian * weights[:, None]) + np.eye(jacobian.shape[1]) / _PRIOR_SD**2
    return np.sqrt(np.diag(np.linalg.inv(information)))
