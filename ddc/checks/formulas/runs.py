"""Cells that interrupt a run: copies of one formula, down a column or across a row."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ddc.checks.formulas.sheet import Axis, Sheet
from ddc.formats.addresses import Cell

_FEWEST_COPIES = 3
_COPIES_FOR_EACH_BREAK = 3
_COPIES_FOR_A_RARE_BREAK = 7
_SHORT_GAP = 2
_FEWEST_IN_A_RHYTHM = 3


class Break(NamedTuple):
    """A number or another formula within a run, or right at its end."""

    cell: Cell
    axis: Axis
    copies: int  # how many cells of the run have its formula
    breaks: int  # how many within it do not
    neighbours: tuple[Cell, ...]  # the nearest copy on each side; only one at an end
    beyond: Cell | None  # at an end: the first cell past those that interrupt

    @property
    def is_at_end(self) -> bool:
        """Whether the run lies on one side only."""
        return self.beyond is not None

    @property
    def is_rare(self) -> bool:
        """Whether nearly all cells of the run have its formula."""
        return self.copies >= _COPIES_FOR_A_RARE_BREAK * self.breaks


def breaks_in(sheet: Sheet) -> Iterator[Break]:
    """Yield each cell that interrupts a run, once for every run that it interrupts."""
    for axis in Axis:
        positions = defaultdict[tuple[int, str], list[int]](list)
        for cell in sorted(sheet.formulas):
            if form := sheet.form(cell):
                line, position = axis.split(cell)
                positions[line, form].append(position)
        for (line, _), copies in positions.items():
            if len(copies) >= _FEWEST_COPIES:
                for run in _runs(sheet, axis, line, copies):
                    yield from _breaks(sheet, axis, line, run)


def _runs(sheet: Sheet, axis: Axis, line: int, copies: list[int]) -> Iterator[list[int]]:
    """Split the positions of one formula where a long gap, text or an empty cell lies between."""
    longest_gap = max(_SHORT_GAP, len(copies) // _COPIES_FOR_EACH_BREAK)
    run = copies[:1]
    for before, after in pairwise(copies):
        gap = range(before + 1, after)
        if len(gap) > longest_gap or not all(_can_break(sheet, axis.cell(line, k)) for k in gap):
            yield run
            run = []
        run.append(after)
    yield run


def _can_break(sheet: Sheet, cell: Cell) -> bool:
    return sheet.form(cell) is not None or sheet.is_typed_number(cell)


def _breaks(sheet: Sheet, axis: Axis, line: int, run: list[int]) -> Iterator[Break]:
    first, last = run[0], run[-1]
    breaks = last - first + 1 - len(run)
    if len(run) < max(_FEWEST_COPIES, _COPIES_FOR_EACH_BREAK * breaks):
        return
    gaps = [(before, after) for before, after in pairwise(run) if after > before + 1]
    strides = {later[0] - earlier[0] for earlier, later in pairwise(gaps)}
    if axis is Axis.ACROSS and len(gaps) >= _FEWEST_IN_A_RHYTHM and len(strides) == 1:
        return  # such as a year after every four quarters

    def among(positions: range, nearest: Iterable[int], beyond: int | None) -> Iterator[Break]:
        for position in positions:
            if _can_break(sheet, cell := axis.cell(line, position)):
                yield Break(
                    cell=cell,
                    axis=axis,
                    copies=len(run),
                    breaks=breaks,
                    neighbours=tuple(axis.cell(line, k) for k in nearest),
                    beyond=None if beyond is None else axis.cell(line, beyond),
                )

    for before, after in gaps:
        yield from among(range(before + 1, after), (before, after), None)
    yield from among(range(first - 1, first), [first], first - 2)
    # Rows that were added to a list may all have numbers in place of its formula.
    most_added = len(run) // _COPIES_FOR_A_RARE_BREAK if axis is Axis.DOWN else 0
    past = last + 1
    while past <= last + most_added and sheet.is_typed_number(axis.cell(line, past)):
        past += 1
    past = max(past, last + 2)
    yield from among(range(last + 1, past), [last], past)
