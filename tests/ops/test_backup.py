"""Backup, restore and export."""

import errno
import io
import json
import uuid
import zipfile
from pathlib import Path

import pandas as pd
import psycopg
import pytest

from gaspath.store import backup
from gaspath.store.db import alembic_config, connect, make_engine, migrate
from gaspath.store.embedded import embedded_database
from gaspath.store.tables import Base
from support.server import PASSWORD

SAMPLES = max(Path(__file__).with_name("formats").iterdir())
AWKWARD = 'tab\there, "quotes", back\\slash\n\\.\nand é'
CHANNEL = "json://hook:hidden-word@127.0.0.1/unused"


@pytest.fixture(scope="module")
def plant(new_service):
    """A unit with results, a correction and an event, a user, a channel, and a job that is still queued."""
    service = new_service()
    api = service.client()
    mended = {"sets": [{"time": "2025-03-02T06:00:00Z", "values": {"pa": 101 + 1 / 30}}], "reason": "=misread"}
    for method, path, content, kind in (
        ("PUT", "/units/gen", "tuned.toml", "application/toml"),
        ("POST", "/units/gen/readings", "readings.csv", "text/csv"),
    ):
        api.request(
            method, path, content=(SAMPLES / content).read_text(), headers={"Content-Type": kind}
        ).raise_for_status()
    for path, body in (
        ("/units/gen/readings", mended),
        ("/units/gen/events", {"events": [{"time": "2025-03-12T12:00:00Z", "kind": "wash", "note": AWKWARD}]}),
        ("/users", {"name": "engineer", "role": "engineer", "password": PASSWORD}),
    ):
        api.post(path, json=body).raise_for_status()
    api.put("/units/bare", json={"name": "No readings yet"}).raise_for_status()
    service.run_jobs()
    api.post("/channels", json={"name": "hook", "url": CHANNEL}).raise_for_status()
    api.post("/units/gen/jobs", json={"kind": "recompute"}).raise_for_status()
    service.client(None).post("/auth/login", json={"name": "engineer", "password": PASSWORD}).raise_for_status()
    return service


@pytest.fixture(scope="module")
def saved(plant, tmp_path_factory):
    path = tmp_path_factory.mktemp("backup") / "plant.backup"
    with path.open("wb") as file:
        backup.write_backup(plant.engine, file)
    return path


@pytest.fixture
def on(cli, monkeypatch):
    """Runs a command on a database."""

    def run(url, *arguments):
        with monkeypatch.context() as context:
            context.setenv("GASPATH_DATABASE_URL", url)
            return cli(*arguments)

    return run


