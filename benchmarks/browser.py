"""How long the map and the sheet take to draw and to answer, in Chromium.

python -m benchmarks.browser
"""

import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks import sheet
from benchmarks.painting import seconds_until_change
from benchmarks.timing import SHARED
from tests.browser.driver import CHROMIUM, QUIET, Visitor
from tests.browser.server import running_app
from tests.samples import correlated

SHAPES = ((1000, 1000), (100_000, 20))
RUNS = 5
DRAWING = "document.querySelector('.ddc-map')?.dataset.revision"
EXPLANATION = "document.querySelector('.st-key-inspector p')?.textContent"


def measure(visitor: Visitor, run: int) -> dict[str, float]:
    page = visitor.page

    def press(row: int, column: int) -> Callable[[], None]:
        visitor.point_at(row, column)
        return lambda: (page.mouse.down(), page.mouse.up())[1]

    def tool(name: str) -> Callable[[], None]:
        return lambda: page.get_by_role("button", name=name).dispatch_event("click")

    visitor.go("Tune")
    # Another setting, so that no drawing is kept from the last run. The analysis ends here.
    visitor.type("Neighbours", str(100 - run))
    link = page.get_by_test_id("stTopNavLink").filter(has_text="Cell map")
    times = {"draw": seconds_until_change(visitor, DRAWING, lambda: link.dispatch_event("click"))}
    times["zoom"] = seconds_until_change(visitor, DRAWING, tool("Zoom in"))
    times["click on a block"] = seconds_until_change(visitor, DRAWING, press(10 + run, 3))
    while "Click a cell" not in page.locator(".ddc-tools").text_content():
        visitor.click_tile(5, 3)
    times["click on a cell"] = seconds_until_change(visitor, EXPLANATION, press(0, 0))
    times["zoom out to all"] = seconds_until_change(visitor, DRAWING, tool("Whole table"))
    return times


def retune(visitor: Visitor) -> float:
    """From a change of the correlation limit on glass until Tune has drawn the new map."""
    visitor.upload(SHARED / "reference" / "glass.csv")
    visitor.go("Tune")
    visitor.page.get_by_role("slider", name="Correlation limit").focus()
    raise_it = partial(visitor.page.keyboard.press, "PageUp")
    return statistics.median(seconds_until_change(visitor, DRAWING, raise_it) for _ in range(RUNS))


def medians(runs: list[dict[str, float]]) -> str:
    return ", ".join(f"{step} {statistics.median(r[step] for r in runs):.2f} s" for step in runs[0])


def main() -> None:
    with (
        running_app() as url,
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as tmp,
    ):
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        for rows, columns in SHAPES:
            path = Path(tmp) / "table.csv"
            correlated(rows, columns, wrong=0.005).round(3).to_csv(path, index=False)
            visitor = Visitor(browser, url)
            visitor.upload(path)
            runs = [measure(visitor, run) for run in range(RUNS)]
            print(f"{rows:,} × {columns:,}: {medians(runs)}; first draw {runs[0]['draw']:.2f} s")
            visitor.context.close()
        visitor = Visitor(browser, url)
        sheet.open_table(visitor, Path(tmp), *SHAPES[-1])
        print(f"Review: {medians([sheet.measure(visitor, run) for run in range(RUNS)])}")
        visitor.context.close()
        print(f"A new correlation limit on glass: {retune(Visitor(browser, url)):.2f} s")


if __name__ == "__main__":
    main()
