"""Simulated ledgers with round numbers, so that a test can work out its answer by hand."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2025-01-01", tz="UTC").as_unit("us")
# A day of fouling takes 0.02 % of the power, and each 1 % costs 100 kW of extra fuel, which is 8.64 GJ a day.
WEAR_PER_DAY, FUEL_PER_WEAR = 0.0002, 1e7


def day(number):
    return START + pd.Timedelta(days=number)


def events_of(*entries):
    """From (day, kind) or (day, kind, note)."""
    rows = [(day(entry[0]), entry[1], entry[2] if entry[2:] else "") for entry in entries]
    frame = pd.DataFrame(rows, columns=["time", "kind", "note"])
    return frame.assign(time=pd.to_datetime(frame["time"], utc=True))


def fouling_ledger(days, washes=(), *, noise=0.0, seed=0, left_by_wash=0.0, **columns):
    """A unit that always runs and fouls at an even pace. `columns` are added or replace others."""
    number = np.arange(days)
    washed = np.array([max((wash for wash in washes if wash <= each), default=0) for each in number])
    wear = WEAR_PER_DAY * (number + 0.5 - washed) + left_by_wash * (washed > 0)
    start, random = pd.Series([day(each) for each in number]), np.random.default_rng(seed)
    ledger = pd.DataFrame(
        {"start": start, "time": start + pd.Timedelta(hours=12), "last": start + pd.Timedelta(seconds=86399)}
    ).assign(seconds=86400.0, running_seconds=86400.0, starts=0.0, accepted=24.0, rejected=0.0, change="")
    ledger = ledger.assign(P=5e6, fuel=15e6, co2_factor=56.1, wear_compressor=wear)
    ledger["extra_fuel_compressor"] = FUEL_PER_WEAR * wear
    for name, trend in {"LPI": wear, "compressor_flow": -wear, "turbine_efficiency": 0 * wear}.items():
        trend = columns.pop(name, trend)
        ledger[name], ledger[f"{name}_trend"] = trend + noise * random.standard_normal(days), trend
    return ledger.assign(compressor_flow_sd=0.004, turbine_efficiency_sd=0.004).assign(**columns)


def books_of(ledger, events=None, limits=None, **prices):
    from gaspath.analysis.decisions.outlook import Books
    from gaspath.analysis.decisions.policy import Prices
    from gaspath.analysis.decisions.wording import Wording

    return Books(
        ledger, events_of() if events is None else events, Prices(**prices), limits or {}, Wording("UTC", "EUR")
    )


def recovery_trials(count, seed):
    """Whether the stated uncertainty held the true step, on histories whose noise is alike from day to day."""
    from gaspath.analysis.decisions.recovery import recoveries

    random = np.random.default_rng(seed)
    ledger = fouling_ledger(80, [50])[["start", "time", "accepted", "change", "LPI"]]
    for _ in range(count):
        noise, alike = random.standard_normal(80), random.uniform(0, 0.5)
        for each in range(1, 80):
            noise[each] += alike * noise[each - 1]
        (found,) = recoveries(ledger.assign(LPI=ledger["LPI"] + 0.002 * noise), events_of((50, "wash")))
        yield abs(found.steps["LPI"].step + 100 * 50 * WEAR_PER_DAY) <= 2 * found.steps["LPI"].sd
