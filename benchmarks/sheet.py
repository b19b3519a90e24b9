"""The part of the browser benchmark that times the sheet, and a large pattern."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.painting import seconds_until_change
from tests.browser.driver import Visitor
from tests.samples import correlated

PATTERN = 20_000
SHEET = "document.querySelector('.ddc-sheet #ddc-selected')?.textContent"
EXPLAINED = "document.querySelector('.st-key-inspector .stMarkdownBadge')?.textContent"
SELECTED = "document.querySelector('#ddc-selected')?.dataset.address"
# Neither the sheet nor the explanation is enough alone.
IN_STEP = f"({EXPLAINED} === {SELECTED} && {SELECTED})"
TOP = "document.querySelector('.ddc-sheet [data-address]')?.dataset.address"
DRAWN = "document.querySelector('.ddc-sheet')?.dataset.revision"


def open_table(visitor: Visitor, folder: Path, rows: int, columns: int) -> None:
    """One column holds a code for missing in 20,000 rows, which is the first pattern."""
    frame = correlated(rows, columns, wrong=0.005).round(3)
    frame.iloc[:: rows // PATTERN, 3] = -999
    frame.to_csv(folder / "coded.csv", index=False)
    visitor.upload(folder / "coded.csv")
    visitor.page.get_by_role("button", name="Find likely errors").click()
    visitor.page.locator(".ddc-sheet[data-revision]").wait_for()
    visitor.settle()
    visitor.sees(f"in {PATTERN:,} cells")


def measure(visitor: Visitor, run: int) -> dict[str, float]:
    page, timed = visitor.page, partial(seconds_until_change, visitor)

    def key(name: str) -> Callable[[], None]:
        return partial(page.keyboard.press, name)

    def choose_pattern(number: int) -> None:
        page.locator(f"#ddc-patterns-{number}").click()
        visitor.settle()

    visitor.go("New data")
    link = page.get_by_test_id("stTopNavLink").filter(has_text="Review")
    times = {"open the sheet": timed(SHEET, lambda: link.dispatch_event("click"))}
    choose_pattern(0)
    times["decide the pattern"] = timed(IN_STEP, key("b"))
    # What follows has all those decisions to carry along.
    times["jump to the next pattern"] = timed(IN_STEP, key("ArrowRight"))
    grid = page.get_by_role("grid", name="The sheet")
    far = f"grid => {{ grid.scrollTop = {0.1 + 0.17 * run} * grid.scrollHeight }}"
    times["scroll far"] = timed(TOP, lambda: grid.evaluate(far))
    box = grid.bounding_box()
    times["click a cell"] = timed(IN_STEP, partial(page.mouse.click, box["x"] + 200, box["y"] + 90))
    page.keyboard.type("1.5")
    times["correct it"] = timed(DRAWN, key("Enter"))
    visitor.key("Control+z")
    times["undo the pattern"] = timed(IN_STEP, key("Control+z"))
    return times
