from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaspath_ui.charts import escape
from gaspath_ui.client import FormError
from gaspath_ui.display import Display, ShownUnit, money, number, parse_number
from gaspath_ui.log_sheet import Field, Sheet
from gaspath_ui.period import parse_time, resolve

ROME = ZoneInfo("Europe/Rome")
NOW = datetime(2025, 6, 1, 12, tzinfo=UTC)
BAR, FAHRENHEIT = ShownUnit("bar", 0.01), ShownUnit("°F", 1.8, 32, 1)
PERCENT = {"symbol": "%", "scale": 1, "offset": 0, "decimals": 2}
SHOW = Display(
    {"LPI": {"label": "Lost production", "metric": PERCENT}, "p2": {"label": "Exit pressure"}}, "metric", ROME
)


def spaced(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    ("typed", "value"), [("7,02", 7.02), (" 7.02 ", 7.02), ("11 500", 11500), ("−3,5", -3.5), ("", None)]
)
def test_a_number_may_have_a_decimal_point_or_comma(typed, value):
    assert parse_number(typed, "Pressure") == value


@pytest.mark.parametrize("typed", ["1,234.5", "7..0", "nan", "inf", "1_0", "7 bar", "9" * 400])
def test_what_is_not_plainly_a_number_is_refused_by_name(typed):
    with pytest.raises(FormError, match="Pressure"):
        parse_number(typed, "Pressure")


@given(st.floats(-1e9, 1e9))
def test_a_number_as_shown_can_be_typed_back(value):
    assert parse_number(number(value, 2), "") == pytest.approx(value, abs=0.00501)


def test_no_value_and_minus_zero_are_never_shown():
    assert [number(None), number(float("nan")), number(-0.004, 1, signed=True)] == ["–", "–", "0.0"]


def test_water_boils_at_212_fahrenheit():
    assert spaced(FAHRENHEIT.text(100)) == "212.0 °F"
    assert FAHRENHEIT.to_clean(212) == 100


def test_a_micro_turbine_keeps_three_digits_and_a_large_one_gains_none():
    kilowatt = ShownUnit("kW", decimals=0)
    assert [spaced(kilowatt.text(power)) for power in (3.4123, 156300.4)] == ["3.41 kW", "156 300 kW"]


def test_an_estimate_has_only_the_digits_that_its_uncertainty_allows():
    assert spaced(SHOW.uncertain("LPI", -2.1234, 0.21)) == "−2.1 ± 0.4 %"
    assert spaced(SHOW.uncertain("LPI", -2.1234, 1.6)) == "−2 ± 3 %"
    assert spaced(money(12345.6, "EUR")) == "12 300 EUR"


def test_a_computed_figure_has_about_three_digits():
    show = Display({"P": {"metric": {"symbol": "kW", "scale": 1, "offset": 0, "decimals": 0}}}, "metric", ROME)
    assert [spaced(show.estimate("P", power)) for power in (168972, 5234.5, 3.4123)] == [
        "169 000 kW",
        "5230 kW",
        "3.41 kW",
    ]


def test_short_names_in_a_reason_are_spelled_out():
    assert SHOW.plain("p2 is 4 % low") == "Exit pressure is 4 % low"


def test_times_are_shown_and_read_in_plant_time():
    assert SHOW.time("2025-07-01T10:00:00Z") == "1 Jul 2025 12:00"
    assert parse_time("2025-01-01 12:00", ROME) == datetime(2025, 1, 1, 11, tzinfo=UTC)


def test_a_preset_ends_now_while_readings_are_recent():
    period = resolve({"range": "30d"}, UTC, NOW - timedelta(400), NOW - timedelta(3), NOW)
    assert NOW <= period.end < NOW + timedelta(1)
    assert round((period.end - period.start) / timedelta(30)) == 1


def test_a_preset_ends_at_the_last_reading_of_an_old_log():
    first, last = datetime(2011, 1, 1, tzinfo=UTC), datetime(2012, 12, 31, tzinfo=UTC)
    assert resolve({"range": "7d"}, UTC, first, last, NOW).end.date() == last.date()
    assert resolve({"range": "all"}, UTC, first, last, NOW).start <= first


def test_a_correction_sends_only_what_was_changed():
    sheet = Sheet([Field("p2", "p2", BAR, "7.02"), Field("p5", "p5", BAR, "2.5"), Field("T6", "T6", FAHRENHEIT, "990")])
    assert sheet.read({"p2": "7.02", "p5": "2,6", "T6": ""}).values == {"p5": 260, "T6": None}


def test_a_gauge_pressure_counts_from_the_ambient_typed_beside_it():
    usual = ShownUnit("barg", 0.01, -1.01325)
    sheet = Sheet([Field("pa", "pa", ShownUnit("mbar", 10)), Field("p2", "p2", usual, gauge=True)])
    assert sheet.as_typed({"pa": "980", "p2": "6"})[1].values["p2"] == 698
    assert sheet.as_typed({"pa": "98", "p2": "6"})[1].values["p2"] == 701.325


def test_plotly_reads_no_tag_or_template_in_a_users_text():
    assert escape("<a href=x>%{y}") == "&lt;a href=x&gt;%&#123;y}"
