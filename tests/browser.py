"""Real Chromium, driven by Playwright."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from harness import LIBRARIES

DESKTOP = {"viewport": {"width": 1360, "height": 860}}
PHONE = {"viewport": {"width": 375, "height": 740}, "is_mobile": True, "has_touch": True}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    launcher = shutil.which("chromium")
    assert launcher, "chromium is not on the PATH"
    # Debian's launcher looks only in /usr, and so does not work where it was merely unpacked.
    program = Path(launcher).parent.parent / "lib/chromium/chromium"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program if program.exists() else launcher,
            args=QUIET,
            env=os.environ | LIBRARIES,
        )


class App:
    """One tab. It notes what no page may do: throw, break its policy, or ask another host."""

    def __init__(self, browser, server, device=DESKTOP):
        self.url, self.faults = server.url, []
        self.context = browser.new_context(locale="en-GB", timezone_id="Europe/Paris", **device)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.faults.append(error.stack))
        self.page.on("console", self.note_message)
        self.page.on("request", self.note_request)

    def note_message(self, message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.faults.append(message.text)

    def note_request(self, request):
        if not request.url.removeprefix("blob:").startswith(self.url):
            self.faults.append(request.url)

    def open(self, address=""):
        self.page.goto("about:blank")
        self.page.goto(f"{self.url}/#/{address}")
        self.wait()
        return self

    def wait(self):
        loaded = "() => document.querySelector('h1') && !document.querySelector('[aria-busy]')"
        self.page.wait_for_function(loaded, polling="raf")

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def figure(self, label):
        return self.page.locator(f".figures dt:text-is('{label}') + dd")

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=True).click()

    def answer(self, button, **fields):
        """Fills in the open dialog by its fields' names, and sends it."""
        dialog = self.page.get_by_role("dialog")
        for name, value in fields.items():
            dialog.locator(f"[name={name}]").fill(str(value))
        self.press(button, dialog)

    def scan(self, *codes):
        """As a keyboard-wedge scanner does: to whatever has the focus, and with no pause."""
        for code in codes:
            self.page.keyboard.type(code)
            self.page.keyboard.press("Enter")

    def saved(self, button, within=None):
        with self.page.expect_download() as download:
            self.press(button, within)
        return download.value.path().read_text(encoding="utf-8-sig")

    def close(self):
        self.context.close()
        assert not self.faults


def addresses(demo):
    """Every page of the app, with something in the demo for it to show."""
    bike = "00614141123452"
    item = demo.get("/v1/items", product=bike, limit=1)["items"]
    stocktake = demo.get("/v1/stocktakes")["items"][-1]["id"]
    return [
        *["", "products", f"products/{bike}", f"items/{item[0]['epc']}"],
        *["items/urn:epc:id:sscc:0614141.0000000001", "locations", "locations/paris/hall-1"],
        *["alerts", "stocktakes", f"stocktakes/{stocktake}", "move", "import", "sensors"],
        *["parking", "xpath", "readers", "edges", "ale", "ale/paris-trail-bikes?run"],
        *["cluster", "audit", "search?q=24-11", "lots/24-117"],
    ]
