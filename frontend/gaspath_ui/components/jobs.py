"""Progress of long work."""

from collections.abc import Callable
from typing import Any

from dash import MATCH, Input, Output, State, dcc, html

from gaspath_ui.callbacks import callback, qualified_name
from gaspath_ui.components.actions import action
from gaspath_ui.components.basics import aria, muted, notice, stack
from gaspath_ui.view import View

Job = dict[str, Any]
UNFINISHED = ("queued", "running")
_POLL_MS = 1000
_SHOW_RESULT: dict[str, Callable[[View, Job], Any]] = {}


def job_result(show: Callable[[View, Job], Any]) -> Callable[[View, Job], html.Div]:
    """Turns a function that shows a finished job into one that shows any job: its progress, then that, or its error."""
    name = qualified_name(show)
    _SHOW_RESULT[name] = show

    def follow(view: View, job: Job) -> html.Div:
        key = {"job": job["id"], "result": name}
        timer = dcc.Interval(id=key | {"part": "timer"}, interval=_POLL_MS, disabled=job["state"] not in UNFINISHED)
        return html.Div([timer, html.Div(_state(view, job, name), id=key | {"part": "body"}, className="gp-stack")])

    return follow


def progress_bar(share: float | None, label: str) -> html.Progress:
    """A bar that only says "busy" while no share is known."""
    return html.Progress(value=str(share) if share else None, max="1", className="gp-progress", **aria(label=label))


@action(role="viewer")  # the API decides by the kind of job
def cancel_job(view: View, job: int) -> None:
    view.api.post(f"/jobs/{job}/cancel")
    view.refresh()


def _state(view: View, job: Job, name: str) -> Any:
    if job["state"] == "succeeded":
        return _SHOW_RESULT[name](view, job)
    if job["state"] == "failed":
        return notice(job["error"] or "The job failed.", "danger")
    if job["state"] == "cancelled":
        return notice("The job was cancelled.", "neutral")
    doing = job["message"] or ("Waiting for a worker…" if job["state"] == "queued" else "Working…")
    return stack(muted(doing), progress_bar(job["progress"], doing), cancel_job.button("Cancel", job=job["id"]))


def _part(part: str) -> dict[str, Any]:
    return {"job": MATCH, "result": MATCH, "part": part}


@callback(
    Output(_part("body"), "children"),
    Output(_part("timer"), "disabled"),
    Input(_part("timer"), "n_intervals"),
    State(_part("timer"), "id"),
    role="viewer",
    running=[(Output(_part("timer"), "max_intervals"), 0, -1)],  # a new poll would discard a slow answer
)
def poll_job(view: View, _count: int, key: dict[str, Any]) -> tuple[Any, bool]:
    job = view.api.get(f"/jobs/{key['job']}")
    return _state(view, job, key["result"]), job["state"] not in UNFINISHED
