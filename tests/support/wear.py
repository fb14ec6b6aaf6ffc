"""Simulated wear with known laws, and the scores of forecasts and wash intervals on it."""

import numpy as np

DAYS = np.arange(4000.0)


def _knee(x, random):
    at, factor = random.uniform(0.2, 0.9), random.choice([0.5, 2.0])
    return (x + (factor - 1) * np.maximum(x - at, 0)) / (1 + (factor - 1) * (1 - at))


def _seasonal(x, random):
    period, phase = random.uniform(0.3, 1.5), random.uniform(0, 2 * np.pi)
    return np.cumsum(1 + 0.6 * np.sin(2 * np.pi * x / period + phase)) * x[1]


def _exponential(x, bend):
    return np.expm1(np.minimum(bend * x, 50)) / np.expm1(bend)


# Wear over a life of about 1, at which it is about 1. The forecast assumes the first three.
SHAPES = {
    "straight": lambda x, random: x,
    "levelling off": lambda x, random: _exponential(x, -random.uniform(0.5, 2)),
    "speeding up": lambda x, random: _exponential(x, random.uniform(0.5, 3)),
    "square root": lambda x, random: np.sqrt(x),
    "square": lambda x, random: x**2,
    "knee": _knee,
    "seasonal": _seasonal,
    "random jumps": lambda x, random: np.cumsum(random.gamma(40 * x[1], 1 / 40, len(x))),
}


def forecast_trials(count, seed):
    """Per history: its shape, the forecast of its fall to -3 %, and the true days left."""
    from gaspath.analysis.decisions.forecast import forecast

    random = np.random.default_rng(seed)
    for number in range(count):
        name = list(SHAPES)[number % len(SHAPES)]
        wear = SHAPES[name](DAYS / random.uniform(100, 500), random)
        life = DAYS[np.argmax(wear >= 1)]
        seen = int(life * random.uniform(0.35, 0.85))
        values = -0.03 * wear[:seen] + random.uniform(0.0005, 0.003) * random.standard_normal(seen)
        yield name, forecast(DAYS[:seen], values, -0.03), life - DAYS[seen - 1]


# Loss per day over days since a wash. The fit has no law like the last two.
FOULING_LAWS = {
    "straight": lambda days: 8.0 * days,
    "levelling off": lambda days: 900 * -np.expm1(-days / 70),
    "square root": lambda days: 70 * np.sqrt(days),
    "speeding up": lambda days: 0.12 * days**2,
    "logarithm": lambda days: 350 * np.log1p(days / 20),
    "ramp to a ceiling": lambda days: np.minimum(9.0 * days, 700),
}


def cost_per_day(law, wash_cost, interval):
    """By summing the true loss hour by hour."""
    hours = np.arange(0.5, interval * 24) / 24
    return (wash_cost + law(hours).sum() / 24) / (len(hours) / 24)


def interval_trial(law, seed):
    """The advised interval's true cost over that of the best whole number of days, less one."""
    from gaspath.analysis.decisions.interval import best_interval, fit_law

    random = np.random.default_rng(seed)
    wash_cost, cycles = random.uniform(3000, 15000), []
    for number in range(4):
        age = np.arange(0.5, random.integers(50, 110))
        cycles.append((age, law(age) + 30 * number + 80 * random.standard_normal(len(age))))
    advised = best_interval(fit_law(cycles), 1.0, wash_cost).best
    best = min(cost_per_day(law, wash_cost, days) for days in range(5, 250))
    return cost_per_day(law, wash_cost, advised) / best - 1
