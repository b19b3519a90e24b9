"""Linking a run of formulas, such as a running balance, past the rows that it loses.

A spreadsheet program would put #REF! there. All is said of rows here, and holds for columns too.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.deletion import Cut
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.references import (
    fixed_lines,
    references_in,
    respelt,
    sheet_names,
    with_areas,
)
from ddc.values.notation import exact_text

# The number, text or truth that a file cell holds. A date is its serial number.
ValueAt = Callable[[Cell], float | str | bool | None]
_PLUS_ONE = re.compile(r"\+?\$?[A-Z]+\$?\d+ *\+ *1|1 *\+ *\$?[A-Z]+\$?\d+", re.IGNORECASE)


class Relinked(NamedTuple):
    """A cell's new formula, in the addresses from before the deletion. None empties the cell."""

    cell: Cell
    text: str | None
    takes_value: bool = False  # it holds what a dropped cell held, in place of the reference


def step_to_previous(formula: Formula, of_columns: bool) -> int:
    """-1 if a formula goes on from the row above, as a balance does; 1 if from below; else 0."""
    row = formula.cell[of_columns]
    for reference in references_in(formula.in_cell):
        if (text := reference["area"]) and not reference["sheets"]:
            top, bottom, _, _ = Area.of(text).transposed if of_columns else Area.of(text)
            fixed = fixed_lines(text, of_columns)
            if top < row and row - bottom in (0, 1) and bottom not in fixed:
                return -1
            if bottom > row and top - row in (0, 1) and top not in fixed:
                return 1
    return 0


