"""The formulas that read one dropped row by itself, and the row that they can read instead."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.book import BookFormulas
from ddc.formats.formulas.deletion import Cut
from ddc.formats.formulas.dependencies import BookCell
from ddc.formats.formulas.dropping.chains import step_to_previous
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.references import references_in, respelt, with_areas
from ddc.workbook.table import Table
from ddc.workbook.writers.dropping.sheet_cells import SheetCells

_LEAST_DATED = 0.9  # the share of rows
_LEAST_IN_ORDER = 0.9  # the share of steps from date to date that go the same way
_SIGNS_OF_A_SUM = re.compile(r"(?:SUM\(|[+,() ])*", re.IGNORECASE)


class Fate(Enum):
    """What a formula reads once the row is dropped."""

    TWIN = auto()  # an equal row that stays
    END = auto()  # the row that is now the table's last, or first
    ONE_TERM_LESS = auto()  # an empty cell, in a sum that also adds up an equal row
    EMPTY = auto()


class Reader(NamedTuple):
    """A formula that depends on where one dropped line is."""

    holder: str  # what the user knows it as, such as Summary!B2
    line: int
    fate: Fate
    target: int | None = None  # the line that it reads instead
    where: BookCell | None = None


class Reference(NamedTuple):
    """An area that a formula reads, which is one row or one column."""

    where: BookCell
    formula: Formula
    area: Area


class TableReaders:
    """Decides for one table's dropped rows. All is said of rows, and holds for columns too."""

    def __init__(self, book: BookFormulas, table: Table, cut: Cut, cells: SheetCells) -> None:
        """The `cut` has the table's dropped lines, within its area."""
        self._book = book
        self._table = table
        self._sheet = table.sheet or ""
        self._cut = cut
        self._cells = cells
        self._own = cut.upright(cut.within)
        self._dropped = set(cut.lines)
        self._indexes: dict[int, dict[object, list[int]]] = {}

    def readers(self, references: Iterable[Reference]) -> Iterator[Reader]:
        """Judge those references to the table's sheet that read a dropped row alone."""
        by_line: dict[int, list[Reference]] = {}
        for reference in references:
            top, bottom, _, _ = self._cut.upright(reference.area)
            if top == bottom and reference.area.overlaps(self._cut.within):
                by_line.setdefault(top, []).append(reference)
        dropped = [(line, one) for line in self._cut.lines for one in by_line.get(line, ())]
        wishes = [self._wish(line, reference) for line, reference in dropped]
        # Formulas that read rows one by one, as an image of the table does, would count one twice.
        taken = {k for k, found in by_line.items() if not all(map(self._is_of_a_row, found))}
        sources = Counter(target for _, target in {(one.line, one.target) for one in wishes})
        stuck = {
            (one.where, one.line)
            for one in wishes
            if one.fate == Fate.EMPTY
            or (one.target is not None and (one.target in taken or sources[one.target] > 1))
        }
        for one in dict.fromkeys(wishes):
            is_stuck = (one.where, one.line) in stuck
            yield one._replace(fate=Fate.EMPTY, target=None) if is_stuck else one

    def moved(self, sheet: str, text: str, reader: Reader) -> str:
        """The text of a reader's formula on this sheet, with its target in place of its line."""

        def followed(reference: re.Match[str]) -> str:
            area = self._area_of(sheet, reference)
            if area is None or area[:2] != (reader.line, reader.line) or reader.target is None:
                return reference["area"]
            new = area._replace(top=reader.target, bottom=reader.target)
            return respelt(reference["area"], self._cut.upright(new))

        return with_areas(text, followed)

    def _wish(self, line: int, reference: Reference) -> Reader:
        """What would become of a reference, if no other formula read the table."""
        where, formula, area = reference
        read = self._cut.upright(area)
        holder = f"{where.sheet}!{Area.at(where.cell).reference}"
        reader = Reader(holder=holder, line=line, fate=Fate.EMPTY, where=where)
        stated = [self._area_of(where.sheet, one) for one in references_in(formula.in_cell)]
        twin = self._twin(line)
        if twin is not None and _is_plain_sum(formula.in_cell):
            in_twin = read._replace(top=twin, bottom=twin)
            if any(other and other.overlaps(in_twin) for other in stated):
                return reader._replace(fate=Fate.ONE_TERM_LESS)
        # A name, or a reference to several sheets, cannot be changed for this formula alone.
        can_move = read in stated and self._own.left <= read.left <= read.right <= self._own.right
        if not can_move or formula.is_array or self._is_of_a_row(reference):
            return reader
        places = range(read.left, read.right + 1)
        if (target := self._new_end(line, places)) is not None:
            fate = Fate.TWIN if self._are_twins(line, target) else Fate.END
        elif twin is not None and (abs(twin - line) == 1 or self._are_equal(line, twin, places)):
            fate, target = Fate.TWIN, twin
        else:
            return reader
        # SUM(B2:B10)+B11 would count row 10 twice.
        new = read._replace(top=target, bottom=target)
        if any(other and other.overlaps(new) and not other.overlaps(read) for other in stated):
            return reader
        return reader._replace(fate=fate, target=target)

    def _area_of(self, sheet: str, reference: re.Match[str]) -> Area | None:
        """The cells of a reference, upright, if they lie in the table and on no other sheet."""
        sheets = self._book.sheets_of(reference["sheets"]) if reference["sheets"] else [sheet]
        if not reference["area"] or sheets != [self._sheet]:
            return None
        area = Area.of(reference["area"])
        return self._cut.upright(area) if area.overlaps(self._cut.within) else None

    def _is_of_a_row(self, reference: Reference) -> bool:
        """Whether a formula is part of a data row: in the table, or beside the row it reads."""
        sheet, cell = reference.where
        line = cell[self._cut.of_columns]
        is_inside = Area.at(cell).overlaps(self._cut.within) and line in self._lines
        is_beside = line == self._cut.upright(reference.area).top
        return sheet == self._sheet and (is_inside or is_beside)

    @cached_property
    def _lines(self) -> dict[int, int]:
        """The position in the frame of each line of data, so of no total."""
        rows = enumerate(self._table.file_rows.tolist())
        return {line: row for row, line in rows if row not in self._table.left_out_rows}

    @cached_property
    def _kept(self) -> list[int]:
        return [line for line in self._lines if line not in self._dropped]

    def _cell(self, line: int, place: int) -> Cell:
        return Cell(place, line) if self._cut.of_columns else Cell(line, place)

    def _step(self, line: int, place: int) -> int:
        formula = self._cells.formulas.get(self._cell(line, place))
        return step_to_previous(formula, self._cut.of_columns) if formula else 0

    def _new_end(self, line: int, places: range) -> int | None:
        """The row that becomes the latest, if this one is the latest now.

        The last row of a price list is one product, for which no other can stand in.
        """
        if not self._kept:
            return None
        if line == next(reversed(self._lines)):
            end, step = self._kept[-1], -1
        elif line == next(iter(self._lines)):
            end, step = self._kept[0], 1
        else:
            return None
        is_running = all(self._is_running(line, end, place, step) for place in places)
        return end if is_running or step in self._steps_back_in_time else None

    def _is_running(self, line: int, end: int, place: int, step: int) -> bool:
        """Whether both rows go on from the row before, and alike. A net profit does so alone."""
        old = self._book.sheets.get(self._sheet, {})
        one, other = (old.get(self._cell(k, place)) for k in (line, end))
        is_run = one is not None and other is not None and one.relative == other.relative
        return is_run and self._step(line, place) == step

    @cached_property
    def _steps_back_in_time(self) -> set[int]:
        """-1 if a column's dates or years rise down the table, and 1 if they fall."""
        table = self._table
        rows = [self._lines[line] for line in self._kept]
        found = set()
        for j, role in enumerate(table.roles):
            if not role.numeric and (dates := table.columns[j].dates()):
                times = dates.days[rows]
            elif table.timeline and j in table.timeline.time:
                times = table.columns[j].numbers[rows]
            else:
                continue
            if np.isfinite(times).mean() < _LEAST_DATED:
                continue
            signs = np.sign(np.diff(times[np.isfinite(times)]))
            for step in (-1, 1):
                if (signs == -step).sum() > _LEAST_IN_ORDER * np.count_nonzero(signs):
                    found.add(step)
        return found

    def _twin(self, line: int) -> int | None:
        """The nearest row that stays, and has the same inputs."""
        value_at = self._cells.value_at
        for place in self._table.file_columns:
            cell = self._cell(line, place)
            if cell not in self._cells.formulas and (value := value_at(cell)) is not None:
                alike = self._kept_by_value(place).get(value, ())
                nearest_first = sorted(alike, key=lambda other: abs(other - line))
                return next((k for k in nearest_first if self._are_twins(line, k)), None)
        return None

    def _kept_by_value(self, place: int) -> dict[object, list[int]]:
        if place not in self._indexes:
            index = self._indexes[place] = {}
            for line in self._kept:
                index.setdefault(self._cells.value_at(self._cell(line, place)), []).append(line)
        return self._indexes[place]

    def _are_twins(self, line: int, other: int) -> bool:
        """Whether two rows are equal, but for formulas such as a running balance."""
        columns = self._table.file_columns
        places = (k for k in columns if not (self._step(line, k) or self._step(other, k)))
        return self._are_equal(line, other, places)

    def _are_equal(self, line: int, other: int, places: Iterable[int]) -> bool:
        value_at = self._cells.value_at
        return all(value_at(self._cell(line, k)) == value_at(self._cell(other, k)) for k in places)


def _is_plain_sum(text: str) -> bool:
    """Whether a formula only adds up cells, as B5+B6 and SUM(B2:B4,B6) do."""
    for reference in reversed([one for one in references_in(text) if one["area"]]):
        text = text[: reference.start()] + text[reference.end() :]
    return bool(_SIGNS_OF_A_SUM.fullmatch(text))
