"""The Simulate and Starts pages in a real browser."""

import pytest

from gaspath.ingest import write_csv
from support.engines import sample_document
from support.starts import sample_start

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def slug(server):
    assert server.client("engineer").put("/api/v1/units/starter", json=sample_document("single_shaft")).is_success
    return "starter"


def test_a_viewer_tries_a_fault_and_a_shutdown(server, visit, slug):
    viewer = visit(server.url).arrive_as(server, "viewer", f"/simulate?unit={slug}")
    viewer.sees("Compressor map")
    viewer.fill({"Load, % of design power": "much"})
    viewer.press("Calculate")
    viewer.sees("is not a number")
    viewer.follow("Transient")
    viewer.choose("Scenario", "Shutdown")
    viewer.press("Run")
    viewer.sees("shut off from 60.1 s")


def test_an_operator_uploads_a_hung_start_and_is_told_so(server, visit, slug, tmp_path):
    with (tmp_path / "start.csv").open("wb") as stream:
        write_csv(sample_start(ramp=0.0), stream)
    operator = visit(server.url).arrive_as(server, "operator", f"/starts?unit={slug}")
    operator.sees("No starts yet")
    operator.fill({"When it began": "2025-03-01T06:00"})
    operator.page.locator("#starts-file input").set_input_files(tmp_path / "start.csv")
    operator.sees("the speed stopped rising")
    operator.sees("1 start in this period")
    operator.sees("Time, UTC")
    operator.sees("Exhaust temperature, °C")
