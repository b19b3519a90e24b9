"""The office scorer on any folder of CSV files, with every word that a sure repair changes.

python -m benchmarks.sure_repairs [FOLDER]
"""

import runpy
import sys
from multiprocessing import Pool
from pathlib import Path

import pandas as pd

import ddc
from benchmarks.timing import SHARED

_OFFICE = runpy.run_path(str(SHARED / "office" / "score.py"))


def scored(path: Path) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """A table's line of scores, and its sure repairs when untouched. None if it is refused."""
    try:
        line, (_, findings) = _OFFICE["score"]([path]), _OFFICE["findings_in"](path)
    except ddc.InputError:
        return None
    return line, findings[findings["sure"]].assign(table=path.stem)


def main(folder: str | Path = SHARED / "office" / "tables") -> None:
    with Pool() as pool:
        results = [each for each in pool.map(scored, sorted(Path(folder).glob("*.csv"))) if each]
    scores, repairs = (pd.concat(each) for each in zip(*results, strict=True))
    is_copy = repairs["cause"] == "duplicate"
    listed = repairs[~is_copy].astype({"value": str, "suggestion": str})
    for (table, column, old, new), times in (
        listed.groupby(["table", "column", "value", "suggestion"]).size().items()
    ):
        print(f"{table}, {column}: {old!r} → {new!r} ({times})")
    print(f"\n{len(scores)} tables: {_OFFICE['summary'](scores)}")
    print(f"Untouched: {len(listed)} sure repairs of a cell, and {is_copy.sum()} sure copies")


if __name__ == "__main__":
    main(*sys.argv[1:])
