"""Which formulas depend on some cells, and which they depend on, in time linear in their number."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from ddc.formats import limits
from ddc.formats.addresses import MOST_COLUMNS, MOST_ROWS, WHOLE_SHEET, Area, Cell
from ddc.formats.formulas.book import RANGE_OPERATOR, BookFormulas, Place
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.references import references_in

_RESIZING = "SUMIF", "AVERAGEIF"
# By sheet and column: from a formula that a search has seen, to a later one that it may not have.
_Skips = dict[tuple[str, int], dict[int, int]]


class BookCell(NamedTuple):
    """A file cell of the sheet of this name."""

    sheet: str
    cell: Cell


class Step(NamedTuple):
    """A formula, with the functions that it calls and all the areas that it may read."""

    formula: Formula
    functions: frozenset[str]
    reads: tuple[Place, ...]

    @classmethod
    def of(cls, book: BookFormulas, sheet: str, formula: Formula) -> "Step":
        """Look up what a formula on this sheet calls and reads."""
        functions = book.functions(sheet, formula)
        reads = list(book.reads(sheet, formula))
        # A what-if table has no text.
        if "INDIRECT" in functions or not formula.text:
            reads = [Place(name, WHOLE_SHEET) for name in book.sheets]
        elif "OFFSET" in functions:
            reads = [Place(place.sheet, WHOLE_SHEET) for place in reads]
        elif RANGE_OPERATOR in functions:
            reads = list(_bounds(reads))
        if not functions.isdisjoint(_RESIZING):
            reads += _resized(book, sheet, formula)
        return cls(formula=formula, functions=functions, reads=tuple(dict.fromkeys(reads)))

    @property
    def cells(self) -> list[Cell]:
        """The cells that the formula fills, row by row."""
        top, bottom, left, right = self.formula.fills
        if not 1 < (bottom - top + 1) * (right - left + 1) <= limits.MOST_RECALCULATED_CELLS:
            return [self.formula.cell]
        return [Cell(i, j) for i in range(top, bottom + 1) for j in range(left, right + 1)]


def _bounds(places: list[Place]) -> Iterator[Place]:
    """On each sheet, the smallest area that holds all of these."""
    for sheet in {place.sheet for place in places}:
        areas = [place.area for place in places if place.sheet == sheet]
        yield Place(sheet, Area.around(areas))


def _resized(book: BookFormulas, sheet: str, formula: Formula) -> Iterator[Place]:
    """The areas that SUMIF adds up: it gives its last argument the size of its first."""
    text = formula.text.upper()
    openings = tuple(f"{name}(" for name in _RESIZING)
    first = None
    for match in references_in(text):
        before, after = text[: match.start()].rstrip(), text[match.end() :].lstrip()
        if match["area"] and before.endswith(openings):
            first = Area.of(match["area"], formula.shift)
        elif match["area"] and first and before.endswith(",") and after.startswith(")"):
            last = Area.of(match["area"], formula.shift)
            bottom, right = (
                last.top + first.bottom - first.top,
                last.left + first.right - first.left,
            )
            sheets = book.sheets_of(match["sheets"]) if match["sheets"] else [sheet]
            yield from (Place(name, last._replace(bottom=bottom, right=right)) for name in sheets)


class Dependencies:
    """Follows formulas from cell to cell, in either direction."""

    def __init__(self, steps: Mapping[BookCell, Step]) -> None:
        self.steps = steps

    @classmethod
    def of(cls, book: BookFormulas) -> "Dependencies":
        """Return those of a whole workbook."""
        return cls(
            {
                BookCell(sheet, cell): Step.of(book, sheet, formula)
                for sheet, formulas in book.sheets.items()
                for cell, formula in formulas.items()
            }
        )

    @cached_property
    def readers(self) -> dict[str, dict[Area, list[BookCell]]]:
        """The formulas that read each area of each sheet."""
        readers: dict[str, dict[Area, list[BookCell]]] = {}
        for where, step in self.steps.items():
            for sheet, area in step.reads:
                readers.setdefault(sheet, {}).setdefault(area, []).append(where)
        return readers

    def dependents(self, changed: Iterable[BookCell]) -> set[BookCell]:
        """The formulas that read any of these cells, directly or through other formulas."""
        found = set[BookCell]()
        taken: dict[object, int] = {}
        waiting = list(changed)
        while waiting:
            for sheet, area in self._areas.take(waiting.pop(), taken):
                for where in self.readers[sheet][area]:
                    if where not in found:
                        found.add(where)
                        waiting += self.filled_by(where)
        return found

    def filled_by(self, where: BookCell) -> list[BookCell]:
        """The cells that the formula in this cell fills."""
        step = self.steps[where]
        if not step.formula.is_array:
            return [where]
        return [BookCell(where.sheet, cell) for cell in step.cells]

    def within(self, places: Iterable[Place]) -> set[BookCell]:
        """The formulas that fill any cell of these areas."""
        skips: _Skips = {}
        return {where for place in places for where in self._unseen(place, skips)}

    def precedents(self, reads: Iterable[Place], gone: Collection[BookCell]) -> set[BookCell]:
        """The formulas in these areas, and all that those read in turn, but for the `gone`."""
        found = set[BookCell]()
        skips: _Skips = {}
        waiting = list(reads)
        while waiting:
            for where in self._unseen(waiting.pop(), skips):
                if where not in found and where not in gone:
                    found.add(where)
                    waiting += self.steps[where].reads
        return found

    def _unseen(self, place: Place, skips: _Skips) -> Iterator[BookCell]:
        """Yield the formula of each cell of an area that the search has not seen yet."""
        sheet, (top, bottom, left, right) = place
        columns = self._columns.get(sheet, {})
        for column in range(left, right + 1) if right - left < len(columns) else columns:
            if column in columns and left <= column <= right:
                rows, formulas = columns[column]
                skip = skips.setdefault((sheet, column), {})
                k = _next_unseen(skip, bisect_left(rows, top))
                while k < len(rows) and rows[k] <= bottom:
                    yield formulas[k]
                    skip[k] = k + 1
                    k = _next_unseen(skip, k + 1)

    @cached_property
    def _areas(self) -> "_AreaIndex":
        return _AreaIndex(Place(sheet, a) for sheet, areas in self.readers.items() for a in areas)

    @cached_property
    def _columns(self) -> dict[str, dict[int, tuple[list[int], list[BookCell]]]]:
        """By sheet and column: the rows that formulas fill, in order, and those formulas."""
        columns: dict[str, dict[int, tuple[list[int], list[BookCell]]]] = {}
        filled = ((cell, where) for where in self.steps for cell in self.filled_by(where))
        for (sheet, (row, column)), where in sorted(filled):
            rows, formulas = columns.setdefault(sheet, {}).setdefault(column, ([], []))
            rows.append(row)
            formulas.append(where)
        return columns


def _next_unseen(skip: dict[int, int], k: int) -> int:
    """Follow the skips from k, and shorten them for the next search."""
    end = k
    while end in skip:
        end = skip[end]
    while k != end:
        skip[k], k = end, skip[k]
    return end


class _AreaIndex:
    """Finds the areas that hold a cell, and gives each only once in a search: an interval tree.

    A block is an aligned run of 2**level rows or columns. An area's columns are cut into whole
    blocks. Its rows are cut once, at the middle of the smallest block that holds them, and each
    half is filed by how far it reaches from that middle.
    """

    def __init__(self, places: Iterable[Place]) -> None:
        self._halves: dict[tuple[str, int, int, int, int], list[tuple[int, Place]]] = {}
        self._column_levels: dict[str, set[int]] = {}
        self._row_levels: dict[tuple[str, int, int], set[int]] = {}
        for place in places:
            sheet, (top, bottom, left, right) = place
            bottom = min(bottom, MOST_ROWS - 1)
            level = max((top ^ bottom).bit_length() - 1, 0)
            for columns in _blocks(left, min(right, MOST_COLUMNS - 1)):
                self._column_levels.setdefault(sheet, set()).add(columns[0])
                self._row_levels.setdefault((sheet, *columns), set()).add(level)
                for end in {top, bottom}:
                    half = self._halves.setdefault((sheet, *columns, level, end >> level), [])
                    half.append((_reach(end, level), place))
        for half in self._halves.values():
            half.sort(key=lambda entry: -entry[0])

    def take(self, where: BookCell, taken: dict[object, int]) -> Iterator[Place]:
        """Yield the areas that hold the cell. `taken` counts those that a search has had."""
        sheet, (row, column) = where
        for column_level in self._column_levels.get(sheet, ()):
            columns = sheet, column_level, column >> column_level
            for level in self._row_levels.get(columns, ()):
                key = *columns, level, row >> level
                half = self._halves.get(key, ())
                k = taken.get(key, 0)
                while k < len(half) and half[k][0] >= _reach(row, level):
                    yield half[k][1]
                    k = taken[key] = k + 1


def _reach(row: int, level: int) -> int:
    """How far a row lies from the middle of its block of 2**(level + 1) rows."""
    within = row % (1 << level)
    return within if (row >> level) % 2 else (1 << level) - 1 - within


def _blocks(first: int, last: int) -> Iterator[tuple[int, int]]:
    """The level and number of the fewest blocks that make up these columns."""
    level = 0
    while first <= last:
        if first % 2:
            yield level, first
            first += 1
        if not last % 2:
            yield level, last
            last -= 1
        first, last, level = first >> 1, last >> 1, level + 1
