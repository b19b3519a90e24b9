"""What the benchmarks share."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

SHARED = Path(__file__).parents[2] / "shared"


def warm_seconds(*works: Callable[[], object], runs: int = 5) -> list[float]:
    """The median time of each, after one run that is not counted.

    They take turns, so that a busy moment of the machine falls on all alike.
    """
    times: list[list[float]] = [[] for _ in works]
    for _ in range(runs + 1):
        for work, own in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            own.append(time.perf_counter() - start)
    return [statistics.median(own[1:]) for own in times]
