"""A text file with only the chosen cells changed: every other byte stays."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ddc.tables.cells.grid import address
from ddc.tables.cells.shapes import TEXT, matches
from ddc.tables.layout.names import lacks_first_name
from ddc.tables.readers.delimited import ONE_COLUMN, TextFile
from ddc.tables.readers.encoding import UTF8_FOR_EXCEL
from ddc.tables.table import Table
from ddc.tables.writers.column_style import style_of
from ddc.tables.writers.edits import Edits, Written
from ddc.tables.writers.mark_column import MARK_COLUMN, marks_to_add
from ddc.tables.writers.records import FORMULA_START, as_plain_text, is_formula

# Replace bytes start:end by the text.
_Patch = tuple[int, int, str]


def patch_text(table: Table, file: TextFile, edits: Edits) -> Written:
    patcher = _Patcher(table, file, edits)
    patches = [*patcher.changes(), *patcher.marks(), *patcher.drops()]
    pieces, at = [], 0
    for start, end, text in sorted(patches, key=lambda patch: patch[:2]):
        pieces += [file.text[at:start], text.encode()]
        at = max(at, end)
    encoding, notes = file.encoding, _formula_warning(table)
    texts = {cell: new for cell, new in edits.new_values.items() if isinstance(new, str)}
    if foreign := [cell for cell, text in texts.items() if not encoding.holds(text)]:
        notes.append(
            f"{encoding} lacks letters that the new text in {table.addresses(foreign)} needs, so "
            "the file is saved as UTF-8."
        )
        encoding = UTF8_FOR_EXCEL
    content = encoding.encode(b"".join([*pieces, file.text[at:]]))
    return Written(content if patches else table.source.content, notes)


class _Patcher:
    def __init__(self, table: Table, file: TextFile, edits: Edits) -> None:
        self._table, self._file, self._edits = table, file, edits
        self._starts, self._ends, self._firsts = file.fields
        self._aligned = file.separator == " "
        self._separator = file.separator
        if file.separator == ONE_COLUMN:
            self._separator = ";" if table.numbers.comma.any() else ","
        self._padded_to: dict[int, int] = {}

    def changes(self) -> Iterator[_Patch]:
        table, values, padded = self._table, self._edits.new_values, cache(self._table.padded)
        for cell in sorted(values, key=lambda cell: table.file_cell(*cell)):
            (record, position), value = table.file_cell(*cell), values[cell]
            text = "" if value is None else style_of(table, cell.column).text(value)
            text = as_plain_text(text) if isinstance(value, str) else text
            if position < self._width(record):
                # Spaces that the rest of its column lacks are a fault of the old text.
                is_stray = not table.roles[cell.column].numeric and cell.row in padded(cell.column)
                yield self._replacement(self._firsts[record] + position, text, not is_stray)
            else:
                yield self._appended(record, position, text)

    def marks(self) -> Iterator[_Patch]:
        table = self._table
        marks = marks_to_add(table, self._edits)
        if not marks:
            return
        header, records = table.rows_in_file(self._edits.dropped_rows)
        position = max(self._width(record) for record in [*header, *records])
        for record in header:
            name = MARK_COLUMN if record == header[0] else ""
            short = lacks_first_name(table.grid, table.layout, table.layout.header[0])
            yield self._appended(record, position - short, name)
        for record in records:
            yield self._appended(record, position, marks.get(record, ""))

    def drops(self) -> Iterator[_Patch]:
        table = self._table
        for row in self._edits.dropped_rows:
            record, position = table.file_cell(row, 0)
            if not table.grid.transposed:
                yield self._line_start(record), self._line_start(record + 1), ""
                continue
            for record in table.grid.file_columns.tolist():
                if position < self._width(record):
                    field = self._firsts[record] + position
                    yield self._ends[field - 1], self._ends[field], ""

    def _width(self, record: int) -> int:
        return int(self._firsts[record + 1] - self._firsts[record])

    def _line_start(self, record: int) -> int:
        text = self._file.text
        if record + 1 == len(self._firsts):
            return len(text)
        start = int(self._starts[self._firsts[record]])
        while self._aligned and start and text[start - 1] in b" \t":
            start -= 1
        return start

    def _replacement(self, field: int, text: str, keeps_spaces: bool) -> _Patch:
        start, end = int(self._starts[field]), int(self._ends[field])
        old = self._file.text[start:end].decode()
        old = old if keeps_spaces else old.strip(" ")
        if self._aligned:
            return self._aligned_replacement(start, end, text or "NA")
        lead = old[: len(old) - len(old.lstrip(" "))] if old.strip() else ""
        trail = old[len(old.rstrip(" ")) :] if old.strip() else ""
        # Quotes that only guarded a separator, as in "1,234", go with it.
        quote = old.strip().startswith('"') and (self._separator not in old or self._quotes_all)
        if self._file.separator == ONE_COLUMN:
            return start, end, f'"{text}"' if quote or not text else text
        return start, end, lead + self._quoted(text, quote) + trail

    @property
    def _quotes_all(self) -> bool:
        record = self._table.file_cell(0, 0).row
        starts = self._starts[self._firsts[record] : self._firsts[record + 1]][:20]
        return all(self._file.text[start : start + 1] == b'"' for start in starts)

    def _aligned_replacement(self, start: int, end: int, text: str) -> _Patch:
        """Keep the right edge of the column, and a space on each side."""
        source = self._file.text
        if start == end:
            ends_line = source[end : end + 1] in (b"", b"\r", b"\n")
            if source[end : end + len(text) + 1].strip(b" ") == b"" and not ends_line:
                end = min(end + len(text), len(source))
            lead = "" if start == 0 or source[start - 1 : start].isspace() else " "
            return start, end, lead + text + ("" if source[end : end + 1].isspace() else " ")
        while end - start < len(text) and source[start - 2 : start] == b"  ":
            start -= 1
        return start, end, self._quoted(text).rjust(end - start)

    def _appended(self, record: int, position: int, text: str) -> _Patch:
        """Write past the end of a line, with separators for any cells between."""
        end = int(self._ends[self._firsts[record + 1] - 1])
        missing = position + 1 - self._padded_to.get(record, self._width(record))
        self._padded_to[record] = position + 1
        if self._aligned:
            return end, end, " NA" * (missing - 1) + " " + self._quoted(text or "-")
        return end, end, self._separator * missing + self._quoted(text)

    def _quoted(self, text: str, always: bool = False) -> str:
        # Whoever opens the file may split it at other marks too.
        risky = self._separator + '"\r\n' + (";,\t" if any(c in text for c in "=@") else "")
        if always or any(mark in text for mark in risky):
            return '"' + text.replace('"', '""') + '"'
        return text


def _formula_warning(table: Table) -> list[str]:
    grid = table.grid
    suspect = matches(grid.shapes.texts, FORMULA_START) & (grid.shapes.traits == TEXT)
    for code in np.flatnonzero(suspect).tolist():
        suspect[code] = is_formula(grid.shapes.texts[code].as_py())
    if not suspect.any():
        return []
    cells = np.argwhere(suspect[grid.shape_codes].T)
    first = address(*grid.file_cell(*cells[0]))
    count = "One cell" if len(cells) == 1 else f"{len(cells):,} cells"
    return [
        f"{count} of your file, the first in {first}, would run as a formula in a spreadsheet "
        "program. A text file keeps them as they are; an xlsx export stores them as plain text."
    ]
