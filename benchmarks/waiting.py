"""One visitor's clicks while another waits for a large table, against an idle server.

python -m benchmarks.waiting [ROUNDS]

In Chromium, the one reviews the parcels. The other uploads a workbook, has the refined method and
all checks run on it, and opens the Export page, which writes the file.
"""

import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import pandas as pd
from playwright.sync_api import sync_playwright

import ddc
from benchmarks.painting import seconds_until_change
from benchmarks.text_columns import table_of, texts
from tests.browser.driver import CHROMIUM, QUIET, Visitor
from tests.browser.server import running_app
from tests.samples import correlated

ROWS, NUMERIC_COLUMNS, LABELS = 100_000, 12, 20_000
IDLE, IDLE_CLICKS = "Idle", 12
DECISION, ANALYSIS = "A decision", "A click that analyses again"
RUNNING = "document.querySelector('[data-testid=stApp]').dataset.testScriptState !== 'notRunning'"
ANSWER = f"(!({RUNNING}) && document.querySelector('.st-key-heading').textContent)"
# Without a graphics card, a turning spinner would take a core from the server.
STILL = "*, ::before, ::after { animation: none !important; transition: none !important }"
# Keeps the longest time for which the page was at work, and showed neither a spinner nor a bar.
WATCH_SILENCE = f"""() => {{
    let since = performance.now();
    setInterval(() => {{
        const sign = document.querySelector('[data-testid=stSpinner], [data-testid=stProgress]');
        if (sign || !({RUNNING})) since = performance.now();
        window.silence = Math.max(window.silence ?? 0, (performance.now() - since) / 1000);
    }}, 50);
}}"""


def write_workbook(path: Path) -> None:
    numbers = correlated(ROWS, NUMERIC_COLUMNS, wrong=0.005).round(2)
    table = table_of(pd.concat([texts(ROWS, LABELS), numbers], axis=1))
    ddc.export(table, ddc.detect(table), path, clean="leave")


def clicks(visitor: Visitor) -> Iterator[tuple[str, float]]:
    """Repair a cell, run again, and undo, which takes the repair out of the analysis too."""
    page = visitor.page
    steps = (
        (DECISION, partial(page.keyboard.press, "u")),
        (ANALYSIS, lambda: page.get_by_role("button", name="Run again").dispatch_event("click")),
        (ANALYSIS, partial(page.keyboard.press, "Control+z")),
    )
    for kind, act in cycle(steps):
        yield kind, seconds_until_change(visitor, ANSWER, act)


def long_steps(visitor: Visitor, path: Path) -> dict[str, Callable[[], object]]:
    def press(label: str) -> Callable[[], None]:
        return visitor.page.get_by_role("button", name=label).first.click

    return {
        "Reading": partial(visitor.start_upload, path),
        "Checking": press("Find likely errors"),
        "Writing": press("Next: export"),
    }


def print_table(times: dict[tuple[str, str], list[float]], silences: dict[str, float]) -> None:
    def told(step: str, kind: str) -> str:
        if not (own := times[step, kind]):
            return "none made"
        median, idle = statistics.median(own), statistics.median(times[IDLE, kind])
        return f"{median:.2f} s, {median / idle:.1f}× (worst {max(own):.2f} s of {len(own)})"

    print(f"| Meanwhile | {DECISION} | {ANALYSIS} | Longest without progress |\n|---|---|---|---|")
    for step in (IDLE, *silences):
        silence = f"{silences[step]:.1f} s" if step in silences else ""
        print(f"| {step} | {told(step, DECISION)} | {told(step, ANALYSIS)} | {silence} |")


def main(rounds: int = 3) -> None:
    times, silences = defaultdict[tuple[str, str], list[float]](list), defaultdict[str, float](int)
    with (
        tempfile.TemporaryDirectory() as folder,
        running_app() as url,
        sync_playwright() as playwright,
    ):
        write_workbook(path := Path(folder) / "orders.xlsx")
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        reviewer = Visitor(browser, url)
        reviewer.press("Parcels")
        reviewer.press("Find likely errors")
        timed = clicks(reviewer)
        list(islice(timed, IDLE_CLICKS))  # until the server has warmed up
        for _ in range(rounds):
            for kind, seconds in islice(timed, IDLE_CLICKS):
                times[IDLE, kind].append(seconds)
            waiter = Visitor(browser, url)
            waiter.page.add_style_tag(content=STILL)
            waiter.page.evaluate(WATCH_SILENCE)
            for step, start in long_steps(waiter, path).items():
                waiter.page.evaluate("window.silence = 0")
                start()
                waiter.page.wait_for_function(RUNNING)
                while waiter.page.evaluate(RUNNING):
                    kind, seconds = next(timed)
                    times[step, kind].append(seconds)
                waiter.settle()
                silences[step] = max(silences[step], waiter.page.evaluate("window.silence"))
            waiter.context.close()
    print_table(times, silences)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
