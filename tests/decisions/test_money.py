"""Running hours, and losses in money, against hand calculations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from gaspath.analysis.decisions.causes import CAUSES, losses_by_cause, split
from gaspath.analysis.decisions.operation import operation
from gaspath.analysis.decisions.outlook import outlook
from gaspath.analysis.decisions.statement import statement
from gaspath.cycle import direct
from support.engines import tuned_unit
from support.ledgers import START, books_of, day, events_of, fouling_ledger


def operated(hours, stopped=()):
    time = pd.Series(START + pd.to_timedelta(hours, unit="h"))
    found = operation(time, pd.Series([hour in stopped for hour in hours]))
    return found["running_seconds"].sum() / 3600, found["starts"].sum()


def test_running_hours_leave_out_a_stop_and_count_the_start_after_it():
    assert operated(list(range(25)), stopped=range(10, 16)) == (18, 1)


def test_a_hole_in_a_log_of_hours_is_not_running_time():
    assert operated([*range(11), *range(100, 111)]) == (21, 0)


def test_a_weekend_in_a_daily_log_is_running_time():
    assert operated([24 * each for each in range(15) if each % 7 < 5]) == (14 * 24, 0)


def test_a_days_loss_is_its_extra_fuel_its_co2_and_its_lost_output():
    ledger = fouling_ledger(1, extra_fuel_compressor=1e5, extra_fuel_filter=5e4, lost_power_turbines=1e5)
    totals = statement(books_of(ledger, fuel_price=10, co2_price=100, power_value=40)).totals
    assert totals["extra_fuel_gj"] == pytest.approx(12.96)
    assert totals["co2_t"] == pytest.approx(12.96 * 0.0561)
    assert totals["cost"] == pytest.approx(129.6 + 72.7056 + 2.4 * 40)
    assert totals["turbines"] == pytest.approx(96)


def test_a_compression_units_lost_output_is_priced_as_gas():
    ledger = fouling_ledger(1, extra_fuel_compressor=0.0, lost_power_compressor=5e4, Mc=50.0)
    totals = statement(books_of(ledger, gas_value=2, power_value=1000)).totals
    assert (totals["lost_gas_t"], totals["cost"]) == pytest.approx((43.2, 86.4))


def test_a_micro_turbines_extra_fuel_is_against_a_healthy_one_slowed_to_the_same_power():
    unit = tuned_unit("micro_turbine")

    def run(speed, **indices):
        return direct(unit, pd.DataFrame({"T1": [288.0], "T6": 910.0, "NGG": speed, **indices}), "T6").iloc[0]

    worn = run(62_000, leakage=0.02)
    healthy = run(brentq(lambda speed: run(speed)["P"] - worn["P"], 55_000, 62_000))
    day = {name: [worn[name]] for name in ("T1", "NGG", "P", "T4")}
    day |= {"leakage_trend": 0.02, "leakage_sd": 0.002, "LPI_trend": 0.04, "power_at_limit": 0.0}
    extra = losses_by_cause(unit, pd.DataFrame(day))["extra_fuel_compressor"][0]
    assert extra == pytest.approx((worn["Mf"] - healthy["Mf"]) * unit.fuel.lhv, rel=0.02)
    assert extra > 0.01 * worn["Mf"] * unit.fuel.lhv


def test_the_parts_add_up_to_the_whole_on_every_day():
    random = np.random.default_rng(0)
    rates = {f"{kind}_{cause}": random.uniform(0, 1e5, 90) for kind in ("extra_fuel", "lost_power") for cause in CAUSES}
    books = books_of(
        fouling_ledger(90, [40], **rates), events_of((40, "wash")), fuel_price=9, co2_price=7, power_value=5
    )
    days = statement(books).days
    for parts in (CAUSES, ("washable", "not_washable"), ("fuel_cost", "co2_cost", "output_cost")):
        assert days[list(parts)].sum(axis=1).tolist() == pytest.approx(days["cost"].tolist())


@given(st.floats(0, 1e6), st.lists(st.floats(-1e3, 1e3, allow_subnormal=False), min_size=1, max_size=4))
def test_a_split_never_loses_or_invents_a_loss(total, alone):
    parts = split(np.array([total]), {cause: np.array([cost]) for cause, cost in zip(CAUSES, alone, strict=False)})
    assert sum(parts.values())[0] == pytest.approx(total)
    assert min(part[0] for part in parts.values()) >= 0


def test_what_the_last_wash_left_behind_is_not_counted_as_washable():
    books = books_of(fouling_ledger(101, [50], left_by_wash=0.01), events_of((50, "wash")), fuel_price=10)
    totals = statement(books, day(100), day(101)).totals
    assert totals["washable"] / totals["cost"] == pytest.approx(0.5, abs=0.01)


def test_without_prices_the_loss_is_known_in_fuel_and_unknown_in_money():
    totals = statement(books_of(fouling_ledger(10))).totals
    assert totals["cost"] is None
    assert totals["extra_fuel_gj"] == pytest.approx(864 * 0.0002 * 50)


def test_the_loss_per_day_forgets_the_dirt_that_was_just_washed_off():
    books = books_of(fouling_ledger(102, [100]), events_of((100, "wash")), fuel_price=10)
    assert outlook(books).per_day["cost"] == pytest.approx(8640 * 0.0002)
