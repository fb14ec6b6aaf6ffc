"""The manual's commands run, or at least exist with those options where they need a plant around them."""

import re
import shlex
import shutil

import pytest
import typer

from gaspath.cli.main import COMMANDS, build
from gaspath.quantities import INDICES, READINGS
from support.basics import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
ON_THE_EXAMPLES = ["README.md", "docs/reference/commands.md"]


def commands_in(page):
    """The arguments of each `gaspath` line in the page's shell blocks, less any redirection."""
    blocks = re.findall(r"```(?:sh|console)\n(.*?)```", page.read_text("utf-8"), re.S)
    lines = re.findall(r"^(?:\$ )?(?:\w+=\S+ )*gaspath ([^>|#\n]+)", "".join(blocks).replace("\\\n", " "), re.M)
    return [shlex.split(line) for line in lines]


@pytest.mark.parametrize("name", ON_THE_EXAMPLES)
def test_the_commands_on_the_example_files_run(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))
    commands = commands_in(ROOT / name)
    assert commands
    for arguments in commands:
        outcome = cli(*arguments)
        assert (outcome.code, outcome.out.count("\n") > 1) == (0, True), (arguments, outcome.err)


def test_every_command_in_the_manual_has_the_options_that_it_is_given():
    for page in PAGES:
        for arguments in commands_in(page):
            command, words = typer.main.get_command(build(arguments[0])), list(arguments)
            while hasattr(command, "commands"):
                command = command.commands[words.pop(0)]
            known = {"--help", *(option for parameter in command.params for option in parameter.opts)}
            assert {word.split("=")[0] for word in words if word.startswith("-")} <= known, (page.name, arguments)


def test_the_reference_names_every_command_and_quantity():
    reference = (ROOT / "docs/reference/commands.md").read_text("utf-8")
    names = [*COMMANDS, *INDICES, *(name for name in READINGS if not name.startswith("gas_"))]
    assert [name for name in names if not re.search(f"`{name}[` ]", reference)] == []
