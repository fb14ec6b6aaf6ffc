"""Each recommendation, on the simulated history that should bring it."""

import numpy as np
import pytest

from gaspath.analysis.decisions.outlook import outlook
from gaspath.analysis.decisions.policy import Policy
from support.ledgers import books_of, events_of, fouling_ledger

DAYS = np.arange(90)


def advice(ledger, events=None, diagnosis=None, **prices):
    return outlook(books_of(ledger, events, **prices), diagnosis).advice


def diagnosed(fault, size, probability=0.9, sensor=None):
    part = {"fault": fault, "label": fault.capitalize(), "size": size, "sd": 0.2}
    return {"parts": [part | {"probability": probability, "sensor": sensor}]}


def damaged(size, on=70, mended=999):
    ledger = fouling_ledger(90, noise=0.001, turbine_efficiency=size * ((on <= DAYS) & (mended > DAYS)))
    ledger.loc[on, "change"] = "turbine_efficiency"
    return ledger


def test_a_lightly_fouled_unit_carries_on_and_is_told_its_next_wash():
    found = advice(fouling_ledger(40), fuel_price=10, wash_cost=8640)
    assert (found.action, found.urgency) == ("carry_on", 0)
    assert "Apr 2025" in found.sentence


def test_a_wash_is_advised_when_it_is_due_with_what_it_saves():
    found = advice(fouling_ledger(120), fuel_price=10, wash_cost=8640)
    assert (found.action, found.urgency) == ("wash", 2)
    # The last week's fouling is 116.5 days old on average, at 1.728 EUR a day for each.
    assert "201\u00a0EUR a day" in found.sentence


def test_without_prices_a_wash_is_advised_at_the_limit():
    assert [advice(fouling_ledger(days, noise=0.001)).action for days in (200, 320)] == ["carry_on", "wash"]


def test_a_clogged_filter_is_to_be_changed():
    clogging = 1 + DAYS / 70
    found = advice(fouling_ledger(90, dp_in_normalized=clogging, dp_in_normalized_trend=clogging))
    assert found.action == "change_filters"


def test_a_spent_exhaust_margin_lowers_the_load_limit_unless_a_wash_would_restore_it():
    margin = {"T6_margin": 10 - DAYS / 5, "T6_margin_trend": 10 - DAYS / 5}
    assert advice(fouling_ledger(90, **margin)).action == "wash"
    assert advice(fouling_ledger(90, wear_compressor=0.0, **margin)).action == "lower_load_limit"


@pytest.mark.parametrize(
    ("size", "action", "urgency"),
    [(-0.005, "carry_on", 0), (-0.02, "plan_stop", 1), (-0.064, "plan_stop", 2), (-0.08, "stop_now", 3)],
)
def test_sudden_damage_is_met_by_its_size(size, action, urgency):
    found = advice(damaged(size))
    assert (found.action, found.urgency) == (action, urgency)
    assert any("12 Mar 2025" in line for line in found.evidence) == (urgency > 0)


def test_one_bad_day_stops_no_machine():
    assert advice(damaged(-0.08, on=89)).action != "stop_now"


def test_damage_that_was_repaired_is_forgotten():
    assert advice(damaged(-0.02, on=40, mended=60), events_of((60, "repair"))).action == "carry_on"


def test_a_likely_sensor_fault_comes_before_a_stop_and_keeps_its_evidence():
    found = advice(damaged(-0.08), diagnosis=diagnosed("sensor_T6", 2, sensor="T6"))
    assert (found.action, found.urgency) == ("check_sensor", 2)
    assert "exhaust temperature" in found.sentence
    assert any("twice its limit" in line for line in found.evidence)


def test_a_sensor_beside_an_engine_fault_holds_up_no_stop():
    parts = [*diagnosed("sensor_pa", 1, sensor="pa")["parts"], *diagnosed("turbine_efficiency", -8)["parts"]]
    found = advice(damaged(-0.08), diagnosis={"parts": parts})
    assert found.action == "stop_now"
    assert any("ambient pressure reading may be off" in line for line in found.evidence)


def test_a_likely_fault_is_named_and_brings_a_stop_once_it_is_past_its_limit():
    cases = diagnosed("leakage", 2), diagnosed("leakage", 4), diagnosed("leakage", 4, probability=0.4)
    small, large, doubtful = (advice(fouling_ledger(40), diagnosis=case) for case in cases)
    assert (small.action, large.action, doubtful.action) == ("carry_on", "plan_stop", "carry_on")
    assert ("leakage" in small.sentence, "leakage" in doubtful.sentence) == (True, False)


def test_a_week_of_outliers_points_to_a_sensor():
    assert advice(fouling_ledger(90, rejected=30.0 * (DAYS > 80))).action == "check_sensor"


@pytest.mark.parametrize(("limits", "words"), [({"compressor_flow": 3}, "below 0"), ({"flow": -3}, "unknown limit")])
def test_a_limit_on_the_healthy_side_or_of_an_unknown_name_is_refused(limits, words):
    with pytest.raises(ValueError, match=words):
        Policy(limits=limits)
