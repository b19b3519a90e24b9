"""Write edits into the user's text file, delimited or aligned by spaces. Every other byte stays."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from ddc.errors import listing
from ddc.formats.addresses import Cell, address
from ddc.formats.text.delimited import TextFile
from ddc.formats.text.encoding import UTF8_FOR_EXCEL, sample_words, words_as_read
from ddc.formats.text.separator import ONE_COLUMN
from ddc.values.shapes import TEXT, matches
from ddc.workbook.layout.left_out.odd_rows import OddRow
from ddc.workbook.layout.names import lacks_first_name
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Edits, Written
from ddc.workbook.writers.mark_column import MARK_COLUMN, marks_to_add
from ddc.workbook.writers.records import FORMULA_START, as_plain_text, is_formula

_TO_ESCAPE = re.compile(r'"|\\(?=\\*(?:"|$))')

# Replace bytes start:end by the text.
_Patch = tuple[int, int, str]
_MISSING = "NA"


def patch_text(table: Table, file: TextFile, edits: Edits) -> Written:
    """The file's own bytes with the edits made, in its own encoding if that holds the new text."""
    patches = _Patcher(table, file, edits).patches()
    pieces = []
    at = 0
    for start, end, text in sorted(patches, key=lambda patch: patch[:2]):
        pieces += [file.text[at:start], text.encode()]
        at = max(at, end)
    encoding = file.encoding
    notes = _formula_warning(table)
    texts = {cell: new for cell, new in edits.new_values.items() if isinstance(new, str)}
    if unencodable := [cell for cell, text in texts.items() if not encoding.holds(text)]:
        notes.append(
            f"{encoding} lacks letters that the new text in {table.addresses(unencodable)} needs, "
            "so the file is saved as UTF-8."
        )
        if table.guessed_code_page:
            words = words_as_read(sample_words(table.source.content), encoding)
            notes.append(
                f"{encoding} was a guess, and the file now says {listing(words)}. If that looks "
                "wrong, choose the file's encoding and export it again."
            )
        encoding = UTF8_FOR_EXCEL
    content = encoding.encode(b"".join([*pieces, file.text[at:]]))
    return Written(content if patches else table.source.content, notes)


