"""Totals whose range stops short of its block of numbers.

A total is any formula with one call such as SUM or AVERAGE. One that stands under its block, or
to the right of it, shows by its place what it is meant to cover. One that stands elsewhere is
judged only if it covers nearly all of a column's block.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ddc.checks.formulas.fault import Fault, FaultKind
from ddc.checks.formulas.parts import REFERENCE, Parts, Reference, summing_calls
from ddc.checks.formulas.sheet import YEARS, Axis, Content, OpenSheet, Sheet
from ddc.checks.formulas.spans import Span
from ddc.formats.addresses import Cell
from ddc.formats.formulas.book import BookFormulas
from ddc.formats.formulas.formula import NewFormula

_FEWEST_CELLS = 3
_FEWEST_CELLS_ELSEWHERE = 8
_MOST_MISSED_ELSEWHERE = 0.2  # as a share of the range
_MOST_CELLS_BETWEEN = 4  # a block and its total: empty ones, and other totals
_MOST_COMPARED = 5  # ranges of the totals beside one
_Ends = tuple[int, int]


class _Total(NamedTuple):
    """A formula, and the one range that it sums up."""

    cell: Cell
    reference: Reference
    span: Span

    @property
    def position(self) -> int:
        """Where the formula stands, along the axis of its range."""
        return self.span.axis.split(self.cell)[1]

    @property
    def ends(self) -> _Ends:
        """The first and last position of its range."""
        return self.span.first, self.span.last


def short_totals(sheet: Sheet, book: BookFormulas, open_sheet: OpenSheet) -> Iterator[Fault]:
    """Yield the totals whose ranges leave out numbers of their block."""
    following, elsewhere = [], []
    for cell, parts, summed in _summing_formulas(sheet):
        if total := _following_its_range(sheet, cell, parts, summed):
            following.append(total)
        elif parts.outline == f"SUM({REFERENCE})":
            prefix = summed[0].sheets
            names = book.sheets_of(prefix) if prefix else [sheet.name]
            target = open_sheet(names[0]) if len(names) == 1 else None
            if target and (total := _total(cell, summed[0], target, Axis.DOWN)):
                elsewhere.append(total)
    blocks = _Blocks([*following, *elsewhere])
    found = [(total, blocks.before(total)) for total in blocks.in_stacks(following)]
    found += [(total, blocks.read_by(total)) for total in elsewhere]
    for total, ends in found:
        if ends != total.ends:
            yield _fault(sheet, total, ends)


def _summing_formulas(sheet: Sheet) -> Iterator[tuple[Cell, Parts, list[Reference]]]:
    """Yield each formula that has one summing call, with the references within that call."""
    others = set[str]()
    for cell, formula in sorted(sheet.formulas.items()):
        if (form := sheet.form(cell)) is None or form in others:
            continue
        text = formula.in_cell
        calls = summing_calls(text)
        if len(calls) != 1:
            others.add(form)
            continue
        parts = Parts.of(text)
        start, end = calls[0].span()
        if summed := [found for found in parts.references if start < found.start < end]:
            yield cell, parts, summed


def _following_its_range(
    sheet: Sheet, cell: Cell, parts: Parts, summed: list[Reference]
) -> _Total | None:
    for axis in Axis:
        line, position = axis.split(cell)
        in_line = [area for area in parts.local_areas if axis.is_in_line(area, line)]
        # With two references to the line, the second may add what the first leaves out.
        if len(in_line) != 1 or axis.positions(in_line[0])[1] >= position:
            continue
        reference = next((found for found in summed if found.place == ("", in_line[0])), None)
        if reference and not sheet.is_in_run(cell, axis):  # as a moving average is
            return _total(cell, reference, sheet, axis)
    return None


def _total(cell: Cell, reference: Reference, target: Sheet, axis: Axis) -> _Total | None:
    first, last = axis.positions(reference.area)
    line, last_line = axis.other.positions(reference.area)
    if line != last_line or first == last:
        return None
    span = Span(sheet=target, axis=axis, line=line, first=first, last=last)
    return _Total(cell=cell, reference=reference, span=span)


class _Blocks:
    """Finds the ends of the block that a total is meant to cover. In doubt, those of its range."""

    def __init__(self, totals: list[_Total]) -> None:
        self._side_by_side = defaultdict[tuple[Axis, int], Counter[_Ends]](Counter)
        self._leaders: dict[Cell, _Total] = {}
        self._ranges = Counter(
            (total.span.sheet, total.span.axis, total.span.line) for total in totals
        )
        self._range_ends = {
            (total.span.sheet, total.span.cell(end)) for total in totals for end in total.ends
        }

    def in_stacks(self, totals: list[_Total]) -> list[_Total]:
        """Keep the totals that are the first after their range, or follow one of the same range."""
        lines = defaultdict[tuple[Axis, int], list[_Total]](list)
        for total in totals:
            lines[total.span.axis, total.span.line].append(total)
            self._side_by_side[total.span.axis, total.position][total.ends] += 1
        for total in totals:
            in_line = lines[total.span.axis, total.span.line]
            first = in_line[bisect_left(in_line, total.span.last + 1, key=lambda t: t.position)]
            if first.ends == total.ends and total.position - first.position <= _MOST_CELLS_BETWEEN:
                self._leaders[total.cell] = first
        return [total for total in totals if total.cell in self._leaders]

    def before(self, total: _Total) -> _Ends:
        """The block that a total follows. The totals beside it may show how far that goes."""
        total = self._leaders[total.cell]
        ranges = self._side_by_side[total.span.axis, total.position]
        # The rows of a model often take different periods, so across only a majority counts.
        fewest = 1 if total.span.axis is Axis.DOWN else ranges[total.ends] + 1
        beside = [ends for ends, times in ranges.most_common(_MOST_COMPARED) if times >= fewest]
        return self._start(total.span, beside), self._end(total.span, total.position, beside)

    def read_by(self, total: _Total) -> _Ends:
        """The block of a total that stands elsewhere, such as on a summary sheet."""
        span = total.span
        # Several sums of one column are sums of its parts, or running totals.
        is_alone = self._ranges[span.sheet, span.axis, span.line] == 1
        if not is_alone or len(span) < _FEWEST_CELLS_ELSEWHERE:
            return total.ends
        if span.numbers_at(range(span.first - 1, span.first)):
            return total.ends
        last = span.last
        while span.sheet.content(span.cell(last + 1)) is Content.NUMBER and span.is_entry(last + 1):
            last += 1
        missed = range(span.last + 1, last + 1)
        is_short = len(missed) <= _MOST_MISSED_ELSEWHERE * len(span) and self._misses(span, missed)
        return (span.first, last) if is_short else total.ends

    def _end(self, span: Span, position: int, beside: list[_Ends]) -> int:
        between = range(span.last + 1, position)
        if len(between) > len(span) + _MOST_CELLS_BETWEEN:
            return span.last
        numbers = span.numbers_at(between)
        if not self._misses(span, numbers) or position - numbers[-1] > _MOST_CELLS_BETWEEN:
            return span.last
        for first, last in sorted(beside):
            if first == span.first and numbers[-1] <= last:
                return last
        is_unbroken = len(numbers) == numbers[-1] - span.last
        is_most = len(span) >= max(_FEWEST_CELLS, 2 * len(numbers))
        return numbers[-1] if is_unbroken and is_most and span.axis is Axis.DOWN else span.last

    def _start(self, span: Span, beside: list[_Ends]) -> int:
        earlier = [first for first, last in beside if last == span.last and first < span.first]
        first = max(earlier, default=span.first)
        if span.first - first > len(span) // 2:
            return span.first
        numbers = span.numbers_at(range(first, span.first))
        is_heading = any(span.sheet.number(span.cell(k)) in YEARS for k in numbers)
        return first if self._misses(span, numbers) and not is_heading else span.first

    def _misses(self, span: Span, positions: Sequence[int]) -> bool:
        """Whether these numbers belong in the span, and to no other total's."""
        is_taken = any((span.sheet, span.cell(k)) in self._range_ends for k in positions)
        return not is_taken and span.misses(positions)


def _fault(sheet: Sheet, total: _Total, ends: _Ends) -> Fault:
    span, reference = total.span, total.reference
    first, last = ends
    outside = [*range(first, span.first), *range(span.last + 1, last + 1)]
    longer = reference.address_of(replace(span, first=first, last=last).area)
    text = sheet.formulas[total.cell].in_cell
    lines = span.named(outside)
    is_here = span.sheet is sheet
    block = "block" if is_here else f'block on the sheet "{span.sheet.name}"'
    return Fault(
        cell=total.cell,
        kind=FaultKind.SHORT_RANGE,
        reason=f"Its range {reference.area.reference} leaves out {lines} of its {block}.",
        alike=f"{lines} {block}",
        summary=f"have ranges that leave out {lines} of their {block}.",
        suggestion=NewFormula(f"={text[: reference.start]}{longer}{text[reference.end :]}"),
        evidence=tuple(map(span.cell, outside)) if is_here else (),
        inputs=(span.cell(first),) if is_here else (),
    )
