"""The entry point. It imports only the subcommand that was asked for, so that each starts quickly."""

import errno
import importlib
import os
import sys
import warnings

import typer

from gaspath.errors import GaspathError, InputError, unknown

# A module of this package per name. It defines `command`: a function, or a Typer group of them.
COMMANDS = {
    "read": "Print a plant's file as clean CSV.",
    "tune": "Fit a unit's model to healthy readings.",
    "direct": "Compute every quantity at given working points.",
    "inverse": "Find the health indices from readings.",
    "sensors": "Say what a unit's sensors can and cannot tell.",
    "diagnose": "Rank the faults that could explain readings.",
    "analyse": "Judge, normalize and trend a log, and find health and lost production.",
    "baseline": "Fit a regression or network baseline, and compare baselines.",
    "transient": "Simulate a load or ambient scenario.",
    "narx": "Learn a dynamic model from recorded runs, and run it free.",
    "life": "Learn remaining life from run-to-failure histories.",
    "report": "Write a unit's or the plant's report.",
    "demo": "Serve a simulated plant.",
    "serve": "Run the API, the dashboard and a worker.",
    "worker": "Run more job capacity.",
    "collect": "Read live sources and post them to the API.",
    "token": "Manage API tokens.",
    "user": "Manage users.",
    "backup": "Save the whole database to a file.",
    "restore": "Load a backup into an empty database.",
    "export": "Write all data in open formats.",
}


def build(name: str) -> typer.Typer:
    """The application of one subcommand."""
    command = importlib.import_module(f"gaspath.cli.{name}").command
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    if isinstance(command, typer.Typer):
        app.add_typer(command, name=name, help=COMMANDS[name])
    else:
        app.command(name)(command)
    app.callback()(lambda: None)
    return app


def _overview() -> str:
    lines = (f"  {name:<10} {summary}" for name, summary in COMMANDS.items())
    return "\n".join(["Usage: gaspath COMMAND [OPTIONS]", "", *lines, "", "`gaspath COMMAND --help` says more."])


def _dispatch(arguments: list[str]) -> None:
    name = arguments[0] if arguments else "--help"
    if name in ("--help", "-h"):
        print(_overview())
    elif name == "--version":
        print(importlib.import_module("importlib.metadata").version("gaspath"))
    elif name in COMMANDS:
        build(name)(args=arguments, prog_name="gaspath")
    else:
        raise unknown("command", name, COMMANDS)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run a subcommand. Exit 2 on bad input and 1 on any other named failure, with one message."""
    # The matrices here are small: more threads only spin, and make results depend on the core count.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    warnings.showwarning = _show_warning
    try:
        _dispatch(sys.argv[1:] if arguments is None else arguments)
    except GaspathError as error:
        print(f"gaspath: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"gaspath: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(2 if error.errno in (errno.ENOENT, errno.EISDIR, errno.ENOTDIR, errno.EACCES) else 1)
