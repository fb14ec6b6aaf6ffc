"""Transients against the steady cycle, conservation of energy and first-order lags."""

import io
import math
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

from gaspath.cycle import direct, parse_unit, with_table
from gaspath.cycle.transient import fit_transient, notices, settings_of, simulate
from gaspath.cycle.transient.run import TOLERANCE
from gaspath.errors import InputError
from gaspath.ingest import read_toml
from support.engines import UNIT_FILES, sample_document, sample_unit, tuned_unit

PUBLISHED = pd.DataFrame({"t": [0.0, 100, 200, 300], "load": [0.5, 1.0, 0.2, 0.2]})
COMPARED = ["P", "Mf", "M1", "p2", "T2", "T4", "T6", "NGG", "surge_margin"]


def steps(*rows, **columns):
    return pd.DataFrame(rows, columns=["t", "load"], dtype=float).assign(**columns)


def single_shaft(**table):
    return with_table(sample_unit("single_shaft"), "transient", table)


def speed(unit, response):
    return response["NPT_nominal" if unit.two_shaft else "NGG_nominal"].set_axis(response["t"])


def assert_settled(unit, row, load, **conditions):
    steady = direct(unit, pd.DataFrame([{"T1": unit.design["T1"], "P": load * unit.design["P"], **conditions}]))
    assert row[COMPARED].to_dict() == pytest.approx(steady[COMPARED].iloc[0].to_dict(), rel=1e-3)


def assert_dips_overshoots_and_settles(unit):
    response = simulate(unit, PUBLISHED)
    governed = speed(unit, response)
    assert governed.loc[:100].to_numpy() == pytest.approx(1, abs=1e-5)
    assert 0.85 < governed.loc[100:200].min() < 0.998
    assert 1.002 < governed.loc[200:].max() < 1.1
    assert governed.loc[[200, 300]].to_numpy() == pytest.approx(1, abs=1e-3)
    assert not notices(response)


def test_speed_dips_overshoots_and_settles_on_every_layout(engine_kind):
    assert_dips_overshoots_and_settles(sample_unit(engine_kind))


@pytest.mark.parametrize("name", ["single_shaft", "two_shaft", "recuperated_two_shaft", "micro_turbine"])
def test_the_defaults_are_stable_on_the_reference_engines(shared, name):
    assert_dips_overshoots_and_settles(parse_unit(read_toml(shared / "engines" / name / "unit.toml")))


def test_each_settled_state_of_the_published_scenario_is_the_direct_one(shared):
    unit = parse_unit(read_toml(shared / "engines/single_shaft/unit.toml"))
    response = simulate(unit, PUBLISHED).set_index("t")
    for t, load in ((100, 0.5), (200, 1.0), (300, 0.2)):
        assert_settled(unit, response.loc[t], load)


def test_a_worn_engine_settles_where_direct_puts_it_after_load_and_air_change(engine_kind):
    unit, health = tuned_unit(engine_kind), {"compressor_flow": -0.02, "turbine_efficiency": -0.01, "leakage": 0.005}
    response = simulate(unit, steps((0, 0.5), (10, 0.75), (1500, 0), T1=[288.0, 298.0, np.nan], **health), step=10)
    assert_settled(unit, response.iloc[-1], 0.75, T1=298.0, **health)


def test_the_analytic_turbine_serves_transients_as_it_does_steady_points():
    unit = parse_unit(sample_document("single_shaft") | {"maps": {"turbine": "analytic"}})
    assert_settled(unit, simulate(unit, steps((0, 1), (1, 0.6), (100, 0)), step=10).iloc[-1], 0.6)


def test_guide_vanes_close_on_their_schedule_and_hold_the_exhaust_temperature():
    held = sample_unit("single_shaft").design["T6"]
    unit = parse_unit(sample_document("single_shaft") | {"control": {"T6_held": f"{held} K"}})
    response = simulate(unit, steps((0, 1), (5, 0.85), (100, 0)))
    assert response["IGV"].iloc[-1] < response["IGV"].iloc[0] - 0.05
    assert response["T6"].iloc[-1] == pytest.approx(held, abs=0.5)


def test_a_tenfold_tighter_tolerance_moves_no_output():
    usual, tight = (simulate(sample_unit("single_shaft"), PUBLISHED, tolerance=e) for e in (TOLERANCE, TOLERANCE / 10))
    np.testing.assert_allclose(usual.select_dtypes(float), tight.select_dtypes(float), rtol=5e-4)


