"""The per-set stage: everything that follows from one set and the few before it."""

import numpy as np
import pandas as pd

from gaspath.analysis.baselines.choice import baseline_of, cycle_of
from gaspath.analysis.baselines.cycle import CycleBaseline
from gaspath.analysis.baselines.interface import FILTER
from gaspath.analysis.health import estimate_health
from gaspath.analysis.normalization import normalize
from gaspath.analysis.overall import overall_figures
from gaspath.analysis.patterns import scatter_into
from gaspath.analysis.production import production
from gaspath.analysis.screening import Findings
from gaspath.analysis.settings import Settings
from gaspath.analysis.windows import Floats, column
from gaspath.cycle import Unit, clean_inlet_loss
from gaspath.cycle.driven import RESULTS, with_driven


def examine_sets(
    unit: Unit, readings: pd.DataFrame, settings: Settings, overrules: pd.DataFrame | None, context: int
) -> pd.DataFrame:
    """One row for each set after the first `context`."""
    readings = with_driven(unit, readings)
    baseline = baseline_of(unit, settings)
    normalized = normalize(baseline, readings, settings, overrules)
    found = normalized.columns()
    found |= {name: column(readings, name) for name in ("P", "Mc", *RESULTS) if name in readings}
    findings = normalized.findings
    rows = np.flatnonzero(normalized.solvable & (np.arange(len(readings)) >= context))
    sets = normalized.readings.iloc[rows].reset_index(drop=True)
    if unit.has_cycle and len(rows):
        cycle = cycle_of(unit, settings)
        ratios = None if baseline is cycle else {name: column_[rows] for name, column_ in found.items()}
        figures, reason = _through_the_cycle(cycle, sets, ratios, settings)
        failures = Findings.none(len(readings))
        failures.reason[rows] = reason
        findings.add(failures.reason != "", "unsolved", failures.reason)
    else:
        figures = overall_figures(unit, sets, {}, {})
    if FILTER in figures:
        solved = ~np.isnan(figures[FILTER])
        _refer_filter_to_actual_flow(found, rows[solved], figures.pop(FILTER)[solved])
    scatter_into(found, len(readings), rows, figures)
    head = {name: readings[name].array for name in ("time", "case") if name in readings}
    head |= {"verdict": findings.verdict, "reason": findings.reason, "anchor": normalized.anchor}
    head |= {"overruled": normalized.overruled, "extrapolated": normalized.expectation.extrapolated}
    return pd.DataFrame({name: values[context:] for name, values in (head | found).items()}, copy=False)


def _through_the_cycle(
    cycle: CycleBaseline, sets: pd.DataFrame, learned: dict[str, Floats] | None, settings: Settings
) -> tuple[dict[str, Floats], np.ndarray]:
    """Health, losses and overall figures, and why a set has none. `learned` holds another baseline's columns."""
    unit = cycle.unit
    seen = sets if learned is None else _as_the_cycle_would_read(cycle, sets, learned)
    health = estimate_health(cycle, seen, settings)
    state = health.state
    if not state:
        return health.figures | overall_figures(unit, sets, {}, {}), health.reason
    power = _shaft_power(seen, state)
    if learned is None:
        clean_loss = np.where(np.isnan(column(sets, FILTER)), np.nan, clean_inlet_loss(unit, pd.DataFrame(state)))
    else:
        clean_loss = learned.get(f"{FILTER}_expected", np.full(len(sets), np.nan)) + 0 * column(sets, FILTER)
    losses = production(unit, state, power, clean_loss)
    to_iso = {name: losses.pop(f"{name}_to_iso") for name in ("Pe", "efficiency", "T4")}
    losses["P_clean"] = _shaft_power(sets, state) / np.where(losses["LPI"] < 1, 1 - losses["LPI"], np.nan)
    if "Mc" in sets:
        losses["Mc_clean"] = column(sets, "Mc") / np.where(losses["LPI"] < 1, 1 - losses["LPI"], np.nan)
    figures = health.figures | {"M1": state["M1"]} | losses | overall_figures(unit, sets, state, to_iso)
    return figures | ({FILTER: clean_loss} if learned is None else {}), health.reason


def _as_the_cycle_would_read(cycle: CycleBaseline, sets: pd.DataFrame, learned: dict[str, Floats]) -> pd.DataFrame:
    """The cycle's healthy values times the learned baseline's ratios, so that its healthy period has zero indices."""
    healthy = cycle.expect(sets).values
    names = [name for name in healthy if name != FILTER and f"{name}_normalized" in learned]
    return sets.assign(**{name: healthy[name] * learned[f"{name}_normalized"] for name in names})


def _shaft_power(sets: pd.DataFrame, state: dict[str, Floats]) -> Floats:
    """As read; else from the electrical power; else the model's."""
    from_generator = column(sets, "Pe") + state["P"] - state["Pe"]
    estimate = np.where(np.isnan(from_generator), state["P"], from_generator)
    return np.where(np.isnan(column(sets, "P")), estimate, column(sets, "P"))


def _refer_filter_to_actual_flow(found: dict[str, Floats], rows: np.ndarray, clean_loss: Floats) -> None:
    """A fouled compressor draws less air than a healthy one, which must not pass for a cleaner filter."""
    if len(rows):
        found[f"{FILTER}_normalized"][rows] *= found[f"{FILTER}_expected"][rows] / clean_loss
        found[f"{FILTER}_expected"][rows] = clean_loss
