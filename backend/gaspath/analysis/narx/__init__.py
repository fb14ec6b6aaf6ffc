"""Dynamic models learned from recorded runs: a NARX network with Bayesian regularization."""

from gaspath.analysis.narx.fitting import fit
from gaspath.analysis.narx.model import Model, Prediction, parse_model, predict
from gaspath.analysis.narx.runs import Run
from gaspath.analysis.narx.tables import table_run

__all__ = ["Model", "Prediction", "Run", "fit", "parse_model", "predict", "table_run"]
