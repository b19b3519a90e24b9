"""Which of the cells that interrupt a run are faults: typed numbers, and formulas that differ.

Most are not. Sheets are full of subtotals, opening balances, actual figures before forecasts and
rows of another kind, so each rule here asks for evidence that the run's formula belongs in the
cell. The limits were set with benchmarks/formula_findings.py.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ddc.checks.formulas.fault import Fault, FaultKind, Proviso
from ddc.checks.formulas.parts import Parts, Reference
from ddc.checks.formulas.runs import Break, breaks_in
from ddc.checks.formulas.sheet import Axis, Content, Sheet
from ddc.formats.addresses import Area, Cell, address, cells_in
from ddc.formats.formulas.formula import NewFormula
from ddc.wording import joined

_SHORT_RUN, _LONG_RUN, _VERY_LONG_RUN = 4, 8, 20  # copies
_MOST_FOLLOWED = 50  # formulas, in the search for a circle
_NEARBY = 3  # cells by which a slipped reference misses


def odd_cells(sheet: Sheet) -> Iterator[Fault]:
    """Yield the numbers typed over a run's formula, and the formulas that differ from it."""
    breaks = list(breaks_in(sheet))
    places = {(found.cell, found.axis, found.is_at_end) for found in breaks}
    for found in sorted(breaks, key=lambda found: (found.is_at_end, -found.copies)):
        beside = [found.axis.other.step(found.cell, steps) for steps in (-1, 1)]
        odd = _OddCell(
            sheet=sheet,
            found=found,
            breaking_beside=[
                cell for cell in beside if (cell, found.axis, found.is_at_end) in places
            ],
        )
        if fault := odd.fault():
            yield fault


