"""The readings come from the product's own model, so these tests prove the bookkeeping and not the model."""

import numpy as np
import pandas as pd
import pytest

from gaspath.analysis.main import Settings, analyse
from gaspath.cycle import direct, parse_unit, with_table
from gaspath.cycle.driven import delivery, driven_compressor
from support.engines import sample_document, sample_readings, sample_unit, tuned_unit
from support.logs import seasonal_log

FAULT = {"compressor_flow": -0.03, "compressor_efficiency": -0.012}
FITTED = Settings(indices=tuple(FAULT))


def one_set(unit, **point):
    """The noise-free state at a point, and its analysis."""
    state = direct(unit, pd.DataFrame([{"T1": 300.0, "P": 0.7 * unit.design["P"], **point}]))
    logged = [
        name
        for name in ("T1", "pa", "RH", "dp_in", "dp_ex", "NGG", "NPT", "P", "p2", "T2", "T6", "Mf")
        if name in state
    ]
    readings = state[logged].assign(time=pd.Timestamp("2025-01-01", tz="UTC"))
    return state, analyse(unit, readings, settings=FITTED).iloc[0]


def test_a_healthy_unit_loses_nothing_at_any_ambient_or_load(engine_kind):
    results = analyse(sample_unit(engine_kind), sample_readings(engine_kind, 80))
    assert results[["LPI", "capacity_loss", "LPI_trend"]].abs().lt(1e-5).all(axis=None)
    assert results["filter_loss"].abs().lt(5e-4).all()


@pytest.mark.parametrize("kind", ["two_shaft", "single_shaft"])
def test_lost_production_is_what_a_healthy_engine_adds_at_the_same_firing_temperature(kind):
    unit = tuned_unit(kind)
    state, result = one_set(unit, **FAULT)
    healthy = direct(unit, state[["T1", "dp_in", "dp_ex", "T4"]], "T4")["P"][0]
    assert result["P_clean"] == pytest.approx(healthy, rel=1e-3)
    assert result["LPI"] == pytest.approx(1 - state["P"][0] / healthy, abs=1e-3)
    assert result["LPI"] > 0.02


def test_a_generators_loss_agrees_with_a_hand_calculation():
    """One point less turbine efficiency costs one hundredth of the turbine's work, of which the load gets a part."""
    unit = tuned_unit("single_shaft")
    state = direct(unit, pd.DataFrame([{"T1": 288.15, "T4": unit.design["T4"], "turbine_efficiency": -0.01}]), "T4")
    readings = state[["T1", "P", "p2", "T2", "T6", "Mf"]].assign(time=pd.Timestamp("2025-01-01", tz="UTC"))
    compressor_work = state["M1"][0] * 1030 * (state["T2"][0] - 288.15)
    by_hand = 0.01 * (1 + compressor_work / unit.design["P"])
    assert analyse(unit, readings)["LPI"][0] == pytest.approx(by_hand, rel=0.05)


def test_with_a_stated_exhaust_limit_the_healthy_engine_runs_at_the_same_exhaust_temperature():
    unit = with_table(tuned_unit("single_shaft"), "control", {"T6_max": "580 degC"})
    state, result = one_set(unit, **FAULT)
    healthy = direct(unit, state[["T1", "dp_in", "dp_ex", "T6"]], "T6")["P"][0]
    assert result["P_clean"] == pytest.approx(healthy, rel=1e-3)


def test_capacity_and_exhaust_margin_are_those_of_full_load():
    unit = tuned_unit("single_shaft")
    _, result = one_set(unit, **FAULT)
    full = pd.DataFrame([{"T1": 300.0, "T4": unit.design["T4"]}])
    loss = 1 - direct(unit, full.assign(**FAULT), "T4")["P"][0] / direct(unit, full, "T4")["P"][0]
    assert [result["capacity_loss"], result["capacity_loss_trend"]] == pytest.approx([loss, loss], abs=1e-3)
    hot = direct(unit, pd.DataFrame([{"T1": unit.design["T1"], "P": unit.design["P"], **FAULT}]))["T6"][0]
    assert result["T6_margin"] == pytest.approx(unit.design["T6"] + 40 - hot, abs=0.5)


def test_a_dirty_filter_costs_by_the_rule_of_thumb_and_is_no_part_of_the_lpi():
    """Makers quote about 1.5 to 2 % of full power for each kilopascal of inlet loss."""
    unit = tuned_unit("single_shaft")
    _, result = one_set(unit, T1=288.15, P=0.97 * unit.design["P"], dp_in=unit.design["dp_in"] + 1000)
    assert 0.013 < result["filter_loss"] < 0.022
    assert result["LPI"] == pytest.approx(0, abs=1e-3)


def test_overall_figures_follow_their_definitions():
    unit, log = tuned_unit("micro_turbine"), seasonal_log("micro_turbine", 20)
    results, heat = analyse(unit, log), log["Mf"] * unit.fuel.lhv
    assert results["P_net"].tolist() == log["Pe"].tolist()
    assert results["P_net_nominal"].to_numpy() == pytest.approx(log["Pe"] / unit.design["Pe"])
    assert results["efficiency"].to_numpy() == pytest.approx(log["Pe"] / heat)
    assert results["heat_rate"].to_numpy() == pytest.approx(heat / log["Pe"])
    assert results["thermal_efficiency"].to_numpy() == pytest.approx(log["Q"] / heat)
    assert results["total_efficiency"].to_numpy() == pytest.approx((log["Pe"] + log["Q"]) / heat)


@pytest.mark.parametrize("kind", ["two_shaft", "single_shaft"])
def test_full_load_on_a_hot_or_a_cold_day_is_full_load_at_iso(kind):
    unit = sample_unit(kind)
    points = pd.DataFrame(
        {"T1": [273.0, 288.15, 308.0], "pa": [99e3, 101325, 102e3], "RH": 0.6, "T4": unit.design["T4"]}
    )
    state = direct(unit, points, "T4")
    times = pd.date_range("2025-01-01", periods=3, freq="1D", tz="UTC")
    results = analyse(unit, state[["T1", "pa", "RH", "NGG", "P", "p2", "T2", "T6", "Mf"]].assign(time=times))
    for figure, at_iso in {"P_net": "Pe", "efficiency": "efficiency", "heat_rate": "heat_rate", "T4": "T4"}.items():
        assert results[f"{figure}_iso"].to_numpy() == pytest.approx(state[at_iso][1], rel=1e-4)


def test_a_compression_unit_with_no_power_meter_gets_its_loss_in_gas_flow():
    table = {"gas": {"methane": 95.0, "ethane": 5.0}, "mechanical_efficiency": "99 %"}
    unit = parse_unit(sample_document("two_shaft") | {"driven_compressor": table})
    log = seasonal_log("two_shaft", 30, noise=0, **FAULT).assign(pc1=4e6, Tc1=288.0, pc2=7e6)
    log[["Mc", "Tc2"]] = delivery(driven_compressor(unit), log, 0.8)[["Mc", "Tc2"]]
    results = analyse(unit, log.drop(columns="P"))
    assert results["P"].to_numpy() == pytest.approx(log["P"], rel=1e-4)
    possible = delivery(driven_compressor(unit), log.assign(P=results["P_clean"]), 0.8)["Mc"]
    assert results["Mc_clean"].to_numpy() == pytest.approx(possible, rel=1e-4)
    assert results["LPI"].to_numpy() == pytest.approx(1 - log["Mc"] / possible, abs=1e-4)
    assert np.all(results["LPI"] > 0.01)
