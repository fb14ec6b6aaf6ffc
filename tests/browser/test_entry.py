import pytest
from playwright.sync_api import expect

from support.unit_on_server import serve_unit

pytestmark = pytest.mark.browser

PRESSURE, TIME = "Compressor exit pressure, bar", "Time, Europe/Rome"


def log_sheet(values):
    """As an operator in a country of decimal commas would type it."""
    texts = {
        "Inlet air temperature, °C": f"{values['T1']:.1f}",
        "Ambient pressure, mbar": f"{values['pa'] * 10:.0f}",
        "Gas generator speed, rpm": f"{values['NGG']:.0f}",
        "Power turbine speed, rpm": f"{values['NPT']:.0f}",
        "Shaft power, kW": f"{values['P']:.0f}",
        PRESSURE: f"{values['p2'] / 100:.2f}",
        "Compressor exit temperature, °C": f"{values['T2']:.1f}",
        "Exhaust temperature, °C": f"{values['T6']:.1f}",
    }
    return {label: text.replace(".", ",") for label, text in texts.items()}


def test_an_operator_logs_in_types_the_days_readings_and_sees_their_verdict_on_the_trend(visit, server):
    unit = serve_unit(server, "typed")
    operator = visit(server.url)
    operator.page.goto("/enter?unit=typed")
    operator.log_in("operator", server.password)
    operator.fill(log_sheet(unit.today))
    operator.sees("expected")
    typed_at = operator.page.get_by_label(TIME).input_value()
    operator.page.get_by_role("button", name="Save", exact=True).dblclick()
    operator.sees("Saved 8 values")
    operator.follow("See the trend")

    expect(operator.page.locator("#trends-latest")).to_contain_text(f"{typed_at[-5:]}, ")
    expect(operator.page.locator("#trends-latest")).to_contain_text("Accepted")
    operator.page.wait_for_function(
        "time => document.querySelector('.js-plotly-plot').data.some((t) => t.name === 'Latest' && t.x[0] === time)",
        arg=f"{typed_at.replace('T', ' ')}:00",
    )
    assert unit.call("GET")["sets"] == 90
    assert unit.newest_set()["values"]["p2"] == pytest.approx(unit.today["p2"], abs=0.5)


def test_on_a_phone_a_slip_is_questioned_and_nothing_typed_is_lost_with_the_connection_or_the_login(visit, server):
    unit = serve_unit(server, "phone")
    operator = visit(server.url, narrow=True).arrive_as(server, "operator", "/enter?unit=phone")
    operator.allow("ERR_INTERNET_DISCONNECTED", "401")
    sheet = log_sheet(unit.today)
    operator.fill(sheet | {PRESSURE: f"{unit.today['p2'] / 100 + 9:.2f}"})
    operator.press("Save")
    operator.sees("bar right?")
    operator.screenshot("enter-questioned")
    assert not operator.overflows()
    assert operator.axe_findings() == []
    operator.fill({PRESSURE: sheet[PRESSURE]})

    operator.context.set_offline(True)
    operator.press("Save")
    operator.sees("The connection is lost")
    operator.context.clear_cookies()
    operator.context.set_offline(False)
    operator.sees("Your login has lapsed")
    assert unit.call("GET")["sets"] == 89
    operator.press("Save")
    operator.log_in("operator", server.password)

    operator.sees("has been kept")
    for label, text in sheet.items():
        expect(operator.page.get_by_label(label)).to_have_value(text)
    operator.press("Save")
    operator.sees("Saved 8 values")
    expect(operator.page.get_by_label(PRESSURE)).to_have_value("")
    assert unit.newest_set()["values"]["p2"] == pytest.approx(unit.today["p2"], abs=0.5)


def test_a_partial_earlier_set_can_be_confirmed_and_then_corrected_with_a_reason(visit, server):
    unit = serve_unit(server, "corrected")
    operator = visit(server.url).arrive_as(server, "operator", "/enter?unit=corrected")
    operator.fill({TIME: "2020-01-15T08:30", "Inlet air temperature, °C": "-3,5", PRESSURE: "120"})
    operator.press("Save")
    operator.press("Save as typed")
    operator.sees("Saved 2 values")

    operator.open("/enter?unit=corrected&correct=2020-01-15T07:30:00Z")
    operator.fill({PRESSURE: "12,0"})
    operator.press("Save the correction")
    operator.sees("Give a reason")
    operator.fill({"Reason for the correction": "comma left out"})
    operator.press("Save the correction")
    operator.sees("Saved 1 value")

    first, second = unit.call("GET", "/readings/history", params={"time": "2020-01-15T07:30:00Z"})["items"]
    assert first["values"] == {"T1": -3.5, "p2": 12000}
    assert (second["values"], second["author"], second["reason"]) == (
        {"T1": -3.5, "p2": 1200},
        "operator",
        "comma left out",
    )
