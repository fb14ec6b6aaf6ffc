"""Tuning the cycle program, and running it forwards and backwards."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from gaspath import cycle
from gaspath._public.tables import Table, clean, sets_of
from gaspath._public.unit import Unit
from gaspath.analysis.usable import screened_inverse
from gaspath.errors import unknown
from gaspath.quantities import READINGS


@dataclass(frozen=True)
class Tuning:
    """The tuned unit, and its errors per quantity in percent: on the fitted sets, and on sets held out."""

    unit: Unit
    errors: pd.DataFrame


@dataclass(frozen=True)
class SensorStudy:
    """The indices that the sensors support; then, in percent, each index's error, twins, and sensors worth adding."""

    chosen: tuple[str, ...]
    indices: pd.DataFrame
    twins: pd.DataFrame
    additions: pd.DataFrame


def tune(unit: Unit, readings: Table) -> Tuning:
    """Fit the unit to healthy readings or the maker's curves. A unit that is tuned already is taken as the type."""
    tuning = cycle.tune(unit._model, unit._readings(readings))
    return Tuning(Unit._of(tuning.unit), clean(tuning.errors, ("fitted_rms", "held_out_rms", "held_out_worst")))


def direct(unit: Unit, points: Table, *, given: str = "P") -> pd.DataFrame:
    """Every quantity at each working point. `given` is the column that sets the load, or "limits" for full load."""
    sets = sets_of(points, unit._model.timezone)
    return clean(cycle.available(unit._model, sets) if given == "limits" else cycle.direct(unit._model, sets, given))


def inverse(
    unit: Unit, readings: Table, *, indices: Sequence[str] | None = None, group: str | None = None
) -> pd.DataFrame:
    """Health indices with standard deviations, per row or per `group`. By default, those the sensors support."""
    names = [indices] if isinstance(indices, str) else indices
    return clean(screened_inverse(unit._model, unit._readings(readings), names, group))


def sensor_study(unit: Unit, measured: Iterable[str]) -> SensorStudy:
    """What the named sensors can and cannot tell on this unit."""
    names = list(measured)
    if stray := [name for name in names if name not in READINGS]:
        raise unknown("sensor", stray[0], READINGS)
    study = cycle.sensor_study(unit._model, names)
    indices = clean(study.indices.rename(columns={"leakage": "from_fixed"}), ("noise", "from_fixed", "error"))
    return SensorStudy(tuple(study.chosen), indices, study.twins, clean(study.additions, ("error", "gain")))


def transient(unit: Unit, scenario: Table, *, step: float | None = None) -> pd.DataFrame:
    """The response to a scenario with `t` in seconds and `load` in percent, a row every `step` seconds."""
    from gaspath.cycle.transient import simulate  # it has a kernel of its own, which steady work need not load

    return clean(simulate(unit._model, sets_of(scenario, unit._model.timezone), step=step))
