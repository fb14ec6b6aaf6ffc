"""The embedded PostgreSQL, under the conditions of real machines."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import namedtuple
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from gaspath.errors import GaspathError
from gaspath.store import postgres
from gaspath.store.embedded import embedded_database
from support.server import wait_for


def ask(url, query):
    with psycopg.connect(url) as connection:
        cursor = connection.execute(query)
        return cursor.fetchone()[0] if cursor.description else None


def postmaster(data_dir):
    return int((data_dir / "postgres" / "postmaster.pid").read_text().split()[0])


def ownership(*paths):
    return [(path.stat().st_mode, path.stat().st_uid) for path in paths]


@pytest.fixture(scope="module")
def data_dir(tmp_path_factory):
    folder = tmp_path_factory.mktemp("embedded") / "data"
    with embedded_database(folder) as url:
        ask(url, "CREATE TABLE kept AS SELECT 42 AS answer")
    return folder


def test_it_runs_with_programs_and_data_under_a_private_home_with_an_awkward_path(tmp_path, monkeypatch):
    home = tmp_path / "the plant's home, été"
    home.mkdir(mode=0o700)
    for part in (postgres.PROGRAMS, postgres.LIBRARIES):
        if (source := postgres.installed() / part).exists():
            shutil.copytree(source, home / "checkout" / part, ignore=shutil.ignore_patterns("include", "*.a"))
    monkeypatch.setattr(postgres, "installed", lambda: home / "checkout")
    others = [home, home / "checkout", *home.parents]
    before = ownership(*others)
    with embedded_database(home / ("long " * 30).strip() / "data") as url:
        ask(url, "DO $$ BEGIN PERFORM now() AT TIME ZONE 'Europe/Oslo'; END $$")
        assert ask(url, "SELECT lower('ÉTÉ')") == "été"
        socket_folder = Path(conninfo_to_dict(url)["host"])
    assert ownership(*others) == before
    assert not socket_folder.exists()


@pytest.mark.skipif(os.geteuid() != 0, reason="every other test here already runs as an ordinary user")
def test_an_ordinary_user_can_run_it_and_root_can_join():
    script = """
import os, pathlib, shutil, sys, psycopg, encodings.ascii, encodings.idna
from gaspath.store import postgres
from gaspath.store.embedded import embedded_database
home = pathlib.Path(sys.argv[1])
for part in (postgres.PROGRAMS, postgres.LIBRARIES):
    shutil.copytree(postgres.installed() / part, home / part, ignore=shutil.ignore_patterns("include", "*.a"))
postgres.installed = lambda: home
os.chown(home, 65534, 65534); os.setgroups([]); os.setgid(65534); os.setuid(65534)
with embedded_database(home / "data") as url:
    print(psycopg.connect(url).execute("SELECT pg_postmaster_start_time()").fetchone()[0], flush=True)
    sys.stdin.read()
"""
    with tempfile.TemporaryDirectory(dir="/tmp") as home:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", script, home], **pipes) as user:
            started = user.stdout.readline().strip()
            with embedded_database(Path(home, "data")) as url:
                assert str(ask(url, "SELECT pg_postmaster_start_time()")) == started
        assert user.returncode == 0
        assert not postgres.Cluster(Path(home, "data")).running()


def test_it_listens_only_on_a_private_socket_and_wants_a_password(data_dir):
    with embedded_database(data_dir) as url:
        assert ask(url, "SHOW listen_addresses") == ""
        assert Path(conninfo_to_dict(url)["host"]).stat().st_mode & 0o777 == 0o700
        with pytest.raises(psycopg.OperationalError, match="password"):
            psycopg.connect(url, password="another")


def test_it_stops_with_its_last_user_and_not_before(data_dir):
    with embedded_database(data_dir) as first:
        with embedded_database(data_dir) as second:
            assert second == first
        assert ask(first, "SELECT answer FROM kept") == 42
    with pytest.raises(psycopg.OperationalError):
        psycopg.connect(first)


def test_a_killed_server_comes_back_at_the_same_address_with_its_data(data_dir):
    with embedded_database(data_dir) as url:
        killed = postmaster(data_dir)
        os.kill(killed, signal.SIGKILL)

        def answer():
            with suppress(psycopg.OperationalError):
                return ask(url, "SELECT answer FROM kept")

        assert wait_for(answer, "the restart") == 42
        assert postmaster(data_dir) != killed


def test_the_server_of_a_crashed_program_is_joined_and_later_stopped(data_dir):
    script = "import os, pathlib, sys; from gaspath.store.embedded import embedded_database as database\n"
    script += "with database(pathlib.Path(sys.argv[1])): os._exit(9)"
    assert subprocess.run([sys.executable, "-c", script, data_dir]).returncode == 9
    orphan = postmaster(data_dir)
    with embedded_database(data_dir) as url:
        assert ask(url, "SELECT answer FROM kept") == 42
        assert postmaster(data_dir) == orphan
    assert not postgres.Cluster(data_dir).running()


def test_a_process_id_left_from_before_a_power_cut_misleads_nobody(data_dir):
    (data_dir / "postgres" / "postmaster.pid").write_text(f"{os.getpid()}\n")
    with embedded_database(data_dir) as url:
        assert ask(url, "SELECT answer FROM kept") == 42


def test_data_of_another_major_version_is_refused_with_the_way_out(tmp_path):
    (tmp_path / "postgres").mkdir()
    (tmp_path / "postgres" / "PG_VERSION").write_text("99\n")
    with pytest.raises(GaspathError, match=r"PostgreSQL 99.*gaspath backup"), embedded_database(tmp_path):
        pass


def test_a_full_disk_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(0))
    with pytest.raises(GaspathError, match="the disk is full"), embedded_database(tmp_path):
        pass
