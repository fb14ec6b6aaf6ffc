"""Transients on the steady cycle's own gas path. Steady work never imports this package, and so never compiles it."""

from gaspath.cycle.transient.fitting import fit_transient
from gaspath.cycle.transient.scenario import notices, simulate
from gaspath.cycle.transient.settings import settings_of
from gaspath.cycle.transient.start import StartPlan, record_start, simulate_start

__all__ = ["StartPlan", "fit_transient", "notices", "record_start", "settings_of", "simulate", "simulate_start"]
