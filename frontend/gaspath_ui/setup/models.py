"""The unit's model versions."""

from typing import Any

from gaspath_ui import components as ui
from gaspath_ui.setup.fit import METHODS, fit_table
from gaspath_ui.view import View

_ORIGINS = {"file": "Datasheet", "tune": "Tuning", "baseline": "Baseline fit", "restore": "Restored"}


def layout(view: View) -> list[Any]:
    return [versions(view)]


@ui.live(role="engineer")
def versions(view: View) -> Any:
    show, rows = view.show, []
    for model in view.api.get(f"{view.unit_path}/models")["items"]:
        version = model["version"]
        period = f"{show.date(model['baseline_from'])} to {show.date(model['baseline_to'])}"
        question = f"Use version {version} again? The results will be computed anew."
        since = f"In use from {show.date(model['valid_from'])}" if model["valid_from"] else "In use"
        rows.append(
            [
                version,
                [_ORIGINS[model["origin"]], ui.muted(f"{show.time(model['created_at'])}, {model['author']}")],
                [METHODS.get(model["baseline"], "No baseline"), ui.muted(period) if model["baseline_from"] else None],
                ui.badge(since, "good")
                if model["in_use"]
                else restore.button("Use again", confirm=question, version=version),
                show_fit.button("Its fit", version=version) if model["fit"] else None,
            ]
        )
    table = ui.table(["Version", "Made by", ui.term("Baseline"), "State", ""], rows)
    save = download.button("Unit file", symbol="download")
    return ui.card("Model versions", table, about="Every result names the version that made it.", actions=save)


@ui.action(role="engineer")
def restore(view: View, version: int) -> None:
    view.api.post(f"{view.unit_path}/models/{version}/restore")
    view.notify(f"The model of version {version} is in use again.")
    view.refresh()


@ui.action(role="engineer")
def show_fit(view: View, version: int) -> None:
    for model in view.api.get(f"{view.unit_path}/models")["items"]:
        if model["version"] == version:
            view.open_dialog(f"The fit of version {version}", fit_table(view, model["fit"]))


@ui.action(role="engineer")
def download(view: View) -> None:
    response = view.api.request("GET", f"{view.unit_path}/file", headers={"Accept": "application/toml"})
    view.save_file(f"{view.slug}.toml", response.text)