class _Patcher:
    def __init__(self, table: Table, file: TextFile, edits: Edits) -> None:
        self._table = table
        self._file = file
        self._edits = edits
        self._starts, self._ends, self._firsts = file.fields
        self._separator = file.separator
        if file.separator == ONE_COLUMN:
            self._separator = ";" if table.numbers.comma.any() else ","

    def patches(self) -> list[_Patch]:
        if self._separator == " ":
            return [*self._spaced(), *self._drops()]
        return [*self._delimited(), *self._drops(), *self._omissions()]

    def _lines(self) -> tuple[list[int], list[int]]:
        """The records of the header, and those of the data that stay. Comments are neither."""
        table = self._table
        header, records = table.rows_in_file(self._edits.dropped_rows)
        odd = {} if table.grid.transposed else table.left_out_rows
        kinds = {int(table.file_rows[row]): why for row, why in odd.items()}
        return header, [record for record in records if kinds.get(record) != OddRow.COMMENT]

    @cached_property
    def _omitted(self) -> dict[int, frozenset[int]]:
        """The positions of the columns that are left out, by record."""
        table, edits = self._table, self._edits
        positions = frozenset(table.file_columns[j] for j in edits.omitted_columns)
        positions |= {int(table.file_rows[i]) for i in edits.omitted_rows}
        if not positions:
            return {}
        header, records = self._lines()
        omitted = dict.fromkeys([*header, *records], positions)
        if header and self._lacks_first_name:
            omitted |= dict.fromkeys(header, frozenset(position - 1 for position in positions))
        return omitted

    @property
    def _lacks_first_name(self) -> bool:
        grid, layout = self._table.grid, self._table.layout
        return not grid.transposed and lacks_first_name(grid, layout, layout.header[0])

    def _omissions(self) -> Iterator[_Patch]:
        for record, positions in self._omitted.items():
            first = self._firsts[record]
            width = self._file.width(record)
            kept = next((k for k in range(width) if k not in positions), 0)
            for k in (k for k in positions if k < width):
                if k > kept:
                    yield self._ends[first + k - 1], self._ends[first + k], ""
                elif k < kept:
                    yield self._starts[first + k], self._starts[first + k + 1], ""

    def _new_texts(self) -> Iterator[tuple[Cell, str]]:
        for cell, value in self._edits.new_values.items():
            text = "" if value is None else self._table.column(cell.column).style.text(value)
            yield cell, as_plain_text(text) if isinstance(value, str) else text

    def _marks(self) -> dict[int, tuple[int, str]]:
        """The position and the text of each line's cell in the column of marks."""
        table = self._table
        marks = marks_to_add(self._table, self._edits)
        if not marks:
            return {}
        header, records = self._lines()
        position = max(map(self._file.width, [*header, *records]))
        found = {record: (position, marks.get(record, "")) for record in records}
        if header:
            name_position = position - 1 if self._lacks_first_name else position
            named = header[:1]
            if not table.grid.transposed:
                first = table.grid.row_texts(table.layout.header[0])
                repeats = _repeats(table)
                named += [r for r in repeats if r in found and repeats[r][1:] == first[1:]]
            found |= dict.fromkeys(header, (name_position, ""))
            found |= dict.fromkeys(named, (name_position, MARK_COLUMN))
        return found

    def _delimited(self) -> Iterator[_Patch]:
        table = self._table
        padded = cache(self._table.padded)
        tails = {record: dict([mark]) for record, mark in self._marks().items()}
        for cell, text in self._new_texts():
            record, position = table.file_cell(*cell)
            if position >= self._file.width(record):
                tails.setdefault(record, {})[position] = text
                continue
            # Spaces that the rest of its column lacks are a fault of the old text.
            is_stray = not table.roles[cell.column].numeric and cell.row in padded(cell.column)
            yield self._replacement(self._firsts[record] + position, text, not is_stray)
        for record, texts in tails.items():
            end = int(self._ends[self._firsts[record + 1] - 1])
            added = range(self._file.width(record), max(texts) + 1)
            cells = (texts.get(k, "") for k in added if k not in self._omitted.get(record, ()))
            yield end, end, "".join(self._separator + self._quoted(text) for text in cells)

    def _spaced(self) -> Iterator[_Patch]:
        table = self._table
        dropped = self._edits.dropped_rows
        new: dict[int, dict[int, str]] = {}
        for cell, text in self._new_texts():
            record, position = table.file_cell(*cell)
            new.setdefault(record, {})[position] = self._quoted(text or _MISSING)
        header, records = table.rows_in_file(dropped)
        # Under the names, a dash would be taken for a unit.
        bare = {*header, *_repeats(table)}
        marks = {
            record: (position, self._quoted(text or "-"))
            for record, (position, text) in self._marks().items()
            if text or record not in bare
        }
        if table.grid.transposed:
            labels = {0}
            gone = frozenset(table.file_rows[list(self._edits.absent_rows)].tolist())
            absent = dict.fromkeys([*header, *records], gone) if gone else {}
        else:
            columns = zip(table.file_columns, table.roles, strict=True)
            labels = {k for k, role in columns if not role.numeric}
            absent = self._omitted
        lines = _SpacedLines(file=self._file, new=new, labels=labels, dropped=absent)
        # Names with one space between them are known by their order, and not by their place.
        header = [
            record for record in header if record in absent or "  " in self._file.line_text(record)
        ]
        return lines.patches([*header, *records], marks)

    def _drops(self) -> Iterator[_Patch]:
        table = self._table
        for row in self._edits.dropped_rows:
            record, position = table.file_cell(row, 0)
            if not table.grid.transposed:
                yield self._line_start(record), self._line_start(record + 1), ""
            elif self._separator != " ":
                for record in table.grid.file_columns.tolist():
                    if position < self._file.width(record):
                        field = self._firsts[record] + position
                        yield self._ends[field - 1], self._ends[field], ""

    def _line_start(self, record: int) -> int:
        is_past = record + 1 == len(self._firsts)
        return len(self._file.text) if is_past else self._file.line(record)[0]

    def _replacement(self, field: int, text: str, keeps_spaces: bool) -> _Patch:
        start, end = int(self._starts[field]), int(self._ends[field])
        old = self._file.text[start:end].decode()
        old = old if keeps_spaces else old.strip(" ")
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

    def _quoted(self, text: str, always: bool = False) -> str:
        # Whoever opens the file may split it at other marks too.
        risky = self._separator + '"\r\n' + (";,\t" if any(c in text for c in "=@") else "")
        if not (always or any(mark in text for mark in risky)):
            return text
        if self._file.backslash_escapes:
            return '"' + _TO_ESCAPE.sub(r"\\\g<0>", text) + '"'
        return '"' + text.replace('"', '""') + '"'


