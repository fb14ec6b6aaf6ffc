"""Alert channels: where alerts are sent."""

from typing import Any

import dash_mantine_components as dmc

from gaspath_ui import components as ui
from gaspath_ui.routing import page
from gaspath_ui.view import View

_SEVERITIES = {"warning": "All alerts", "critical": "Critical ones only"}
_EXAMPLES = [
    ["Mail", "mailtos://user:password@mail.example.com?from=gaspath@example.com&to=shift@example.com"],
    ["Mail relay without a login", "mailto://relay.example.com:25?from=gaspath@example.com&to=shift@example.com"],
    ["Webhook, JSON over HTTPS", "jsons://hooks.example.com/turbines"],
    ["Mattermost", "mmosts://chat.example.com/TOKEN"],
]


@page("/channels", "Alert channels", group="Admin", icon="bell", order=30, role="admin", about="Where alerts are sent.")
def layout(view: View) -> Any:
    inputs = ui.fields(
        dmc.TextInput(id=add.field("name"), label="Name"),
        dmc.TextInput(id=add.field("url"), label="Address", autoComplete="off"),
        dmc.Select(
            id=add.field("least"), label="Send", data=ui.choices(_SEVERITIES), value="warning", allowDeselect=False
        ),
    )
    return [
        channel_list(view),
        ui.card(
            "Add a channel",
            ui.form(inputs, ui.row(add.button("Add channel", primary=True, symbol="plus"))),
            ui.details("How to write an address", ui.table(["Kind", "Address"], _EXAMPLES)),
            about="An address may hold a password, so it is not shown again.",
        ),
    ]


@ui.live(role="admin")
def channel_list(view: View) -> Any:
    channels = view.api.get("/channels")["items"]
    if not channels:
        return ui.empty("No channels yet", "Alerts show on the Alerts page alone until you add one below.")
    rows = [
        [
            channel["name"],
            channel["service"],
            _SEVERITIES[channel["least_severity"]],
            _outcome(view, channel["last_delivery"]),
            ui.row(
                test.button("Send a test", channel=channel["id"]),
                remove.button("Remove", symbol="trash", confirm="Remove this channel?", channel=channel["id"]),
            ),
        ]
        for channel in channels
    ]
    return ui.card(None, ui.table(["Name", "Kind", "Sends", "Last message", ""], rows))


def _outcome(view: View, delivery: dict[str, Any] | None) -> Any:
    if delivery is None:
        return "None yet"
    if delivery["sent_at"]:
        return ui.badge(f"Sent {view.show.time(delivery['sent_at'])}", "good")
    if not delivery["error"]:
        return ui.badge("Sending", "info")
    again = f"Next try {view.show.time(delivery['next_try'])}." if delivery["next_try"] else "It was given up."
    return [ui.badge("Not sent", "danger"), ui.muted(f"{delivery['error']} {again}")]


@ui.action(role="admin")
def add(view: View, name: str | None, url: str | None, least: str) -> None:
    view.api.post("/channels", {"name": name or "", "url": url or "", "least_severity": least})
    view.notify("The channel is added. Send a test to be sure of it.")
    view.reload()


@ui.action(role="admin")
def test(view: View, channel: int) -> None:
    view.api.post(f"/channels/{int(channel)}/test")
    view.refresh()


@ui.action(role="admin")
def remove(view: View, channel: int) -> None:
    view.api.delete(f"/channels/{int(channel)}")
    view.refresh()
