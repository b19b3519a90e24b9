"""The app in a real browser, as a visitor uses it."""

import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

from playwright.sync_api import expect

from tests.tables.package_rules import MAIN_TYPES, require_sound

# The headless shell has no window of its own to draw, which saves a fifth of the time.
_PROGRAMS = "chromium-headless-shell", "chromium", "chromium-browser"
CHROMIUM = next(filter(None, map(shutil.which, _PROGRAMS)), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
WINDOW = {"width": 1366, "height": 768}
# Long enough for the kernels' first compilation on a slow machine.
PATIENCE = 120_000
expect.set_options(timeout=60_000)
# A network that holds back the server's answers, or the browser's messages, when a test says so.
NETWORK = """
window.network = { delay: 0, underway: 0, held: null };
const { addEventListener: listen, send } = WebSocket.prototype;
WebSocket.prototype.addEventListener = function (type, handle, options) {
  const late = (event) => {
    if (!network.delay) return handle(event);
    network.underway++;
    setTimeout(() => (network.underway--, handle(event)), network.delay);
  };
  listen.call(this, type, type === "message" ? late : handle, options);
};
WebSocket.prototype.send = function (message) {
  network.held ? network.held.push(() => send.call(this, message)) : send.call(this, message);
};
"""


class Visitor:
    """One tab. With a `context`, it is a tab of a browser that is open.

    Without a `path`, the given `page` stays where it is.
    """

    def __init__(self, browser, url, theme="light", path="", context=None, page=None):
        self.context = context or browser.new_context(viewport=WINDOW, color_scheme=theme)
        self.hosts = set()
        self.context.on("request", lambda request: self.hosts.add(urlparse(request.url).hostname))
        self.url, self.page = url, page or self.context.new_page()
        self.page.set_default_timeout(PATIENCE)
        if path is not None:
            self.page.goto(f"{url}/{path}")
        self.main = self.page.get_by_test_id("stMain")
        self.main.locator("button").first.wait_for()
        self.settle()

    def new_tab(self):
        return Visitor(None, self.url, context=self.context)

    def duplicate(self):
        """A window that a page opens gets a copy of its session storage, as a duplicate does."""
        with self.context.expect_page() as opened:
            self.page.evaluate("window.open(location.href)")
        return Visitor(None, self.url, path=None, context=self.context, page=opened.value)

    def settle(self):
        """Wait until the script has been idle for a moment."""
        self.page.evaluate("window.idleSince = undefined")
        self.page.wait_for_function(
            """() => {
                const app = document.querySelector('[data-testid=stApp]');
                const busy = app.dataset.testScriptState !== 'notRunning'
                    || window.network?.underway || window.ddcOutbox?.entries.length
                    || document.querySelector('[data-testid=stSkeleton]');
                if (busy || !window.idleSince) window.idleSince = performance.now();
                return performance.now() - window.idleSince > 400;
            }""",
            polling=40,
        )
        assert not self.page.get_by_test_id("stException").count(), "the page crashed"

    def slow_down(self, seconds=1):
        """Delay every answer of the server, until the page is loaded again."""
        self.page.evaluate("seconds => { network.delay = 1000 * seconds }", seconds)

    @contextmanager
    def in_one_burst(self):
        """What is done within this reaches the server all at once."""
        self.page.evaluate("() => { network.held = [] }")
        yield
        self.page.evaluate("() => { network.held.forEach((send) => send()); network.held = null }")

    def upload(self, path, place=0):
        self.wait_until_gone(self.start_upload(path, place))

    def start_upload(self, path, place=0):
        """Returns the drop zone, which the app replaces once it has read the file."""
        zone = self.page.locator("input[type=file]").nth(place).element_handle()
        zone.set_input_files(path)
        return zone

    def wait_until_gone(self, element):
        self.page.wait_for_function("element => !element.isConnected", arg=element, polling=40)
        self.settle()

    def go(self, step):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=step).first.click()
        self.settle()

    def press(self, label):
        self.page.get_by_role("button", name=label).locator("visible=true").first.click()
        self.settle()

    def click(self, text):
        self.page.get_by_text(text, exact=True).locator("visible=true").first.click()
        self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        self.settle()

    def type(self, label, text):
        field = self.page.get_by_label(label).and_(self.page.locator("input, textarea")).first
        field.fill(text)
        field.blur()
        self.settle()

    def download(self, label, folder):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=label).first.click()
        path = Path(folder) / download.value.suggested_filename
        download.value.save_as(path)
        if path.suffix in MAIN_TYPES:
            require_sound(path.read_bytes(), path.suffix)
        return path

    def sees(self, text):
        expect(self.main).to_contain_text(text)

    def printed_values(self):
        return self.page.locator(".heatmap-label").all_text_contents()

    def key(self, name):
        self.page.keyboard.press(name)
        self.settle()

    def tab_to(self, label):
        """Press Tab until the button with this label has the focus."""
        for _ in range(80):
            self.page.keyboard.press("Tab")
            if self.page.locator("button:focus", has_text=label).count():
                return self
        raise AssertionError(f"Tab does not reach {label}")

    def sheet_cell(self, address):
        return self.page.locator(f".ddc-sheet [data-address={address}]")

    def on_map(self, row, column):
        """The screen position of a tile. A column of None is the row's mark."""
        self.page.locator(".ddc-map[data-revision]").wait_for()
        return self.page.locator(".ddc-plot").evaluate(
            """(plot, [row, column]) => {
                const { left, top } = plot.getBoundingClientRect();
                const { xaxis, xaxis2, yaxis } = plot._fullLayout;
                const across = column === null ? xaxis2 : xaxis;
                const x = left + across._offset + across.l2p(column ?? 0);
                return [x, top + yaxis._offset + yaxis.l2p(row)];
            }""",
            [row, column],
        )

    def point_at(self, row, column):
        # A redraw that ends after the move clears the hover, so the mouse keeps stirring.
        for attempt in range(100):
            x, y = self.on_map(row, column)
            self.page.mouse.move(x + attempt % 2, y)
            self.page.wait_for_timeout(150)
            if texts := self.page.locator(".ddc-plot .hovertext").all_text_contents():
                return texts[0]
        raise AssertionError(f"no hover text at {row}, {column}")

    def click_tile(self, row, column):
        self.point_at(row, column)
        self.page.mouse.down()
        self.page.mouse.up()
        self.settle()

    def _grid_box(self):
        """The grid is replaced after an edit, and has no box if that happens as it is measured."""
        grid = self.page.get_by_test_id("stDataFrame").locator("visible=true").first
        for _ in range(5):
            if box := grid.bounding_box():
                return box
            self.settle()
        raise AssertionError("the grid does not stay")

    def tick(self, *rows, across=16):
        """Tick rows of the list that is showing. It is a canvas, so this goes by position."""
        box = self._grid_box()
        for row in rows:
            self.page.mouse.click(box["x"] + across, box["y"] + 50 + 31 * row, delay=50)
            self.settle()

    def toggle(self, line):
        """Click the tick of a line, in the list of rules or of rows that are left out."""
        box = self.page.locator(".ddc-grid [type=checkbox]").nth(line).bounding_box()
        self.page.mouse.click(box["x"] + 5, box["y"] + 5)
        self.settle()

    def role_cell(self, name, field):
        return self.page.locator(f'.ddc-roles [data-address="{field} of {name}"]')

    def edit_role(self, name, field, text):
        self.role_cell(name, field).click()
        self.page.keyboard.type(text + "\n")
        self.settle()

    def is_told_by_grid(self, text):
        expect(self.page.locator(".ddc-notice")).to_contain_text(text)

    def is_told(self, text):
        expect(self.page.get_by_test_id("stToast").filter(has_text=text)).to_be_visible()

    def reload(self):
        self.page.reload()
        self.main.locator("button").first.wait_for()
        self.settle()
