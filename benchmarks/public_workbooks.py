"""Dropping a middle row of real workbooks, judged against LibreOffice deleting that row itself.

python -m benchmarks.public_workbooks FOLDER [every nth file]

An export is right if LibreOffice, recalculating it, finds the values, formulas, names, merges and
rules that it finds after its own deletion, and the results that we stored. Where its own deletion
gives #REF!, ours must not, and such cells and their dependents are counted as linked: for them
there is no oracle but the recalculation. A row that we only empty is judged against LibreOffice
emptying it. Our stored results are judged only where LibreOffice gives the original's stored result
for the original.
"""

import math
import re
import sys
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from lxml.etree import XML, QName
from lxml.etree import _Element as Element
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.datetime import to_excel
from python_calamine import CalamineWorkbook

import ddc
from benchmarks import office
from ddc.formats.addresses import Area, Cell
from ddc.workbook import Edits, Table, write_table
from ddc.workbook.computed import formulas_of

FEWEST_ROWS = 4
OTHER_FILE = re.compile(r"\[\d+\]")
Key = tuple[str, int, int]  # a sheet, and a row and a column from 0


@dataclass
class Trial:
    source: Path
    table: Table
    row: int
    folder: Path
    notes: list[str] = field(default_factory=list)

    def path(self, name: str) -> Path:
        return self.folder / f"{self.source.stem}.{name}.xlsx"

    @cached_property
    def action(self) -> str:
        """What the export says that it did."""
        if any(note.startswith("Emptied") for note in self.notes):
            return "empty"
        if any("only the cells of" in note for note in self.notes):
            return "close up"
        return "delete rows"

    @property
    def cells(self) -> Area:
        line = int(self.table.file_rows[self.row])
        own = self.table.area._replace(top=line, bottom=line)
        is_whole = any(note.startswith("Emptied and hidden") for note in self.notes)
        return own._replace(left=0, right=1023) if is_whole else own

    def landing(self, key: Key) -> Key | None:
        """Where a cell of the original is afterwards."""
        sheet, row, column = key
        line = self.table.file_rows[self.row]
        if sheet != self.table.sheet or row < line or self.action == "empty":
            return key
        if self.action == "close up" and not self.table.area.contains(Area.at(Cell(row, column))):
            return key
        return None if row == line else (sheet, row - 1, column)


