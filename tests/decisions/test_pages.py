"""The Production, Maintenance and Reports pages in a real browser."""

import pytest

from support.server import running_server, wait_for
from support.station import upload

pytestmark = pytest.mark.browser
UNIT = "?unit=station&range=all"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("decisions")) as server, server.client("admin") as api:
        api.base_url = f"{server.url}/api/v1"
        upload(api, "station")
        wait_for(lambda: api.get("units/station/advice").json()["current"], "the first advice")
        yield server


@pytest.fixture
def enter(site, visit):
    def as_role(role, address, **options):
        return visit(site.url, **options).arrive_as(site, role, address + UNIT)

    return as_role


def assert_tidy(visitor, name):
    visitor.settle()
    visitor.screenshot(name)
    assert (visitor.raw_text(), visitor.overflows(), visitor.axe_findings()) == ([], False, [])


def test_an_engineer_enters_prices_and_is_told_to_wash(enter):
    engineer = enter("engineer", "/production")
    engineer.sees("Enter the prices below")
    engineer.sees("Gas delivered")
    for label, price in {"Fuel, EUR": "10,5", "Gas moved, EUR": "2", "One wash, EUR": "2 000"}.items():
        engineer.page.get_by_label(label).fill(price)
    engineer.press("Save prices")
    engineer.sees("Wash the compressor: it is due now")
    engineer.sees("Where the loss comes from")
    assert_tidy(engineer, "production")


def test_an_operator_logs_and_imports_events_on_a_narrow_screen(enter):
    operator = enter("operator", "/maintenance", narrow=True, dark=True)
    operator.sees("Compressor flow capacity up")
    operator.choose("What was done", "Inspection")
    operator.page.get_by_label("Note").fill("<b>Borescope</b>")
    operator.press("Log event")
    operator.sees("<b>Borescope</b>")
    log = {
        "name": "log.csv",
        "mimeType": "text/csv",
        "buffer": b"time;kind;note\n2025-01-20 08:00;inspection;Imported\n",
    }
    operator.page.locator("input[type=file]").set_input_files(log)
    operator.sees("Imported")
    assert_tidy(operator, "maintenance")


def test_sets_picked_on_a_chart_show_what_a_wash_changed(enter):
    viewer = enter("viewer", "/maintenance")
    viewer.page.get_by_role("link", name="Before and after").first.click()
    viewer.sees("Before against after")
    viewer.settle()
    picks = viewer.page.locator(".mantine-MultiSelect-root").first.locator(".mantine-Pill-root")
    count = picks.count()
    viewer.page.locator("#comparison-graph .point").nth(3).click(force=True)
    wait_for(lambda: picks.count() != count, "the pick")
    viewer.press("Compare")
    viewer.page.get_by_role("row").filter(has_text="Compressor flow capacity").get_by_text("Changed").wait_for()
    assert_tidy(viewer, "before-and-after")


def test_a_viewer_makes_a_report_and_downloads_it(enter):
    viewer = enter("viewer", "/reports")
    viewer.press("Make the unit's report")
    viewer.sees("Station 1: maintenance report")
    with viewer.page.expect_download() as download:
        viewer.page.get_by_role("link", name="PDF").first.click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
    assert_tidy(viewer, "reports")
