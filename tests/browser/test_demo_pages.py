"""Every page with the demo's plant, and the manager's way through it."""

import re

import pytest

from support.browser import every_page
from support.server import running_server

pytestmark = pytest.mark.browser

TABS = ("/trends?tab=measured", *(f"/setup?tab={tab}" for tab in ("datasheet", "sensors", "models", "form")))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    command = ("-m", "gaspath", "demo", "--port", "0", "--data-dir", str(folder / "data"))
    with running_server(folder, embedded=True, command=command) as server:
        yield server


def test_a_manager_sees_the_costliest_unit_and_one_click_gives_the_reason_and_another_the_report(visit, demo):
    manager = visit(demo.url).arrive_as(demo, "viewer")
    first = manager.page.locator(".gp-fleet-unit").first
    worst = demo.client("viewer").get("/api/v1/fleet").json()["items"][0]
    advice = worst["summaries"]["advice"]
    assert worst["name"].startswith("Compression unit")
    assert advice["urgency"] > 0
    text = first.inner_text()
    assert worst["name"] in text
    assert advice["title"] in text
    loss = re.search(r"Loss per day\s+([\d\s]+)EUR", text)[1]
    assert int("".join(loss.split())) == pytest.approx(advice["loss_per_day"], rel=0.02)

    first.get_by_role("link", name="Why").click()
    manager.sees(advice["evidence"][0])
    manager.press("Report")
    with manager.page.expect_download() as download:
        manager.page.get_by_role("link", name="PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("look", ["wide-light", "narrow-dark"])
def test_no_page_shows_a_raw_name_overflows_or_has_a_serious_accessibility_finding(visit, demo, look):
    narrow = look == "narrow-dark"
    unit = "generator" if narrow else "compression-2"
    admin = visit(demo.url, narrow=narrow, dark=narrow).arrive_as(demo, "admin", "/jobs")
    tabs = [] if narrow else [f"{tab}&unit={unit}" for tab in TABS]
    for address in (*every_page(), *every_page(unit), *tabs):
        assert admin.sweep([address], look) == {}
        assert admin.page.locator(".gp-page-head .gp-simulated").is_visible()
