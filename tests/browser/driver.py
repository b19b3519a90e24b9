"""The app in a real browser, as a visitor uses it."""

import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

from playwright.sync_api import expect

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
# Long enough for the kernels' first compilation on a slow machine.
PATIENCE = 120_000
expect.set_options(timeout=60_000)


@contextmanager
def running_app(*arguments, cwd=None, ddc=(sys.executable, "-m", "ddc")):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [*ddc, "app", *arguments, "--port", str(port), "--no-browser"]
    server = subprocess.Popen(command, cwd=cwd)
    url = f"http://127.0.0.1:{port}"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(1200):
            assert server.poll() is None, "the app stopped"
            try:
                direct.open(f"{url}/_stcore/health", timeout=1).close()
                break
            except OSError:
                time.sleep(0.1)
        yield url
    finally:
        server.kill()
        server.wait()


class Visitor:
    def __init__(self, browser, url, theme="light", path=""):
        self.context = browser.new_context(
            viewport={"width": 1366, "height": 768}, color_scheme=theme
        )
        self.hosts = set()
        self.context.on("request", lambda request: self.hosts.add(urlparse(request.url).hostname))
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE)
        self.page.goto(f"{url}/{path}")
        self.main = self.page.get_by_test_id("stMain")
        self.main.locator("button").first.wait_for()
        self.settle()

    def settle(self):
        """Wait until the script has been idle for a moment."""
        self.page.evaluate("window.idleSince = undefined")
        self.page.wait_for_function(
            """() => {
                const app = document.querySelector('[data-testid=stApp]');
                const busy = app.dataset.testScriptState !== 'notRunning'
                    || document.querySelector('[data-testid=stSkeleton]');
                if (busy || !window.idleSince) window.idleSince = performance.now();
                return performance.now() - window.idleSince > 400;
            }"""
        )
        assert not self.page.get_by_test_id("stException").count(), "the page crashed"

    def upload(self, path, place=0):
        self.wait_until_gone(self.start_upload(path, place))

    def start_upload(self, path, place=0):
        """Returns the drop zone, which the app replaces once it has read the file."""
        zone = self.page.locator("input[type=file]").nth(place).element_handle()
        zone.set_input_files(path)
        return zone

    def wait_until_gone(self, element):
        self.page.wait_for_function("element => !element.isConnected", arg=element)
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
        return path

    def sees(self, text):
        expect(self.main).to_contain_text(text)

    def printed_values(self):
        return self.page.locator(".heatmap-label").all_text_contents()

    def key(self, name):
        self.page.keyboard.press(name)
        self.settle()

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

    def tick(self, *rows):
        """Tick rows of the list that is showing. It is a canvas, so this goes by position."""
        box = self.page.get_by_test_id("stDataFrame").locator("visible=true").first.bounding_box()
        for row in rows:
            self.page.mouse.click(box["x"] + 16, box["y"] + 50 + 31 * row, delay=50)
            self.settle()

    def reload(self):
        self.page.reload()
        self.main.locator("button").first.wait_for()
        self.settle()
