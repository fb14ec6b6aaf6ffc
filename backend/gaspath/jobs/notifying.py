"""Sends a message to a mail, webhook or chat address, through apprise."""

import logging
from typing import Any

from gaspath.errors import GaspathError, InputError


def _channel(url: str) -> Any:
    import apprise  # it loads over a hundred plug-ins, which most processes never need

    # Its log lines quote the address, which holds the channel's secret.
    logging.getLogger("apprise").setLevel(logging.CRITICAL + 1)
    asset = apprise.AppriseAsset(app_id="gaspath", app_desc="gaspath", app_url="", image_url_mask="", image_url_logo="")
    try:
        channel = apprise.Apprise.instantiate(url, asset=asset) if url.isprintable() else None
    except ValueError:
        channel = None
    if channel is None:
        raise InputError(
            "This is not an address that alerts can go to. Mail is mailtos://user:password@host?to=name@example.com, "
            "and a webhook is jsons://host/path."
        )
    return channel


def service_name(url: str) -> str:
    """What kind of channel the address is, such as "E-Mail". Nothing is sent."""
    return str(_channel(url).service_name)


def send(url: str, title: str, text: str, severity: str) -> None:
    """Sends plain text: a channel that takes markup gets it escaped, and the title is kept to one line."""
    import apprise

    sender = apprise.Apprise(_channel(url))
    kind = {"critical": apprise.NotifyType.FAILURE, "warning": apprise.NotifyType.WARNING}
    delivered = sender.notify(
        title=" ".join(title.split()),
        body=text,
        body_format=apprise.NotifyFormat.TEXT,
        notify_type=kind.get(severity, apprise.NotifyType.INFO),
    )
    if not delivered:
        raise GaspathError(
            "the server could not be reached, or refused the message. Check the address and its password."
        )
