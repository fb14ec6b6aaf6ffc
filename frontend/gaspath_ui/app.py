"""Assembles the Dash application from the pages that it finds."""

import importlib
import pkgutil
from pathlib import Path

import dash
import flask
from dash import _dash_renderer

from gaspath_ui import callbacks, pages, shell
from gaspath_ui.client import Connection

HERE = Path(__file__).parent
REACT_VERSION = "19.2.4"  # the one that dash-mantine-components 3 is built for


def create_dashboard(api_url: str) -> dash.Dash:
    """The dashboard of the service at `api_url`. Its `.server` is a WSGI application."""
    _dash_renderer._set_react_version(REACT_VERSION)
    for module in pkgutil.iter_modules(pages.__path__):
        importlib.import_module(f"{pages.__name__}.{module.name}")

    server = flask.Flask(__name__, static_folder=None)
    server.extensions["gaspath"] = Connection(api_url)
    server.add_url_rule("/login", "login", lambda: flask.send_file(HERE / "login.html"))
    app = dash.Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        assets_folder=str(HERE / "assets"),
        assets_path_ignore=["^login$"],
        index_string=(HERE / "index.html").read_text(encoding="utf-8"),
        title="gaspath",
        update_title=None,
        suppress_callback_exceptions=True,
        add_log_handler=False,
        enable_mcp=False,
    )
    app.layout = shell.layout()
    callbacks.attach(app)
    return app