def contents(url):
    """Every row of every table that a backup promises to keep, as PostgreSQL prints it."""
    with connect(url) as connection:
        names = {name for (name,) in connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")}
        found = {name: sorted(connection.execute(f"SELECT t::text FROM {name} t")) for name in names}
    if found:
        found["audit_trail"] = [row for row in found["audit_trail"] if "database.restore" not in row[0]]
    return {name: rows for name, rows in found.items() if name not in ("logins", "login_attempts", "setup_codes")}


def rules(url):
    with connect(url) as connection:
        keys = "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE contype = 'f'"
        triggers = "SELECT tgname, tgenabled::text FROM pg_trigger WHERE NOT tgisinternal"
        return sorted(connection.execute(f"{keys} UNION ALL {triggers}"))


def altered(saved, path, change):
    with zipfile.ZipFile(saved) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(files["manifest.json"])
    change(files, manifest)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (files | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)
    return path


def test_a_backup_goes_to_the_embedded_database_and_back_with_every_row_the_same(
    plant, on, cli, tmp_path, empty_database
):
    """With GASPATH_TEST_DATABASE_URL set, this crosses PostgreSQL versions both ways."""
    first, second, embedded = tmp_path / "first", tmp_path / "second", ("--data-dir", tmp_path / "data")
    assert on(plant.url, "backup", first).code == 0
    assert first.stat().st_mode & 0o777 == 0o600
    with embedded_database(tmp_path / "data") as url:
        assert cli("restore", first, *embedded).code == 0
        assert contents(url) == contents(plant.url)
        assert cli("backup", second, *embedded).code == 0
    assert on(empty_database, "restore", second).code == 0
    assert contents(empty_database) == contents(plant.url)
    assert rules(empty_database) == rules(plant.url)


def test_a_restored_service_gives_the_same_answers_and_goes_on_working(plant, saved, on, new_service):
    restored = new_service()
    assert on(restored.url, "restore", saved).code == 0
    with connect(restored.url) as connection:
        assert connection.execute("SELECT count(*) FROM logins").fetchone() == (0,)
    before, after = plant.client(), restored.client()
    for path in ("/units/gen/readings?format=csv", "/units/gen/results?format=csv", "/units/gen/events", "/users"):
        assert after.get(path).raise_for_status().content == before.get(path).content
    assert restored.client(None).post("/auth/login", json={"name": "engineer", "password": PASSWORD}).is_success
    assert after.get("/jobs?state=queued").json()["total"] == 1
    assert after.put("/units/another", json={"name": "Another"}).status_code == 201
    restored.run_jobs()
    assert after.get("/jobs?kind=recompute").json()["items"][0]["state"] == "succeeded"


def test_a_backup_of_an_older_revision_is_brought_up_to_date_by_a_user_who_only_owns_the_database(
    plant, on, tmp_path, empty_database
):
    from alembic.script import ScriptDirectory

    engine = make_engine(empty_database)
    migrate(engine, ScriptDirectory.from_config(alembic_config()).get_revision("head").down_revision)
    engine.dispose()
    assert on(empty_database, "backup", tmp_path / "old").code == 0
    owner = f"gaspath_test_{uuid.uuid4().hex}"
    with connect(empty_database, autocommit=True) as connection:
        connection.execute(
            f"DROP SCHEMA public CASCADE; CREATE ROLE {owner}; CREATE SCHEMA public AUTHORIZATION {owner}"
        )
        try:
            as_owner = f"{empty_database}{'&' if '?' in empty_database else '?'}options=-crole%3D{owner}"
            assert on(as_owner, "restore", tmp_path / "old").code == 0
            assert contents(empty_database)["alembic_version"] == contents(plant.url)["alembic_version"]
        finally:
            connection.execute(f"DROP OWNED BY {owner} CASCADE; DROP ROLE {owner}")


def test_a_backup_is_of_one_instant_while_others_write(service, api, monkeypatch):
    save_table = backup._save_table

    def save_after_a_write(*arguments):
        api.post("/tokens", json={"name": "meanwhile", "role": "viewer"}).raise_for_status()
        return save_table(*arguments)

    monkeypatch.setattr(backup, "_save_table", save_after_a_write)
    tables = backup.write_backup(service.engine, io.BytesIO()).tables
    assert (tables["tokens"].rows, tables["audit_trail"].rows) == (1, 0)


def test_a_restore_overwrites_nothing(plant, saved, on):
    before = contents(plant.url)
    outcome = on(plant.url, "restore", saved)
    assert (outcome.code, "overwrites nothing" in outcome.err) == (2, True)
    assert contents(plant.url) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda files, manifest: manifest.update(format_version=2, tables=None), "newer gaspath"),
        (lambda files, manifest: manifest.update(revision="of-next-year"), "newer gaspath"),
        (lambda files, manifest: manifest.update(format="gaspath-export"), "not a whole gaspath backup"),
        (lambda files, manifest: files.pop("tables/users.tsv"), "damaged"),
        (lambda files, manifest: files.update({"tables/users.tsv": b""}), "damaged"),
        (lambda files, manifest: files.update({"tables/users.tsv": b"one\tfield short\n"}), "damaged"),
    ],
)
def test_a_newer_or_damaged_backup_is_refused_and_leaves_nothing(saved, on, tmp_path, empty_database, change, message):
    outcome = on(empty_database, "restore", altered(saved, tmp_path / "altered", change))
    assert (outcome.code, message in outcome.err) == (2, True)
    assert contents(empty_database) == {}


@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_cut_off_file_is_refused_before_a_database_is_made(saved, cli, tmp_path, kept):
    (tmp_path / "cut").write_bytes(saved.read_bytes()[: int(saved.stat().st_size * kept)])
    outcome = cli("restore", tmp_path / "cut", "--data-dir", tmp_path / "data")
    assert (outcome.code, "not a whole gaspath backup" in outcome.err) == (2, True)
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left on device"), psycopg.errors.DiskFull()])
def test_a_full_disk_is_named_and_the_last_backup_is_kept(plant, on, tmp_path, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(backup, "_save_table", fail)
    (tmp_path / "nightly").write_text("last night's")
    outcome = on(plant.url, "backup", tmp_path / "nightly")
    assert (outcome.code, "disk is full" in outcome.err) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["last night's"]


def test_an_export_holds_what_analyse_needs_to_give_its_results_and_no_secret(plant, on, cli, tmp_path):
    assert on(plant.url, "export", tmp_path / "export.zip").code == 0
    with zipfile.ZipFile(tmp_path / "export.zip") as archive:
        archive.extractall(tmp_path / "out")
        everything = b"".join(archive.read(name) for name in archive.namelist())
    assert not any(secret in everything for secret in (b"argon2", b"digest", b"hidden-word"))

    unit = tmp_path / "out" / "units" / "gen"
    analysed = cli("analyse", unit / "unit.toml", unit / "readings.csv", "--events", unit / "events.csv").out
    expected = pd.read_csv(io.StringIO(analysed)).dropna(axis="columns", how="all")
    pd.testing.assert_frame_equal(pd.read_csv(unit / "results.csv")[expected.columns], expected, atol=1e-4)
    corrections = pd.read_csv(unit / "corrections.csv")
    assert corrections["pa [kPa]"].tolist() == pytest.approx(
        [pd.read_csv(SAMPLES / "readings.csv")["pa [kPa]"][1], 101.03333]
    )
    assert corrections["reason"][1] == "'=misread"
    assert json.loads((tmp_path / "out" / "tables" / "events.jsonl").read_text())["note"] == AWKWARD


def test_every_column_that_is_named_like_a_secret_is_marked_as_one():
    suspects = [
        column
        for name, table in Base.metadata.tables.items()
        for column in table.columns
        if name not in backup.PASSING_TABLES and any(word in column.name for word in ("password", "secret", "private"))
    ]
    assert suspects
    assert [str(column) for column in suspects if not column.info.get("secret")] == []
