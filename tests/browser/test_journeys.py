"""An engineer's, a maintenance engineer's and an admin's way through the pages."""

from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from playwright.sync_api import expect

from gaspath.ingest.live.collector import collecting
from support.engines import sample_readings
from support.unit_on_server import KIND, LOGGED, ServedUnit, fouling_log, serve_unit

pytestmark = pytest.mark.browser


def untidy_export(log):
    """A title row, semicolons, decimal commas, day-first dates, tag names, a unit left open and a bad cell."""
    columns = {
        "Date": log["time"].dt.strftime("%d.%m.%Y %H:%M"),
        "Inlet air temperature (°C)": log["T1"] - 273.15,
        "Ambient pressure (mbar)": log["pa"] / 100,
        "Gas generator speed (rpm)": log["NGG"],
        "Power turbine speed (rpm)": log["NPT"],
        "Shaft power (MW)": log["P"] / 1e6,
        "PT-201": (log["p2"] - log["pa"]) / 1e5,
        "Compressor exit temperature (°C)": log["T2"] - 273.15,
        "Exhaust temperature (°C)": (log["T6"] - 273.15).mask(log.index == 7),
    }
    table = pd.DataFrame(columns).to_csv(sep=";", decimal=",", index=False, float_format="%.3f", na_rep="Bad Input")
    return f"Station log export\n\n{table}".encode("cp1252")


def test_an_engineer_gets_from_a_datasheet_and_an_untidy_export_to_health_indices(visit, server):
    engineer = visit(server.url).arrive_as(server, "engineer", "/add-unit")
    page = engineer.page
    page.get_by_role("combobox", name="Plant time zone").fill("UTC")
    page.get_by_role("option", name="UTC").click()
    engineer.fill(
        {
            "Name": "Station 7",
            "Shaft power, kW": "7600",
            "Gas generator speed, rpm": "14 200",
            "Power turbine speed, rpm": "9500",
            "Compressor pressure ratio": "13,9",
            "Exhaust flow, kg/s": "27,8",
            "Exhaust temperature, °C": "505",
        }
    )
    engineer.press("Add the unit")
    engineer.follow("Import a file")

    with page.expect_file_chooser() as chooser:
        engineer.press("Choose a file")
    export = untidy_export(fouling_log(120, flow_loss=0.03))
    chooser.value.set_files({"name": "export.csv", "mimeType": "text/csv", "buffer": export})
    engineer.choose("Quantity of PT-201", "Compressor exit pressure")
    page.get_by_role("combobox", name="Unit of PT-201").fill("barg")
    engineer.press("Import")
    engineer.sees("Undo this import")

    engineer.follow("Set-up")
    engineer.drag_across_chart(0.01, 0.48)
    expect(page.get_by_text("All of it will be taken as healthy")).to_be_hidden()
    engineer.press("Compare the kinds")
    engineer.sees("The best is in bold")
    engineer.press("Tune on this period")
    engineer.sees("On held-out sets")
    engineer.screenshot("tuned")
    engineer.follow("See the health indices")
    engineer.sees("Compressor flow capacity, %")

    unit = ServedUnit(server.client("viewer"), "station-7", {})
    unit.wait_for_results()
    assert unit.call("GET", "/latest")["accepted"]["values"]["compressor_flow_trend"] == pytest.approx(-3, abs=0.7)
    engineer.follow("Which sensor would help?")
    engineer.press("Study these sensors")
    engineer.sees("Which added sensor would help most")
    assert engineer.raw_text() == []


def test_an_alert_is_followed_to_its_evidence_and_the_wash_that_ends_it_shows_its_recovery(visit, server):
    unit = serve_unit(server, "fouled", flow_loss=0.08)
    engineer = visit(server.url).arrive_as(server, "operator", "/alerts")
    page = engineer.page
    alert = page.locator(".gp-card", has_text="Fouled:").first
    evidence = {"trends": "% of healthy", "indices": "Past its limit", "diagnosis": "ompressor fouling"}
    for link, text in evidence.items():
        alert.get_by_role("link", name=f"See the {link}").click()
        engineer.sees(text)
        page.go_back()
    alert.get_by_role("button", name="Acknowledge").click()
    expect(alert.get_by_role("button", name="Acknowledge")).to_be_hidden()

    washed = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(hours=20)
    engineer.open("/maintenance?unit=fouled")
    engineer.fill({"When, Europe/Rome": f"{pd.Timestamp(washed).tz_convert('Europe/Rome'):%Y-%m-%dT%H:%M}"})
    engineer.press("Log event")
    engineer.sees("1 event logged")
    clean = sample_readings(KIND, 18, seed=5, noise=0.5)[list(LOGGED)]
    unit.post_log(clean.assign(time=pd.date_range(washed + timedelta(hours=1), periods=18, freq="h", unit="us")))
    engineer.sees("Compressor flow capacity up")


def test_an_admin_adds_a_user_a_token_a_source_and_a_channel_and_finds_each_in_the_audit_trail(visit, server, tmp_path):
    server.client("engineer").put("/api/v1/units/watched", json={"name": "Watched"}).raise_for_status()
    admin = visit(server.url).arrive_as(server, "admin", "/users")
    admin.fill({"Name": "night-shift", "Password": server.password})
    admin.press("Add user")
    admin.sees("night-shift can now log in")

    admin.follow("API tokens")
    admin.fill({"Name": "historian"})
    admin.press("Create token")
    admin.page.locator("#tokens-new *").first.wait_for()

    with collecting(server.url, server.tokens["operator"], tmp_path / "collector"):
        admin.follow("Live sources")
        admin.page.get_by_role("link", name="Watched folder").click()
        admin.fill({"Name": "drop folder", "Folder": str(tmp_path)})
        admin.press("Save and test")
        admin.sees("Test the connection")

    admin.follow("Alert channels")
    admin.fill({"Name": "control room", "Address": f"json://{server.url.removeprefix('http://')}/healthz"})
    admin.press("Add channel")
    admin.sees("The channel is added")
    admin.press("Remove")

    admin.follow("Audit trail")
    added = {"User": "night-shift", "Token": "historian", "Source": "drop folder", "Channel": "control room"}
    for kind, name in added.items():
        expect(admin.page.get_by_role("row").filter(has_text=f"{kind}: create").filter(has_text=name)).to_contain_text(
            "admin"
        )
