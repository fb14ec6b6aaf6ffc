"""`gaspath demo`."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import platformdirs
import typer


def command(
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="0 takes a free one.  [default: 8000]")] = None,
    data_dir: Annotated[Path | None, typer.Option(help="The demo's folder. Delete it to start anew.")] = None,
) -> None:
    """Serve a simulated plant with a year of history, and print a link that signs in."""
    progress = _progress_lines()
    progress(0, "Starting the database and the service")
    # These take seconds to load, so the first line of progress goes before them.
    from gaspath.cli.serve import run_server
    from gaspath.demo.running import running_plant
    from gaspath.store.config import load_config

    folder = data_dir or platformdirs.user_data_path("gaspath-demo", appauthor=False)
    config = load_config(host="127.0.0.1", port=port, data_dir=folder)
    # Whatever the environment says of a real installation, the demo keeps to its own folder and plain HTTP.
    own = dict.fromkeys(("database_url", "public_url", "tls_certificate", "tls_key"))

    plant = partial(running_plant, folder=config.data_dir / "collector", progress=progress)
    run_server(config.model_copy(update=own), beside=plant, demo=True)


def _progress_lines() -> Callable[[float, str], None]:
    shown: set[str] = set()

    def show(share: float, step: str) -> None:
        if (line := f"[{share:4.0%}] {step}") not in shown:
            shown.add(line)
            print(line, file=sys.stderr, flush=True)

    return show
