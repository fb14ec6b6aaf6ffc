import pytest

from support.logbook import UNIT, parse_csv


@pytest.fixture(scope="module", autouse=True)
def _without_hooks():
    """Advice, diagnosis and alerts have tests of their own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gaspath.jobs.follow.HOOKS", [])
        yield


@pytest.fixture
def unit(api):
    """The path of a unit with a datasheet and no readings."""
    api.put("/units/a", json=UNIT).raise_for_status()
    return "/units/a"


@pytest.fixture
def analyse(api, cli, tmp_path):
    """What `gaspath analyse` prints for a unit's exported file and the given readings and events."""

    def run(slug, readings, events=None, version=None):
        chosen = {"version": version} if version else {}
        unit_file = api.get(f"/units/{slug}/file", params=chosen, headers={"Accept": "application/toml"})
        (tmp_path / "unit.toml").write_bytes(unit_file.content)
        (tmp_path / "readings.csv").write_bytes(readings)
        options = []
        if events:
            (tmp_path / "events.csv").write_text(events)
            options = ["--events", tmp_path / "events.csv"]
        outcome = cli("analyse", tmp_path / "unit.toml", tmp_path / "readings.csv", *options)
        assert outcome.code == 0, outcome.err
        return parse_csv(outcome.out)

    return run
