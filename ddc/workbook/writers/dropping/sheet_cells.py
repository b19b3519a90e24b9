"""The cells of a sheet that loses rows, as they are once the other edits are made."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ddc.formats.addresses import WHOLE_SHEET, Area, Cell
from ddc.formats.formulas.book import BookFormulas
from ddc.formats.formulas.deletion import Cut
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.recalculating.changes import Value
from ddc.formats.formulas.references import references_in
from ddc.formats.grid import Grid
from ddc.formats.plain_numbers import BLANK, STORED
from ddc.formats.xlsx.serials import Timed, serial_of
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Part

_SAMPLE = 200
_MOST_ROWS = 0.75  # headers, headings and totals need not be filled


class SheetCells:
    """Says what a sheet's file cells hold, and which of them its dropped rows take along."""

    def __init__(
        self, parts: Sequence[Part], formulas: dict[Cell, Formula], book: BookFormulas
    ) -> None:
        """The parts are the tables of this sheet."""
        self._parts = parts
        self.formulas = formulas
        self._book = book
        table = parts[0][0]
        self.grid: Grid = table.unswapped[0] if table.unswapped else table.grid
        self._new = {
            table.file_cell(*cell): value
            for table, edits in parts
            for cell, value in edits.new_values.items()
        }

    def value_at(self, cell: Cell) -> Value | None:
        """A cell's number, text or truth. A date is its serial number."""
        grid = self.grid
        if cell in self._new and cell not in self.formulas:
            new = self._new[cell]
            return new if isinstance(new, str | None) else float(new)
        if isinstance(typed := grid.typed.get(cell), bool):
            return typed
        if (
            isinstance(typed, Timed)
            and (serial := serial_of(typed, self._book.from_1904)) is not None
        ):
            return float(serial)
        i, j = self._indices[0].get(cell.row), self._indices[1].get(cell.column)
        if i is None or j is None or grid.codes[j, i] == BLANK:
            return None
        if grid.codes[j, i] == STORED:
            return float(grid.values[j, i])
        return str(grid.take_text(grid.flat(np.array([j]), i))[0].as_py())

    def filled(self, line: int, of_columns: bool) -> set[Cell]:
        """The cells of a row or a column that hold a value or a formula."""
        grid = self.grid
        cells = set(self._formulas_and_edits[of_columns].get(line, ()))
        if (k := self._indices[of_columns].get(line)) is None:
            return cells
        if of_columns:
            return cells | {Cell(i, line) for i in grid.file_rows[grid.codes[k] != BLANK].tolist()}
        columns = grid.file_columns[grid.codes[:, k] != BLANK]
        return cells | {Cell(line, j) for j in columns.tolist()}

    def cuts(self) -> list[Cut]:
        """Whole rows go if they hold nothing else. Otherwise each table closes up by itself."""
        dropping = [(table, edits) for table, edits in self._parts if edits.dropped_rows]
        own = [
            self._without_side_note(table, cut_of(table, edits.dropped_rows))
            for table, edits in dropping
        ]
        for table, _ in dropping if any(map(self._has_neighbour, own)) else ():
            own = self._with_formulas_beside(table, own)
        if len({cut.of_columns for cut in own}) != 1 or any(map(self._has_neighbour, own)):
            return own
        lines = sorted({line for cut in own for line in cut.lines})
        return [Cut(lines=lines, within=WHOLE_SHEET, of_columns=own[0].of_columns)]

    def _without_side_note(self, table: Table, cut: Cut) -> Cut:
        """Narrow a cut where a few sums past a gap were read as the table's last columns."""
        places = table.file_columns
        gaps = np.flatnonzero(np.diff(places) > 1).tolist()
        if not gaps:
            return cut
        lines = set(table.file_rows.tolist())
        beyond = (self.filled(place, not cut.of_columns) for place in places[gaps[-1] + 1 :])
        cells = [cell for filled in beyond for cell in filled if cell[cut.of_columns] in lines]
        is_short = 2 * len({cell[cut.of_columns] for cell in cells}) < len(lines)
        formulas = [self.formulas[cell] for cell in cells if cell in self.formulas]
        if not (is_short and formulas) or any(
            self._reads_own_line(cut, one.cell) for one in formulas
        ):
            return cut
        own = cut.upright(cut.within)._replace(right=places[gaps[-1]])
        return replace(cut, within=cut.upright(own))

    def _with_formulas_beside(self, table: Table, cuts: list[Cut]) -> list[Cut]:
        """Widen a table's cut over the columns beside it that only compute from its rows."""
        cut = next((one for one in cuts if one.within == table.area), None)
        if cut is None:  # it is part of a wider one by now
            return cuts
        own = cut.upright(cut.within)
        lines = set(np.delete(table.file_rows, list(table.left_out_rows)).tolist())
        places = sorted(
            {*self._indices[not cut.of_columns], *self._formulas_and_edits[not cut.of_columns]}
        )
        for side in (
            [k for k in places if k > own.right],
            [k for k in places if k < own.left][::-1],
        ):
            for place in side:
                filled = self.filled(place, not cut.of_columns)
                cells = [cell for cell in filled if cell[cut.of_columns] in lines]
                wider = own._replace(left=min(own.left, place), right=max(own.right, place))
                if not all(self._computes_from(cut, wider, cell) for cell in cells):
                    break
                if cells:
                    own = wider
        within = cut.upright(own)
        inside = [one for one in cuts if one.within.overlaps(within)]
        for one in inside:
            top, bottom, left, right = cut.upright(one.within)
            fits = (
                own.top <= top and bottom <= own.bottom and own.left <= left and right <= own.right
            )
            if not fits or one.of_columns != cut.of_columns:
                return cuts
        joined = replace(cut, lines=sorted({k for one in inside for k in one.lines}), within=within)
        return [joined if one is cut else one for one in cuts if one is cut or one not in inside]

    def _computes_from(self, cut: Cut, own: Area, cell: Cell) -> bool:
        """Whether a cell has a formula that reads its own row, and that only within `own`."""
        if (formula := self.formulas.get(cell)) is None:
            return False
        sheet, line = self._parts[0][0].sheet or "", cell[cut.of_columns]
        areas = (cut.upright(a) for name, a in self._book.reads(sheet, formula) if name == sheet)
        # A cell with $, such as a rate, may lie in this row by chance.
        fixed = {cut.upright(area) for _, area in self._book.reads(sheet, formula.moved_by(1, 1))}
        in_row = [area for area in areas if area[:2] == (line, line) and area not in fixed]
        return bool(in_row) and all(own.left <= a.left and a.right <= own.right for a in in_row)

    def continuation(self, cut: Cut) -> Area | None:
        """A column beside a table that may belong to the same rows, though a gap parts them.

        Of two such blocks the second starts with measurements, where a table has names or numbers
        in order.
        """
        own = cut.upright(cut.within)
        step = max((own.bottom - own.top) // _SAMPLE, 1)
        lines = range(own.top, own.bottom + 1, step)
        counts = Counter(place for line in lines for place in self._beside(cut, line))
        full = [place for place, n in counts.items() if n >= _MOST_ROWS * len(lines)]
        before = max((place for place in full if place < own.left), default=None)
        after = min((place for place in full if place > own.right), default=None)
        for place, first in ((before, own.left), (after, after)):
            if place is None or first is None:
                continue
            cells = (Cell(first, k) if cut.of_columns else Cell(k, first) for k in lines[1:])
            numbers = [value for value in map(self.value_at, cells) if isinstance(value, float)]
            is_in_order = sorted(numbers) in (numbers, numbers[::-1])
            if 2 * len(numbers) > len(lines) and not is_in_order:
                return cut.upright(own._replace(left=place, right=place))
        return None

    def _has_neighbour(self, cut: Cut) -> bool:
        """Whether one of a table's dropped rows also runs through something else."""
        own = cut.upright(cut.within)
        for declared in self.grid.declared.tables:
            other = cut.upright(declared.area)
            crossing = cut.upright(own._replace(top=other.top, bottom=other.bottom))
            if not other.overlaps(own) and cut.lines_in(crossing):
                return True
        for line in cut.lines:
            before, here, after = (set(self._beside(cut, line + k)) for k in (-1, 0, 1))
            # The neighbour's row may be empty, and still be one of its rows.
            if here or before & after:
                return True
        return False

    def _beside(self, cut: Cut, line: int) -> Iterator[int]:
        """Where a row has content outside the table, other than formulas on that very row."""
        own = cut.upright(cut.within)
        for cell in self.filled(line, cut.of_columns):
            place = cell[not cut.of_columns]
            if not (own.left <= place <= own.right or self._reads_own_line(cut, cell)):
                yield place

    def _reads_own_line(self, cut: Cut, cell: Cell) -> bool:
        text = formula.in_cell if (formula := self.formulas.get(cell)) else ""
        areas = (r["area"] for r in references_in(text) if r["area"] and not r["sheets"])
        line = cell[cut.of_columns]
        return any(cut.upright(Area.of(area))[:2] == (line, line) for area in areas)

    @cached_property
    def _indices(self) -> list[dict[int, int]]:
        """The grid's index of each file row, and of each file column."""
        places = self.grid.file_rows, self.grid.file_columns
        return [{place: k for k, place in enumerate(lines.tolist())} for lines in places]

    @cached_property
    def _formulas_and_edits(self) -> list[dict[int, list[Cell]]]:
        """The cells that the grid may have as empty, by their row and by their column."""
        by_line: list[dict[int, list[Cell]]] = [{}, {}]
        for cell in (*self.formulas, *self._new):
            for cells, line in zip(by_line, cell, strict=True):
                cells.setdefault(line, []).append(cell)
        return by_line


def cut_of(table: Table, dropped: frozenset[int]) -> Cut:
    """The cut of these rows of the frame, within the table's own area."""
    lines = table.file_rows[sorted(dropped)].tolist()
    return Cut(lines=lines, within=table.area, of_columns=table.grid.transposed)
