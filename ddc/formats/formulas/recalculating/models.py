"""Workbooks for the engine, with some formulas and only the values that those read."""

from collections.abc import Mapping

from ddc.formats import limits
from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.book import BookFormulas
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.formulas.dependencies import BookCell, Dependencies, Step
from ddc.formats.formulas.formula import NewFormula
from ddc.formats.formulas.recalculating.changes import Changes, PastLimit, StoredCells, Value
from ddc.formats.formulas.recalculating.engine import Model, Posed
from ddc.formats.formulas.recalculating.functions import SUBTOTALS


class Models:
    """Builds models of one workbook. Their formulas start with the given ones, in that order."""

    def __init__(self, book: BookFormulas, dependencies: Dependencies, stored: StoredCells) -> None:
        self._book = book
        self._dependencies = dependencies
        self._stored = stored

    def each_alone(self, steps: Mapping[BookCell, Step], texts: Mapping[BookCell, str]) -> Model:
        """A model in which each formula reads only stored values, from a sheet beside its own."""
        # No real sheet has a question mark in its name.
        beside = {sheet: f"?{k}" for k, sheet in enumerate(self._book.sheets)}
        # INDIRECT takes an address without a sheet for one on its own.
        in_place = {where: step for where, step in steps.items() if "INDIRECT" in step.functions}
        model = self._of_values(steps, in_place, Changes())
        model.formulas[:0] = [
            Posed(
                sheet=where.sheet if where in in_place else beside[where.sheet],
                fills=step.formula.fills,
                text=texts[where],
                is_array=step.formula.is_array,
            )
            for where, step in steps.items()
        ]
        return model

    def changed(
        self, steps: Mapping[BookCell, Step], texts: Mapping[BookCell, str], changes: Changes
    ) -> Model:
        """A model of the workbook after the changes, in which only these cells are formulas."""
        deletion = changes.deletion
        model = self._of_values(steps, steps, changes)
        model.formulas[:0] = [
            Posed(
                sheet=where.sheet,
                fills=deletion.area(where.sheet, step.formula.fills) or step.formula.fills,
                text=deletion.formula(where.sheet, texts[where]) if deletion else texts[where],
                is_array=step.formula.is_array,
            )
            for where, step in steps.items()
        ]
        return model

    def _of_values(
        self, readers: Mapping[BookCell, Step], in_place: Mapping[BookCell, Step], changes: Changes
    ) -> Model:
        """A model with the values that `readers` read, and room for the formulas `in_place`."""
        model = Model(sheets=list(self._book.sheets), from_1904=self._book.from_1904)
        places = {place for step in readers.values() for place in step.reads}
        areas: dict[str, list[Area]] = {}
        for sheet, area in places:
            areas.setdefault(sheet, []).append(area)
        values: dict[str, dict[Cell, Value | None]] = {}
        count = 0
        for sheet, in_sheet in areas.items():
            values[sheet] = {**self._stored.within(sheet, in_sheet)}
            if (count := count + len(values[sheet])) > limits.MOST_RECALCULATED_CELLS:
                raise PastLimit
        for where in self._dependencies.within(places) - in_place.keys():
            step = self._dependencies.steps[where]
            for cell in step.cells:
                values[where.sheet].setdefault(cell, "")  # which is stored like an empty cell
            is_kept = where.cell not in changes.values.get(where.sheet, ())
            result = values[where.sheet][where.cell]
            if step.functions & SUBTOTALS and is_kept and isinstance(result, float):
                del values[where.sheet][where.cell]
                model.formulas += _subtotal(where, result, changes.deletion)
        for sheet in values:
            values[sheet].update(changes.values.get(sheet, {}))
        for where, step in in_place.items():
            for cell in step.cells:
                values.get(where.sheet, {}).pop(cell, None)
        model.values = {sheet: _landed(sheet, values[sheet], changes.deletion) for sheet in values}
        return model


def _subtotal(where: BookCell, result: float, deletion: Deletion) -> list[Posed]:
    """A formula that gives a stored subtotal, so that other subtotals know to skip it."""
    cell = deletion.cell(*where)
    text = f"SUBTOTAL(9,XFD1048576)+{result:.17G}"
    return [Posed(sheet=where.sheet, fills=Area.at(cell), text=text)] if cell else []


def _landed(sheet: str, values: dict[Cell, Value | None], deletion: Deletion) -> dict[Cell, Value]:
    """The cells that hold a value, in their places after the deletion."""
    filled = {
        cell: value
        for cell, value in values.items()
        if value is not None and not isinstance(value, NewFormula)
    }
    if not deletion.cuts(sheet):
        return filled
    return {new: value for cell, value in filled.items() if (new := deletion.cell(sheet, cell))}
