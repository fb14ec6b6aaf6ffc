"""The image, the Compose file and the systemd unit, as far as they can be checked without running them."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer
import yaml

from gaspath.cli.main import build
from gaspath.store.config import Config
from support.basics import ROOT

TOOLS = Path(sys.executable).parent
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def complaints(*command):
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    return done.stdout + done.stderr if done.returncode else ""


@pytest.mark.skipif(sys.platform != "linux", reason="hadolint is installed on Linux only")
def test_the_dockerfile_passes_hadolint():
    assert complaints(TOOLS / "hadolint", "Dockerfile") == ""


def test_the_image_runs_as_an_ordinary_user_and_copies_only_what_docker_is_given():
    recipe = (ROOT / "Dockerfile").read_text()
    assert int(re.findall(r"^USER (\d+)", recipe, re.MULTILINE)[-1]) > 0
    copied = {name for line in re.findall(r"^COPY (?!--from)(.*) \S+$", recipe, re.MULTILINE) for name in line.split()}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert all((ROOT / name).exists() for name in copied)


def test_the_compose_file_follows_the_specification():
    assert complaints(TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml") == ""


def test_no_secret_in_the_compose_file_has_a_default():
    settings = [item for service in SERVICES.values() for item in service["environment"].items()]
    secrets = [value for name, value in settings if re.search("PASSWORD|TOKEN|SECRET", name)]
    assert len(secrets) >= 3
    assert all(re.fullmatch(r"\$\{\w+:(\?.*|-)\}", value) for value in secrets)


@pytest.mark.parametrize("name", ["service", "worker", "collector"])
def test_each_containers_command_is_one_that_gaspath_takes(name, monkeypatch):
    for variable, value in SERVICES[name]["environment"].items():
        monkeypatch.setenv(variable, value)
    command, *options = SERVICES[name]["command"]
    assert typer.main.get_command(build(command)).commands[command].make_context(command, options).args == []


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    unit = tmp_path / "gaspath.service"
    unit.write_text(
        (ROOT / "deploy" / unit.name).read_text().replace("/opt/gaspath/bin/gaspath", f'"{sys.executable}"')
    )
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (done.returncode, [line for line in done.stderr.splitlines() if "gaspath" in line]) == (0, [])


def test_the_manual_names_every_setting_and_no_other():
    named = set(re.findall(r"GASPATH_(\w+)", (ROOT / "docs" / "production.md").read_text()))
    assert named == {field.upper() for field in Config.model_fields} | {"CACHE_DIR"}
