"""Adding and changing a live source."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from gaspath_ui import components as ui
from gaspath_ui.client import FormError
from gaspath_ui.display import parse_number
from gaspath_ui.imports.mapping import reading_choices
from gaspath_ui.sources.fields import KINDS, MAIN, MORE, TAG_MAIN, TAG_MORE, TAG_UNIT, Field
from gaspath_ui.view import View

_SPARE_ROWS = 3
_KEEP = "keep"


def source_form(view: View, kind: str, source: dict[str, Any] | None, collectors: list[dict[str, Any]]) -> Any:
    settings = source["settings"] if source else {}
    units = {unit["slug"]: unit["name"] for unit in view.api.get("/units", limit=2000)["items"]}
    named = {str(collector["id"]): collector["name"] for collector in collectors}
    main = [
        _input(Field("name", "Name"), settings.get("name")),
        _input(Field("unit", "Readings go to", options=units), settings.get("unit", view.slug)),
        _input(Field("collector", "Read by collector", options=named), str(source["collector"]) if source else None),
        *(_input(field, settings.get(field.key)) for field in MAIN[kind]),
    ]
    if kind in ("opcua", "mqtt"):
        saved = "Saved. Type to replace it." if source and source["has_password"] else ""
        main.append(
            dmc.PasswordInput(
                id=save.field("password"), label="Password", placeholder=saved, autoComplete="new-password"
            )
        )
    if kind == "folder":
        main.append(_profile_input(view, units, bool(source)))
    kept: dict[str, Any] = {"kind": kind, "source": source and source["id"]}
    return ui.card(
        f"{'Change' if source else 'New'} source: {KINDS[kind]}",
        ui.fields(*main),
        ui.details("More settings", ui.fields(*(_input(field, settings.get(field.key)) for field in MORE[kind]))),
        html.Div(_tag_rows(view, kind, settings.get("tags", [])), id="sources-tags", className="gp-stack"),
        _input(Field("enabled", "Collect from it", type="tick"), source["enabled"] if source else True),
        ui.row(
            save.button("Save and test", primary=True, **kept),
            save.button("More tags", symbol="plus", more=True, **kept) if kind in TAG_MAIN else None,
            ui.link_button("Cancel", view.href("/sources")),
        ),
        about="gaspath only reads from a source. A password is sealed to the collector, and never shown again.",
    )


def _profile_input(view: View, units: dict[str, str], changing: bool) -> Any:
    """Saved profiles of the unit in the address, and of the first few others."""
    options = {_KEEP: "As it is" if changing else "None: the files have clean headers"}
    for slug in dict.fromkeys([*filter(None, [view.slug]), *list(units)[:30]]):
        for profile in view.api.get(f"/units/{slug}/profiles")["items"]:
            options[f"{slug}/{profile['id']}"] = f"{profile['name']} ({units.get(slug, slug)})"
    return _input(Field("profile", "Import profile", options=options), None)


def _input(field: Field, value: Any, suffix: str = "") -> Any:
    common = {"id": save.field(field.key + suffix), "label": field.label}
    if field.type == "tick":
        return dmc.Checkbox(checked=bool(value), **common)
    if field.options is not None:
        chosen = value or (None if field.hint else next(iter(field.options), None))
        many = len(field.options) > 10
        data = ui.choices(field.options)
        return dmc.Select(
            data=data, value=chosen, placeholder=field.hint, allowDeselect=False, searchable=many, **common
        )
    text = "; ".join(map(_as_text, value)) if isinstance(value, list) else _as_text(value)
    return dmc.TextInput(value=text, placeholder=field.hint, autoComplete="off", **common)


def _as_text(value: Any) -> str:
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _tag_rows(view: View, kind: str, tags: list[dict[str, Any]]) -> list[Any]:
    if kind not in TAG_MAIN:
        return []
    catalogue = view.api.get("/quantities")["quantities"]
    choices = reading_choices(view, [name for name, entry in catalogue.items() if entry["kind"] == "reading"])
    rows = []
    for place, tag in enumerate([*tags, *[{}] * _SPARE_ROWS]):
        quantity = dmc.Select(
            id=save.field(f"quantity-{place}"),
            label="Quantity",
            data=choices,
            value=tag.get("quantity"),
            searchable=True,
        )
        main, more = (
            [_input(field, tag.get(field.key), f"-{place}") for field in fields]
            for fields in ((*TAG_MAIN[kind], TAG_UNIT), TAG_MORE)
        )
        scaled = any(field.key in tag for field in TAG_MORE)
        rows += [
            html.Div([quantity, *main], className="gp-input-row"),
            ui.details("Scaling", ui.fields(*more), opened=scaled),
        ]
    return rows


def _value(field: Field, typed: Any) -> Any:
    if field.type in ("text", "tick"):
        return typed.strip() if isinstance(typed, str) else typed
    if field.type == "numbers":
        return [parse_number(part, field.label) for part in typed.split(";") if part.strip()]
    number = parse_number(typed, field.label)
    return int(number) if field.type == "integer" and number is not None and number.is_integer() else number


def _values(fields: tuple[Field, ...], typed: dict[str, Any], suffix: str = "") -> dict[str, Any]:
    given = [(field, typed.get(field.key + suffix)) for field in fields]
    return {field.key: _value(field, text) for field, text in given if text and str(text).strip()}


def _tags(kind: str, typed: dict[str, Any]) -> list[dict[str, Any]]:
    fields = (Field("quantity", "Quantity"), *TAG_MAIN[kind], TAG_UNIT, *TAG_MORE)
    places = range(sum(key.startswith("quantity-") for key in typed))
    return [tag for place in places if (tag := _values(fields, typed, f"-{place}")).keys() - {"table"}]


def _profile(view: View, choice: str, unit: str, before: dict[str, Any]) -> dict[str, Any]:
    slug, _, number = choice.partition("/")
    saved = [] if choice == _KEEP else view.api.get(f"/units/{slug}/profiles")["items"]
    document = next((one["document"] for one in saved if str(one["id"]) == number), before.get("profile", {}))
    return {"timezone": view.api.get(f"/units/{unit}")["timezone"]} | document


@ui.action(role="admin")
def save(view: View, kind: str, source: int | None, more: bool = False, **typed: Any) -> None:
    if more:
        view.put("sources-tags", _tag_rows(view, kind, _tags(kind, typed)))
        return
    if not typed["unit"]:
        raise FormError("There is no unit to take the readings. Add one first.")
    before = view.api.get(f"/sources/{int(source)}")["settings"] if source else {}
    settings = {"kind": kind, "name": (typed["name"] or "").strip(), "unit": typed["unit"]}
    settings |= _values((*MAIN[kind], *MORE[kind]), typed)
    if kind in TAG_MAIN:
        settings["tags"] = _tags(kind, typed)
    else:
        settings["profile"] = _profile(view, typed["profile"], typed["unit"], before)
    password = (typed.get("password") or None) if settings.get("username") else ""
    body = {
        "collector": int(typed["collector"]),
        "settings": settings,
        "password": password,
        "enabled": typed["enabled"],
    }
    saved = view.api.put(f"/sources/{int(source)}", body) if source else view.api.post("/sources", body)
    view.api.post(f"/sources/{saved['id']}/test")
    view.go(view.href("/sources"))
