"""What a table's formulas mean for comparing its rows: only the inputs can repeat."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddc.arrays import Integers, Mask
from ddc.findings import Dataset
from ddc.findings.derived import FormulaRun, FrameLocator
from ddc.formats.formulas.dropping.chains import step_to_previous
from ddc.workbook.computed import are_computed, formulas_of, has_formulas


@dataclass(frozen=True, eq=False)
class FormulaCells:
    """Tells results, which follow from their table, from images, which show a row elsewhere."""

    dataset: Dataset

    @cached_property
    def _images(self) -> list[FormulaRun]:
        return [run for run in self.dataset.derived.runs if self._is_image(run)]

    @cached_property
    def _results(self) -> list[FormulaRun]:
        return [run for run in self.dataset.derived.runs if not self._is_image(run)]

    def _is_image(self, run: FormulaRun) -> bool:
        """Whether each copy of a formula reads another single row outside the table."""
        table = self.dataset.table
        if not (table and (book := formulas_of(table))):
            return False
        is_turned = table.grid.transposed
        copy = run.first.moved_by(0, 1) if is_turned else run.first.moved_by(1, 0)
        sheet, locator = table.sheet or "", FrameLocator(table)
        here = set(book.reads(sheet, run.first))
        moving = here - set(book.reads(sheet, copy))
        outside = (place for place in moving if not locator.cells_in(place)[0])
        # The first formula of a balance may take its start from anywhere.
        is_start = len(run.rows) == 1 and run.column in self._running_columns
        lines = ((place.area.transposed if is_turned else place.area)[:2] for place in outside)
        return not is_start and any(first == last for first, last in lines)

    @cached_property
    def _running_columns(self) -> set[int]:
        """The columns with a formula that goes on from the row before, as a balance does."""
        is_turned = bool(self.dataset.table and self.dataset.table.grid.transposed)
        runs = self.dataset.derived.runs
        return {r.column for r in runs if len(r.rows) > 1 and step_to_previous(r.last, is_turned)}

    @cached_property
    def result_columns(self) -> frozenset[int]:
        """The columns that follow from the table's other cells, and so are no evidence."""
        return self.dataset.derived.columns - {run.column for run in self._images}

    def are_alike(self, column: int, rows: Integers, others: Integers) -> Mask:
        """Whether both cells of each pair are results that equal inputs would account for."""
        forms = np.full(len(self.dataset.frame), -1)
        for number, run in enumerate(self._results):
            if run.column == column:
                forms[run.rows] = 0 if column in self._running_columns else number
        derived = self.dataset.derived
        are_derived = derived.at(rows, column) & derived.at(others, column)
        return np.asarray(are_derived & (forms[rows] >= 0) & (forms[rows] == forms[others]))

    def show_other_rows(self, rows: Integers, column: int | None = None) -> Mask:
        """Whether each row has an image in this column, or in any."""
        shown = [row for run in self._images if column in (None, run.column) for row in run.rows]
        return np.isin(rows, shown)

    def lack_inputs(self, rows: Integers, columns: list[int]) -> Mask:
        """Whether formulas give each row all that it has in these columns."""
        table = self.dataset.table
        if not (table and len(rows) and has_formulas(table)):
            return np.zeros(len(rows), dtype=bool)
        computed = np.array([are_computed(table, j)[rows] for j in columns])
        filled = np.array([self.dataset.column(j).levels.codes[rows] >= 0 for j in columns])
        return np.asarray(computed.any(axis=0) & ~(filled & ~computed).any(axis=0))
