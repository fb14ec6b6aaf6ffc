"""The per-set stage: everything that follows from one set and the few before it."""

import numpy as np
import pandas as pd

from gaspath.analysis.baselines.choice import baseline_of, cycle_of
from gaspath.analysis.baselines.cycle import CycleBaseline
from gaspath.analysis.baselines.interface import FILTER
from gaspath.analysis.health import estimate_health
from gaspath.analysis.normalization import Normalized, normalize
from gaspath.analysis.overall import overall_figures
from gaspath.analysis.production import production
from gaspath.analysis.screening import Findings
from gaspath.analysis.sets import Sets
from gaspath.analysis.settings import Settings
from gaspath.analysis.windows import Floats, epoch_seconds
from gaspath.cycle import Unit
from gaspath.cycle.driven import RESULTS, with_driven


def examine_sets(
    unit: Unit, readings: pd.DataFrame, settings: Settings, overrules: pd.DataFrame | None, context: int
) -> pd.DataFrame:
    """One row for each set after the first `context`."""
    readings = with_driven(unit, readings)
    baseline, as_read = baseline_of(unit, settings), Sets.of(readings)
    seconds, driven = epoch_seconds(readings["time"]), Findings.of(readings, "driven_")
    normalized = normalize(baseline, as_read, seconds, driven, settings, overrules).after(context)
    found = normalized.columns(baseline).but(as_read.only(("P", "Mc", *RESULTS)).take(slice(context, None)))
    if unit.has_cycle:
        cycle = cycle_of(unit, settings)
        _add_health_and_losses(found, cycle, normalized, settings, learned=baseline is not cycle)
    else:
        rows = np.flatnonzero(normalized.solvable)
        found.put(rows, overall_figures(unit, normalized.readings.take(rows), Sets(len(rows)), {}))
    head = {name: readings[name].array[context:] for name in ("time", "case") if name in readings}
    head |= {"verdict": normalized.findings.verdict, "reason": normalized.findings.reason}
    head |= {"anchor": normalized.anchor, "overruled": normalized.overruled}
    head |= {"extrapolated": normalized.expectation.extrapolated}
    return pd.concat([pd.DataFrame(head), found.frame()], axis=1)


def _add_health_and_losses(
    found: Sets, cycle: CycleBaseline, normalized: Normalized, settings: Settings, *, learned: bool
) -> None:
    rows = np.flatnonzero(normalized.solvable)
    if not len(rows):
        return
    unit, sets, compared = cycle.unit, normalized.readings.take(rows), found.take(rows)
    seen = _as_the_cycle_would_read(cycle, sets, compared) if learned else sets
    health = estimate_health(cycle, seen, settings)
    failure = np.full(found.size, "", dtype=object)
    failure[rows] = health.reason
    normalized.findings.add(failure != "", "unsolved", failure)
    if not learned and f"{FILTER}_expected" in found:
        found.put(rows, _filter_at_actual_flow(cycle, sets, health.state, compared[f"{FILTER}_expected"]))
    losses, to_iso = production(unit, health.state, _shaft_power(seen, health.state), found[f"{FILTER}_expected"][rows])
    kept = np.where(losses["LPI"] < 1, 1 - losses["LPI"], np.nan)
    losses |= {"P_clean": _shaft_power(sets, health.state) / kept, "Mc_clean": sets["Mc"] / kept}
    losses["site_pa_unread"] = np.where(np.isnan(sets["pa"]), 1.0, np.nan)
    figures = health.figures | losses | {"M1": health.state["M1"]} | overall_figures(unit, sets, health.state, to_iso)
    found.put(rows, {name: values for name, values in figures.items() if not np.isnan(values).all()})


def _as_the_cycle_would_read(cycle: CycleBaseline, sets: Sets, compared: Sets) -> Sets:
    """The cycle's healthy values times a learned baseline's ratios, so that its healthy period has zero indices."""
    healthy = cycle.expect(sets).values
    scaled = {name: healthy[name] * compared[f"{name}_normalized"] for name in healthy if name != FILTER}
    return sets.but({name: np.where(np.isnan(values), sets[name], values) for name, values in scaled.items()})


def _shaft_power(sets: Sets, state: Sets) -> Floats:
    """As read; else from the electrical power; else the model's."""
    from_generator = sets["Pe"] + state["P"] - state["Pe"]
    estimate = np.where(np.isnan(from_generator), state["P"], from_generator)
    return np.where(np.isnan(sets["P"]), estimate, sets["P"])


def _filter_at_actual_flow(cycle: CycleBaseline, sets: Sets, state: Sets, healthy_loss: Floats) -> dict[str, Floats]:
    """A fouled compressor draws less air than a healthy one, which must not pass for a cleaner filter."""
    loss = cycle.clean_loss(state)
    loss = np.where(np.isnan(loss + healthy_loss), healthy_loss, loss)
    return {f"{FILTER}_expected": loss, f"{FILTER}_normalized": sets[FILTER] / loss}
