"""read_table beside pandas and calamine, and how it grows with the rows.

python -m benchmarks.reading
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

import ddc
from benchmarks.timing import warm_seconds

ROWS, COLUMNS = 200_000, 20
# The peak that reading adds to a process that has already read a small file.
MEMORY = """
import re, sys, ddc
def peak():
    return int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1])
ddc.read_table(sys.argv[1]).frame
before = peak()
ddc.read_table(sys.argv[2]).frame
print((peak() - before) / 1000)
"""
CSV_OPTIONS = {"plain.csv": {}, "comma.csv": {"sep": ";", "decimal": ","}, "precise.csv": {}}


def write(folder: Path, kind: str, rows: int) -> Path:
    frame = pd.DataFrame(np.random.default_rng(0).normal(500, 100, (rows, COLUMNS))).add_prefix("x")
    frame = frame if kind == "precise.csv" else frame.round(2)
    path = folder / f"{rows}-{kind}"
    if kind in CSV_OPTIONS:
        frame.to_csv(path, index=False, **CSV_OPTIONS[kind])
    else:
        frame.to_excel(path, index=False, engine="xlsxwriter")
    return path


def peer(path: Path, kind: str) -> object:
    if kind in CSV_OPTIONS:
        return pd.read_csv(path, **CSV_OPTIONS[kind])
    book = CalamineWorkbook.from_path(path)
    return book.get_sheet_by_index(0, load_merged_cells=False).to_python()


def measure(folder: Path, kind: str) -> str:
    tiny, small, large = (write(folder, kind, rows) for rows in (50, ROWS // 10, ROWS))
    theirs, ours, tenth = warm_seconds(
        lambda: peer(large, kind),
        lambda: ddc.read_table(large).frame,
        lambda: ddc.read_table(small).frame,
        runs=15 if kind in CSV_OPTIONS else 3,
    )
    memory, memory_tenth = (
        float(subprocess.check_output([sys.executable, "-c", MEMORY, tiny, path]))
        for path in (large, small)
    )
    return (
        f"{kind:12} peer {theirs:.2f} s, ddc {ours:.2f} s: {ours / theirs:.2f}× the time, "
        f"{memory:.0f} MB. Ten times the rows: {ours / tenth:.1f}× the time, "
        f"{memory / memory_tenth:.1f}× the memory"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for name in (*CSV_OPTIONS, "plain.xlsx"):
            print(measure(Path(temporary), name))
