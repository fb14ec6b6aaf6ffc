"""The dashboard. It reaches the data through the HTTP API alone."""

from gaspath_ui.app import create_dashboard

__all__ = ["create_dashboard"]
