"""The demo's plant shows what was put into it."""

from datetime import UTC, datetime, timedelta

import pytest

from gaspath.demo.plant import MAIN
from gaspath.demo.seeding import bring_up_to_date, history_origin, open_plant
from gaspath.demo.simulation import log_sheet
from gaspath.errors import InputError
from gaspath.store.access import create_user

DAMAGED = MAIN[1]


def test_the_compression_unit_logs_no_power_and_its_damage_is_found_dated_and_alerted(service, api):
    with service.transaction() as db:
        assert open_plant(db)
        origin = history_origin(db)
    for _ in range(2):
        bring_up_to_date(service.engine, DAMAGED, origin)
    service.run_jobs()

    unit = api.get(f"/units/{DAMAGED.slug}").json()
    assert unit["simulated"]
    assert "P" not in unit["measured"]
    assert 3 * 365 <= unit["sets"] <= 3 * 366
    day, size = DAMAGED.sudden["turbine_efficiency"]
    values = api.get(f"/units/{DAMAGED.slug}/latest").json()["accepted"]["values"]
    assert values["turbine_efficiency_trend"] == pytest.approx(100 * size, abs=0.6)
    changes = [datetime.fromisoformat(c["time"]) for c in api.get(f"/units/{DAMAGED.slug}/events").json()["changes"]]
    assert any(abs(time - origin - timedelta(days=day)) <= timedelta(days=1) for time in changes)
    assert "turbine" in [alert["cause"] for alert in api.get("/alerts").json()["items"]]


def test_a_later_start_adds_only_the_sets_since_the_last():
    origin = datetime(2025, 1, 1, tzinfo=UTC)
    last = origin + timedelta(days=365, hours=13)
    assert list(log_sheet(DAMAGED, origin, last, last + timedelta(days=1))["time"].dt.hour) == [21, 5, 13]


def test_a_plants_own_database_is_refused(service):
    with service.transaction() as db:
        create_user(db, "shift", "admin", None)
        with pytest.raises(InputError, match="plant's own database"):
            open_plant(db)
