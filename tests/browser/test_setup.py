import pytest
from playwright.sync_api import expect

from support.engines import UNIT_FILES
from support.logbook import as_csv
from support.unit_on_server import KIND, ServedUnit, fouling_log, serve_unit

pytestmark = pytest.mark.browser


def choose_file(visitor, button, name, content):
    with visitor.page.expect_file_chooser() as chooser:
        visitor.press(button)
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})


def test_renaming_keeps_the_tuning_a_new_design_point_drops_it_and_a_version_brings_it_back(visit, server):
    unit = serve_unit(server, "edited")
    design = unit.call("GET", "/file")["design"]
    engineer = visit(server.url).arrive_as(server, "engineer", "/setup?unit=edited&tab=datasheet")
    engineer.fill({"Name": "<b>Edited</b>"})
    engineer.press("Save the datasheet")
    expect(engineer.page.get_by_role("combobox", name="Unit", exact=True)).to_have_value("<b>Edited</b>")
    assert (unit.call("GET")["tuned"], unit.call("GET", "/file")["design"]) == (True, design)

    engineer.fill({"Compressor exit pressure, bar": "14,1"})
    engineer.press("Save the datasheet")
    engineer.sees("tune the unit again")
    assert unit.call("GET", "/file")["design"] == design | {"p2": "1410 kPa"}

    engineer.follow("Model versions")
    engineer.press("Use again")
    engineer.sees("is in use again")
    assert unit.call("GET")["tuned"]

    engineer.follow("Entry form")
    engineer.choose("Compressor exit pressure", "barg")
    engineer.press("Save the form")
    engineer.sees("The form is saved")
    engineer.open("/enter?unit=edited")
    engineer.sees("Compressor exit pressure, barg")


def test_a_unit_file_is_loaded_tuned_on_the_makers_points_and_given_a_regression(visit, server):
    engineer = visit(server.url).arrive_as(server, "engineer", "/add-unit")
    choose_file(engineer, "Load a unit file instead", "loaded.toml", UNIT_FILES[KIND].encode())
    engineer.sees("No readings yet")
    log = fouling_log(60, flow_loss=0)
    choose_file(engineer, "Choose a file of points", "curves.csv", as_csv(log.drop(columns="time")))
    engineer.sees("is fitted to 60 sets")

    unit = ServedUnit(server.client("engineer"), "loaded", {})
    unit.post_log(log)
    engineer.sees("Pick a healthy period")
    engineer.choose("Kind of baseline", "Regression")
    engineer.press("Tune on this period")
    engineer.follow("See the trends")
    engineer.sees("Exhaust temperature, % of healthy")
    assert unit.call("GET")["baseline"] == "regression"

    for theme in ("dark", "light"):
        engineer.press("Switch between light and dark")
        expect(engineer.page.locator("html")).to_have_attribute("data-mantine-color-scheme", theme)