def trial_of(path: Path, folder: Path) -> Trial | None:
    """The middle row of the table where most formulas read that row."""
    tables = [t for t in ddc.read_tables(path) if len(t.frame) >= FEWEST_ROWS]
    book = formulas_of(tables[0]) if tables else None
    if book is None:
        return None
    read = Counter(
        place
        for sheet, formulas in book.sheets.items()
        for formula in formulas.values()
        for place in book.reads(sheet, formula)
        if (place.sheet, place.area.top, place.area.bottom) != (sheet, *formula.fills[:2])
    )

    def readers(trial: Trial) -> int:
        cells = trial.cells
        return sum(
            n for at, n in read.items() if at[0] == trial.table.sheet and at[1].overlaps(cells)
        )

    upright = (table for table in tables if not table.grid.transposed)
    trials = [Trial(path, table, len(table.frame) // 2, folder) for table in upright]
    return max(filter(readers, trials), key=readers, default=None)


def jobs_of(trial: Trial) -> Iterator[office.Job]:
    names = CalamineWorkbook.from_path(trial.source).sheet_names
    last = trial.table.area._replace(top=trial.table.area.bottom)
    yield office.Job(trial.source, trial.path("unchanged"))
    yield office.Job(trial.path("ours"), trial.path("recalculated"))
    yield office.Job(
        # LibreOffice 7.4 moves a $ reference twice in some shared formulas. Its own copy has none.
        source=trial.path("unchanged"),
        target=trial.path("theirs"),
        action=trial.action,
        sheet=names.index(trial.table.sheet),
        cells=trial.cells,
        vacated=last,
    )


class Book:
    """A workbook's values as calamine reads them, and its formulas and ranges as they stand."""

    def __init__(self, path: Path) -> None:
        self.values: dict[Key, object] = {}
        self.formulas: dict[Key, str] = {}
        self.ranges: set[str] = set()
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        opened = CalamineWorkbook.from_path(path)
        links = {e.get("Id"): e.get("Target") for e in XML(parts["xl/_rels/workbook.xml.rels"])}
        for entry in XML(parts["xl/workbook.xml"]).iter("{*}sheet"):
            target = links[next(v for k, v in entry.items() if k.endswith("}id"))]
            if "worksheets" in target:
                name = entry.get("name")
                self._read_sheet(name, XML(parts["xl/" + target.removeprefix("/xl/")]))
                sheet = opened.get_sheet_by_name(name, load_merged_cells=False)
                top, left = sheet.start or (0, 0)
                for i, row in enumerate(sheet.to_python(), start=top):
                    cells = enumerate(row, start=left)
                    self.values |= {(name, i, j): value for j, value in cells if value != ""}
        for name, xml in parts.items():
            if re.match(r"xl/(workbook|comments\d|charts/chart\d|tables/table\d)", name):
                # LibreOffice numbers its charts on from one file to the next.
                self._read_ranges(re.sub(r"chart\d+", "chart", name), XML(xml))

    def _read_sheet(self, name: str, root: Element) -> None:
        for cell in root.xpath("*/*/*[@t='e' or *[local-name()='f']]"):
            row, column = coordinate_to_tuple(cell.get("r"))
            if (text := cell.findtext("{*}f")) is not None:
                self.formulas[name, row - 1, column - 1] = "=" + OTHER_FILE.sub("[]", text)
            if cell.get("t") == "e":
                self.values[name, row - 1, column - 1] = cell.findtext("{*}v")
        root.remove(root.find("{*}sheetData"))
        self._read_ranges(name, root)

    def _read_ranges(self, place: str, root: Element) -> None:
        for element in root.iter("{*}*"):
            tag = QName(element).localname
            is_formula = tag in ("f", "formula", "formula1", "formula2", "definedName")
            text = element.text if is_formula else element.get("sqref") or element.get("ref")
            # LibreOffice respells references to other files each time that it saves.
            if text and tag not in ("selection", "dimension") and not OTHER_FILE.search(text):
                text = re.sub(r"(\$[A-Z]+\$\d+):\1\b", r"\1", text)  # $B$2:$B$2 is $B$2
                self.ranges.add(f"{place}: {tag} {text}")


def same(one: object, other: object) -> bool:
    one, other = (to_excel(v) if hasattr(v, "resolution") else v for v in (one, other))
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-7, abs_tol=1e-7)
    return (
        str(one if one is not None else "").strip() == str("" if other is None else other).strip()
    )


def judged(trial: Trial) -> tuple[list[str], Counter[str]]:
    """What is wrong with an export, and counts of its formulas."""
    original = Book(trial.source)
    unchanged, theirs, ours, recalculated = (
        Book(trial.path(name)) for name in ("unchanged", "theirs", "ours", "recalculated")
    )
    is_random = any(re.search(r"\b(RAND\w*|NOW)\(", str(f)) for f in original.formulas.values())
    is_relinked = any(note.startswith("Formulas that") for note in trial.notes)
    faults, counts = [], Counter[str]()
    for old in original.values.keys() | original.formulas.keys():
        if (key := trial.landing(old)) is None:
            continue
        value, expected = recalculated.values.get(key), theirs.values.get(key)
        formula, their_formula = (str(b.formulas.get(key, "")) for b in (recalculated, theirs))
        is_reproduced = same(original.values.get(old), unchanged.values.get(old))
        if formula.count("#REF!") > str(unchanged.formulas.get(old, "")).count("#REF!"):
            faults.append(f"{key}: a new #REF! in {formula}")
        elif is_relinked and formula != their_formula and "#REF!" in their_formula:
            counts["linked"] += 1
        elif trial.action == "delete rows" and formula != their_formula:
            faults.append(f"{key}: {formula} for {their_formula}")
        elif not same(value, expected) and (is_reproduced or not is_random):
            if (
                is_relinked
                and formula
                and (str(expected)[:1] == "#" or trial.action != "delete rows")
            ):
                counts["linked"] += 1
            elif not (expected is None and not formula and old not in original.formulas):
                faults.append(f"{key}: {value!r} for {expected!r}")
        if key not in ours.formulas:
            continue
        counts["formulas"] += 1
        stored = ours.values.get(key)
        if stored is None and original.values.get(old) is not None and value is not None:
            counts["unknown"] += 1
        elif is_reproduced and not same(stored, value):
            faults.append(f"{key}: stored {stored!r}, recalculated {value!r}")
        elif not same(stored, original.values.get(old)):
            counts["new results"] += 1
    if trial.action == "delete rows":
        faults += sorted(recalculated.ranges ^ theirs.ranges)
    return faults, counts


def main(source: Path, step: int, folder: Path) -> None:
    verdicts, formulas = Counter[str](), Counter[str]()
    trials = []
    for path in sorted(source.resolve().glob("*.xlsx"))[::step]:
        try:
            trial = trial_of(path, folder)
        except ddc.InputError:
            trial = None
        if trial is None:
            verdicts["no table that formulas read"] += 1
            continue
        written = write_table(trial.table, Edits(dropped_rows=frozenset([trial.row])), ".xlsx")
        trial.path("ours").write_bytes(written.content)
        trial.notes = written.notes
        trials.append(trial)
    office.run([job for trial in trials for job in jobs_of(trial)], folder)
    for trial in trials:
        if not (trial.path("unchanged").exists() and trial.path("theirs").exists()):
            verdicts["LibreOffice cannot change the original"] += 1
            continue
        opens = trial.path("recalculated").exists()
        faults, counts = judged(trial) if opens else (["it does not open"], Counter())
        verdict = "wrong" if faults else "fell back" if trial.action == "empty" else "right"
        verdicts[verdict] += 1
        verdicts["of those, with unknown results"] += bool(counts["unknown"])
        formulas += counts
        where = f"{trial.table.sheet}!{trial.cells.reference}"
        print(f"{verdict:9} {trial.source.name} {where} {trial.action} {dict(counts)}", flush=True)
        for line in [*(note for note in trial.notes if note.startswith("Emptied")), *faults[:4]]:
            print(f"    {line}")
    print("Workbooks:", dict(verdicts))
    print("Cells:", dict(formulas))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 1, Path(temporary))
