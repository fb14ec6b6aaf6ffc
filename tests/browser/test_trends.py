import csv
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from support.unit_on_server import serve_unit

pytestmark = pytest.mark.browser

PLOT = "document.querySelector('.js-plotly-plot')"


def test_new_results_appear_without_a_reload_and_leave_the_zoom_alone(visit, server):
    unit = serve_unit(server, "zoomed")
    viewer = visit(server.url).arrive_as(server, "viewer", "/trends?unit=zoomed")
    page = viewer.page
    viewer.drag_across_chart(0.5, 0.7)
    page.wait_for_function(f"() => {PLOT}.data.find((trace) => trace.name === 'Trend').x.length < 25")
    address, zoom = page.url, page.evaluate(f"{PLOT}.layout.xaxis.range")

    unit.call("POST", "/readings", json={"sets": [{"time": datetime.now(UTC).isoformat(), "values": unit.today}]})
    note = '<a href="/">blades</a> %{x}'
    unit.call(
        "POST", "/events", json={"events": [{"time": f"{zoom[1][:10]}T00:00+14:00", "kind": "<i>x", "note": note}]}
    )
    expect(page.locator("#trends-latest")).not_to_contain_text("day")
    page.locator(".annotation-text", has_text="<").wait_for()
    assert (page.url, page.evaluate(f"{PLOT}.layout.xaxis.range")) == (address, zoom)

    page.locator(".annotation", has_text="<").hover()
    expect(page.locator(".hoverlayer")).to_contain_text(note)
    page.go_back()
    page.wait_for_function(f"() => {PLOT}?.data?.find((trace) => trace.name === 'Trend').x.length > 80")


def test_a_chart_is_exported_in_the_users_units(visit, server):
    unit = serve_unit(server, "exported")
    admin = visit(server.url).arrive_as(server, "admin", "/trends?unit=exported&tab=measured&show=T6")
    admin.press("Metric")
    admin.sees("Exhaust temperature, °F")
    with admin.page.expect_download() as download:
        admin.press("CSV")
    admin.press("Table")
    expect(admin.page.locator("dialog tbody tr")).to_have_count(89)
    admin.press("Close")
    admin.press("US units")
    admin.sees("Exhaust temperature, °C")

    head, *rows = csv.reader(download.value.path().read_text("utf-8-sig").splitlines())
    assert head == ["Time (plant)", "Exhaust temperature, °F: reading"]
    assert float(rows[-1][1]) == pytest.approx(unit.newest_set()["values"]["T6"] * 1.8 + 32)


def test_an_engineer_overrules_a_verdict_and_changes_a_setting_and_the_results_follow(visit, server):
    unit = serve_unit(server, "overruled")
    engineer = visit(server.url).arrive_as(server, "engineer", "/trends?unit=overruled")
    box = engineer.page.locator(".points .point").nth(40).bounding_box()
    engineer.page.mouse.move(box["x"] + 2, box["y"] + 2, steps=2)
    engineer.page.locator(".hoverlayer .legend").wait_for()
    engineer.page.mouse.click(box["x"] + 2, box["y"] + 2)
    engineer.fill({"Reason for overruling the verdict": "gauge being calibrated"})
    engineer.press("Reject this set")
    engineer.sees("Overruled by engineer: gauge being calibrated")
    engineer.page.locator(".legend", has_text="Outlier").first.wait_for()

    engineer.open("/settings?unit=overruled")
    engineer.fill({"Trend window, days": "12,5", "Accuracy of Exhaust temperature": "2 K"})
    engineer.choose("Statistical test", "Grubbs")
    engineer.press("Save and recompute")
    engineer.sees("the results follow them")
    saved = unit.call("GET", "/settings")["values"]
    assert (saved["trend_window"], saved["test"], saved["sensors"]) == (12.5, "grubbs", {"T6": "2 K"})
