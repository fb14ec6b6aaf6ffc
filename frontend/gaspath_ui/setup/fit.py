"""How well a baseline fits, as tables."""

from typing import Any

from dash import html

from gaspath_ui import components as ui
from gaspath_ui.display import ShownUnit
from gaspath_ui.view import View

METHODS = {"cycle": "Cycle model", "regression": "Regression", "network": "Neural network"}
SHARE = ShownUnit("%", scale=100)  # the API gives errors as fractions
_ERRORS = {
    "fitted_rms": ("Error on fitted sets", "The root mean square error on the sets that the model was fitted to."),
    "held_out_rms": ("On held-out sets", "The same on sets left out of the fit: what to expect of new readings."),
    "held_out_worst": ("Worst", "The largest error on a set left out of the fit."),
}


def fit_table(view: View, errors: list[dict[str, Any]]) -> html.Div:
    columns = [name for name in _ERRORS if any(name in row for row in errors)]
    rows = [[view.show.label(row["quantity"]), *(SHARE.text(row.get(name)) for name in columns)] for row in errors]
    return ui.table(["Measurement", *(ui.term(*_ERRORS[name]) for name in columns)], rows, numeric=range(1, 4))


def comparison_table(view: View, errors: list[dict[str, Any]]) -> html.Div:
    """A row for each measurement and a column for each kind of baseline, with the least error in bold."""
    error = {(row["quantity"], row["baseline"]): row["error"] for row in errors if row["error"] is not None}
    methods = [name for name in METHODS if any(name == method for _, method in error)]
    rows = []
    for quantity in dict.fromkeys(quantity for quantity, _ in error):
        values = [error.get((quantity, method)) for method in methods]
        best = min(value for value in values if value is not None)
        cells = [html.B(SHARE.text(value)) if value == best else SHARE.text(value) for value in values]
        rows.append([view.show.label(quantity), *cells])
    return ui.table(["Measurement", *(METHODS[name] for name in methods)], rows, numeric=range(1, 4))
