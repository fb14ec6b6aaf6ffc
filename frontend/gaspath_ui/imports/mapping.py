"""The preview of an uploaded file, with its mapping and its open questions."""

import re
from typing import Any
from zoneinfo import available_timezones

import dash_mantine_components as dmc
from dash import html

from gaspath_ui import components as ui
from gaspath_ui.display import counted
from gaspath_ui.imports.outcome import left_out_details, sentence
from gaspath_ui.view import View

Preview = dict[str, Any]
_TAGS_SHOWN = 80
# The label and the hint of each key of a profile.
_SETTINGS = {
    "timezone": ("Time zone of the file", "For times without an offset."),
    "date_order": ("Order of dates", ""),
    "past_midnight": ("Hours that start again are on the", ""),
    "decimal": ("Decimal mark", ""),
    "sheet": ("Sheet", "* reads them all."),
    "good_quality": ("Quality code that means good", ""),
    "align": ("One set every", "For tags logged at different instants, such as 5 min."),
    "hold": ("A value holds for", "Such as 15 min. By default, one interval."),
    "ambient_pressure": ("Ambient pressure", "For gauge pressures, such as 101.3 kPa."),
    "fuel_density": ("Fuel density", "For fuel by volume, such as 0.72 kg/Nm3."),
    "gas_density": ("Process gas density", "For gas by volume, such as 0.75 kg/Sm3."),
    "fuel_heating_value": ("Fuel heating value", "For fuel by heat, such as 47.1 MJ/kg LHV."),
    "encoding": ("Encoding", "If names look wrong, such as cp1251."),
}
_CHOICES = {
    "date_order": ["day-first", "month-first", "year-first"],
    "past_midnight": ["next-day", "same-day"],
    "decimal": ["point", "comma"],
}


def reading_choices(view: View, names: Any) -> list[dict[str, str]]:
    return ui.choices({name: view.show.label(name) for name in names})


def mapping_form(view: View, upload: dict[str, Any]) -> list[Any]:
    preview = view.api.get(f"{view.unit_path}/imports/{upload['id']}/preview")
    tags = _shown_tags(view, preview)
    kept = {"upload": upload["id"], "profile": preview["profile"], "origin": preview["profile_name"]}
    kept["tags"] = [[tag["name"], tag["quantity"]] for tag in tags]
    asked = {question["key"]: question for question in preview["questions"] if not question["tag"]}
    job = upload["job"]
    return [
        ui.notice(job["error"], "danger") if job and job["error"] else None,
        _standing(view, upload, preview),
        ui.card("Questions", *(_question(preview, question) for question in asked.values())) if asked else None,
        _tags_card(view, preview, tags) if preview["tags"] else None,
        _sample_card(view, preview) if preview["sets"] else None,
        ui.card(
            None,
            ui.details(
                "How the file is read", ui.fields(*(_setting(view, preview, k) for k in _SETTINGS if k not in asked))
            ),
            ui.fields(
                dmc.TextInput(
                    id=submit.field("save_as"),
                    label="Save the profile as",
                    description="For the next file like this. Empty: do not save.",
                    value=preview["profile_name"] or re.sub(r"[\W\d_]*\.\w+$", "", upload["name"])[:100],
                ),
                dmc.TextInput(
                    id=submit.field("reason"),
                    label="Reason to replace stored values",
                    description="Empty: sets that conflict are left out.",
                ),
            ),
            ui.row(
                submit.button("Import", primary=True, symbol="upload", start=True, **kept) if preview["sets"] else None,
                submit.button("Update preview", primary=not preview["sets"], start=False, **kept),
                discard.button("Discard the file", symbol="trash", upload=upload["id"]),
            ),
        ),
    ]


def _standing(view: View, upload: dict[str, Any], preview: Preview) -> Any:
    if preview["problem"]:
        return ui.notice(preview["problem"], "warning" if preview["tags"] else "danger")
    if questions := preview["questions"]:
        return ui.notice(
            f"{upload['name']} leaves {counted(len(questions), 'question')} open, marked below.", "warning"
        )
    span = f"from {view.show.time(preview['first_time'])} to {view.show.time(preview['last_time'])}"
    using = f' It is read with the profile "{preview["profile_name"]}".' if preview["profile_name"] else ""
    text = f"{upload['name']} holds {counted(preview['sets'], 'reading set')} {span}.{using} Nothing is stored yet."
    return ui.notice(text, "good")


def _cause(question: dict[str, Any]) -> str:
    """The message without its advice on profile files: here the answer is typed beside it."""
    message = question["message"].partition(f'"{question["tag"]}": ')[2] if question["tag"] else question["message"]
    return re.split(r"(?<=\.) (?:Set|Head|Say|Give|Correct|Write the date)\b", message or question["message"])[0]


def _question(preview: Preview, question: dict[str, Any]) -> Any:
    key = question["key"]
    field = _input(key, preview["profile"].get(key), question["options"] or _options(key))
    return ui.stack(html.Div(_cause(question)), ui.fields(field))


def _options(key: str) -> list[str]:
    return sorted(available_timezones()) if key == "timezone" else _CHOICES.get(key, [])


def _setting(view: View, preview: Preview, key: str) -> Any:
    return _input(key, preview["profile"].get(key), _options(key), view.unit["timezone"] if key == "timezone" else "")


def _input(key: str, value: str | None, options: list[str], default: str = "") -> Any:
    label, hint = _SETTINGS[key]
    common: dict[str, Any] = {
        "id": submit.field(key),
        "label": label,
        "description": hint or None,
        "placeholder": default,
    }
    common["inputWrapperOrder"] = ["label", "input", "description"]
    if options:
        data = list(dict.fromkeys([*options, *filter(None, [value])]))
        return dmc.Select(data=data, value=value, searchable=len(data) > 10, **common)
    return dmc.TextInput(value=str(value or ""), **common)


