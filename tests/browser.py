"""Real Chromium, driven by Playwright."""

import os
import shutil
from contextlib import contextmanager, suppress
from pathlib import Path

from playwright.sync_api import Error, expect, sync_playwright

from harness import LIBRARIES, ROOT

DESKTOP = {"viewport": {"width": 1360, "height": 860}}
PHONE = {"viewport": {"width": 375, "height": 740}, "is_mobile": True, "has_touch": True}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
AXE = ROOT / "web/node_modules/axe-core/axe.min.js"
MARKUP = '=<img src=x onerror="alert(1)"> <b>Bold</b> & Café'
GO = """address => address === location.hash || new Promise(done => {
    addEventListener("hashchange", () => setTimeout(done), { once: true });
    location.hash = address;
})"""
# A sign is shown too briefly to be looked for on a busy machine.
NOTE_SIGNS = """
    window.signs = {};
    const noted = new WeakSet();
    new MutationObserver(() => {
        const sign = document.querySelector(".flash");
        if (!sign || noted.has(sign)) return;
        noted.add(sign);
        (signs[sign.classList[1]] ??= []).push(sign.textContent);
    }).observe(document, { subtree: true, childList: true });
"""

expect.set_options(timeout=30_000)


@contextmanager
def chromium(*flags):
    launcher = shutil.which("chromium")
    assert launcher, "chromium is not on the PATH"
    # Debian's launcher looks only in /usr, and so does not work where it was merely unpacked.
    program = Path(launcher).parent.parent / "lib/chromium/chromium"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program if program.exists() else launcher,
            args=[*QUIET, *flags],
            env=os.environ | LIBRARIES,
        )


class App:
    """One tab. It notes what no page may do: throw, break its policy, or ask another host."""

    def __init__(self, browser, server, device=DESKTOP, **options):
        self.url, self.faults = server.url, []
        usual = {"locale": "en-GB", "timezone_id": "Europe/Paris", "service_workers": "block"}
        self.context = browser.new_context(**usual | device | options)
        self.context.add_init_script(NOTE_SIGNS)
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

    def go(self, address):
        """Without loading the app anew."""
        self.page.evaluate(GO, f"#/{address}")
        self.wait()
        return self

    def wait(self):
        loaded = "() => document.querySelector('h1') && !document.querySelector('[aria-busy]')"
        self.page.wait_for_function(loaded, polling="raf")

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    @property
    def dialog(self):
        return self.page.get_by_role("dialog")

    @property
    def main(self):
        return self.page.locator("main:visible")

    def rows(self, title):
        return self.card(title).locator("tbody tr")

    def follow(self, name, within=None):
        (within or self.page).get_by_role("link", name=name, exact=True).click()

    def sign(self, verdict):
        """Waits for the next such sign of a scan, and gives its words."""
        take = "it => signs[it]?.shift()"
        return self.page.wait_for_function(take, arg=verdict, polling=50).json_value()

    def figure(self, label):
        return self.page.locator(f".figures dt:text-is('{label}') + dd")

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=True).click()

    def answer(self, button, **fields):
        """Fills in the open dialog by its fields' names, and sends it."""
        for name, value in fields.items():
            self.dialog.locator(f"[name={name}]").fill(str(value))
        self.press(button, self.dialog)

    def sign_in(self, token):
        self.page.get_by_label("Token").fill(token)
        self.press("Sign in")
        self.page.get_by_label("Token").wait_for(state="detached")
        self.wait()
        return self

    def choose_file(self, content, within=None, name="rows.csv", kind="application/vnd.ms-excel"):
        file = {"name": name, "mimeType": kind, "buffer": content}
        (within or self.page).get_by_label("File", exact=True).set_input_files(file)

    def lose_answer(self, method, path):
        """The next such request reaches the service, and its answer is lost."""
        lost = []

        def lose(route):
            if lost or route.request.method != method:
                return route.fallback()
            lost.append(route.fetch())
            route.abort()

        self.page.route(f"**{path}*", lose)

    @contextmanager
    def stalled(self, pattern="**/v1/**"):
        """Such requests wait until the block has ended."""
        held, is_over = [], False
        self.page.route(pattern, lambda route: route.fallback() if is_over else held.append(route))
        yield
        is_over = True
        for route in held:
            with suppress(Error):
                route.continue_()

    def refresh(self):
        """As when the network comes back, which spares a test the wait for the next turn."""
        self.page.evaluate("() => dispatchEvent(new Event('online'))")

    def overflow(self):
        return self.page.evaluate("() => document.documentElement.scrollWidth - innerWidth")

    def barriers(self):
        """What axe finds wrong with the page's accessibility."""
        if not self.page.evaluate("() => 'axe' in window"):
            self.page.evaluate(AXE.read_text())
        found = self.page.evaluate("() => axe.run({ resultTypes: ['violations'] })")["violations"]
        return [(rule["id"], node["html"]) for rule in found for node in rule["nodes"]]

    def scan(self, *codes):
        """As a keyboard-wedge scanner does: to whatever has the focus, and with no pause."""
        for code in codes:
            self.page.keyboard.type(code)
            self.page.keyboard.press("Enter")

    def saved(self, button, within=None):
        """The name and the bytes of the file that a button saves."""
        with self.page.expect_download() as download:
            self.press(button, within)
        return download.value.suggested_filename, download.value.path().read_bytes()

    def close(self):
        self.context.close()
        assert not self.faults


def addresses(demo):
    """Every page of the app, with something in the demo for it to show."""
    bike = "00614141123452"
    item = demo.get("/v1/items", product=bike, limit=1)["items"]
    stocktake = demo.get("/v1/stocktakes")["items"][-1]["id"]
    line = demo.all("/v1/audit")[-1]["id"]
    return [
        *["", "products", f"products/{bike}", f"items/{item[0]['epc']}"],
        *["items/urn:epc:id:sscc:0614141.0000000001", "locations", "locations/paris/hall-1"],
        *["alerts", "stocktakes", f"stocktakes/{stocktake}", "move", "import", "sensors"],
        *["parking", "xpath", "readers", "edges", "ale", "ale/paris-trail-bikes?run"],
        *["cluster", "audit", "search?q=24-11", "lots/24-117", "labels/paris/hall-1"],
        *["sites", "triggers", f"audit/{line}"],
    ]
