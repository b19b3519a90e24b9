"""What the benchmarks share."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

SHARED = Path(__file__).parents[2] / "shared"


def warm_seconds(work: Callable[[], object], runs: int = 5) -> float:
    """The median time, after one run that is not counted."""
    work()
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)
