"""The faults of a workbook's sheets, looked for once and shared by all its tables."""

from collections.abc import Iterator
from functools import cached_property

from ddc.checks.formulas.errors import error_values
from ddc.checks.formulas.fault import Fault, FaultKind, Proviso
from ddc.checks.formulas.odd_cells import odd_cells
from ddc.checks.formulas.sheet import Sheet, is_error
from ddc.checks.formulas.short_totals import short_totals
from ddc.checks.formulas.text_numbers import (
    SummedAreas,
    skipped_by_sums,
    summed_areas,
    texts_like_numbers,
)
from ddc.formats.addresses import Cell
from ddc.formats.formulas.book import BookFormulas
from ddc.formats.formulas.formula import NewFormula
from ddc.formats.reading import workbook_reader
from ddc.formats.sheets.reading import WorkbookReader
from ddc.workbook import Table
from ddc.workbook.computed import formulas_of, results_of

_ROUNDING = 0.005  # as a share of a typed number, by which it may miss the formula's result
_RANKS = {kind: rank for rank, kind in enumerate(FaultKind)}


class BookFaults:
    """Looks for the faults of each sheet when they are first asked for."""

    def __init__(self, reader: WorkbookReader, formulas: BookFormulas | None) -> None:
        self._reader = reader
        self._formulas = formulas
        self._sheets: dict[str, Sheet] = {}
        self._faults: dict[str, list[Fault]] = {}

    @classmethod
    def of(cls, table: Table) -> "BookFaults":
        """The one instance for the workbook of this table."""
        reader = workbook_reader(table.source)
        assert reader
        return table.source.parsed.keep("faults", None, lambda: cls(reader, formulas_of(table)))

    def sheet(self, name: str) -> Sheet:
        """The sheet of this name."""
        if name not in self._sheets:
            formulas = self._formulas.sheets.get(name, {}) if self._formulas else {}
            self._sheets[name] = Sheet(name, self._reader.grid(name), formulas)
        return self._sheets[name]

    def on_sheet_of(self, table: Table) -> list[Fault]:
        """The faults of a table's whole sheet, one for each wrong cell, row by row."""
        name = table.sheet or ""
        if name not in self._faults:
            sheet = self.sheet(name)
            possible = sorted(self._possible(sheet), key=lambda fault: _RANKS[fault.kind])
            suggestions: dict[Cell, NewFormula] = {}
            for fault in possible:
                if fault.suggestion:
                    suggestions.setdefault(fault.cell, fault.suggestion)
            results = results_of(table, name, suggestions)
            standing: dict[Cell, Fault] = {}
            for fault in possible:
                is_suggested = fault.suggestion and fault.suggestion == suggestions[fault.cell]
                judged = fault._replace(result=results.get(fault.cell)) if is_suggested else fault
                if _holds(judged, sheet.number(fault.cell)):
                    standing.setdefault(fault.cell, judged)
            self._faults[name] = [standing[cell] for cell in sorted(standing)]
            self._sheets.pop(name, None)  # with all that it has worked out, it is large
        return self._faults[name]

    def _possible(self, sheet: Sheet) -> Iterator[Fault]:
        yield from error_values(sheet, self._formulas, self._visible)
        if self._formulas and any(self._formulas.sheets.values()):
            yield from short_totals(sheet, self._formulas, self._visible)
            yield from odd_cells(sheet)
            if numbers := texts_like_numbers(sheet):
                yield from skipped_by_sums(sheet, numbers, self._summed.get(sheet.name, {}))

    @cached_property
    def _summed(self) -> SummedAreas:
        return summed_areas(self._formulas) if self._formulas else {}

    def _visible(self, name: str) -> Sheet | None:
        return self.sheet(name) if name in self._reader.visible else None


def _holds(fault: Fault, number: float) -> bool:
    """Whether a fault's proviso holds, given the number in its cell."""
    if fault.proviso is Proviso.NONE:
        return True
    if is_error(fault.result):
        return False
    if fault.proviso is Proviso.SAME_VALUE:
        return fault.gives(number, tolerance=_ROUNDING)
    return fault.proviso is Proviso.NO_ERROR or not fault.gives(number)
