"""A real Chromium, and the checks that every page must pass."""

import os
import re
from pathlib import Path

import pytest

from support.basics import require_program

PATIENCE_MS = int(os.environ.get("GASPATH_BROWSER_PATIENCE_MS", "90000"))
WIDE, NARROW = {"width": 1400, "height": 900}, {"width": 390, "height": 844}
# Names from the code, and what a missing value looks like when nobody formatted it.
RAW = re.compile(r"\b(?:nan|NaN|null|undefined|[a-zA-Z]\w*_\w+|degC)\b|\[object |\d\.\d{6,}")


def chromium_path():
    return require_program(["chromium", "chromium-browser", "google-chrome"], "run `apt install chromium`")


@pytest.fixture(scope="module")
def chromium():
    """For one module at a time: while Playwright runs, its event loop keeps other tests from starting their own."""
    path = chromium_path()
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


def every_page(unit=None):
    """The address of each registered page about this unit or, without one, of each other page."""
    from gaspath_ui import create_dashboard
    from gaspath_ui.routing import PAGES

    create_dashboard("http://127.0.0.1")
    return [f"{path}?unit={unit}" if unit else path for path, page in PAGES.items() if page.unit == bool(unit)]


class Visitor:
    """One person's browser. It notes each console error and each request to another host."""

    def __init__(self, browser, url, *, narrow=False, dark=False):
        self.url = url
        self.faults = []
        self.expected = []
        self.context = browser.new_context(
            base_url=url, viewport=NARROW if narrow else WIDE, color_scheme="dark" if dark else "light"
        )
        self.context.set_default_timeout(PATIENCE_MS)
        self.page = self.context.new_page()
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("request", self._note_host)
        self.page.on("dialog", lambda dialog: dialog.accept())

    def _note_host(self, request):
        if not request.url.startswith((self.url + "/", "data:", "blob:")):
            self.faults.append(f"request to another host: {request.url}")

    def allow(self, *texts):
        """Console errors that the test causes on purpose, such as the browser's note of a 401."""
        self.expected += texts

    def unexpected(self):
        return [fault for fault in self.faults if not any(text in fault for text in self.expected)]

    def log_in(self, name, password):
        """Through the form, which must be on its way or on the screen."""
        self.page.get_by_label("User name").fill(name)
        self.page.get_by_label("Password", exact=True).fill(password)
        self.page.get_by_role("button", name="Log in").click()
        self.settle()

    def arrive_as(self, server, role, address="/"):
        """With the session that the server's fixture made for this role."""
        self.context.add_cookies([{"name": n, "value": v, "url": self.url} for n, v in server.cookies[role].items()])
        self.open(address)
        return self

    def open(self, address):
        """Goes there as a link would, without loading the scripts again."""
        if self.page.evaluate("Boolean(document.querySelector('[data-page]'))"):
            self.page.evaluate("document.querySelector('[data-page]').setAttribute('data-left', '')")
            self.page.evaluate("address => window.gaspath.go(address)", address)
        else:
            self.page.goto(address)
        self.settle()

    def settle(self):
        """Waits until the page in the address is drawn, with its charts, and no callback is under way."""
        self.page.wait_for_function(
            """() => document.querySelector('[data-page]:not([data-left])')?.dataset.page === location.pathname
                && !document.body.classList.contains('gp-busy')
                && [...document.querySelectorAll('.gp-plot')].every((plot) => plot.querySelector('.main-svg'))"""
        )

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).first.click()
        self.settle()

    def choose(self, label, option):
        self.settle()
        self.page.get_by_role("combobox", name=label).click()
        self.page.get_by_role("option", name=option).first.click()

    def fill(self, texts):
        """Types into the inputs with these labels."""
        for label, text in texts.items():
            self.page.get_by_label(label, exact=True).fill(text)

    def drag_across_chart(self, start, end):
        """Zooms the first chart, between two shares of its width."""
        area = self.page.locator(".nsewdrag").first
        area.scroll_into_view_if_needed()
        box, before = area.bounding_box(), self.page.url
        level = box["y"] + box["height"] / 2
        self.page.mouse.move(box["x"] + start * box["width"], level)
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + end * box["width"], level, steps=3)
        self.page.mouse.up()
        self.page.wait_for_url(lambda url: url != before)

    def sees(self, text):
        from playwright.sync_api import expect

        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def axe_findings(self):
        """What axe-core rates as serious or critical."""
        from axe_playwright_python.sync_playwright import Axe

        return [
            f"{violation['id']}: {node['html'][:200]}"
            for violation in Axe().run(self.page).response["violations"]
            if violation["impact"] in ("serious", "critical")
            for node in violation["nodes"][:3]
        ]

    def raw_text(self):
        """Words on the page that were meant for a program. Code samples may hold them."""
        text = self.page.locator("main").inner_text()
        for sample in self.page.locator("main :is(code, pre)").all_inner_texts():
            text = text.replace(sample, " ")
        return sorted(set(RAW.findall(text)))

    def overflows(self):
        return self.page.evaluate("document.documentElement.scrollWidth > innerWidth")

    def sweep(self, addresses, name, axe=True):
        """What is wrong with these pages, by address."""
        found = {}
        for address in addresses:
            self.open(address)
            refusals = self.page.locator("[data-page] > .gp-notice.gp-danger").all_inner_texts()
            wrong = [*refusals, *self.raw_text(), *(self.axe_findings() if axe else ())]
            if wrong := wrong + ["wider than the screen"] * self.overflows():
                found[address] = wrong
            self.screenshot(name + re.sub(r"\W+", "-", address))
        return found

    def screenshot(self, name):
        """Saves a picture of the whole page if GASPATH_SCREENSHOTS names a folder."""
        if (folder := os.environ.get("GASPATH_SCREENSHOTS")) and not self.page.is_closed():
            self.page.evaluate("scrollTo(0, 0)")
            self.page.screenshot(path=Path(folder) / f"{name}.png", full_page=True, animations="disabled")


@pytest.fixture
def visit(chromium, request):
    """Opens a `Visitor` on a server's URL. The test fails on a console error or a request to another host."""
    visitors = []

    def open_browser(url, **options):
        visitors.append(Visitor(chromium, url, **options))
        return visitors[-1]

    yield open_browser
    faults = [fault for visitor in visitors for fault in visitor.unexpected()]
    for visitor in visitors:
        visitor.screenshot(request.node.name[:60])
        visitor.context.close()
    assert faults == []
