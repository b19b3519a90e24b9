"""A CSV file exported as a marked xlsx, beside pandas' to_excel with XlsxWriter, its faster engine.

python -m benchmarks.writing [rows]
"""

import ctypes
import gc
import re
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

import ddc

ROWS, COLUMNS, WRONG = 200_000, 20, 0.01


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float  # the peak, above what the process held before

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.cpu_seconds:.2f} s of CPU, {self.megabytes:.0f} MB"


def megabytes(field: str) -> float:
    return int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def cost(work: Callable[[], object]) -> Cost:
    # Freed memory that the allocators still hold would hide what the work needs.
    gc.collect()
    pa.default_memory_pool().release_unused()
    ctypes.CDLL("libc.so.6").malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before, start, cpu_start = megabytes("VmRSS"), time.perf_counter(), time.process_time()
    work()
    times = time.perf_counter() - start, time.process_time() - cpu_start
    return Cost(*times, megabytes("VmHWM") - before)


def measure(folder: Path, rows: int) -> str:
    rng = np.random.default_rng(0)
    values = 500 + 70 * (rng.normal(size=(rows, 1)) + rng.normal(size=(rows, COLUMNS)))
    values[rng.random(values.shape) < WRONG] *= 3
    pd.DataFrame(values.round(2)).add_prefix("x").to_csv(folder / "table.csv", index=False)
    table, marked = ddc.read_table(folder / "table.csv"), folder / "marked.xlsx"
    result, frame = ddc.detect(table), table.frame
    runs = [cost(lambda: ddc.export(table, result, marked)) for _ in range(3)]
    ours = Cost(*np.median(runs, axis=0))
    theirs = cost(lambda: frame.to_excel(folder / "plain.xlsx", index=False, engine="xlsxwriter"))
    return (
        f"{rows:,} × {COLUMNS}, {len(result.findings):,} cells marked, "
        f"a file of {marked.stat().st_size / 1e6:.0f} MB\n"
        f"  ddc.export  {ours}\n  to_excel    {theirs}\n"
        f"  {theirs.seconds / ours.seconds:.1f}× as fast, "
        f"and {theirs.cpu_seconds / ours.cpu_seconds:.1f}× by CPU time"
    )


if __name__ == "__main__":
    most = int(sys.argv[1]) if len(sys.argv) > 1 else ROWS
    with tempfile.TemporaryDirectory() as temporary:
        measure(Path(temporary), 100)  # loads what both need
        for size in (most // 10, most):
            print(measure(Path(temporary), size), flush=True)
