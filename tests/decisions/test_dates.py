"""Best dates, forecasts and recoveries, on simulated wear whose truth is known."""

import numpy as np
import pytest

from gaspath.analysis.decisions.forecast import forecast
from gaspath.analysis.decisions.outlook import outlook
from gaspath.analysis.decisions.recovery import recoveries
from support.ledgers import books_of, day, events_of, fouling_ledger, recovery_trials
from support.wear import FOULING_LAWS, forecast_trials, interval_trial

# At 10 EUR/GJ the loss per day grows by 1.728 EUR a day. The best interval is sqrt(2 cost / growth): 100 days.
GROWTH, PRICES = 1.728, {"fuel_price": 10, "wash_cost": 8640}


def wash_plan(days, washes, **columns):
    events = events_of(*((wash, "wash") for wash in washes))
    return outlook(books_of(fouling_ledger(days, washes, **columns), events, **PRICES)).plans[0]


@pytest.mark.parametrize("law", FOULING_LAWS)
def test_the_advised_interval_costs_within_two_percent_of_the_best_by_brute_force(law):
    assert interval_trial(FOULING_LAWS[law], seed=7) < 0.02


def test_even_fouling_gives_the_square_root_law_of_the_textbook():
    plan = wash_plan(160, [60, 120])
    assert plan.status == "planned"
    assert plan.best_interval_hours == pytest.approx(2400, rel=0.01)
    assert abs(plan.due - day(220)).total_seconds() < 86400
    assert plan.options[0].extra_cost == pytest.approx(GROWTH * 60**2 / 2, rel=0.02)


def test_waiting_past_the_best_date_costs_the_loss_over_the_long_run_average():
    plan = wash_plan(190, [60])
    month = next(option for option in plan.options if option.days == 30)
    assert plan.status == "due"
    assert month.loss == pytest.approx(GROWTH * 145 * 30, rel=0.01)
    assert month.extra_cost == pytest.approx(GROWTH * 45 * 30, rel=0.02)


def test_the_interval_goes_by_running_hours_and_not_by_the_calendar():
    assert abs(wash_plan(160, [60, 120], running_seconds=43200.0).best_interval_hours - 1700) < 20


def test_a_wash_that_nobody_logged_restarts_the_count():
    ledger = fouling_ledger(160, [120])
    ledger.loc[120, "change"] = "compressor_flow"
    assert outlook(books_of(ledger, **PRICES)).plans[0].last_done == day(120)


def test_no_date_is_given_without_fouling_or_without_prices():
    noise = np.random.default_rng(0).normal(0, 0.001, 90)
    assert wash_plan(90, [], wear_compressor=noise).status == "cannot_tell"
    assert outlook(books_of(fouling_ledger(90), fuel_price=10)).plans[0].status == "needs_prices"


def test_a_wash_never_pays_where_fouling_levels_off_at_a_small_loss():
    wear = 0.002 * -np.expm1(-np.arange(120) / 15)
    assert wash_plan(120, [], wear_compressor=wear, extra_fuel_compressor=1e7 * wear).status == "does_not_pay"


def test_the_ninety_percent_interval_holds_the_truth_about_nine_times_in_ten():
    held = [found.low <= truth <= found.high for _, found, truth in forecast_trials(200, seed=2)]
    assert 0.85 <= np.mean(held) <= 0.95


def test_noise_alone_seldom_gets_a_date():
    random = np.random.default_rng(0)
    found = [forecast(np.arange(60.0), random.normal(0, 0.3, 60), -3).status for _ in range(60)]
    assert found.count("expected") <= 3


def test_a_forecast_counts_from_the_last_wash_and_goes_by_the_units_own_limit():
    books = books_of(fouling_ledger(160, [60], noise=0.0005), events_of((60, "wash")), {"compressor_flow": -3})
    found = next(each for each in outlook(books).forecasts if each.quantity == "compressor_flow")
    assert found.earliest < day(210) < found.latest
    assert abs(found.date - day(210)).days <= 7
    assert found.level == pytest.approx(-2, abs=0.05)


def test_a_few_days_after_a_wash_the_forecast_says_that_it_cannot_tell():
    found = outlook(books_of(fouling_ledger(64, [60]), events_of((60, "wash")))).forecasts[0]
    assert (found.status, found.date) == ("too_few", None)
    assert "too few days" in found.sentence


def test_a_recovery_is_the_step_across_the_event_and_only_where_there_is_one():
    (found,) = recoveries(fouling_ledger(80, [50], noise=0.001), events_of((50, "wash")))
    assert found.steps["compressor_flow"].step == pytest.approx(1.0, abs=0.15)
    assert (found.steps["compressor_flow"].clear, found.steps["turbine_efficiency"].clear) == (True, False)


def test_a_recoverys_uncertainty_holds_the_truth_about_nineteen_times_in_twenty():
    assert 0.9 <= np.mean(list(recovery_trials(200, seed=0))) <= 0.99


def test_events_without_readings_between_or_after_them_say_so():
    found = recoveries(fouling_ledger(80, [50]), events_of((49.9, "wash"), (50, "filter_change"), (90, "wash")))
    assert ["shares this step" in each.reason for each in found] == [True, True, False]
    assert (found[2].steps, "too few" in found[2].reason) == ({}, True)
