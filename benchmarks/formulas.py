"""The time to export a workbook with ten times the formulas, which should be at most 13 times.

python -m benchmarks.formulas [rows]
"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import xlsxwriter

import ddc
from benchmarks.timing import warm_seconds

ROWS = 1000
MOST_RATIO = 13

# For each kind: the formula in a row of the sheet, and the results for these amounts.
KINDS: dict[str, tuple[Callable[[int], str], Callable[[np.ndarray], np.ndarray]]] = {
    "Row formulas": (lambda row: f"=B{row}*2", lambda amounts: amounts * 2),
    "Balance, downwards": (lambda row: f"=N(C{row - 1})+B{row}", np.cumsum),
    "Balance, upwards": (
        lambda row: f"=C{row + 1}+B{row}",
        lambda amounts: np.cumsum(amounts[::-1])[::-1],
    ),
    "Sums from the top": (lambda row: f"=SUM($B$2:B{row})", np.cumsum),
    "Lookups in one range": (lambda row: f"=VLOOKUP(A{row},A:B,2,FALSE)", np.copy),
}


def write_book(path: Path, kind: str, amounts: np.ndarray) -> None:
    formula, results = KINDS[kind]
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["item", "amount", "result"])
        for row, (amount, result) in enumerate(zip(amounts, results(amounts), strict=True), 1):
            sheet.write_row(row, 0, [f"item {row}", amount])
            sheet.write_formula(row, 2, formula(row + 1), None, result)


def exporter(folder: Path, kind: str, rows: int, drops: bool) -> Callable[[], object]:
    """An export that changes as many results as it can. Its results are checked once."""
    amounts = np.random.default_rng(0).normal(100, 20, rows).round(2)
    source, target = folder / f"in {rows}.xlsx", folder / f"out {rows}.xlsx"
    write_book(source, kind, amounts)
    result = ddc.detect(ddc.read_table(source))
    row = rows - 3 if "upwards" in kind else 2
    decision = ddc.Decision(row, None, "drop") if drops else ddc.Decision(row, "amount", "value", 7)

    def export() -> None:
        # A table remembers its file's formulas, so each run reads the file again.
        ddc.export(ddc.read_table(source), result, target, decisions=[decision], marks=False)

    export()
    amounts[row] = 7
    expected = KINDS[kind][1](np.delete(amounts, row) if drops else amounts)
    cells = openpyxl.load_workbook(target, data_only=True).worksheets[0]["C"][1:]
    np.testing.assert_allclose([cell.value for cell in cells], expected)
    return export


def main(rows: int) -> None:
    print(f"| Formulas | Change | {rows:,} | {10 * rows:,} | Ratio (at most {MOST_RATIO}) |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for kind in KINDS:
            for change, drops in ("a correction", False), ("a deleted row", True):
                of_size = partial(exporter, Path(folder), kind, drops=drops)
                small, large = warm_seconds(of_size(rows), of_size(10 * rows), runs=3)
                figures = f"{small:.2f} s | {large:.2f} s | {large / small:.1f}"
                print(f"| {kind} | {change} | {figures} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else ROWS)
