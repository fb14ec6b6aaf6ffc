"""The Import and Live sources pages in a real browser."""

from contextlib import closing

import pytest

from support.server import wait_for
from support.sources import Modbus, collector_of

pytestmark = pytest.mark.browser

EXPORT = """Time;Inlet temp [°C];Barometer;Comp. delivery press [bar];TT601 [°C]
03/04/2025 08:00;10,5;1005;10,1;480
03/04/2025 10:00;I/O Timeout;1005;10,2;481
"""


def checked(visitor, name):
    visitor.settle()
    visitor.screenshot(name)
    assert (visitor.axe_findings(), visitor.raw_text(), visitor.overflows()) == ([], [], False)


def test_an_engineer_drops_a_file_answers_its_questions_imports_it_and_undoes_that(server, visit, tmp_path):
    api = server.client("engineer")
    api.put("/api/v1/units/dropped", json={"name": "Dropped", "timezone": "Europe/Rome"}).raise_for_status()
    (tmp_path / "log.csv").write_bytes(EXPORT.encode("cp1252"))
    visitor = visit(server.url, narrow=True, dark=True).arrive_as(server, "engineer", "/import?unit=dropped")
    with visitor.page.expect_file_chooser() as chooser:
        visitor.press("Choose a file")
    chooser.value.set_files(tmp_path / "log.csv")
    visitor.sees("2 questions open")
    checked(visitor, "import-questions")
    visitor.choose("Order of dates", "day-first")
    visitor.choose("Quantity of TT601", "Exhaust temperature")
    visitor.page.get_by_label("Unit of Comp. delivery press").first.fill("barg")
    visitor.press("Update preview")
    visitor.sees("holds 2 reading sets")
    checked(visitor, "import-preview")
    visitor.press("Import")
    visitor.sees("Rows of the file")
    checked(visitor, "import-result")
    first = api.get("/api/v1/units/dropped/readings").json()["items"][0]
    assert (first["time"], first["values"]) == (
        "2025-04-03T06:00:00Z",
        {"T1": 10.5, "pa": 100.5, "p2": 1110.5, "T6": 480},
    )
    visitor.press("Undo this import")
    visitor.sees("Undone by engineer")
    assert api.get("/api/v1/units/dropped/readings").json()["items"] == []
    visitor.follow("Import another file")
    visitor.sees("Saved profiles")
    checked(visitor, "import-start")


def test_an_admin_sets_up_a_source_tests_it_and_its_readings_arrive(server, visit, tmp_path):
    api = server.client("admin")
    api.put("/api/v1/units/polled", json={"name": "Polled"}).raise_for_status()
    with closing(Modbus({7: [155]})) as device, collector_of(server, "admin", tmp_path):
        visitor = visit(server.url).arrive_as(server, "admin", "/sources?unit=polled")
        visitor.follow("Modbus TCP")
        typed = {"Name": "Turbine PLC", "Host": "127.0.0.1", "Port": str(device.port), "One set every": "1 s"}
        visitor.page.get_by_text("Scaling").first.click()
        for label, text in (typed | {"Address, from 0": "7", "Unit": "°C", "Multiply by": "0,1"}).items():
            visitor.page.get_by_role("textbox", name=label, exact=True).first.fill(text)
        for label, option in (("Quantity", "Inlet air temperature"), ("Type", "int16"), ("Read by collector", "admin")):
            visitor.page.get_by_role("combobox", name=label).first.click()
            visitor.page.get_by_role("option", name=option, exact=True).click()
        checked(visitor, "sources-form")
        visitor.press("Save and test")
        visitor.sees("The last connection test passed")
        visitor.sees("15.5 °C")
        checked(visitor, "sources")
        sets = wait_for(lambda: api.get("/api/v1/units/polled/readings").json()["items"], "readings")
        assert sets[0]["values"]["T1"] == 15.5
        visitor.press("Pause")
        visitor.sees("Paused")