@pytest.mark.parametrize(
    ("kind", "setting", "shaft"), [("single_shaft", "inertia", "NGG"), ("two_shaft", "power_turbine_inertia", "NPT")]
)
def test_the_rotor_gains_the_work_that_the_load_does_not_take(kind, setting, shaft):
    inertia = 1.3 * settings_of(sample_unit(kind))[setting]
    unit = with_table(sample_unit(kind), "transient", {setting: f"{inertia} kg*m**2"})
    response = simulate(unit, steps((0, 0.9), (0.001, 0.3), (6, 0)), step=0.001)[2:]
    kinetic = inertia * (response[shaft].to_numpy() * math.pi / 30) ** 2 / 2
    surplus = (response["P"] - response["P_load"]).to_numpy()
    work = np.cumsum((surplus[1:] + surplus[:-1]) / 2 * 0.001)
    np.testing.assert_allclose(kinetic[1:] - kinetic[0], work, atol=1e-3 * work.max())


def test_the_thermocouple_and_the_valve_lag_by_their_time_constants():
    response = simulate(
        single_shaft(thermocouple_lag="4 s", valve_lag="0.3 s"), steps((0, 0.5), (1, 0.6), (8, 0)), step=0.01
    )
    for slow, fast, lag in (("T6_indicated", "T6", 4.0), ("Mf", "Mf_demand", 0.3)):
        behind = response[fast] - response[slow]
        np.testing.assert_allclose(lag * np.gradient(response[slow], 0.01), behind, atol=0.03 * behind.max())


def test_cold_recuperator_metal_costs_the_fuel_that_warms_it():
    capacity = settings_of(sample_unit("micro_turbine"))["recuperator_heat_capacity"]
    response = simulate(sample_unit("micro_turbine"), steps((0, 0.5), (1, 0.8), (1500, 0)), step=0.1)[11:]
    extra_heat = (
        np.trapezoid(response["Mf"] - response["Mf"].iloc[-1], response["t"]) * sample_unit("micro_turbine").fuel.lhv
    )
    stored = capacity * (response["T_metal"].iloc[-1] - response["T_metal"].iloc[0])
    assert extra_heat == pytest.approx(stored, rel=0.15)


def test_the_temperature_controller_takes_command_and_holds_its_limit():
    unit = sample_unit("single_shaft")
    response = simulate(unit, steps((0, 0.9), (1, 1.0), (200, 0), T1=[288.0, 318.0, 318.0]), step=1)
    assert response["controller"].iloc[[0, -1]].tolist() == ["speed", "exhaust_temperature"]
    assert response["T6"].iloc[-1] == pytest.approx(unit.design["T6"] + 40, abs=0.1)
    assert "cannot carry the load" in notices(response)[0]


def test_the_acceleration_controller_takes_command_and_holds_its_limit():
    rated = sample_unit("single_shaft").design["NGG"]
    scenario = steps((0, 0.1), (1, 0.1), (60, 0), NGG=[0.9 * rated, rated, rated])
    response = simulate(single_shaft(acceleration_limit="0.5 %/s"), scenario, step=1).set_index("t")
    assert response.loc[[10, 60], "controller"].tolist() == ["acceleration", "speed"]
    assert response.loc[11, "NGG"] - response.loc[10, "NGG"] == pytest.approx(0.005 * rated, rel=0.05)


def test_fuel_stays_within_its_limits():
    unit = single_shaft(maximum_fuel="101 %", minimum_fuel="20 %")
    response = simulate(unit, steps((0, 0.7), (1, 1.0), (60, 0), (120, 0)))
    assert {"maximum_fuel", "minimum_fuel"} <= set(response["controller"])
    assert (response["Mf"] / unit.design["Mf"]).between(0.2 - 1e-6, 1.01 + 1e-6).all()


def test_time_spent_at_a_limit_winds_no_controller_up():
    def overshoot(overloaded_for):
        scenario = steps((0, 0.8), (1, 1.3), (overloaded_for, 0.8), (overloaded_for + 60, 0))
        return simulate(sample_unit("single_shaft"), scenario, step=0.2)["NGG_nominal"].max() - 1

    assert overshoot(1000) == pytest.approx(overshoot(100), rel=0.02)
    assert overshoot(1000) < 0.01


