"""How the time of a whole workbook grows with its sheets, and how soon the first findings show.

python -m benchmarks.sheets
"""

import io
import time
from collections.abc import Callable
from functools import partial

import formualizer
import numpy as np
from openpyxl import Workbook

from benchmarks.timing import warm_seconds
from ddc.formats.files import Source
from ddc.review.decisions import DROP, VALUE, Decision
from ddc.session import changes, opening
from ddc.session.check_choices import LIKELY_ERRORS, choose_method
from ddc.session.session import Session
from ddc.session.storage import MemoryStorage
from ddc.session.store import Store

_ROWS = 100
_FEW, _MANY = 10, 100


def workbook(sheets: int, of_one_kind: bool) -> bytes:
    """Sheets of orders with a formula in each row and a total, and a summary of them."""
    rng = np.random.default_rng(0)
    book = Workbook()
    summary = book.worksheets[0]
    summary.append(["site", "amount"])
    for number in range(sheets):
        sheet = book.create_sheet(f"Site{number}")
        ending = "" if of_one_kind else f" {number}"
        sheet.append([name + ending for name in ("order", "quantity", "weight", "price", "amount")])
        for row in range(2, _ROWS + 2):
            quantity = int(rng.integers(5, 40))
            weight = round(quantity * rng.normal(2, 0.1), 1) * (100 if row == 9 else 1)
            price = round(rng.normal(50, 5), 2)
            sheet.append([f"{number}-{row}x", quantity, weight, price, f"=B{row}*D{row}"])
        sheet.append(["Total", None, None, None, f"=SUM(E2:E{_ROWS + 1})"])
        summary.append([sheet.title, f"={sheet.title}!E{_ROWS + 2}"])
    book.move_sheet(summary, sheets)
    book.save(out := io.BytesIO())
    return bytes(formualizer.recalculate_xlsx_bytes(out.getvalue())["bytes"])


def first_findings(content: bytes) -> Session:
    """Open the file, and check as much as Review needs to show something."""
    session = Session(Store(MemoryStorage(1e9)))
    session.update(opening.open_file, Source("sites.xlsx", content))
    session.update(choose_method, LIKELY_ERRORS)
    assert session.review_list.items
    return session


def all_findings(content: bytes) -> Session:
    """Open the file, and check every sheet."""
    session = first_findings(content)
    assert sum(bool(table.review_list.items) for table in session.tables) >= _FEW
    return session


def export_seconds(content: bytes) -> float:
    """Correct a price and drop a row on every sheet, and time that and the export."""
    session = all_findings(content)
    start = time.perf_counter()
    for number in range(len(session.tables) - 1):
        session.update(changes.open_table, number)
        price = session.table.names[3]
        made = Decision(5, price, VALUE, 51.0), Decision(40, None, DROP)
        session.update(changes.decide, made, session.page_state)
    session.export.file(".xlsx", marks=False)
    return time.perf_counter() - start


def main() -> None:
    """Print the seconds for few and for many sheets, and their ratio."""
    print(f"| Sheets | Work | {_FEW} sheets | {_MANY} sheets | Ratio |\n|---|---|---|---|---|")
    for kind, of_one_kind in (("Of one kind", True), ("All different", False)):
        files = [workbook(sheets, of_one_kind) for sheets in (_FEW, _MANY)]
        works: dict[str, Callable[[bytes], object]] = {
            "Upload to the first findings": first_findings,
            "Upload to all findings": all_findings,
        }
        seconds = {
            name: warm_seconds(*(partial(work, file) for file in files), runs=3)
            for name, work in works.items()
        }
        seconds["Two decisions on each, and the export"] = [*map(export_seconds, files)]
        for name, (few, many) in seconds.items():
            print(f"| {kind} | {name} | {few:.2f} s | {many:.2f} s | {many / few:.1f}× |")


if __name__ == "__main__":
    main()