class Chains:
    """The formulas of a sheet that read the row next to their own, where a cut takes that row."""

    def __init__(
        self, sheet: str, formulas: Mapping[Cell, Formula], cut: Cut, value_at: ValueAt
    ) -> None:
        self._sheet = sheet.casefold()
        self._formulas = formulas
        self._cut = cut
        self._value_at = value_at

    def relinked(self) -> Iterator[Relinked]:
        """Yield the new formula of each such cell."""
        # By a row next to a gap: the direction of the gap, and its far end.
        gaps: dict[int, dict[int, int]] = {}
        for _, run in groupby(enumerate(self._cut.lines), lambda pair: pair[1] - pair[0]):
            lines = [line for _, line in run]
            gaps.setdefault(lines[-1] + 1, {})[-1] = lines[0]
            gaps.setdefault(lines[0] - 1, {})[1] = lines[-1]
        gone = {cell for cell in self._formulas if self._cut.lines_in(Area.at(cell))}
        balances = {cell: link for cell in gone if (link := self._balance_before(cell))}
        columns = {self._in_row(cell, 0) for cell in balances}
        for cell, formula in self._formulas.items():
            beside = gaps.get(self._row(cell), {})
            may_be_linked = beside or self._in_row(cell, 0) in columns
            if cell in gone or not (may_be_linked and self._cut.within.overlaps(formula.fills)):
                continue
            new = Relinked(cell, formula.in_cell)
            if beside and self._in_run(formula):
                for step, far_row in beside.items():
                    new = self._past_gap(new, step, far_row)
            elif (link := self._balance_before(cell)) and link in balances:
                new = self._past_balances(new, link, balances)
            if new.text != formula.in_cell:
                yield new

    def _balance_before(self, cell: Cell) -> Cell | None:
        """The one other cell of its column that a formula reads besides cells of its own row."""
        formula, row = self._formulas[cell], self._row(cell)
        read = {self._cut.upright(area) for area in self._rows_read(formula.in_cell)}
        others = [area for area in read if self._row(Cell(area.top, area.left)) != row]
        if formula.is_array or len(others) != 1 or len(read) == 1 or not others[0].is_one_cell:
            return None
        link = Cell(others[0].top, others[0].left)
        return link if self._in_row(link, row) == cell else None

    def _past_balances(self, old: Relinked, link: Cell, balances: Mapping[Cell, Cell]) -> Relinked:
        """Follow a balance that is no run: it skips rows, or adds in one and takes in the next."""
        target, is_above = link, link < old.cell
        while target in balances and (balances[target] < target) == is_above:
            target = balances[target]
        return self._with_rows(old, {self._cut.upright(Area.at(link)): self._row(target)})

    def _row(self, cell: Cell) -> int:
        return cell.column if self._cut.of_columns else cell.row

    def _in_row(self, cell: Cell, row: int) -> Cell:
        return Cell(cell.row, row) if self._cut.of_columns else Cell(row, cell.column)

    def _in_run(self, formula: Formula) -> bool:
        """Whether a neighbour has the same formula, and that reads no row but the next ones."""
        row = self._row(formula.cell)
        if formula.is_array or any(abs(a.top - row) > 1 for a in self._rows_read(formula.in_cell)):
            return False
        neighbours = (self._formulas.get(self._in_row(formula.cell, row + k)) for k in (-1, 1))
        return any(other and other.relative == formula.relative for other in neighbours)

    def _row_read(self, reference: re.Match[str]) -> Area | None:
        """The cells of a reference, upright, if they lie in one row of the sheet that has no $."""
        text, sheets = reference["area"], reference["sheets"]
        if not text or (sheets and [n.casefold() for n in sheet_names(sheets)] != [self._sheet]):
            return None
        area = self._cut.upright(Area.of(text))
        is_fixed = fixed_lines(text, self._cut.of_columns)
        return area if area.top == area.bottom and not is_fixed else None

    def _rows_read(self, text: str) -> list[Area]:
        return list(filter(None, map(self._row_read, references_in(text))))

    def _inputs(self, text: str, row: int) -> set[tuple[int, int]]:
        """The columns that a formula reads in this row."""
        return {(area.left, area.right) for area in self._rows_read(text) if area.top == row}

    def _past_gap(self, old: Relinked, step: int, far_row: int) -> Relinked:
        """Link a formula past the gap that starts one `step` from it, and ends in `far_row`."""
        cell, text = old.cell, old.text or ""
        row = self._row(cell)
        links = [
            area
            for area in self._rows_read(text)
            if area.top == row + step and self._cut.lines_in(self._cut.upright(area))
        ]
        if not links:
            return old
        inputs = self._inputs(text, row)
        previous = self._cut.upright(Area.at(self._in_row(cell, row + step)))
        far_cell = self._in_row(cell, far_row)
        far = self._formulas.get(far_cell)
        if not inputs and set(links) == {previous} and not self._numbers_rows(cell, text, step):
            # Years and dates that count on from the row before belong to their rows, and stay.
            if far and far_row == row + step:
                return self._with_texts(old, {previous: f"({far.in_cell})"})
            return self._with_values(old, links, row + step)
        if far is None:
            beyond = self._formulas.get(self._in_row(cell, far_row + step))
            if beyond and self._inputs(beyond.in_cell, far_row + step) == inputs:
                return self._with_rows(old, dict.fromkeys(links, far_row + step))
            if previous in links or isinstance(self._value_at(far_cell), float):
                return self._with_values(old, links, far_row)
            # A change from the row before has no value in the first row, which this now is.
            return Relinked(cell, None)
        if rows := self._rows_linked(far, links, step):
            return self._with_rows(old, rows)
        # The gap holds the run's first formula, which reads no row before it.
        if self._inputs(far.in_cell, far_row) == inputs:
            own = [area for area in self._rows_read(far.in_cell) if area.top == far_row]
            return self._with_rows(old._replace(text=far.in_cell), dict.fromkeys(own, row))
        if set(links) == {previous} and not self._inputs(far.in_cell, far_row):
            return self._with_texts(old, {previous: f"({far.in_cell})"})
        return self._with_values(old, links, far_row) if previous in links else old

    def _numbers_rows(self, cell: Cell, text: str, step: int) -> bool:
        """Whether a formula counts 1, 2, 3 down the table."""
        row = self._row(cell)
        before = self._value_at(self._in_row(cell, row + step))
        is_small = isinstance(before, float) and 0 < before <= row
        return is_small and bool(_PLUS_ONE.fullmatch(text))

    def _rows_linked(self, far: Formula, links: list[Area], step: int) -> dict[Area, int]:
        """For each link, the row that the gap's last formula reads in its place; or nothing."""
        far_row = self._row(far.cell)
        beyond = [area for area in self._rows_read(far.in_cell) if (area.top - far_row) * step > 0]
        beyond.sort(key=lambda area: -abs(area.top - far_row))
        nearest = {(area.left, area.right): area.top for area in beyond}
        if any((link.left, link.right) not in nearest for link in links):
            return {}
        return {link: nearest[link.left, link.right] for link in links}

    def _with_rows(self, old: Relinked, rows: Mapping[Area, int]) -> Relinked:
        def moved(reference: re.Match[str]) -> str:
            area = self._row_read(reference)
            if area is None or area not in rows:
                return reference["area"]
            new = area._replace(top=rows[area], bottom=rows[area])
            return respelt(reference["area"], self._cut.upright(new))

        return old._replace(text=with_areas(old.text or "", moved))

    def _with_values(self, old: Relinked, links: list[Area], row: int) -> Relinked:
        """Put the numbers of this row in place of the links, if it has a number for each."""
        texts = {}
        for link in links:
            source = self._cut.upright(link._replace(top=row, bottom=row))
            cell = Cell(source.top, source.left)
            value = self._value_at(cell)
            if value is None and cell not in self._formulas:
                value = 0.0
            if not (link.is_one_cell and isinstance(value, float)):
                return old
            texts[link] = f"({exact_text(value)})" if value < 0 else exact_text(value)
        return self._with_texts(old, texts)

    def _with_texts(self, old: Relinked, texts: Mapping[Area, str]) -> Relinked:
        text = old.text or ""
        for reference in reversed(list(references_in(text))):
            start, end = reference.span()
            if (area := self._row_read(reference)) is not None and area in texts:
                text = text[:start] + texts[area] + text[end:]
        return Relinked(old.cell, text, takes_value=True)