def test_a_load_rejection_is_caught_below_trip_speed(engine_kind):
    unit = sample_unit(engine_kind)
    governed = speed(unit, simulate(unit, steps((0, 1), (1, 0), (900, 0))))
    assert 1.005 < governed.max() < 1.1
    assert governed.iloc[-1] == pytest.approx(1, abs=2e-3)


def test_with_the_fuel_shut_off_the_engine_runs_down_and_cools(engine_kind):
    unit = sample_unit(engine_kind)
    response = simulate(unit, steps((0, 0.6), (10, 0), (600_000, 0), Mf=[np.nan, 0, np.nan]), step=60_000)
    last = response.iloc[-1]
    assert last["controller"] == "shut_off"
    assert last["NGG_nominal"] < 0.05
    assert last["T6"] == pytest.approx(unit.design["T1"], abs=15)
    assert not notices(response)


def test_a_fit_finds_the_inertia_lag_and_gain_behind_a_noisy_simulated_recording():
    """Proves the fit, not the model: the same model made the recording."""
    unit, usual = sample_unit("single_shaft"), settings_of(sample_unit("single_shaft"))
    truth = {"inertia": 0.7 * usual["inertia"], "thermocouple_lag": 4.0, "speed_gain": 0.5 * usual["speed_gain"]}
    response = simulate(unit, steps((0, 0.6), (5, 0.75), (20, 0.5), (35, 0)), step=0.2, settings=truth)
    noise = np.random.default_rng(0).normal(size=(3, len(response)))
    recording = response[["t", "load"]].assign(
        NGG=response["NGG"] + noise[0],
        T6=response["T6_indicated"] + 6 + noise[1],
        Mf=response["Mf"] * (1 + 0.003 * noise[2]),
    )
    fit = fit_transient(unit, recording)
    assert {name: settings_of(fit.unit)[name] for name in truth} == pytest.approx(truth, rel=0.05)
    assert fit.settings.set_index("setting")["determined"][list(truth)].all()


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (steps((0, 0.5)), "two rows"),
        (steps((0, 0.5), (10, 0.5), (10, 1)), "data row 3: t must be later"),
        (steps((0, 0.5), (10, -0.1), (20, 1)), "data row 2: load must be 0 to 200 %"),
        (steps((0, 0.5), (10, 1)).drop(columns="load"), r'needs the column "load \[%\]"'),
        (steps((0, 0.5), (1e9, 1)), "may last 7 days"),
        (steps((0, 0.5), (10, 1), T1=15.0), "T1 must be -70 to 70 degC"),
        (steps((0, 0.5), (10, 1), recuperator_effectiveness=-0.1), "has no recuperator_effectiveness"),
    ],
)
def test_a_bad_scenario_gets_one_clear_message(scenario, message):
    with pytest.raises(InputError, match=message):
        simulate(sample_unit("single_shaft"), scenario)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"inertai": "5 kg*m**2"}, 'nearest known one is "inertia"'),
        ({"valve_lag": "-1 s"}, "valve_lag: -1 s is outside"),
        ({"inertia": "5 m"}, "inertia"),
        ({"power_turbine_inertia": "5 kg*m**2"}, "this layout has no"),
    ],
)
def test_a_bad_setting_is_named(table, message):
    with pytest.raises(InputError, match=message):
        settings_of(single_shaft(**table))


def test_the_command_prints_the_response_and_settings_that_read_back(cli, tmp_path, engine_kind):
    unit, scenario = tmp_path / "unit.toml", tmp_path / "scenario.csv"
    unit.write_text(UNIT_FILES[engine_kind])
    scenario.write_text("t [s],load [%],T1 [degC]\n0,50,15\n5,70,20\n10,,\n")
    before = pd.read_csv(io.StringIO(cli("transient", unit, scenario).out))
    assert {"t [s]", "NGG [rpm]", "T4 [degC]", "surge_margin [%]", "controller"} <= set(before)
    assert before["t [s]"].tolist() == pytest.approx(np.arange(101) / 10)
    printed = cli("transient", unit, "--settings").out
    assert "valve_lag" in tomllib.loads(printed)["transient"]
    unit.write_text(UNIT_FILES[engine_kind] + printed)
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(cli("transient", unit, scenario).out)), before, rtol=1e-3)


def test_steady_commands_do_not_load_the_transient_kernel():
    code = "import sys, gaspath.cli.direct, gaspath.cli.analyse; sys.exit('gaspath.cycle.transient' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
