"""Where cells and references land when rows or columns are deleted, in any format."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ddc.formats.addresses import MOST_COLUMNS, MOST_ROWS, WHOLE_SHEET, Area, Cell
from ddc.formats.formulas.references import fixed_lines, respelt, sheet_names, with_areas


@dataclass(frozen=True, eq=False)
class Cut:
    """Rows that are taken out of an area. The area's cells under them move up, and no others.

    With `of_columns` the lines are columns, and the cells to their right move left.
    """

    lines: Sequence[int]  # increasing, and not empty
    within: Area = WHOLE_SHEET
    of_columns: bool = False

    def upright(self, area: Area) -> Area:
        """An area with the cut's lines as its rows. Done twice, this gives the area back."""
        return area.transposed if self.of_columns else area

    @cached_property
    def _own(self) -> Area:
        return self.upright(self.within)

    @cached_property
    def _moving(self) -> Area:
        return self.upright(self._own._replace(top=self.lines[0]))

    def moves(self, area: Area) -> bool:
        """Whether any cell of an area moves or goes."""
        return area.overlaps(self._moving)

    def tears(self, area: Area) -> bool:
        """Whether cells of an area move away from others that lie beside them."""
        if self.within == WHOLE_SHEET or not self.moves(area):
            return False
        other = self.upright(area.on_sheet)
        return other.left < self._own.left or self._own.right < other.right

    def lines_in(self, area: Area) -> range:
        """The positions in `lines` of those that cross an area."""
        if not area.overlaps(self.within):
            return range(0)
        top, bottom, _, _ = self.upright(area)
        return range(bisect_left(self.lines, top), bisect_right(self.lines, bottom))

    def area(self, area: Area) -> Area | None:
        """What is left of an area, in its new place. One that is torn stays as it is."""
        if not self.moves(area) or self.tears(area):
            return area
        top, bottom, left, right = self.upright(area)
        top -= bisect_left(self.lines, top)
        # A range that runs to the edge of the sheet still does.
        edge = (MOST_COLUMNS if self.of_columns else MOST_ROWS) - 1
        if bottom <= self._own.bottom and bottom < edge:
            bottom -= bisect_right(self.lines, bottom)
        landed = Area(top=top, bottom=bottom, left=left, right=right)
        return self.upright(landed) if top <= bottom else None

    def nearest(self, cell: Cell) -> Cell:
        """Where a cell lands, or if it goes, the cell that takes its place."""
        if not self.moves(Area.at(cell)):
            return cell
        if self.of_columns:
            return Cell(cell.row, cell.column - bisect_left(self.lines, cell.column))
        return Cell(cell.row - bisect_left(self.lines, cell.row), cell.column)

    def untorn(self, area: Area) -> list[Area]:
        """An area, cut along the sides of `within` if it would be torn there."""
        if not self.tears(area):
            return [area]
        own, whole = self._own, self.upright(area.on_sheet)
        edges = whole.left, max(own.left, whole.left), min(own.right, whole.right) + 1
        spans = pairwise([*edges, whole.right + 1])
        pieces = (whole._replace(left=start, right=end - 1) for start, end in spans if start < end)
        return list(map(self.upright, pieces))


class Deletion:
    """The cuts of a workbook. Cells and formulas are given in the addresses from before them."""

    def __init__(self, cuts: Mapping[str, Sequence[Cut]], sheets: Sequence[str] = ()) -> None:
        """A sheet's cuts lie in areas that do not overlap. `sheets` is the order of all sheets."""
        self._cuts = {name.casefold(): of_sheet for name, of_sheet in cuts.items() if of_sheet}
        self._sheets = [name.casefold() for name in sheets]
        self._places = {name: k for k, name in enumerate(self._sheets)}

    def __bool__(self) -> bool:
        return bool(self._cuts)

    @property
    def cut_sheets(self) -> list[str]:
        """The sheets that have a cut, in lower case."""
        return list(self._cuts)

    @property
    def key(self) -> object:
        """What is equal for deletions of the same cells."""
        return {
            sheet: [(list(cut.lines), cut.within, cut.of_columns) for cut in cuts]
            for sheet, cuts in self._cuts.items()
        }

    def cuts(self, sheet: str) -> Sequence[Cut]:
        """The cuts of a sheet, whose name may be in any case."""
        return self._cuts.get(sheet.casefold(), ())

    def cell(self, sheet: str, cell: Cell) -> Cell | None:
        """Where a cell lands, or None if it goes."""
        area = self.area(sheet, Area.at(cell))
        return None if area is None else Cell(area.top, area.left)

    def area(self, sheet: str, area: Area) -> Area | None:
        """Where the rest of an area lands, or None if all of it goes."""
        for cut in self.cuts(sheet):
            landed = cut.area(area)
            if landed is None:
                return None
            area = landed
        return area

    def nearest(self, sheet: str, cell: Cell) -> Cell:
        """Where a cell lands, or if it goes, the cell that takes its place."""
        for cut in self.cuts(sheet):
            cell = cut.nearest(cell)
        return cell

    def untorn(self, sheet: str, area: Area) -> list[Area]:
        """An area in pieces that each move as one."""
        pieces = [area]
        for cut in self.cuts(sheet):
            pieces = [part for piece in pieces for part in cut.untorn(piece)]
        return pieces

    def first_left(self, sheet: str, area: Area) -> Cell | None:
        """The first cell of an area that is left, by its old address. None if all of it goes."""
        for cut in self.cuts(sheet):
            if cut.tears(area):
                continue
            upright = cut.upright(area)
            top = upright.top
            for position in cut.lines_in(area):
                if cut.lines[position] != top:
                    break
                top += 1
            if top > upright.bottom:
                return None
            area = cut.upright(upright._replace(top=top))
        return Cell(area.top, area.left)

    def sheets_of(self, prefix: str | None, sheet: str) -> list[str]:
        """The sheets that a reference on `sheet` names, in lower case: for Jan:Dec, all twelve."""
        ends = [name.casefold() for name in (sheet_names(prefix) if prefix else [sheet])]
        if len(ends) == 1 or not all(end in self._places for end in ends):
            return ends[:1]
        first, last = sorted(self._places[end] for end in ends)
        return self._sheets[first : last + 1]

    def fixed_part(self, sheet: str, reference: str) -> Area | None:
        """The area of a reference whose lines without $ can be anywhere. None if all can."""
        for cut in self.cuts(sheet):
            if fixed := fixed_lines(reference, cut.of_columns):
                area = cut.upright(Area.of(reference))
                top = area.top if area.top in fixed else 0
                # Both ends of A$2:A2 are in one row, but only the first stays there.
                ends_fixed = fixed.count(area.bottom) > (":" in reference and top == area.bottom)
                bottom = area.bottom if ends_fixed else MOST_ROWS - 1
                return cut.upright(area._replace(top=top, bottom=bottom))
        return None

    def formula(self, sheet: str, text: str, only_fixed: bool = False) -> str:
        """The new text of a formula on a sheet. A reference to what goes becomes #REF!.

        With `only_fixed`, rows and columns without $ stay: in a defined name they are distances.
        """

        def landed(reference: re.Match[str]) -> str:
            stated, read = reference["area"], self.sheets_of(reference["sheets"], sheet)[0]
            old = self.fixed_part(read, stated) if only_fixed else Area.of(stated)
            if old is None or (new := self.area(read, old)) == old:
                return stated
            return "#REF!" if new is None else respelt(stated, new, only_fixed)

        return with_areas(text, landed) if "!" in text or self.cuts(sheet) else text
