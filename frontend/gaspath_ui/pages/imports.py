"""Import: a plant's file, from the drop to its row-by-row result."""

from typing import Any

from dash import html

from gaspath_ui import components as ui
from gaspath_ui.components.basics import button_class, data
from gaspath_ui.display import counted, number
from gaspath_ui.imports.mapping import mapping_form
from gaspath_ui.imports.outcome import RESULTS, outcome_cards
from gaspath_ui.routing import page
from gaspath_ui.view import View

_PAGE_SIZE = 20
_STATES = {"draft": "Not imported yet", "running": "Being imported", "undone": "Undone"}


@page(
    "/import",
    "Import",
    group="Set up",
    icon="upload",
    order=20,
    role="engineer",
    unit=True,
    about="Readings from a historian's export or a log sheet.",
)
def layout(view: View) -> Any:
    chosen = view.query.get("import", "")
    if not (chosen.isdecimal() and len(chosen) < 10):
        return [_drop_zone(view), _history(view), _profiles(view)]
    upload = view.api.get(f"{view.unit_path}/imports/{int(chosen)}")
    if upload["state"] == "running":
        return [finished(view, upload["job"]), ui.row(ui.link_button("Back to the file", view.href()))]
    return mapping_form(view, upload) if upload["state"] == "draft" else outcome_cards(view, upload)


@ui.job_result
def finished(view: View, _job: dict[str, Any]) -> Any:
    view.reload()
    return ui.muted("Done.")


def _drop_zone(view: View) -> Any:
    parts = [
        html.Strong("Drop a file here"),
        html.Button([ui.icon("upload"), "Choose a file"], className=button_class(True), type="button"),
        ui.muted("CSV, text or Excel, as it was exported, up to 256 MB. You see a preview before anything is stored."),
        html.Div(role="status"),
    ]
    targets = data(route=view.api_href(view.unit_path), back=view.href("/import", unit=view.slug))
    return ui.card(None, html.Div(parts, className="gp-drop", **targets))


def _said(upload: dict[str, Any]) -> str:
    if upload["state"] in _STATES:
        return _STATES[upload["state"]]
    return "; ".join(f"{RESULTS[r['result']]}: {number(r['count'], 0)}" for r in upload["outcome"]["results"])


def _history(view: View) -> Any:
    found = view.api.get(f"{view.unit_path}/imports", limit=_PAGE_SIZE, offset=view.offset)
    rows = [
        [
            ui.link(html.Code(upload["name"]), view.href("/import", **{"import": upload["id"]})),
            view.show.time(upload["created_at"]),
            upload["author"],
            _said(upload),
        ]
        for upload in found["items"]
    ]
    pager = ui.pager(lambda offset: view.href(offset=offset), view.offset, _PAGE_SIZE, found["total"])
    return ui.card("Earlier files", ui.table(["File", "Uploaded", "By", "Sets"], rows), pager) if rows else None


def _profiles(view: View) -> Any:
    rows = [
        [
            html.Code(profile["name"]),
            counted(len(profile["document"].get("tags", {})), "tag"),
            view.show.time(profile["saved_at"]),
            ui.row(
                ui.link_button(
                    "Download", view.api_href(f"{view.unit_path}/profiles/{profile['id']}"), symbol="download"
                ),
                remove.button("Remove", symbol="trash", confirm="Remove this profile?", profile=profile["id"]),
            ),
        ]
        for profile in view.api.get(f"{view.unit_path}/profiles")["items"]
    ]
    about = "The newest one that suits a file is used by itself. To add a profile file, drop it above."
    return ui.card("Saved profiles", ui.table(["Name", "Maps", "Saved", ""], rows), about=about) if rows else None


@ui.action(role="engineer")
def remove(view: View, profile: int) -> None:
    view.api.delete(f"{view.unit_path}/profiles/{int(profile)}")
    view.reload()