def _repeats(table: Table) -> dict[int, list[str]]:
    """The cells of each line that repeats a row of the header."""
    odd = {} if table.grid.transposed else table.left_out_rows
    rows = (row for row, why in odd.items() if why == OddRow.REPEATED_HEADER)
    return {int(table.file_rows[row]): table.grid.row_texts(table.layout.rows[row]) for row in rows}


def _formula_warning(table: Table) -> list[str]:
    grid = table.grid
    is_risky = matches(grid.shapes.texts, FORMULA_START) & (grid.shapes.traits == TEXT)
    for code in np.flatnonzero(is_risky).tolist():
        is_risky[code] = is_formula(grid.shapes.texts[code].as_py())
    if not is_risky.any():
        return []
    cells = np.argwhere(is_risky[grid.shape_codes].T)
    first = address(*grid.file_cell(*cells[0]))
    count = "One cell" if len(cells) == 1 else f"{len(cells):,} cells"
    return [
        f"{count} of your file, the first in {first}, would run as a formula in a spreadsheet "
        "program. A text file keeps them as they are; an xlsx export stores them as plain text."
    ]


@dataclass
class _SpacedLines:
    """Rewrites lines. Where only its place tells a cell's column, a narrow column is widened."""

    file: TextFile
    new: Mapping[int, Mapping[int, str]]  # by record and position
    labels: Collection[int]  # the positions that are aligned on the left
    dropped: Mapping[int, Collection[int]]  # the positions that go, by record
    _widening: dict[int, int] = field(default_factory=dict)  # the spaces to add before a position

    def __post_init__(self) -> None:
        if self.file.bands is None:
            return
        starts, ends = (edges.tolist() for edges in self.file.bands)
        longest: dict[int, int] = {}
        for k, text in (cell for line in self.new.values() for cell in line.items()):
            longest[k] = max(longest.get(k, 0), len(text))
        for k, length in longest.items():
            is_label = k in self.labels
            first = starts[k] if is_label else ends[k - 1] + 1 if k else 0
            if (lacking := length - (ends[k] - first)) > 0:
                before = k + 1 if is_label else k
                self._widening[before] = self._widening.get(before, 0) + lacking

    def patches(
        self, records: Collection[int], marks: Mapping[int, tuple[int, str]]
    ) -> Iterator[_Patch]:
        """`records` are the table's lines, and `marks` a last cell for some, with its position."""
        changed = {*self.new, *self.dropped, *(records if self._widening else ())}
        lines = {record: self._rewritten(record) for record in changed}
        for record, (position, _) in marks.items():
            line = lines[record] if record in lines else self.file.line_text(record)
            filled = max(self.file.width(record), max(self.new.get(record, [-1])) + 1)
            lines[record] = line + f" {_MISSING}" * (position - filled)
        lengths = [len(lines[record]) for record in marks]
        is_padded = self.file.bands is not None or any("  " in lines[record] for record in marks)
        widest = max(lengths, default=0) if is_padded or len({*lengths[1:]}) == 1 else 0
        for record, line in lines.items():
            mark = marks.get(record)
            yield *self.file.line(record), f"{line.ljust(widest)} {mark[1]}" if mark else line

    def _rewritten(self, record: int) -> str:
        old = self.file.line_text(record)
        new = self.new.get(record, {})
        bands = self.file.bands
        line = ""
        at = 0
        shift = 0
        for k, (left, right) in enumerate(self.file.cells_of(record)):
            gap = old[at:left]
            shift += self._widening.get(k, 0)
            if k in self.dropped.get(record, ()):
                shift -= right - at if bands is None else int(bands.ends[k] - bands.ends[k - 1])
            elif k in new:
                start = self._start(k, left, right, len(new[k])) + shift
                line = (f"{line} " if line else "").ljust(start) + new[k]
                shift = len(line) - right if bands is None else shift
            elif left < right:
                # A tab, or the mark of a comment, stays as it is.
                if gap.strip(" "):
                    line += gap
                elif gap and line:
                    line += " "
                line = line.ljust(left + shift) + old[left:right]
            at = right if left < right else at
        width = self.file.width(record)
        beyond = (new.get(k, _MISSING) for k in range(width, max(new, default=-1) + 1))
        return " ".join([line, *beyond])

    def _start(self, k: int, left: int, right: int, length: int) -> int:
        """Where a new text begins: flush with the old one, if it has room there."""
        bands = self.file.bands
        is_label = k in self.labels
        if bands is None:
            return left if is_label else right - length
        if is_label:
            return int(bands.starts[k])
        has_room = left < right and right - length > (bands.ends[k - 1] if k else -1)
        return (right if has_room else int(bands.ends[k])) - length
