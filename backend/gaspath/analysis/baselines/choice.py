"""Which baseline a unit uses, and the fitting of a new one."""

import pandas as pd

from gaspath.analysis.baselines.cycle import CycleBaseline
from gaspath.analysis.baselines.fitting import learn, running_sets, varies
from gaspath.analysis.baselines.interface import Baseline
from gaspath.analysis.baselines.learned import FORMAT, Fit, LearnedBaseline
from gaspath.analysis.sets import Sets
from gaspath.analysis.settings import Settings, parse_table, unit_settings
from gaspath.analysis.windows import column
from gaspath.cycle import Unit, tune, with_table
from gaspath.cycle.driven import with_driven
from gaspath.errors import InputError, unknown

KINDS = ("cycle", "regression", "network")


def baseline_kind(unit: Unit) -> str | None:
    """The kind in use: the one fitted last. None for a unit with neither a datasheet nor a fitted baseline."""
    return _fit_of(unit).kind if "baseline" in unit.extras else "cycle" if unit.has_cycle else None


def baseline_of(unit: Unit, settings: Settings) -> Baseline:
    if "baseline" not in unit.extras:
        return cycle_of(unit, settings)
    key = ("learned baseline", *settings.sensors.items())
    if key not in unit.cache:
        fit, sensors = _fit_of(unit), with_sensors(unit, settings).sensors
        stated = {name: float(sensors[name].at(usual)) / usual for name, usual in fit.usual.items() if name in sensors}
        unit.cache[key] = LearnedBaseline(fit, stated)
    return unit.cache[key]


def cycle_of(unit: Unit, settings: Settings) -> CycleBaseline:
    if not unit.has_cycle:
        raise InputError(
            f'The unit "{unit.name}" has no baseline yet. Give it a [design], or fit a regression or a network'
            " to a healthy period of its log (gaspath baseline fit)."
        )
    key = ("cycle baseline", *settings.sensors.items(), *settings.faults.items())
    if key not in unit.cache:
        unit.cache[key] = CycleBaseline(with_sensors(unit, settings), settings)
    return unit.cache[key]


def with_sensors(unit: Unit, settings: Settings) -> Unit:
    """The unit with the settings' sensor uncertainties over its own."""
    if not settings.sensors:
        return unit
    return with_table(unit, "sensors", {**unit.document.get("sensors", {}), **settings.sensors})


def _fit_of(unit: Unit) -> Fit:
    table, where = unit.extras["baseline"], f'The unit "{unit.name}", [baseline]'
    if isinstance(table, dict) and table.get("format", FORMAT) != FORMAT:
        raise InputError(f"{where}: its format is not version {FORMAT}. A newer file needs a newer gaspath.")
    return parse_table(Fit, table, where)


def fit_baseline(unit: Unit, readings: pd.DataFrame, kind: str) -> Unit:
    """The unit with a baseline of this kind, fitted to readings that are taken as healthy."""
    if kind not in KINDS:
        raise unknown("baseline", kind, KINDS)
    readings = with_driven(unit, readings)
    if kind == "cycle":
        return with_table(tune(unit, readings).unit, "baseline", None)
    reference, given = _load_setters(unit, running_sets(readings))
    where = f'The baseline of "{unit.name}"'
    fit = learn(readings, "network" if kind == "network" else "regression", reference, given, where)
    return with_table(unit, "baseline", fit.model_dump())


def _load_setters(unit: Unit, sets: pd.DataFrame) -> tuple[str, tuple[str, ...]]:
    """The reference, and the shaft speed where that is set apart from it. A bare log shows its own layout."""
    read = [name for name in sets if name != "time" and sets[name].notna().mean() > 0.5]
    two_shaft = unit.two_shaft or ("layout" not in unit.document and "NPT" in read)
    speed = ["NGG"] if two_shaft and varies("NGG", column(sets, "NGG")) else []
    own = [unit.reference] if unit.control.reference or unit.has_cycle or not speed else []
    reference = next((name for name in (*own, *speed, "P", "Pe", "Mf", "NGG", "T6") if name in read), None)
    if reference is None:
        raise InputError(
            f'The baseline of "{unit.name}": there are no sets in which the unit runs and P, Pe, NGG, Mf or T6 is read.'
        )
    return reference, () if two_shaft else ("NGG",)


def expected_values(unit: Unit, readings: pd.DataFrame, settings: Settings | None = None) -> pd.DataFrame:
    """What the healthy unit would read at each set's working point, whether or not the set has that measurement."""
    baseline = baseline_of(unit, settings or unit_settings(unit))
    return baseline.expect(Sets.of(with_driven(unit, readings))).values.frame()