def _shown_tags(view: View, preview: Preview) -> list[dict[str, Any]]:
    wanted = view.query.get("tags", "").casefold()
    others = [t["name"] for t in preview["tags"] if not t["quantity"] and wanted in t["name"].casefold()][:_TAGS_SHOWN]
    return [tag for tag in preview["tags"] if tag["quantity"] or tag["name"] in others]


def _tags_card(view: View, preview: Preview, tags: list[dict[str, Any]]) -> Any:
    finder = None
    if len(tags) < len(preview["tags"]) or view.query.get("tags"):
        finder = dmc.TextInput(
            id=submit.field("finding"),
            label="Show tags whose name holds",
            description=f"{len(tags)} of {len(preview['tags'])} are shown. Update the preview to apply this.",
            value=view.query.get("tags", ""),
        )
    rows = [_tag_row(view, preview, place, tag) for place, tag in enumerate(tags)]
    return ui.card("Tags", finder, *rows, about="Check what each tag is. One without a quantity is left out.")


def _tag_row(view: View, preview: Preview, place: int, tag: dict[str, Any]) -> Any:
    rule = _rules(preview["profile"]).get(tag["name"], {})
    question = next((question for question in preview["questions"] if question["tag"] == tag["name"]), None)
    key = question["key"] if question else None
    units = (question and question["options"]) or preview["units"].get(tag["quantity"], [])
    said = ", ".join(filter(None, [tag["description"], " · ".join(tag["examples"])]))
    cells = [
        html.Div([html.Code(tag["name"]), ui.muted(html.Code(said))]),
        dmc.Select(
            id=submit.field(f"quantity{place}"),
            data=reading_choices(view, dict.fromkeys([*preview["units"], *filter(None, [tag["quantity"]])])),
            value=tag["quantity"],
            placeholder="Left out",
            searchable=True,
            **ui.aria(label=f"Quantity of {tag['name']}"),
        ),
        dmc.Autocomplete(
            id=submit.field(f"unit{place}"),
            data=units,
            value=rule.get("unit", ""),
            placeholder=f"{tag['unit']}, as the file says" if tag["unit"] else "Unit",
            error=_cause(question) if question and key == "unit" else None,
            **ui.aria(label=f"Unit of {tag['name']}"),
        ),
    ]
    if key == "full_scale" or rule.get("full_scale"):
        cells.append(
            dmc.TextInput(
                id=submit.field(f"full_scale{place}"),
                value=rule.get("full_scale", ""),
                placeholder="100 %, such as 15000 rpm",
                error="It is logged in percent. Say what 100 % is." if key == "full_scale" else None,
                **ui.aria(label=f"Full scale of {tag['name']}"),
            )
        )
    return html.Div(cells, className="gp-input-row")


def _sample_card(view: View, preview: Preview) -> Any:
    names = [name for name in preview["units"] if any(name in one["values"] for one in preview["sample"])]
    rows = [
        [view.show.time(one["time"]), *(view.show.number(name, one["values"].get(name)) for name in names)]
        for one in preview["sample"]
    ]
    return ui.card(
        "The first sets",
        *(ui.notice(sentence(remark), "warning") for remark in preview["remarks"]),
        ui.table(["Time", *map(view.show.heading, names)], rows, numeric=range(1, len(names) + 1)),
        *left_out_details(preview["left_out"]),
        about=f"As they would be stored, with pressures absolute and times in {view.unit['timezone']}.",
    )


def _rules(profile: dict[str, Any]) -> dict[str, dict[str, str]]:
    tags = profile.get("tags", {})
    return {name: {"quantity": rule} if isinstance(rule, str) else rule for name, rule in tags.items()}


def _as_typed(profile: dict[str, Any], tags: list[list[Any]], typed: dict[str, Any]) -> dict[str, Any]:
    document = {key: value for key, value in profile.items() if key not in _SETTINGS}
    document |= {key: typed[key] for key in _SETTINGS if str(typed.get(key) or "").strip()}
    if not tags:
        return document
    # The form's rules replace those of its quantities too, since a rule may know its tag by another header row.
    shown = {part for tag in tags for part in tag}
    rules = {name: rule for name, rule in _rules(profile).items() if not shown & {name, rule["quantity"]}}
    for place, (name, was) in enumerate(tags):
        rule = {
            key: value
            for key in ("quantity", "unit", "full_scale")
            if (value := (typed.get(f"{key}{place}") or "").strip())
        }
        if "quantity" in rule:
            rules[name] = rule
        elif was or name in profile.get("tags", {}):
            rules[name] = {"quantity": "none"}
    return document | {"tags": rules}


@ui.action(role="engineer")
def submit(
    view: View, upload: int, start: bool, profile: dict[str, Any], origin: str | None, tags: list[Any], **typed: Any
) -> None:
    path = f"{view.unit_path}/imports/{int(upload)}"
    view.api.put(f"{path}/profile", _as_typed(profile, tags, typed), name=origin)
    if start and view.api.get(f"{path}/preview")["sets"]:
        given = {"save_profile_as": typed["save_as"], "reason": typed["reason"]}
        view.api.post(f"{path}/start", {key: (value or "").strip() or None for key, value in given.items()})
    view.go(view.href(tags=typed.get("finding") or None))


@ui.action(role="engineer")
def discard(view: View, upload: int) -> None:
    view.api.delete(f"{view.unit_path}/imports/{int(upload)}")
    view.go(view.href("/import"))
