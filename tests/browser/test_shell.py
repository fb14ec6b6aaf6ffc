import re

import pytest

from support.browser import every_page
from support.server import running_server

pytestmark = pytest.mark.browser


def test_the_first_admin_is_created_from_the_printed_link_and_every_empty_page_is_sound(visit, tmp_path):
    with running_server(tmp_path, accounts=False) as server:
        admin = visit(server.url, narrow=True, dark=True)
        page = admin.page
        page.goto(re.search(r"/login\?code=\S+", server.log)[0])
        admin.sees("Create the first admin")
        assert admin.axe_findings() == []
        admin.screenshot("login")
        page.get_by_label("User name").fill("admin")
        page.get_by_label("Password", exact=True).fill(server.password)
        page.get_by_label("Repeat it").fill("something else")
        admin.press("Create admin")
        admin.sees("The two passwords differ")
        page.get_by_label("Repeat it").fill(server.password)
        admin.press("Create admin")
        admin.sees("No units yet")
        assert admin.sweep([*every_page(), "/trends"], "empty", axe=False) == {}

        admin.open("/add-unit")
        admin.fill({"Name": "Log only"})
        admin.choose("Layout", "No datasheet")
        admin.press("Add the unit")
        admin.sees("No readings yet")
        assert admin.sweep(every_page("log-only"), "empty", axe=False) == {}
        page.close()


def test_in_a_large_fleet_a_unit_is_found_by_typing_its_name(visit, tmp_path):
    with running_server(tmp_path, worker_concurrency=0) as server:
        api = server.client("engineer")
        for number in range(10, 65):
            api.put(f"/api/v1/units/u{number}", json={"name": f"Station {number}"}).raise_for_status()
        viewer = visit(server.url).arrive_as(server, "viewer")
        viewer.follow("Next")
        viewer.sees("21 to 40 of 55")
        viewer.page.get_by_label("Find a unit").fill("Station 63")
        viewer.page.keyboard.press("Enter")
        viewer.follow("Station 63")

        picker = viewer.page.get_by_role("combobox", name="Unit", exact=True)
        picker.click()
        picker.fill("64")
        viewer.page.get_by_role("option", name="Station 64").click()
        viewer.page.wait_for_url("**/unit?unit=u64")
        viewer.page.close()


def test_a_set_with_a_wrong_year_marks_its_unit(visit, server):
    api = server.client("engineer")
    api.put("/api/v1/units/ahead", json={"name": "Ahead"}).raise_for_status()
    sets = [{"time": "2099-01-01T00:00:00Z", "values": {"T1": 12}}]
    api.post("/api/v1/units/ahead/readings", json={"sets": sets}).raise_for_status()
    viewer = visit(server.url).arrive_as(server, "viewer")
    for address in ("/", "/trends?unit=ahead"):
        viewer.open(address)
        viewer.sees(re.compile(r"Newest set is dated in \d+ years"))


def test_a_link_leads_through_the_login_to_its_page_and_a_viewer_is_shown_no_set_up(visit, server):
    viewer = visit(server.url)
    viewer.allow("401")
    viewer.page.goto("/jobs?state=failed")
    viewer.page.get_by_label("User name").fill("viewer")
    viewer.page.get_by_label("Password", exact=True).fill("not the password")
    viewer.press("Log in")
    viewer.page.get_by_role("alert").wait_for()
    viewer.log_in("viewer", server.password)
    assert viewer.page.url == f"{server.url}/jobs?state=failed"

    listed = viewer.page.get_by_role("navigation").get_by_role("link").all_inner_texts()
    assert "Trends" in listed
    assert not {"Set-up", "Enter readings", "Users"} & set(listed)
    viewer.open("/add-unit")
    viewer.sees("This page needs the engineer role")

    viewer.press("Log out")
    viewer.page.get_by_label("User name").wait_for()
