"""The healthy unit that readings are compared with: the cycle program, a regression, or a small network."""

from gaspath.analysis.baselines.choice import KINDS, baseline_kind, expected_values, fit_baseline
from gaspath.analysis.baselines.comparison import compare_baselines

__all__ = ["KINDS", "baseline_kind", "compare_baselines", "expected_values", "fit_baseline"]
