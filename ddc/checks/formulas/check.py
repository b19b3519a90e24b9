"""The check of formulas: the faults of a sheet, as findings of one of its tables."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from ddc.checks.formulas.book import BookFaults
from ddc.checks.formulas.fault import Fault, FaultKind
from ddc.checks.formulas.sheet import Content, Sheet, is_error
from ddc.checks.optional import OptionalCheck
from ddc.findings import (
    FORMULA,
    Basis,
    Explanation,
    Finding,
    Findings,
    PatternKey,
    Records,
    Strength,
)
from ddc.findings.check_options import FORMULAS
from ddc.formats.addresses import Cell, address, addresses, cells_in
from ddc.values.notation import UNSOLVED
from ddc.wording import column_name, count, quoted, shortened, shown_value
from ddc.workbook import Table

_MOST_SHOWN_CELLS = 6
_MOST_NAMED_RANGES = 3


class Formulas(OptionalCheck):
    """Finds error values, broken runs of a formula, and totals that leave something out."""

    name = FORMULAS

    def find(self) -> Findings:
        alike = defaultdict[tuple[FaultKind, str], list[Fault]](list)
        for fault in self.faults.values():
            alike[fault.kind, fault.alike].append(fault)
        keys = {group: _pattern_key(faults) for group, faults in alike.items() if len(faults) > 1}
        return Findings.of(
            self._finding(cell, fault, keys.get((fault.kind, fault.alike)))
            for cell, fault in self.faults.items()
        )

    @cached_property
    def faults(self) -> dict[Cell, Fault]:
        """The faults in the table that no correction has settled, by position in the frame."""
        return {
            cell: fault
            for fault in self._on_sheet
            if (cell := self._in_frame(fault.cell))
            and cell.column not in self.dataset.ignored
            and not self._is_settled(cell, fault)
        }

    def notes(self) -> list[str]:
        """Name the faults in a header or a title, and the errors that start in a hidden column."""
        others = []
        for fault in self._on_sheet:
            cell = self._in_frame(fault.cell)
            is_error_value = fault.kind is FaultKind.ERROR
            if cell is None or (is_error_value and cell.column in self._table.unseen_columns):
                others.append(fault.cell)
        if area := self._table.options.area:
            others = [*cells_in([area], others)]
        if not others:
            return []
        return [f"Outside the checked cells, a formula or value looks wrong: {addresses(others)}."]

    def explain(self, finding: Finding) -> Explanation:
        fault = self.faults[finding.cell]
        is_lone = finding.summary.endswith(finding.reason)
        explanation = super().explain(finding._replace(summary="") if is_lone else finding)
        compared = () if fault.kind is FaultKind.SHORT_RANGE else fault.evidence
        formulas = self._sheet.formulas
        stated = [
            f"{address(*cell)} has ={shortened(formulas[cell].in_cell)}"
            for cell in (fault.cell, *compared)
            if cell in formulas
        ]
        if stated:
            explanation.sentences.insert(2, f"{'; '.join(stated)}.")
        return explanation

    def records(self, finding: Finding) -> Records | None:
        fault = self.faults[finding.cell]
        cells = [finding.cell, *self._all_in_frame(fault.evidence[:_MOST_SHOWN_CELLS])]
        columns = {cell.column for cell in (*cells, *self._all_in_frame(fault.inputs))}
        rows = {cell.row for cell in cells}
        return Records(rows=sorted(rows), columns=sorted(columns - self.dataset.ignored))

    def _is_settled(self, cell: Cell, fault: Fault) -> bool:
        corrections = self.dataset.corrections
        if cell in corrections.values or cell.row in corrections.dropped_rows:
            return True
        result = corrections.results.get(cell, math.nan)
        is_mended = not is_error(result) if isinstance(result, str) else not math.isnan(result)
        return fault.kind is FaultKind.ERROR and is_mended

    def _finding(self, cell: Cell, fault: Fault, key: PatternKey | None) -> Finding:
        sheet, table = self._sheet, self._table
        number = sheet.number(fault.cell)
        value = self.dataset.corrections.results.get(cell, number)
        if math.isnan(number):
            value = sheet.text(fault.cell).replace(UNSOLVED, "")
        suggestion: float | str = fault.suggestion or math.nan
        if fault.kind is FaultKind.TEXT_NUMBER and table.roles[cell.column].numeric:
            suggestion = float(table.numbers.values[cell.column, cell.row])
        inputs = {other.column for other in self._all_in_frame(fault.inputs)}
        # A date would show as a count of days, and no sentence may give an ignored value away.
        if sheet.content(fault.cell) is Content.DATE or inputs & self.dataset.ignored:
            fault = fault._replace(result=None)
        reason = f"{fault.reason} {_about_suggestion(fault, number)}".strip()
        return Finding(
            row=cell.row,
            column=cell.column,
            value=value,
            reason=reason,
            cause=FORMULA,
            suggestion=suggestion,
            strength=Strength.POSSIBLE if fault.gives(number) else Strength.CLEAR,
            expected=math.nan if fault.result is None else fault.result,
            # So a report that withholds one of the cells left out also withholds their sum.
            basis=Basis.RELATION if fault.kind is FaultKind.SHORT_RANGE else Basis.GUESS,
            key=key or _lone_key(fault, table.names[cell.column], reason),
        )

    def _in_frame(self, in_file: Cell) -> Cell | None:
        """The position of a file cell, or None if it is not in the table's rows and columns."""
        rows, columns = self._positions
        down, across = in_file[::-1] if self._table.grid.transposed else in_file
        return Cell(rows[down], columns[across]) if down in rows and across in columns else None

    def _all_in_frame(self, in_file: Iterable[Cell]) -> list[Cell]:
        return [cell for cell in map(self._in_frame, in_file) if cell]

    @cached_property
    def _positions(self) -> tuple[dict[int, int], dict[int, int]]:
        table = self._table
        rows = {row: i for i, row in enumerate(table.file_rows.tolist())}
        return rows, {column: j for j, column in enumerate(table.file_columns)}

    @property
    def _table(self) -> Table:
        assert self.dataset.table  # it runs only on the tables of workbooks
        return self.dataset.table

    @property
    def _sheet(self) -> Sheet:
        return BookFaults.of(self._table).sheet(self._table.sheet or "")

    @property
    def _on_sheet(self) -> list[Fault]:
        return BookFaults.of(self._table).on_sheet_of(self._table)


