"""A compression unit with no power meter, from its readings to its lost production."""

import numpy as np
import pandas as pd
import pytest

from gaspath.analysis.decisions.causes import losses_by_cause
from gaspath.analysis.decisions.ledger import ledger
from gaspath.analysis.decisions.operation import operation
from gaspath.analysis.decisions.outlook import outlook
from gaspath.analysis.decisions.statement import statement
from gaspath.analysis.main import analyse
from support.engines import sample_readings, tuned_unit
from support.ledgers import books_of, events_of
from support.station import SETS_A_DAY, WASHES, history, station
from support.wear import cost_per_day


@pytest.fixture(scope="module")
def results():
    return analyse(station(), history().readings, history().events)


def test_lost_gas_flow_follows_the_truth_within_three_tenths_of_a_point(results):
    """The same model made the truth, so this proves the chain from gas readings to LPI and not the model."""
    error = (results["LPI_trend"] - history().truth["LPI"]).dropna()
    assert len(error) > 430
    assert np.sqrt((error**2).mean()) < 0.003
    assert (1 - results["Mc"] / results["Mc_clean"]).dropna().tolist() == pytest.approx(
        results["LPI"].dropna().tolist()
    )


def test_a_healthy_unit_loses_nothing_at_any_ambient_or_load():
    healthy = history(fouling=0, noise=0)
    assert analyse(station(noise=0), healthy.readings)["LPI"].abs().max() < 0.001


def books(simulated, results):
    sets = results.join(simulated.readings.drop(columns=results.columns, errors="ignore"))
    rows = ledger(station(), sets, operation(sets["time"], sets["verdict"] == "stopped"), simulated.events)
    return books_of(rows, simulated.events, fuel_price=10, gas_value=1, wash_cost=3000)


def totals_of(simulated, results):
    return statement(books(simulated, results)).totals


def test_the_noise_of_a_healthy_unit_does_not_pile_up_as_money(results):
    healthy = history(fouling=0)
    cost = totals_of(healthy, analyse(station(), healthy.readings, healthy.events))["cost"]
    assert cost < 0.01 * totals_of(history(), results)["cost"]


def test_the_ledger_adds_up_to_the_true_hours_fuel_and_gas(results):
    totals = totals_of(history(), results)
    truth = history().truth.sum() * 86400 / SETS_A_DAY
    assert (totals["running_hours"], totals["starts"]) == (147 * 24 - 8, 1)
    # Three tenths of a point are 15 % of this history's mean loss.
    assert totals["extra_fuel_gj"] == pytest.approx(truth["extra_fuel"] / 1e9, rel=0.15)
    assert totals["lost_gas_t"] == pytest.approx(truth["lost_gas"] / 1e3, rel=0.15)
    assert totals["compressor"] > 0.95 * totals["cost"]


def test_the_wash_interval_advised_from_the_readings_costs_within_two_percent_of_the_best(results):
    truth = history().truth.dropna()
    true_loss = 86400 * (10 * truth["extra_fuel"] / 1e9 + truth["lost_gas"] / 1e3)
    growth = true_loss.sum() / ((truth.index + 0.5) / SETS_A_DAY % WASHES[0]).to_numpy().sum()
    advised = outlook(books(history(), results)).plans[0].best_interval_hours / 24
    costs = [cost_per_day(lambda age: growth * age, 3000, days) for days in (advised, *range(5, 150))]
    assert costs[0] < 1.02 * min(costs[1:])


def test_a_unit_that_meters_only_electrical_power_has_its_loss_put_down_to_its_cause():
    readings = sample_readings("micro_turbine", 30, recuperator_effectiveness=-0.03).drop(columns="P", errors="ignore")
    unit = tuned_unit("micro_turbine")
    sets = analyse(unit, readings)
    sets = sets.join(readings.drop(columns=sets.columns, errors="ignore"))
    rows = ledger(unit, sets, operation(sets["time"], sets["verdict"] == "stopped"), events_of())
    totals = statement(books_of(rows, fuel_price=10)).totals
    assert totals["recuperator"] > 0.8 * totals["cost"] > 0


def test_metered_fuel_that_no_index_explains_is_a_loss_of_no_known_cause():
    design = station().design
    day = {"T1": 288.0, "P": design["P"], "T4": design["T4"], "LPI_trend": 0.0, "power_at_limit": 0.0}
    found = losses_by_cause(station(), pd.DataFrame(day | {"Mf_normalized_trend": [1.005, 1.03]}))
    assert found["extra_fuel_other"].tolist() == pytest.approx([0, 0.03 * design["Mf"] * station().fuel.lhv], rel=0.02)
