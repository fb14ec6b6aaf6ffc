"""The reference data, the command line, optional programs and the settings of property-based tests."""

import io
import os
import shutil
import warnings
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from gaspath.cli.main import main

ROOT = Path(__file__).resolve().parents[2]

settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def require_program(names, how_to_get_it):
    """The path of the first of these programs on PATH. Without one the test skips, or fails in CI."""
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    for name in names:
        if path := shutil.which(name, path=search):
            return path
    message = f"{names[0]} is not on PATH: {how_to_get_it}"
    if os.environ.get("CI"):
        pytest.fail(message)
    pytest.skip(message)


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "engines").is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder


@dataclass
class Outcome:
    code: int
    out: str
    err: str


def table(outcome):
    """What a command that succeeded has printed."""
    import pandas as pd

    assert outcome.code == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out))


@pytest.fixture
def cli(capfd):
    """Runs the `gaspath` command in this process."""

    def run(*arguments):
        capfd.readouterr()
        code = 0
        with warnings.catch_warnings():
            try:
                main([str(argument) for argument in arguments])
            except SystemExit as stop:
                code = stop.code or 0
        return Outcome(code, *capfd.readouterr())

    return run
