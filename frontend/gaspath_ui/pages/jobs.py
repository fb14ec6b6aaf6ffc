"""Jobs: the background work of all units."""

from typing import Any

from gaspath_ui import components as ui
from gaspath_ui.components.jobs import UNFINISHED, Job, cancel_job
from gaspath_ui.display import counted, words
from gaspath_ui.routing import page
from gaspath_ui.view import View

_SIZE = 30
_STATES: dict[str, tuple[str, ui.Tone]] = {
    "queued": ("Waiting", "neutral"),
    "running": ("Running", "info"),
    "succeeded": ("Done", "good"),
    "failed": ("Failed", "danger"),
    "cancelled": ("Cancelled", "neutral"),
}


@page("/jobs", "Jobs", group="Set up", icon="clock", order=50, about="Tuning, imports, reports and other long work.")
def layout(view: View) -> Any:
    state = view.query.get("state", "") if view.query.get("state") in _STATES else ""
    labels = {"": "All"} | {key: label for key, (label, _) in _STATES.items()}
    links = {label: view.href(state=key or None, offset=None) for key, label in labels.items()}
    return [ui.tabs(links, labels[state]), job_list(view, state=state)]


@ui.live()
def job_list(view: View, state: str) -> Any:
    jobs = view.api.get("/jobs", state=state or None, limit=_SIZE, offset=view.offset)
    if not jobs["items"]:
        return ui.empty("No such jobs" if state else "No jobs yet", "Tuning a unit or importing a file starts one.")
    table = ui.table(["Job", "Unit", "Asked for", "State", "Details", ""], [_row(view, job) for job in jobs["items"]])
    return ui.card(None, table, ui.pager(lambda offset: view.href(offset=offset), view.offset, _SIZE, jobs["total"]))


def _row(view: View, job: Job) -> list[Any]:
    details: list[Any] = [job["error"] or (job["message"] if job["state"] in UNFINISHED else None)]
    if job["state"] == "running":
        details.append(ui.progress_bar(job["progress"], "Progress"))
    elif job["started_at"] and job["finished_at"]:
        took = view.show.local(job["finished_at"]) - view.show.local(job["started_at"])
        details.append(ui.muted(f"Ran for {counted(max(round(took.total_seconds()), 1), 'second')}"))
    if job["attempts"] > 1:
        details.append(ui.muted(counted(job["attempts"], "attempt")))
    button = None
    if job["state"] != "succeeded" and (view.can("engineer") or job["author"] == view.user["name"]):
        unfinished = job["state"] in UNFINISHED
        button = cancel_job.button("Cancel", job=job["id"]) if unfinished else retry.button("Try again", job=job["id"])
    unit = ui.link(job.get("unit_name") or job["unit"], view.href("/unit", unit=job["unit"])) if job["unit"] else None
    asked = [view.show.time(job["created_at"]), ui.muted(job["author"])]
    return [words(job["kind"]), unit, asked, ui.badge(*_STATES[job["state"]]), details, button]


@ui.action(role="viewer")  # the API decides by the kind of job
def retry(view: View, job: int) -> None:
    view.api.post(f"/jobs/{job}/retry")
    view.refresh()
