"""Enter readings: the log sheet. assets/enter.js keeps what is typed until it is saved."""

import json
from datetime import UTC, datetime, timedelta
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, dcc, html, set_props

from gaspath_ui import components as ui
from gaspath_ui.callbacks import browser_callback, callback
from gaspath_ui.client import FormError
from gaspath_ui.display import counted
from gaspath_ui.log_sheet import Entry, Field, Sheet
from gaspath_ui.routing import page
from gaspath_ui.view import View

_CLOCK_SLACK = timedelta(minutes=15)
_RECENT = 6
_CAN_BE_NEGATIVE = ("T1", "Tc1")  # a phone's decimal keypad may have no minus


@page(
    "/enter",
    "Enter readings",
    group="Operate",
    icon="edit",
    order=10,
    role="operator",
    unit=True,
    about="Leave out what you did not read. A decimal point or comma will do.",
)
def layout(view: View) -> Any:
    correcting = view.query.get("correct")
    time = view.parse_time(correcting) if correcting else datetime.now(UTC).isoformat()
    history = view.api.get(f"{view.unit_path}/readings/history", time=time)["items"] if correcting else []
    stored = view.api.get(f"{view.unit_path}/readings", **{"from": time, "to": time})["items"] if correcting else []
    sheet = Sheet.of_unit(view, stored[0]["values"] if stored else {})
    checks = _check(view, time, {})
    context: dict[str, Any] = {"sheet": sheet.to_json(), "correcting": correcting and time}
    when = dmc.TextInput(
        id=save.field("time"),
        label=f"Time, {view.zone}",
        value=f"{view.show.local(time):%Y-%m-%dT%H:%M}",
        inputProps={"type": "datetime-local"},
        name="time",
        disabled=bool(correcting),
        size="md",
    )
    draft = {"key": json.dumps([view.user["name"], view.slug, correcting]), "zone": str(view.zone), **context}
    discard = ui.command_button("Clear the form", "discard")
    form = ui.form(
        dcc.Store(id="enter-sheet", data=draft),
        dcc.Store(id="enter-saved"),
        html.Div(ui.notice("What you had typed here has been kept.", "info", discard), id="enter-kept", hidden=True),
        html.Div(
            [when, *(_input(field, checks.get(field.quantity, {})) for field in sheet.fields)], className="gp-sheet"
        ),
        _reason_input() if correcting else None,
        html.Div(id="enter-outcome", className="gp-stack"),
        ui.row(
            save.button("Save the correction" if correcting else "Save", primary=True, **context),
            ui.link_button("Cancel", view.href("/enter")) if correcting else None,
            ui.link("Change this form", view.href("/setup", tab="form")) if view.can("engineer") else None,
        ),
    )
    title = f"Correct the set of {view.show.time(time)}" if correcting else "Log sheet"
    beside = _revisions(view, sheet, history) if correcting else recent_sets(view)
    return html.Div([ui.card(title, form), beside], className="gp-entry")


def _input(field: Field, check: dict[str, Any]) -> dmc.TextInput:
    return dmc.TextInput(
        id=save.field(field.quantity),
        name=field.quantity,
        label=field.heading,
        description=_hint(field, check),
        value=field.stored,
        inputWrapperOrder=["label", "input", "description", "error"],
        inputProps={"inputMode": "text" if field.quantity in _CAN_BE_NEGATIVE else "decimal", "enterKeyHint": "next"},
        autoComplete="off",
        size="md",
    )


def _reason_input() -> dmc.TextInput:
    return dmc.TextInput(id=save.field("reason"), name="reason", label="Reason for the correction", size="md")


def _hint(field: Field, check: dict[str, Any]) -> str:
    known = [f"{key} {field.unit.number(check[key])}" for key in ("previous", "expected") if check.get(key) is not None]
    return ", ".join(known).capitalize()


def _check(view: View, time: str, values: dict[str, float | None]) -> dict[str, dict[str, Any]]:
    given = {name: value for name, value in values.items() if value is not None}
    return view.api.post(f"{view.unit_path}/readings/check", {"time": time, "values": given})["fields"]


def _annotate(view: View, sheet: Sheet, entry: Entry, time: str) -> dict[str, dict[str, Any]]:
    """Puts the previous and expected value, and any question, under each field."""
    checks = _check(view, time, entry.values)
    for field in sheet.fields:
        check = checks.get(field.quantity, {})
        error = "This is not a number." if field.quantity in entry.unreadable else check.get("question")
        set_props(save.field(field.quantity), {"description": _hint(field, check), "error": error or False})
    return checks


