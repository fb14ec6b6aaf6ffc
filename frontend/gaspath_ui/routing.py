"""The register of pages."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args

from gaspath_ui.period import PAGE_PRESETS
from gaspath_ui.view import Role, View

Group = Literal["Plant", "Condition", "Operate", "Explore", "Set up", "Admin"]
GROUPS: tuple[Group, ...] = get_args(Group)
Layout = Callable[[View], Any]


@dataclass(frozen=True)
class Page:
    path: str
    title: str
    layout: Layout
    group: Group | None
    icon: str
    role: Role
    unit: bool
    period: bool
    order: int
    about: str


PAGES: dict[str, Page] = {}


def page(
    path: str,
    title: str,
    *,
    group: Group | None,
    icon: str = "dot",
    role: Role = "viewer",
    unit: bool = False,
    period: bool | str = False,
    order: int = 50,
    about: str = "",
) -> Callable[[Layout], Layout]:
    """Makes a function of the `View` a page, listed under `group` unless that is None.

    `unit` and `period` put their pickers above it; `period` may name the preset to begin with.
    `about` is the line under the title.
    """

    def register(layout: Layout) -> Layout:
        PAGES[path] = Page(path, title, layout, group, icon, role, unit, bool(period), order, about)
        if isinstance(period, str):
            PAGE_PRESETS[path] = period
        return layout

    return register
