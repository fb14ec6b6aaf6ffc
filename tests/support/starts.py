"""Simulated starts, and the trial of a network that is trained on two of them."""

from functools import cache

from support.engines import sample_unit

# Inlet temperature in degC, ambient pressure in kPa, fuel ramp over the usual one, and sensor noise.
TRAINING = ((3, 102.1, 1.2, 1.0), (27, 100.2, 0.8, 1.0))
UNSEEN = ((8, 100.7, 0.88, 1.5), (22, 101.6, 1.12, 0.7))


def logged_start(unit, inlet=15, pressure=101.3, ramp=1.0, noise=1.0, *, step=1.0, **plan):
    import numpy as np

    from gaspath.cycle.transient import StartPlan, record_start, simulate_start

    plan = StartPlan(T1=273.15 + inlet, pa=1e3 * pressure, fuel_ramp=StartPlan.fuel_ramp * ramp, **plan)
    seed = int(1e3 * (plan.T1 + ramp))
    return record_start(simulate_start(unit, plan, step), np.random.default_rng(seed), noise)


@cache
def sample_start(*conditions, **plan):
    """A logged start of the sample single-shaft engine. Do not change it."""
    return logged_start(sample_unit("single_shaft"), *conditions, **plan)


def network_trial(unit, training=TRAINING, unseen=UNSEEN):
    """Per unseen start and output: the free run's correlation, and its and the mean start's squared relative error."""
    import pandas as pd

    from gaspath.analysis.starts.learning import with_pressure_ratio
    from gaspath.analysis.starts.network import OUTPUTS, fit_network

    taught, tried = ([with_pressure_ratio(logged_start(unit, *c, step=5.0)) for c in cs] for cs in (training, unseen))
    network, replay, rows = fit_network(taught), sum(taught) / len(taught), []
    for number, start in enumerate(tried):
        blind = start.copy()
        blind.loc[1:, list(OUTPUTS)] = 1.0
        free, _ = network.run_free(blind)
        for name in OUTPUTS:
            errors = {
                key: ((guess[name] / start[name] - 1) ** 2).mean()
                for key, guess in (("network", free), ("replay", replay))
            }
            rows.append({"start": number, "output": name, "correlation": free[name].corr(start[name]), **errors})
    return pd.DataFrame(rows)
