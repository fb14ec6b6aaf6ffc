"""How wrong a tuned model is: on the sets that it did not fit, and in what no healthy set could show."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gaspath.cycle.fitting import Fit
from gaspath.cycle.linear import Comparison
from gaspath.cycle.model import part
from gaspath.cycle.noise import LONG_LOG, thinned
from gaspath.cycle.points import measurable
from gaspath.cycle.uncertainty import unit_sensors
from gaspath.cycle.unit import Tuned


def table(names: Sequence[str], fit: Fit, held_out: np.ndarray) -> pd.DataFrame:
    rows = []
    for name, inside, outside in zip(names, fit.residual[fit.kept].T, held_out.T, strict=False):
        inside, outside = inside[np.isfinite(inside)], outside[np.isfinite(outside)]
        if len(outside):
            rms = [np.sqrt(np.mean(errors**2)) for errors in (inside, outside)]
            rows.append((name, len(inside), *rms, np.abs(outside).max()))
    return pd.DataFrame(rows, columns=["quantity", "sets", "fitted_rms", "held_out_rms", "held_out_worst"])


def parameter_covariance(case: Comparison, fit: Fit) -> np.ndarray:
    """Of every measurable quantity's logarithm, from the uncertainty of the fitted terms, at a typical set."""
    names = measurable(case.unit)
    slopes = fit.slopes(names)[fit.kept][thinned(int(fit.kept.sum()), 200)]
    slopes[:, [name in case.roles.working_point for name in names]] = 0
    return np.mean(slopes @ fit.covariance @ slopes.transpose(0, 2, 1), axis=0)


def model_covariance(case: Comparison, model: Tuned, held_out: np.ndarray, noisy: bool) -> np.ndarray:
    """The parameters' covariance, and as much more as the held-out error exceeds that and the sensors' noise by.

    A few noisy sets cannot show such an excess. Quantities that were not read share in it as they share in the
    parameters' errors.
    """
    if noisy and len(held_out) < LONG_LOG:
        return model.covariance
    places = [model.quantities.index(name) for name in case.roles.measurements]
    own, scatter = model.covariance[np.ix_(places, places)], _robust_scatter(held_out)
    scale = np.sqrt(np.diag(scatter + own)) + 1e-9
    if noisy:
        case.sensors = unit_sensors(replace(case.unit, model=model))
        case.differentiate()
        scatter -= np.nanmedian(case.noise, axis=0)
    shares = np.linalg.solve(own + np.diag(0.01 * np.diag(own) + 1e-12), model.covariance[places]).T
    shares[places] = np.eye(len(places))
    values, vectors = np.linalg.eigh((scatter - own) / np.outer(scale, scale))
    excess = (vectors * np.maximum(values, 0)) @ vectors.T * np.outer(scale, scale)
    return model.covariance + shares @ excess @ shares.T


def _robust_scatter(errors: np.ndarray) -> np.ndarray:
    """The errors' covariance. A set at the edge, left out, was extrapolated to: such far errors are drawn in."""
    counts, errors = np.maximum(np.isfinite(errors).sum(axis=0), 1), np.nan_to_num(errors)
    for _ in range(3):
        sd = np.sqrt(np.sum(errors**2, axis=0) / counts)
        errors = errors / np.maximum(np.abs(errors / (3 * sd + 1e-12)).max(axis=1), 1)[:, None]
    return errors.T @ errors / np.sqrt(np.outer(counts, counts))


def slope_sd(fit: Fit) -> dict[str, float]:
    """The uncertainty of each map's slope along each coordinate. Adapting a type keeps that of the type."""
    engine, unit, found = fit.batch.engine, fit.batch.unit, {}
    for term, variance in zip(fit.prior.terms, np.diag(fit.covariance), strict=True):
        if term.slope_of:
            size = term.change
            if np.ndim(size):
                size = (size[1] - size[0]) * part(engine, term.path.replace("knots", "density"))[0]
            elif term.slope_of == "compressor_flow:throttle":  # That curve is the logarithm of the slope.
                size *= part(engine, "compressor.flow_slope")[0]
            found[term.slope_of] = float(size * np.sqrt(variance))
    earlier = unit.model.slope_sd if unit.model else {}
    return {name: max(sd, min(earlier.get(name, 0), 3 * sd)) for name, sd in found.items()}
