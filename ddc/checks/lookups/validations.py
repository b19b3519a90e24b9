"""The validations of a table's cells. What cannot be evaluated is left alone."""

import datetime
import math
import operator
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.lookups.code_lists import CodeList, grid_of, list_in
from ddc.checks.lookups.places import place_of, without_names
from ddc.checks.lookups.requirements import InList, Requirement
from ddc.checks.lookups.values import TableValues, Values, number_in
from ddc.findings import Direction, Finding, Strength
from ddc.formats.addresses import Cell
from ddc.formats.declared import Allows, Validation
from ddc.formats.formulas.book import BookFormulas, Place
from ddc.formats.formulas.formula import Formula
from ddc.formats.xlsx.serials import Shown, serial_of, typed_value
from ddc.values.dates.parsing import possible_days
from ddc.wording import number, quoted, shortened
from ddc.workbook.levels import as_text

_DECIMALS = 9  # a time of day is a fraction, which files round in their own ways
_CONSTANT = re.compile(r"(DATE|TIME)\((\d+), ?(\d+), ?(\d+)\)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d+)?", re.IGNORECASE)
_NOUNS = {
    Allows.WHOLE: "a whole number",
    Allows.DECIMAL: "a number",
    Allows.DATE: "a date",
    Allows.TIME: "a time",
    Allows.LENGTH: "a text with a length",
}
_SHOWN = {Allows.DATE: Shown.DATE, Allows.TIME: Shown.CLOCK}
_PHRASES = {
    "between": "from {} to {}",
    "not between": "below {} or above {}",
    "=": "of {}",
    "!=": "other than {}",
    "<": "below {}",
    "<=": "of at most {}",
    ">": "above {}",
    ">=": "of at least {}",
}
_PHRASES_OF_TIME = {"<": "before {}", "<=": "up to {}", ">": "after {}", ">=": "from {} on"}
# What breaks each operator. All are false for a limit that is not known.
_BREAKS = {
    "=": lambda value, limit: np.abs(value - limit) > 0,
    "!=": operator.eq,
    "<": operator.ge,
    "<=": operator.gt,
    ">": operator.le,
    ">=": operator.lt,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class WithinLimits(Requirement):
    """The cells must be numbers, dates or times within limits, or texts of some length."""

    validation: Validation
    limits: list[Floats]  # one or two, each for every row of the frame; NaN where not known
    limit_names: list[str]

    @property
    def text(self) -> str:
        allows, sign = self.validation.allows, self.validation.operator
        phrases = _PHRASES | _PHRASES_OF_TIME if allows in _SHOWN else _PHRASES
        return f"{_NOUNS[allows]} {phrases[sign].format(*self.limit_names)}"

    def fails(self, values: Values) -> Mask:
        allows, sign = self.validation.allows, self.validation.operator
        measured = self._measured(values)
        first, last = (self.limits[k][values.rows].round(_DECIMALS) for k in (0, -1))
        if sign == "between":
            fails = (measured < first) | (measured > last)
        elif sign == "not between":
            fails = (measured >= first) & (measured <= last)
        else:
            fails = _BREAKS[sign](measured, first)
        if allows is Allows.WHOLE:
            fails |= measured % 1 > 0
        for k in np.flatnonzero(np.isnan(measured)).tolist():
            # A date that reads two ways is for the check of dates.
            fails[k] = not (allows is Allows.DATE and possible_days(values.levels.text_in(k)))
        return np.asarray(fails)

    def findings(self, name: str) -> Iterator[Finding]:
        key = self._key_of_all(
            "{name} breaks its validation in {rows} rows: it must be {rule}.", name
        )
        reason = f"Its cell's validation asks for {self.text}."
        measured = self._measured(self.values)
        for k in np.flatnonzero(self.is_broken).tolist():
            found = self._finding(k, reason, key)
            if self.validation.allows is not Allows.LENGTH:
                found = found._replace(direction=self._direction(found.row, measured[k]))
            yield found

    def _measured(self, values: Values) -> Floats:
        if self.validation.allows is Allows.LENGTH:
            return values.levels.for_rows(np.array([*map(len, values.levels.texts)], float), 0.0)
        return values.numbers.round(_DECIMALS)

    def _direction(self, row: int, value: float) -> Direction:
        sign = self.validation.operator
        if sign in ("between", "<", "<=") and value >= self.limits[-1][row]:
            return Direction.HIGH
        if sign in ("between", ">", ">=") and value <= self.limits[0][row]:
            return Direction.LOW
        return Direction.NEITHER


def validated(cells: TableValues, book: BookFormulas) -> Iterator[Requirement]:
    """Yield each validation for each column that has it. One that only warns is weak."""
    reader = _Reader(cells, book, cells.table.sheet or "")
    # Copying cells cuts a validation into many equal ones.
    equal: dict[tuple[int, Validation], tuple[Validation, list[Integers]]] = {}
    for validation in cells.table.grid.declared.validations:
        relative = (Formula.at(validation.anchor, text).relative for text in validation.formulas)
        key = replace(validation, areas=(), anchor=Cell(0, 0), formulas=tuple(relative))
        for rows, columns in map(cells.cells_in, validation.areas):
            for column in columns if rows.size else ():
                equal.setdefault((column, key), (validation, []))[1].append(rows)
    for (column, _), (validation, runs) in equal.items():
        values = cells.column(column).in_rows(np.concatenate(runs))
        read = reader.in_list if validation.allows is Allows.LIST else reader.within_limits
        if values.rows.size and (found := read(validation, column, values)):
            yield found if validation.is_enforced else replace(found, strength=Strength.POSSIBLE)


@dataclass(frozen=True)
class _Reader:
    """Works out the lists and limits of one table's validations."""

    cells: TableValues
    book: BookFormulas
    sheet: str

    def in_list(self, validation: Validation, column: int, values: Values) -> InList | None:
        if validation.choices:
            return _in_choices(validation, column, values)
        text = validation.formulas[0]
        first, last = (self._place(validation, text, Cell(values.rows[k], column)) for k in (0, -1))
        # Without $, a range is another for each row.
        codes = list_in(self.cells.table, [first]) if first and first == last else None
        if not (first and codes) or "*" in codes.entries:
            return None
        has_blanks = len(codes.entries) < math.prod(first.area.shape)
        is_named = without_names(self.book, self.sheet, text) != text
        takes_anything = has_blanks and is_named and validation.ignores_blanks
        return InList(
            column=column,
            values=values,
            codes=codes,
            why="which its cell's validation offers",
            strength=Strength.POSSIBLE if takes_anything else Strength.CLEAR,
        )

    def within_limits(
        self, validation: Validation, column: int, values: Values
    ) -> WithinLimits | None:
        needed = 2 if "between" in validation.operator else 1
        texts = validation.formulas[:needed]
        if len(texts) < needed:
            return None
        limits = [self._limits(validation, text, column, values.rows) for text in texts]
        names = [
            self._limit_name(validation, text, limit[values.rows])
            for text, limit in zip(texts, limits, strict=True)
        ]
        return WithinLimits(
            column=column, values=values, validation=validation, limits=limits, limit_names=names
        )

    def _place(self, validation: Validation, text: str, cell: Cell) -> Place | None:
        here = self.cells.table.file_cell(*cell)
        return place_of(self.book, self.sheet, text, here, validation.anchor)

    def _limits(self, validation: Validation, text: str, column: int, rows: Integers) -> Floats:
        """A limit for each row of the frame: a constant, or what a cell holds."""
        constant = _constant(without_names(self.book, self.sheet, text), self.cells.from_1904)
        limits = np.full(len(self.cells.table.file_rows), constant)
        first, last = (self._place(validation, text, Cell(rows[k], column)) for k in (0, -1))
        if first and first == last:
            limits[:] = self._number_at(first)
        elif first:
            places = (self._place(validation, text, Cell(row, column)) for row in rows)
            limits[rows] = [self._number_at(place) if place else math.nan for place in places]
        return limits

    def _number_at(self, place: Place) -> float:
        cells = self.cells
        if not place.area.is_one_cell:
            return math.nan
        if place.sheet == self.sheet and cells.dataset.corrections.values:
            rows, columns = cells.cells_in(place.area)
            cell = Cell(int(rows[0]), columns[0]) if rows.size and columns else None
            if cell and cell in cells.dataset.corrections.values:
                return number_in(as_text(cells.dataset.corrections.values[cell]), cells.from_1904)
        grid = grid_of(cells.table, place.sheet)
        texts = grid.texts(*grid.indices_in(place.area)).to_pylist()
        return number_in(texts[0], cells.from_1904) if texts else math.nan

    def _limit_name(self, validation: Validation, text: str, limits: Floats) -> str:
        if not (limits == limits[0]).all():
            is_known = not np.isnan(limits).all()
            return "the limit for its row" if is_known else quoted(text)
        if shown := _SHOWN.get(validation.allows):
            return str(typed_value(float(limits[0]), shown, self.cells.from_1904))
        return number(float(limits[0]), 15)


def _in_choices(validation: Validation, column: int, values: Values) -> InList:
    choices = [choice.strip() for choice in validation.choices if choice.strip()]
    # A spreadsheet stores a choice as it would store the same keystrokes: 01 as 1, 10% as 0.1.
    numbers = [as_text(float(choice)) for choice in choices if _NUMBER.fullmatch(choice)]
    truths = [choice.upper() for choice in choices if choice.upper() in ("TRUE", "FALSE")]
    if any(re.search(r"\d", choice) and not _NUMBER.fullmatch(choice) for choice in choices):
        values = values.part(np.isnan(values.numbers))
    codes = CodeList(
        entries=[*choices, *numbers, *truths],
        name=f"the list {quoted(shortened(', '.join(choices)))}",
        matches_case=validation.matches_case,
    )
    return InList(
        column=column, values=values, codes=codes, why="which its cell's validation offers"
    )


def _constant(text: str, from_1904: bool) -> float:
    """The value of a number, of DATE(2024,1,31) or of TIME(8,30,0). NaN for any other text."""
    if _NUMBER.fullmatch(text):
        return float(text)
    if call := _CONSTANT.fullmatch(text):
        first, second, third = map(int, call.groups()[1:])
        kind = datetime.date if call[1].upper() == "DATE" else datetime.time
        with suppress(ValueError, OverflowError):
            serial = serial_of(kind(first, second, third), from_1904)
            return math.nan if serial is None else serial
    return math.nan
