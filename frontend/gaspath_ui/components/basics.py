"""The pieces that every page is made of. Text given to them is always shown as text."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

from dash import html

from gaspath_ui.components.icons import icon

Tone = Literal["neutral", "good", "info", "warning", "danger"]
_PHONE_COLUMNS = 3
_TONE_ICONS = {"neutral": "dot", "good": "check", "info": "info", "warning": "alert", "danger": "stop"}


def card(title: Any, *children: Any, about: Any = None, actions: Any = None) -> html.Section:
    """A titled box. `about` is a line under the title, and `actions` stand to its right."""
    heading = html.Div([html.H2(title), muted(about) if about else None])
    head = html.Div([heading, html.Div(actions, className="gp-row")], className="gp-card-head") if title else None
    return html.Section([head, *children], className="gp-card")


def stack(*children: Any) -> html.Div:
    return html.Div(list(children), className="gp-stack")


def row(*children: Any) -> html.Div:
    """Things side by side, wrapping where they must."""
    return html.Div(list(children), className="gp-row")


def grid(*children: Any, width: int = 420) -> html.Div:
    """Equal columns of at least `width` pixels, as many as fit."""
    return html.Div(list(children), className="gp-grid", style={"--column": f"{width}px"})


def fields(*children: Any) -> html.Div:
    """Inputs in columns."""
    return html.Div(list(children), className="gp-fields")


def muted(text: Any) -> html.Div:
    return html.Div(text, className="gp-muted")


def stat(label: Any, value: Any, note: Any = None, tone: Tone = "neutral") -> html.Div:
    """A headline figure."""
    mark = icon(_TONE_ICONS[tone]) if tone in ("warning", "danger") else None
    parts = [muted(label), html.Div([mark, value], className="gp-stat-value"), muted(note) if note else None]
    return html.Div(parts, className=f"gp-stat gp-{tone}")


def stats(*children: Any) -> html.Div:
    return html.Div(list(children), className="gp-stats")


def badge(text: Any, tone: Tone = "neutral") -> html.Span:
    """A state, in words and shape as well as colour."""
    return html.Span([icon(_TONE_ICONS[tone]), text], className=f"gp-badge gp-{tone}")


def notice(text: Any, tone: Tone = "info", *actions: Any) -> html.Div:
    """A sentence that should not be missed."""
    return html.Div(
        [icon(_TONE_ICONS[tone]), html.Div(text, className="gp-notice-text"), *actions],
        className=f"gp-notice gp-{tone}",
        role="alert" if tone == "danger" else "status",
    )


def empty(title: str, what_next: Any, *actions: Any) -> html.Div:
    """Stands where there is nothing to show yet, and says what to do next."""
    return html.Div([html.H2(title), muted(what_next), row(*actions)], className="gp-empty")


def link(text: Any, href: str) -> html.A:
    return html.A(text, href=href, className="gp-link")


def link_button(text: Any, href: str, *, primary: bool = False, symbol: str | None = None) -> html.A:
    """A link that looks like a button. One to /api/... is a download."""
    return html.A([icon(symbol) if symbol else None, text], href=href, className=button_class(primary))


def command_button(text: str, command: str, symbol: str | None = None) -> html.Button:
    """A button that runs `window.gaspath.commands[command]` in the browser."""
    return html.Button([icon(symbol) if symbol else None, text], className="gp-button", **data(command=command))


def button_class(primary: bool) -> str:
    return "gp-button gp-primary" if primary else "gp-button"


def table(head: Sequence[Any], rows: Iterable[Sequence[Any]], *, numeric: Iterable[int] = ()) -> html.Div:
    """The `numeric` columns are set to the right. On a phone each row of a wide table becomes a labelled list."""
    right = set(numeric)
    styles: list[dict[str, Any]] = [
        {"className": "gp-number"} if column in right else {} for column in range(len(head))
    ]
    titles = [(html.Td if title == "" else html.Th)(title, **style) for title, style in zip(head, styles, strict=True)]
    labelled = [style | data(label=_words(title)) for title, style in zip(head, styles, strict=True)]
    body = [html.Tr([html.Td(value, **style) for value, style in zip(row, labelled, strict=False)]) for row in rows]
    kind = "gp-table gp-wide" if len(head) > _PHONE_COLUMNS else "gp-table"
    return html.Div(html.Table([html.Thead(html.Tr(titles)), html.Tbody(body)]), className=kind, tabIndex=0)


def _words(content: Any) -> str:
    """The text inside components."""
    if isinstance(content, list | tuple):
        return "".join(map(_words, content))
    return content if isinstance(content, str) else _words(getattr(content, "children", None) or "")


def details(summary: str, *children: Any, opened: bool = False) -> html.Details:
    """What most people can skip."""
    return html.Details([html.Summary(summary), stack(*children)], open=opened, className="gp-details")


def tabs(links: dict[str, str], current: str) -> html.Div:
    """Links to the parts of a page, by label; `current` is the label of the one shown."""
    return html.Div(
        [
            html.A(label, href=href, **aria(current="page" if label == current else "false"))
            for label, href in links.items()
        ],
        className="gp-tabs",
    )


def pager(href: Callable[[int], str], offset: int, size: int, total: int) -> html.Div | None:
    """Links to the rows before and after, where they do not all fit. `href` makes one from an offset."""
    if total <= size and not offset:
        return None
    return row(
        link_button("Previous", href(max(offset - size, 0))) if offset else None,
        muted(f"{min(offset + 1, total)} to {min(offset + size, total)} of {total}"),
        link_button("Next", href(offset + size)) if offset + size < total else None,
    )


def aria(**attributes: str) -> dict[str, Any]:
    """Keyword arguments for `aria-*` attributes."""
    return {f"aria-{name}": value for name, value in attributes.items()}


def data(**attributes: str | None) -> dict[str, Any]:
    """Keyword arguments for `data-*` attributes, which the scripts in assets/ read."""
    return {f"data-{name}": value for name, value in attributes.items() if value is not None}
