"""Timing what a page does in Chromium."""

import time
from collections.abc import Callable

from tests.browser.driver import Visitor


def seconds_until_change(visitor: Visitor, watched: str, act: Callable[[], object]) -> float:
    """From the act until the page shows something new, and has painted it."""
    before = visitor.page.evaluate(watched)
    start = time.perf_counter()
    act()
    visitor.page.wait_for_function(f"old => {watched} && {watched} !== old", arg=before)
    visitor.page.evaluate("new Promise(requestAnimationFrame)")
    seconds = time.perf_counter() - start
    visitor.settle()
    return seconds