def _about_suggestion(fault: Fault, number: float) -> str:
    """A sentence that states the suggested formula, and what it gives."""
    if not fault.suggestion:
        return ""
    formula, result = shortened(fault.suggestion), fault.result
    if result is None:
        return f"The formula would be {formula}."
    value = quoted(result) if isinstance(result, str) else shown_value(result, 7)
    return (
        f"With the file's values, {formula} gives {'the same' if fault.gives(number) else value}."
    )


def _pattern_key(faults: list[Fault]) -> PatternKey:
    """The key of several faults that are alike. They may lie in one row, so it counts cells."""
    first = faults[0]
    named = addresses((fault.cell for fault in faults), _MOST_NAMED_RANGES)
    return PatternKey(
        kind=first.kind.value,
        columns=(),
        rule=first.alike,
        fewest_rows=1,
        template="{cells} ({named}) {summary}",
        words={"cells": count(len(faults), "cell"), "named": named, "summary": first.summary},
    )


def _lone_key(fault: Fault, name: str, reason: str) -> PatternKey:
    """The key of a fault that is like no other, so that Review lists it with its own reason."""
    where = address(*fault.cell)
    return PatternKey(
        kind=fault.kind.value,
        columns=(),
        value=where,
        fewest_rows=1,
        template="{name} in {where}: {reason}",
        words={"name": column_name(name), "where": where, "reason": reason},
    )