@dataclass(frozen=True, kw_only=True)
class _OddCell:
    """A cell that interrupts a run, with the formula that the run would give it."""

    sheet: Sheet
    found: Break
    breaking_beside: list[Cell]  # its neighbours in the other direction that interrupt a run too

    def fault(self) -> Fault | None:
        """The cell as a fault, or None if it may well be meant."""
        is_typed = self._own is None or self._own.is_constant
        proviso = self._judge_number() if is_typed else self._judge_formula()
        if proviso is None or self._would_be_circular():
            return None
        found = self.found
        others = joined([address(*cell) for cell in found.neighbours])
        line = "column" if found.axis is Axis.DOWN else "row"
        run = f"{found.copies:,} cells of its {line}, such as {others}"
        if is_typed:
            reason = f"This number is typed in, where a formula gives {run}."
            summary = "are numbers typed over the formula of the cells around them."
        else:
            reason = f"Its formula differs from the one in {run}."
            summary = "have formulas that differ from those of the cells around them."
        return Fault(
            cell=found.cell,
            kind=FaultKind.TYPED_OVER if is_typed else FaultKind.DIFFERS,
            reason=reason,
            alike=self.sheet.form(found.neighbours[0]) or "",
            summary=summary,
            suggestion=NewFormula(f"={self._expected_text}"),
            proviso=proviso,
            evidence=found.neighbours,
            inputs=self._expected.corners,
        )

    def _judge_number(self) -> Proviso | None:
        found, sheet = self.found, self.sheet
        if not self._has_inputs():
            return None
        is_zero = sheet.number(found.cell) == 0
        is_in_typed_line = any(map(sheet.is_typed_number, self.breaking_beside))
        if found.beyond:
            # Such as actual figures before a forecast, a row of years, or an opening balance.
            is_typed_part = sheet.is_typed_number(found.beyond) or is_in_typed_line
            if is_typed_part or is_zero or self._reads_own_line(self._expected):
                return None
            is_clear = self._ends_a_list()
        elif is_in_typed_line:  # a row that was pasted as values, or one of another kind
            is_in_list = found.axis is Axis.DOWN and found.copies >= _VERY_LONG_RUN
            is_clear = is_in_list and found.is_rare and self._combines_its_own_record
        elif self._combines_its_own_record:
            is_clear = found.copies >= (_LONG_RUN if is_zero else _SHORT_RUN)
        else:  # a link, or a step from the cell before, is often replaced by an assumption
            is_clear = found.axis is Axis.DOWN and found.copies >= _VERY_LONG_RUN and found.is_rare
        if is_clear:  # a zero in a row of zeros is only a way to say that there is nothing
            return Proviso.OTHER_VALUE if is_zero else Proviso.NO_ERROR
        return None if is_zero or self._expected.is_link else Proviso.SAME_VALUE

    def _judge_formula(self) -> Proviso | None:
        found, sheet, own, expected = self.found, self.sheet, self._own, self._expected
        assert own is not None
        if sheet.is_in_run(found.cell, found.axis.other):
            return None
        if self._reads_own_line(own) and not self._reads_own_line(expected):
            return None  # a subtotal, or a value carried over
        if not self._has_inputs() or (found.is_at_end and not self._ends_a_list()):
            return None
        if "#REF!" in own.outline:
            return Proviso.NO_ERROR
        if own.outline == expected.outline:
            return self._judge_references(own)
        # An added function, such as IF or ROUND, is no slip.
        if found.is_at_end or own.function_count > expected.function_count:
            return None
        if own.areas and own.areas == expected.areas:  # another operator, function or constant
            is_clear = found.copies >= _SHORT_RUN and (found.is_rare or found.breaks == 1)
        else:
            shares_an_input = own.areas & expected.areas or (own.has_fields and expected.has_fields)
            is_clear = bool(shares_an_input) and found.copies >= _LONG_RUN and found.is_rare
        return Proviso.OTHER_VALUE if is_clear else None

    def _judge_references(self, own: Parts) -> Proviso | None:
        """Judge a formula that differs from the run's only in the cells that it reads."""
        found, expected = self.found, self._expected
        pairs = zip(own.references, expected.references, strict=True)
        differing = [(used, meant) for used, meant in pairs if used.place != meant.place]
        if not differing or any(used.sheets != meant.sheets for used, meant in differing):
            return None
        is_long = found.copies >= _LONG_RUN
        if expected.is_link and not is_long:
            return None
        for used, meant in differing:
            if not _is_near(used.area, meant.area):
                return None
            if not (self._moves(meant) or (is_long and not found.is_at_end)):
                return None  # another rate, say
            if not meant.area.is_one_cell and used.area.contains(meant.area):
                return None  # it may be the one range that is long enough
        is_reordered = own.areas == expected.areas
        has_ranges = any(not meant.area.is_one_cell for _, meant in differing)
        return Proviso.OTHER_VALUE if is_reordered or has_ranges else Proviso.NO_ERROR

    def _has_inputs(self) -> bool:
        """Whether the run's formula finds here the same kinds of value as in a neighbour."""
        if not self._expected.references and not self._expected.has_fields:
            return False
        here = self._contents(self._expected)
        if here and all(content is Content.EMPTY for content in here):
            return False
        formulas = self.sheet.formulas
        return any(
            here == self._contents(Parts.of(formulas[cell].in_cell))
            for cell in self.found.neighbours
        )

    def _contents(self, parts: Parts) -> list[Content]:
        """What each reference to this sheet finds that moves along the run."""
        return [
            self.sheet.content_of(reference.area)
            for reference, expected in zip(parts.references, self._expected.references, strict=True)
            if not reference.sheets and self._moves(expected)
        ]

    def _would_be_circular(self) -> bool:
        """Whether the run's formula would read its own cell, as where a typed rate drives it."""
        waiting = deque([self._expected])
        seen = set[Cell]()
        while waiting and len(seen) < _MOST_FOLLOWED:
            parts = waiting.popleft()
            if cells_in(parts.local_areas, [self.found.cell]):
                return True
            for cell in parts.corners:
                if cell in self.sheet.formulas and cell not in seen:
                    seen.add(cell)
                    waiting.append(Parts.of(self.sheet.formulas[cell].in_cell))
        return False

    def _ends_a_list(self) -> bool:
        """Whether the cell, at either end of a long column, is in a record like the others."""
        found, sheet = self.found, self.sheet
        if found.axis is not Axis.DOWN or found.copies < _LONG_RUN:
            return False
        if self._reads_own_line(self._expected) or not self._combines_its_own_record:
            return False
        if sheet.is_in_run(found.cell, found.axis):
            return False  # the start of another run
        # In a row of totals, the inputs are formulas that the rows above lack.
        row = found.neighbours[0].row
        inputs = [
            Cell(reference.area.top, reference.area.left)
            for reference in self._expected.references
            if not reference.sheets and self._moves(reference)
        ]
        return all(sheet.form(cell) == sheet.form(cell._replace(row=row)) for cell in inputs)

    @cached_property
    def _combines_its_own_record(self) -> bool:
        """Whether the run's formula works on other cells of its row, or across, of its column."""
        if self._expected.is_link:
            return False
        axis = self.found.axis
        line, position = axis.split(self.found.cell)
        return self._expected.has_fields or any(
            axis.other.is_in_line(area, position) and not axis.is_in_line(area, line)
            for area in self._expected.local_areas
        )

    def _reads_own_line(self, parts: Parts) -> bool:
        axis = self.found.axis
        line, _ = axis.split(self.found.cell)
        return any(axis.is_in_line(area, line) for area in parts.local_areas)

    def _moves(self, reference: Reference) -> bool:
        """Whether a reference changes from one copy to the next."""
        return reference.moves_down if self.found.axis is Axis.DOWN else reference.moves_across

    @cached_property
    def _own(self) -> Parts | None:
        formula = self.sheet.formulas.get(self.found.cell)
        return Parts.of(formula.in_cell) if formula else None

    @cached_property
    def _expected_text(self) -> str:
        return self.sheet.formulas[self.found.neighbours[0]].copied_to(self.found.cell)

    @cached_property
    def _expected(self) -> Parts:
        return Parts.of(self._expected_text)


def _is_near(used: Area, meant: Area) -> bool:
    if used.is_one_cell and meant.is_one_cell and used.left == meant.left:
        return True  # as after sorting, or a reference that was not fixed with $
    return all(abs(a - b) <= _NEARBY for a, b in zip(used, meant, strict=True))