@ui.action(role="operator")
def save(
    view: View,
    sheet: list[dict[str, Any]],
    correcting: str | None,
    time: str | None,
    reason: str | None = None,
    confirmed: list[str] | None = None,
    **typed: str | None,
) -> None:
    form, entry = Sheet.from_json(sheet).as_typed(typed)
    instant = correcting or view.parse_time(time)
    checks = _annotate(view, form, entry, instant)
    if entry.unreadable:
        view.put("enter-outcome", [ui.notice(problem, "danger") for problem in entry.unreadable.values()])
        return
    if not entry.values:
        raise FormError("Nothing is changed yet." if correcting else "Type at least one reading first.")
    questions = _questions(view, form, entry, checks, instant)
    replaced = _replaced(form, entry, checks)
    reason = (reason or "").strip()
    if correcting and not reason:
        raise FormError("Give a reason for the correction: it is kept with the set.")
    if not set(questions) <= set(confirmed or ()) or (replaced and not reason):
        again = save.button("Save as typed", sheet=sheet, correcting=correcting, confirmed=questions)
        view.put("enter-outcome", _asking(questions, [] if correcting else replaced, reason, again))
        return
    sets = [{"time": instant, "values": entry.values}]
    view.api.post(f"{view.unit_path}/readings", {"sets": sets} | ({"reason": reason} if reason else {}))
    done = f"Saved {counted(len(entry.values), 'value')} for {view.show.time(instant)}."
    set_props(
        "enter-saved", {"data": {"at": datetime.now(UTC).isoformat(), "then": correcting and view.href("/enter")}}
    )
    if correcting:
        view.notify(done)
    else:
        view.put("enter-outcome", ui.notice(done, "good", ui.link_button("See the trend", view.href("/trends"))))
        _annotate(view, form, Entry({}, {}), datetime.now(UTC).isoformat())
        view.refresh()


def _questions(view: View, sheet: Sheet, entry: Entry, checks: dict[str, Any], time: str) -> list[str]:
    questions = [
        f"{field.label}: is {field.unit.text(entry.values[field.quantity])} right? {check['question']}"
        for field in sheet.fields
        if field.quantity in entry.values and (check := checks.get(field.quantity, {})).get("question")
    ]
    if datetime.fromisoformat(time) > datetime.now(UTC) + _CLOCK_SLACK:
        questions.append(f"Is {view.show.time(time)} right? It lies in the future.")
    return questions


def _replaced(sheet: Sheet, entry: Entry, checks: dict[str, Any]) -> list[str]:
    return [
        f"{field.label} is already stored for this time, as {field.unit.text(stored)}."
        for field in sheet.fields
        if (stored := checks.get(field.quantity, {}).get("stored")) is not None
        and (typed := entry.values.get(field.quantity)) is not None
        and abs(typed - stored) > 1e-9 * abs(stored)
    ]


def _asking(questions: list[str], replaced: list[str], reason: str, again: html.Button) -> list[Any]:
    asked = [ui.notice(text, "warning") for text in (*questions, *replaced)]
    if not replaced:
        return [*asked, ui.row(ui.muted("Mend it above and save, or if it is what you read:"), again)]
    why = _reason_input()
    why.value = reason
    return [*asked, ui.muted("Change the time, or give a reason to replace what is stored."), why, again]


@callback(
    Input(save.field(ALL), "n_blur"), State(save.field(ALL), "value"), State("enter-sheet", "data"), role="operator"
)
def check_on_leaving(view: View, blurs: list[int | None], texts: list[str | None], context: dict[str, Any]) -> None:
    typed = {state["id"]["field"]: text for state, text in zip(ctx.states_list[0], texts, strict=True)}
    if any(blurs) and typed.get("time"):
        sheet, entry = Sheet.from_json(context["sheet"]).as_typed(typed)
        _annotate(view, sheet, entry, context["correcting"] or view.parse_time(typed["time"]))


@ui.live(role="operator")
def recent_sets(view: View) -> Any:
    sets = view.api.get(f"{view.unit_path}/readings", limit=_RECENT, order="desc")["items"]
    if not sets:
        return ui.card("Latest sets", ui.muted("What you save appears here, with its verdict."))
    since = {"from": sets[-1]["time"], "limit": _RECENT, "order": "desc"}
    results = {result["time"]: result for result in view.api.get(f"{view.unit_path}/results", **since)["items"]}
    rows = []
    for stored in sets:
        result = results.get(stored["time"], {})
        verdict = [ui.verdict_badge(result.get("verdict")), ui.muted(view.show.plain(result.get("reason")))]
        correct = ui.link("Correct", view.href("/enter", correct=stored["time"]))
        rows.append([[view.show.time(stored["time"]), ui.muted(stored["author"])], verdict, correct])
    return ui.card("Latest sets", ui.table(["Time", ui.term("Verdict"), ""], rows))


def _revisions(view: View, sheet: Sheet, history: list[dict[str, Any]]) -> Any:
    rows = []
    before: dict[str, float] = {}
    for revision in history:
        values = revision["values"]
        changes: list[Any] = [
            html.Div(f"{f.label}: {f.unit.text(before.get(f.quantity))} to {f.unit.text(values.get(f.quantity))}")
            for f in sheet.fields
            if before and before.get(f.quantity) != values.get(f.quantity)
        ]
        who = [view.show.time(revision["stored_at"]), ui.muted(revision["author"])]
        rows.append([who, [*(changes or ["First stored"]), ui.muted(revision["reason"])]])
        before = values
    return ui.card("History of this set", ui.table(["Stored", "What"], rows), about="Nothing is ever overwritten.")


browser_callback("enter.restore", Output("enter-kept", "hidden"), Input("enter-sheet", "data"), initial=True)
browser_callback("enter.saved", Input("enter-saved", "data"))
