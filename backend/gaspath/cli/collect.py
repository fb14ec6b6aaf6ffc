"""`gaspath collect`."""

import os
import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

from gaspath.cli._process import configure_logs
from gaspath.errors import GaspathError, InputError
from gaspath.ingest.live.collector import collect, try_sources
from gaspath.ingest.live.settings import Assignment, check_api_url, read_collector_file
from gaspath.store.config import load_config


def command(
    file: Annotated[Path | None, typer.Argument(help="Sources in TOML, besides those set up in the browser.")] = None,
    url: Annotated[str | None, typer.Option(envvar="GASPATH_URL", help="The service. Default: this machine's.")] = None,
    spool_dir: Annotated[
        Path | None, typer.Option(envvar="GASPATH_SPOOL_DIR", help="The folder for waiting sets and the key.")
    ] = None,
    test: Annotated[bool, typer.Option("--test", help="Try each source of FILE once, and store nothing.")] = False,
) -> None:
    """Read live sources and post them to the API, with the operator token in GASPATH_TOKEN."""
    config = load_config()
    file_url, sources = read_collector_file(file) if file else (None, [])
    folder = spool_dir or config.data_dir.with_name(f"{config.data_dir.name}-collector")
    if test:
        _test(folder, sources)
        return
    token = os.environ.get("GASPATH_TOKEN", "").strip()
    if not (token and token.isascii() and token.isprintable()):
        raise InputError("Set GASPATH_TOKEN to an API token: `gaspath token create collector --role operator`.")
    address = check_api_url(url or file_url or f"http://127.0.0.1:{config.port}", "--url")
    configure_logs(config)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    collect(address, token, folder, sources, stop)


def _test(folder: Path, sources: list[Assignment]) -> None:
    if not sources:
        raise InputError("--test needs a file with sources. Those set up in the browser are tested there.")
    outcomes = try_sources(folder, sources)
    for assignment, outcome in zip(sources, outcomes, strict=True):
        print(f"{assignment.source.name}: {outcome.state}" + ("" if outcome.tags else f" {outcome.message}".rstrip()))
        for tag in outcome.tags:
            print(f"  {tag.name}: {tag.problem or f'{tag.value:g} {tag.unit}'}")
    if failed := sum(outcome.state != "ok" for outcome in outcomes):
        raise GaspathError(f"{failed} of {len(sources)} sources did not give all their values.")
