"""The server's memory after many visitors, and whether each can still continue.

python -m benchmarks.visitors [VISITORS] [BUDGET_MB] [--no-autosave]

Each visitor uploads a file of 5 MB in Chromium, decides about one finding, opens the Export page
and leaves. The peer is the same server with no budget to speak of, on a tenth of the visitors.
"""

import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from playwright.sync_api import Browser, sync_playwright

from tests.browser.driver import CHROMIUM, QUIET, Visitor
from tests.browser.server import App
from tests.samples import correlated

ROWS, COLUMNS = 38_500, 20


class Watch:
    """Samples the resident memory of a server."""

    def __init__(self, app: App) -> None:
        self._process, self.peak = psutil.Process(app.process.pid), 0.0
        threading.Thread(target=self._sample, daemon=True).start()

    def now(self) -> float:
        return self._process.memory_info().rss / 1e6

    def _sample(self) -> None:
        with suppress(psutil.NoSuchProcess):
            while True:
                self.peak = max(self.peak, self.now())
                time.sleep(0.05)


def visit(browser: Browser, app: App, path: Path, number: int) -> Any:
    """Returns what the visitor's browser holds when they leave."""
    correlated(ROWS, COLUMNS, seed=number).round(3).to_csv(path, index=False)
    visitor = Visitor(browser, app.url)
    visitor.upload(path)
    visitor.go("Review")
    visitor.press("Blank it")
    visitor.go("Export")
    visitor.sees("1 cell changed")
    held = visitor.context.storage_state()
    visitor.context.close()
    return held


def come_back(browser: Browser, app: App, held: Any) -> None:
    context = browser.new_context(storage_state=held, viewport={"width": 1366, "height": 768})
    visitor = Visitor(browser, app.url, context=context)
    visitor.press("Continue")
    visitor.go("Review")
    visitor.press("Blank it")
    visitor.sees("2 decisions made")
    context.close()


def main() -> None:
    flags = [each for each in sys.argv[1:] if each.startswith("--")]
    numbers = [int(each) for each in sys.argv[1:] if each not in flags]
    visitors, budget = [*numbers, *(100, 2000)[len(numbers) :]]
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        path = Path(folder) / "visit.csv"
        with App(*flags, DDC_MEMORY_MB="1000000") as app:
            watch, sizes = Watch(app), []
            for number in range(max(visitors // 10, 2)):
                visit(browser, app, path, number)
                sizes.append(watch.now())
        each = (sizes[-1] - sizes[0]) / (len(sizes) - 1)
        print(f"Files of {path.stat().st_size / 1e6:.1f} MB.")
        print(f"Without a budget: {sizes[0]:,.0f} MB, and {each:.0f} MB for each further visitor.")
        with App(*flags, DDC_MEMORY_MB=str(budget)) as app:
            watch = Watch(app)
            left = [visit(browser, app, path, number) for number in range(visitors)]
            print(f"With {budget:,} MB, after {visitors} visitors: {watch.now():,.0f} MB.")
            for held in left:
                come_back(browser, app, held)
            print(f"All continued: {watch.now():,.0f} MB. Peak: {watch.peak:,.0f} MB.")


if __name__ == "__main__":
    main()
