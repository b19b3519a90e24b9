"""The conditions that a workbook's formulas, names and tables set for a deletion."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ddc.formats.addresses import WHOLE_SHEET, Area, Cell
from ddc.formats.formulas.book import BookFormulas, NamedTable, Place
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.formulas.dropping.calls import Call, calls_in
from ddc.formats.formulas.dropping.conditions import (
    Condition,
    KeepsLines,
    KeepsShape,
    LandsAlike,
    MovesAsOne,
    Obstacle,
    StayLevel,
    StayPaired,
    Survives,
)
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.references import references_in

# These read the nth cell of one range together with the nth of another.
_PAIRING = {
    *("SUMPRODUCT", "SUMIF", "SUMIFS", "COUNTIFS", "AVERAGEIF", "AVERAGEIFS", "MAXIFS", "MINIFS"),
    *("INDEX", "LOOKUP", "XLOOKUP", "FILTER", "SORTBY", "CORREL", "PEARSON", "RSQ", "COVAR"),
    *("SLOPE", "INTERCEPT", "STEYX", "FORECAST", "TREND", "GROWTH", "LINEST", "LOGEST"),
    *("SUMXMY2", "SUMX2MY2", "SUMX2PY2", "MMULT", "XIRR", "XNPV"),
}
_BY_POSITION = frozenset({"INDIRECT", "OFFSET", "INDEX", "HLOOKUP", "VLOOKUP"})
_WATCHED = _PAIRING | _BY_POSITION
# A position that is counted or searched for follows a deletion by itself.
_COUNTED = re.compile(r"\bCOUNT(?:A|IFS?)?\(", re.IGNORECASE)
_SEARCHED = re.compile(r"\b(?:X?MATCH|ROWS|COLUMNS)\(", re.IGNORECASE)
_THIS_ROW = re.compile(r"\[(?:@|#This Row)", re.IGNORECASE)
_INTEGER = re.compile(r"[-+]?\d+")
_TEXT = re.compile(r'"((?:[^"]|"")*)"')
# The addresses that INDIRECT is given: "F"&ROW()-1, "1:"&LEN(A2), "B"&H1 and "Data!B"&H1.
_NEXT_ROW = re.compile(r'"\$?[A-Z]{1,3}"&\(?ROW\(\)(?:[-+]1)?\)?', re.IGNORECASE)
_SEQUENCE = re.compile(r'ROW\(INDIRECT\("\d+:', re.IGNORECASE)
_ADDRESS_START = re.compile(r'"(?:(?P<sheets>[^"!]+)!|\$?[A-Z]{1,2}\$?(?:\d+:\$?[A-Z]{1,3}\$?)?"&)')


class Use(NamedTuple):
    """A formula or reference outside the cells, as that of a chart or a validation rule."""

    sheet: str  # on which its references without a sheet lie
    text: str
    holder: str  # what the user knows it as
    only_fixed: bool = False  # its references without $ move with the cell that it applies to
    serves: Sequence[Area] = ()  # the cells that it applies to, if it goes with them


def is_name_of_view(name: str) -> bool:
    """Whether a defined name only says what is printed or filtered. It may shrink to nothing."""
    return name.casefold() in ("_xlnm.print_area", "_xlnm.print_titles", "_xlnm._filterdatabase")


class Demands:
    """Lists the conditions that bear on the sheets which a deletion cuts."""

    def __init__(self, book: BookFormulas, deletion: Deletion) -> None:
        self._book = book
        self._deletion = deletion
        # By sheet in lower case: those that find cells by counting, and would miss an empty row.
        self.counters: dict[str, dict[str, None]] = {}

    def of_use(self, use: Use) -> Iterator[Condition]:
        """The conditions of a formula outside the cells."""
        if use.serves and not any(self._deletion.area(use.sheet, area) for area in use.serves):
            return
        for reference in references_in(use.text):
            if reference["area"]:
                yield from self._of_reference(reference, use)

    def of_name(self, use: Use) -> Iterator[Condition]:
        """The conditions of a defined name, which formulas take results from."""
        yield from self.of_use(use)
        yield from self._of_calls(use, None)

    def of_formula(self, sheet: str, formula: Formula) -> Iterator[Condition]:
        """The conditions of a cell's formula."""
        holder = f"{sheet}!{Area.at(formula.cell).reference}"
        use = Use(sheet=sheet, text=formula.in_cell, holder=holder)
        yield from self.of_use(use)
        yield from self._of_calls(use, formula.cell)
        if not formula.is_array:
            own = Place(sheet, formula.fills)
            yield from (StayLevel((own, other), holder) for other in self._in_its_row(use, formula))
            return
        places = self._places(sheet, use.text)
        yield StayPaired(places, holder)
        if not formula.fills.is_one_cell:
            holder = f"the array formula in {holder}"
            yield KeepsShape(Place(sheet, formula.fills), holder)
            # It has a result for each row or column of such a range, and would end in #N/A.
            sizes = set(formula.fills.shape) - {1}
            yield from (KeepsShape(p, holder) for p in places if sizes & set(p.area.shape))

    def of_table(self, table: NamedTable) -> Iterator[Condition]:
        """A declared table needs its header, its totals, its columns and one row."""
        sheet, (name, area, has_header, has_totals), _ = table
        holder = f'the table "{name}"'
        yield MovesAsOne(Place(sheet, area), holder)
        yield KeepsLines(Place(sheet, area), holder, Obstacle.FIXED_SIZE, of_columns=True)
        body = area._replace(top=area.top + has_header, bottom=area.bottom - has_totals)
        if self._deletion.area(sheet, body) is None:
            yield KeepsShape(Place(sheet, body), holder)
        if has_header:
            yield KeepsShape(Place(sheet, area._replace(bottom=area.top)), holder)
        if has_totals:
            yield KeepsShape(Place(sheet, area._replace(top=area.bottom)), holder)

    def _of_reference(self, reference: re.Match[str], use: Use) -> Iterator[Condition]:
        sheets = self._deletion.sheets_of(reference["sheets"], use.sheet)
        if not (cut_sheets := [sheet for sheet in sheets if self._deletion.cuts(sheet)]):
            return
        stated = reference["area"]
        fixed_part = self._deletion.fixed_part
        if area := fixed_part(cut_sheets[0], stated) if use.only_fixed else Area.of(stated):
            yield from (Survives(Place(sheet, area), use.holder) for sheet in cut_sheets)
            if len(sheets) > 1:
                yield LandsAlike(tuple(sheets), area, use.holder)

    def _places(self, sheet: str, text: str, cell: Cell | None = None) -> tuple[Place, ...]:
        """The areas that a part of a formula reads, also through names and tables."""
        formula = Formula.at(cell or Cell(0, 0), text)
        return tuple(dict.fromkeys(self._book.reads(sheet, formula)))

    def _in_its_row(self, use: Use, formula: Formula) -> Iterator[Place]:
        """The cells that a formula picks by its own row: Sales[@Price], or B:B as one value."""
        row = formula.cell.row
        for reference in references_in(use.text) if "[" in use.text else ():
            if _THIS_ROW.search(reference["fields"] or ""):
                yield from self._places(use.sheet, reference[0], formula.cell)
        may_read_range = ":" in use.text or "[" in use.text or self._book.names
        if may_read_range and not self._book.functions(use.sheet, formula):
            for sheet, area in self._book.reads(use.sheet, formula):
                if area.top < area.bottom and area.top <= row <= area.bottom:
                    yield Place(sheet, area._replace(top=row, bottom=row))

    def _of_calls(self, use: Use, cell: Cell | None) -> Iterator[Condition]:
        for call in calls_in(use.text, _WATCHED):
            if call.name in _PAIRING:
                yield StayPaired(self._places(use.sheet, ",".join(call.arguments)), use.holder)
            if call.name == "INDIRECT":
                reached = self._reach_of_indirect(call, use)
            elif call.name == "OFFSET":
                reached = self._reach_of_offset(call, use, cell)
            elif call.name in _BY_POSITION:
                reached = self._reach_of_index(call, use)
            else:
                continue
            for place, of_columns in reached:
                yield KeepsLines(place, use.holder, Obstacle.BY_POSITION, of_columns)

    def _counts(self, sheet: str, use: Use) -> None:
        self.counters.setdefault(sheet.casefold(), {})[use.holder] = None

    def _reach_of_indirect(self, call: Call, use: Use) -> Iterator[tuple[Place, bool | None]]:
        """The areas whose lines an address in a text depends on. No program rewrites a text."""
        address = call.argument(0)
        if _SEQUENCE.search(use.text) and address[1:2].isdigit():
            return
        if _NEXT_ROW.fullmatch(address):
            self._counts(use.sheet, use)
            yield Place(use.sheet, WHOLE_SHEET), True
        elif (whole := _TEXT.fullmatch(address)) and not call.argument(1):
            text = whole[1].replace('""', '"')
            # A name follows the deletion, also within a text.
            if any(reference["area"] for reference in references_in(text)):
                for sheet, area in self._places(use.sheet, text):
                    yield Place(sheet, area._replace(top=0, left=0)), None
        elif start := _ADDRESS_START.match(address):
            for sheet in self._deletion.sheets_of(start["sheets"], use.sheet):
                yield Place(sheet, WHOLE_SHEET), None
        else:
            yield from ((Place(sheet, WHOLE_SHEET), None) for sheet in self._deletion.cut_sheets)

    def _reach_of_offset(
        self, call: Call, use: Use, cell: Cell | None
    ) -> Iterator[tuple[Place, bool | None]]:
        """The lines from where OFFSET starts to the end of what it gives."""
        for sheet, base in self._places(use.sheet, call.argument(0), cell):
            for of_columns in (False, True):
                step, size = call.argument(1 + of_columns) or "0", call.argument(3 + of_columns)
                first, last, _, _ = base.transposed if of_columns else base
                is_own_line = cell is not None and (sheet, first) == (use.sheet, cell[of_columns])
                # OFFSET(F5,-1,0) in row 5 is how a formula is made to survive a deletion.
                is_neighbour = is_own_line and step in ("-1", "1") and size in ("", "1")
                if is_neighbour or _COUNTED.search(step + size):
                    self._counts(sheet, use)
                if is_neighbour or _adapts(step):
                    continue
                if not _INTEGER.fullmatch(step):
                    yield Place(sheet, WHOLE_SHEET), of_columns
                    continue
                start = first + int(step)
                if _INTEGER.fullmatch(size):
                    ends = [first, start, start + int(size) - 1]
                elif size and not _adapts(size):
                    ends = [first, start, WHOLE_SHEET.bottom]
                elif start != first:
                    ends = [first, start, start if size else start + last - first]
                else:
                    continue
                lines = WHOLE_SHEET._replace(top=min(ends), bottom=max(ends))
                yield Place(sheet, lines.transposed if of_columns else lines), of_columns

    def _reach_of_index(self, call: Call, use: Use) -> Iterator[tuple[Place, bool | None]]:
        """The lines of a range that a typed index counts, as the 3 of HLOOKUP(x,A1:F9,3)."""
        is_index = call.name == "INDEX"
        for sheet, area in self._places(use.sheet, call.argument(0 if is_index else 1)):
            if not is_index:
                indices = {call.name == "VLOOKUP": call.argument(2)}
            elif area.top == area.bottom and not call.argument(2):
                indices = {True: call.argument(1)}
            else:
                indices = {False: call.argument(1), True: call.argument(2)}
            for of_columns, index in indices.items():
                counted = area.transposed if of_columns else area
                if _COUNTED.search(index):
                    self._counts(sheet, use)
                if _INTEGER.fullmatch(index) and int(index) > 0:
                    counted = counted._replace(bottom=counted.top + int(index) - 1)
                # An index in another cell is mostly the result of a MATCH there.
                elif is_index or _adapts(index):
                    continue
                yield Place(sheet, counted.transposed if of_columns else counted), of_columns


def _adapts(position: str) -> bool:
    return bool(_COUNTED.search(position) or _SEARCHED.search(position))
