"""Run the check of formulas on a folder of workbooks, and print each finding to be judged.

Run `python -m benchmarks.formula_findings FOLDER`. Findings that form a pattern are printed once.
With `--plant`, faults are put into copies of the xlsx files instead, and the found ones counted.
"""

import argparse
import io
import random
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import escape

from ddc.cache import Cache
from ddc.checks.formulas.book import BookFaults
from ddc.checks.formulas.check import Formulas
from ddc.checks.formulas.parts import Parts
from ddc.checks.formulas.sheet import Axis, Sheet
from ddc.errors import InputError
from ddc.findings import CheckOptions, ColumnOptions, Corrections, Dataset
from ddc.formats.addresses import Area, Cell, address
from ddc.formats.files import open_source
from ddc.formats.formulas.references import shifted
from ddc.formats.reading import workbook_reader
from ddc.formats.xlsx.package import Package
from ddc.wording import shortened
from ddc.workbook import Table, tables_in
from ddc.workbook.computed import formulas_in

SUFFIXES = ".xlsx", ".xlsm", ".xls", ".ods"
PLANTED = "typed over", "other row", "short range"


def check_of(table: Table) -> Formulas:
    """The check alone, without the analysis of the numbers, which would take far longer."""
    return Formulas(
        dataset=Dataset.of(table, ColumnOptions(), Corrections()),
        options=CheckOptions(),
        learned=None,
        shared=None,
        cache=Cache(),
        earlier_checks=[],
    )


def tables_to_check(path: Path) -> list[Table]:
    """The tables of the sheets that have formulas or errors. Finding tables takes the longest."""
    source = open_source(path)
    reader = workbook_reader(source)
    _, origin = reader.read(0)
    faults = BookFaults(reader, formulas_in(source, origin))
    sheets = [
        sheet for sheet in map(faults.sheet, reader.visible) if sheet.formulas or sheet.errors
    ]
    return [table for sheet in sheets for table in tables_in(source, sheet.name)]


def sheets_of(tables: list[Table]) -> list[Sheet]:
    faults = BookFaults.of(tables[0])
    return [faults.sheet(name) for name in dict.fromkeys(table.sheet for table in tables)]


def shown(sheet: Sheet, cell: Cell) -> str:
    if min(cell) < 0:
        return "(edge)"
    value = sheet.text(cell) or f"{sheet.number(cell):.8g}".replace("nan", "(empty)")
    formula = f"={sheet.formulas[cell].in_cell} → " if cell in sheet.formulas else ""
    return f"{address(*cell)} {shortened(formula, 70)} {shortened(value, 24)}".replace("  ", " ")


def print_findings(table: Table) -> Counter[str]:
    """Print a table's findings with the four cells around each, and count them by kind."""
    check = check_of(table)
    sheet = BookFaults.of(table).sheet(table.sheet)
    kinds = Counter[str]()
    printed = set()
    for finding in check.findings:
        kind = check.faults[finding.cell].kind.value
        kinds[kind] += 1
        if finding.key in printed:
            continue
        printed.add(finding.key)
        cell = table.file_cell(*finding.cell)
        label = shortened(table.row_labels[finding.row], 30)
        print(f"{table.source.name} | {table.name} | {kind} | {label} | {shown(sheet, cell)}")
        print(f"    {finding.reason}")
        if finding.key.rule:
            print(f"    PATTERN: {finding.key.summary(0)}")
        for axis in Axis:
            around = (shown(sheet, axis.step(cell, steps)) for steps in (-1, 1))
            print(f"    {axis.name.lower()}: {' | '.join(around)}")
    for note in check.notes():
        print(f"{table.source.name} | {table.name} | note | {note}")
    return kinds


def plantings(sheets: list[Sheet], kind: str) -> Iterator[tuple[Sheet, Cell, str | None]]:
    """The cells where a fault of this kind can go, each with its new formula or None."""
    for sheet in sheets:
        for cell, formula in sheet.formulas.items():
            if not abs(sheet.number(cell)) > 0 or formula.is_array:
                continue
            text = formula.in_cell
            references = Parts.of(text).references
            is_in_run = any(
                all(sheet.form(axis.step(cell, k)) == sheet.form(cell) for k in (-2, -1, 1, 2))
                for axis in Axis
            )
            if kind == "short range":
                match = re.fullmatch(r"\+?SUM\([A-Z]+\d+:[A-Z]+\d+\)", text)
                top, bottom, left, right = references[0].area if match else (0, 0, 0, 0)
                is_under = left == right == cell.column and bottom == cell.row - 1 > top + 3
                if is_under and abs(sheet.number(Cell(bottom, left))) > 0:
                    yield sheet, cell, f"SUM({Area(top, bottom - 1, left, right).reference})"
            elif is_in_run and len(references) > 1 and kind == "typed over":
                yield sheet, cell, None
            elif is_in_run and len(references) > 1 and references[-1].moves_down:
                last = references[-1]
                if last.area.top > 0:
                    moved = shifted(last.address, Cell(-1, 0))
                    yield sheet, cell, text[: last.start] + moved + text[last.end :]


def is_found(path: Path, sheet: Sheet, cell: Cell, formula: str | None) -> bool | None:
    """Plant one fault in a copy of a file. Return None if the cell's XML does not allow that."""
    package = Package(path.read_bytes())
    part = package.sheets()[sheet.name]
    pattern = rb'(<c r="%b"[^>]*>)(.*?)</c>' % address(*cell).encode()
    xml = package.read(part)
    old = re.search(pattern, xml)
    if old is None or b" ref=" in old[2]:  # other cells share its formula
        return None
    body = f"<f>{escape(formula)}</f>" if formula else ""
    body += f"<v>{sheet.number(cell) * 1.1}</v>"
    package.write(part, xml[: old.start(2)] + body.encode() + xml[old.end(2) :])
    copy = io.BytesIO(package.save(zipfile.ZIP_STORED))
    tables = tables_in(open_source(copy), sheet.name)
    return any(cell == t.file_cell(*found) for t in tables for found in check_of(t).findings.cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plant", action="store_true")
    arguments = parser.parse_args()
    counts = Counter[str]()
    kinds = Counter[str]()
    for path in sorted(path for path in arguments.folder.iterdir() if path.suffix in SUFFIXES):
        try:
            tables = tables_to_check(path)
        except InputError as error:
            print(f"{path.name} | not read | {error}")
            continue
        sheets = sheets_of(tables) if tables else []
        counts.update(workbooks=1, formulas=sum(len(sheet.formulas) for sheet in sheets))
        if not arguments.plant:
            for table in tables:
                if BookFaults.of(table).on_sheet_of(table):
                    kinds += print_findings(table)
            continue
        for kind in PLANTED if path.suffix == ".xlsx" else ():
            if places := list(plantings(sheets, kind)):
                sheet, cell, formula = random.Random(path.name).choice(places)
                found = is_found(path, sheet, cell, formula)
                if found is not None:
                    kinds[f"{kind}, {'found' if found else 'missed'}"] += 1
                if found is False:
                    print(f"{path.name} | {sheet.name} | missed {kind} | {shown(sheet, cell)}")
    print(f"\n{counts['workbooks']} workbooks, {counts['formulas']:,} formulas on visible sheets")
    for kind, times in sorted(kinds.items()):
        print(f"{kind:22}{times:7,}")
    if not arguments.plant:
        rate = 1000 * kinds.total() / max(counts["formulas"], 1)
        print(f"{'all findings':22}{kinds.total():7,}, or {rate:.2f} in 1,000 formulas")


if __name__ == "__main__":
    main()
