"""A text file with only the chosen cells changed: every other byte stays."""

from collections import Counter
from collections.abc import Iterator
from functools import cache

import numpy as np

from ddc.tables.cells.grid import address
from ddc.tables.cells.shapes import TEXT, matches
from ddc.tables.layout.names import lacks_first_name
from ddc.tables.readers.delimited import TextFile
from ddc.tables.readers.encoding import UTF8_FOR_EXCEL
from ddc.tables.readers.separator import ONE_COLUMN
from ddc.tables.table import Table
from ddc.tables.writers.column_style import style_of
from ddc.tables.writers.edits import Edits, Written
from ddc.tables.writers.mark_column import MARK_COLUMN, marks_to_add
from ddc.tables.writers.records import FORMULA_START, as_plain_text, is_formula

# Replace bytes start:end by the text.
_Patch = tuple[int, int, str]


def patch_text(table: Table, file: TextFile, edits: Edits) -> Written:
    patches = _Patcher(table, file, edits).patches()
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
        self._marks = marks_to_add(table, edits)
        # The new texts past the end of each line, by their position.
        self._tails: dict[int, dict[int, str]] = {}
        self._growth: Counter[int] = Counter()  # of each aligned line, in characters

    def patches(self) -> list[_Patch]:
        inside = [*self._changes()]
        self._add_marks()
        tails = self._tails_in_columns() if self._aligned else self._tails_in_turn()
        return [*inside, *tails, *self._drops()]

    def _changes(self) -> Iterator[_Patch]:
        table, values, padded = self._table, self._edits.new_values, cache(self._table.padded)
        for cell in sorted(values, key=lambda cell: table.file_cell(*cell)):
            (record, position), value = table.file_cell(*cell), values[cell]
            text = "" if value is None else style_of(table, cell.column).text(value)
            text = as_plain_text(text) if isinstance(value, str) else text
            if position >= self._filled_width(record):
                self._tails.setdefault(record, {})[position] = text
                continue
            # Spaces that the rest of its column lacks are a fault of the old text.
            is_stray = not table.roles[cell.column].numeric and cell.row in padded(cell.column)
            start, end, new = self._replacement(self._firsts[record] + position, text, not is_stray)
            self._growth[record] += len(new) - len(self._file.text[start:end].decode())
            yield start, end, new

    def _add_marks(self) -> None:
        table = self._table
        marks = self._marks
        if not marks:
            return
        header, records = table.rows_in_file(self._edits.dropped_rows)
        position = max(self._width(record) for record in [*header, *records])
        for record in header:
            name = MARK_COLUMN if record == header[0] else ""
            short = lacks_first_name(table.grid, table.layout, table.layout.header[0])
            self._tails.setdefault(record, {})[position - short] = name
        for record in records:
            self._tails.setdefault(record, {})[position] = marks.get(record, "")

    def _drops(self) -> Iterator[_Patch]:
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

    def _filled_width(self, record: int) -> int:
        """Without the blank cells at the end of an aligned line, which have no place in it yet."""
        first, width = self._firsts[record], self._width(record)
        while self._file.column_ends is not None and width:
            if self._starts[first + width - 1] < self._ends[first + width - 1]:
                break
            width -= 1
        return width

    def _line_start(self, record: int) -> int:
        is_past = record + 1 == len(self._firsts)
        return len(self._file.text) if is_past else self._file.line(record)[0]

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
        text = self._quoted(text)
        lead = " " * bool(source[max(start - 1, 0) : start].strip())
        trail = " " * source[end : end + 1].isalnum()
        return start, end, (lead + text).rjust(end - start) + trail

    def _tails_in_turn(self) -> Iterator[_Patch]:
        """Write past the end of each line, with separators for any cells between."""
        for record, texts in self._tails.items():
            end = int(self._ends[self._firsts[record + 1] - 1])
            cells = (texts.get(k, "") for k in range(self._width(record), max(texts) + 1))
            yield end, end, "".join(self._separator + self._quoted(text) for text in cells)

    def _tails_in_columns(self) -> Iterator[_Patch]:
        """Write each value under its column, and the marks under one another."""
        file, column_ends = self._file, self._file.column_ends
        lengths = {r: len(file.line_text(r)) + self._growth[r] for r in self._tails}
        values, marks = dict.fromkeys(self._tails, ""), {}
        for record, texts in self._tails.items():
            last = max(texts)
            if self._marks:
                marks[record] = " " + self._quoted(texts[last] or "-")
            for k in range(self._filled_width(record), last + (not self._marks)):
                text = " " + self._quoted(texts.get(k) or "NA")
                if column_ends is not None:
                    room = column_ends[k] - lengths[record] - len(values[record])
                    text = text.rjust(room) if texts.get(k) else ""
                values[record] += text
        widest = max((lengths[r] + len(values[r]) for r in values), default=0)
        for record, text in values.items():
            if record in marks:
                room = 0 if column_ends is None else widest - lengths[record]
                text = text.ljust(room) + marks[record]
            end = file.line(record)[1]
            yield end, end, text

    def _quoted(self, text: str, always: bool = False) -> str:
        # Whoever opens the file may split it at other marks too.
        risky = self._separator + '"\r\n' + (";,\t" if any(c in text for c in "=@") else "")
        if always or any(mark in text for mark in risky):
            return '"' + text.replace('"', '\\"' if self._file.doubled else '""') + '"'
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
