"""What pages are built from: `from gaspath_ui import components as ui`."""

from gaspath_ui.components.actions import action, form
from gaspath_ui.components.basics import (
    Tone,
    aria,
    badge,
    card,
    command_button,
    data,
    details,
    empty,
    fields,
    grid,
    link,
    link_button,
    muted,
    notice,
    pager,
    row,
    stack,
    stat,
    stats,
    table,
    tabs,
)
from gaspath_ui.components.glossary import term
from gaspath_ui.components.icons import icon
from gaspath_ui.components.jobs import job_result, progress_bar
from gaspath_ui.components.live import live
from gaspath_ui.components.pickers import choices, option
from gaspath_ui.components.states import future_mark, no_results, no_units, simulated_mark, verdict_badge

__all__ = [
    "Tone",
    "action",
    "aria",
    "badge",
    "card",
    "choices",
    "command_button",
    "data",
    "details",
    "empty",
    "fields",
    "form",
    "future_mark",
    "grid",
    "icon",
    "job_result",
    "link",
    "link_button",
    "live",
    "muted",
    "no_results",
    "no_units",
    "notice",
    "option",
    "pager",
    "progress_bar",
    "row",
    "simulated_mark",
    "stack",
    "stat",
    "stats",
    "table",
    "tabs",
    "term",
    "verdict_badge",
]
