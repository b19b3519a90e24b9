"""The numeric check as the pipeline runs it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddc.analysis.analysis import Analysis, EquationsByGroup
from ddc.analysis.explanation import explain_cell
from ddc.analysis.findings import deviating_cells, open_questions
from ddc.analysis.model import NumericModel, contents_of
from ddc.analysis.new_rows import select_new_rows
from ddc.analysis.scoring import analyse, score
from ddc.analysis.selection import NoNumbers, Selection, select
from ddc.analysis.stored import load_numeric_model, store_model
from ddc.analysis.transform_option import TransformOption, Transforms, fit_transforms
from ddc.cache import Cache
from ddc.errors import InputError
from ddc.findings import Check, Dataset, Explanation, Finding, Findings, Question
from ddc.methods.registry import METHODS
from ddc.methods.settings import Settings
from ddc.workbook import Cell


class NumericOptions(NamedTuple):
    """What the user asked of the numeric check."""

    settings: Settings = Settings()
    transform: TransformOption = None
    lenient: bool = False  # pass over a transform that cannot apply, and raise no error
    needs_rows: bool = False  # refuse new data in which no row can be checked
    may_be_idle: bool = False  # other checks have work to do in a table without usable numbers
    equations: EquationsByGroup = ()  # those in force, for each group of the selection


class Prepared(NamedTuple):
    """The cells to analyse, and the transform of each column."""

    selection: Selection
    transforms: Transforms


def prepare(
    dataset: Dataset, options: NumericOptions, model: NumericModel | None, cache: Cache
) -> Prepared:
    """Do the quick steps that come before the method is fitted."""
    if model:
        selection = cache.keep("selection", dataset, lambda: select_new_rows(dataset, model))
        if options.needs_rows and not selection.rows.size:
            why = next(iter(selection.left_out_rows.values()))
            raise InputError(f"No row can be checked against the recipe. The first one: {why}.")
        return Prepared(selection, model.transforms)
    method = METHODS[options.settings.method]
    try:
        selection = cache.keep("selection", (dataset, method.name), lambda: select(dataset, method))
    except NoNumbers as error:
        if not options.may_be_idle:
            raise
        empty = error.empty
        return Prepared(cache.keep("no selection", (dataset, method.name), lambda: empty), {})
    asked = selection, options.transform, options.lenient
    return Prepared(selection, cache.keep("transforms", asked, lambda: fit_transforms(*asked)))


@dataclass(eq=False)
class NumericCheck(Check):
    """Analyses the table as soon as it is made, since other checks and the map build on that."""

    name = "numeric"
    summary = ""  # the headline opens with its counts

    def __post_init__(self) -> None:
        model, options, cache = self.learned, self.options, self.cache
        prepared, settings = prepare(self.dataset, options, model, cache), options.settings

        def compute() -> Analysis:
            if model:
                return score(prepared.selection, model, options.equations)
            return analyse(*prepared, settings, options.equations, cache.latest("analysis"))

        texts = [[equation.text for equation in group] for group in options.equations]
        self.analysis = cache.keep("analysis", (prepared, settings, texts), compute)

    def fit(self) -> NumericModel:
        return NumericModel.of(self.analysis)

    def find(self) -> Findings:
        """Text has a check of its own, which also knows when it is no finding."""
        found, texts = self._found, self.dataset.stray_text
        return found.part(np.array([c not in texts for c in found.cells])) if texts else found

    def questions(self) -> list[Question]:
        return open_questions(self.analysis)

    @cached_property
    def _found(self) -> Findings:
        return deviating_cells(self.analysis)

    def known_wrong(self, values: Mapping[Cell, float | str], cause: str) -> Findings:
        """The findings in cells that were kept from the fit, for the check that knows why."""
        if not values:
            return Findings.of([])
        index = {cell: k for k, cell in enumerate(self._found.cells)}
        found = self._found.part([index[cell] for cell in values])
        return found.with_columns(value=list(values.values()), cause=cause, probability=1.0)

    def explain(self, finding: Finding, opening: str = "") -> Explanation:
        return explain_cell(self.analysis, finding.row, finding.column, finding, opening)

    @classmethod
    def contents(cls, model: NumericModel) -> list[str]:
        return contents_of(model)

    store = staticmethod(store_model)
    load = staticmethod(load_numeric_model)
    for_columns = staticmethod(NumericModel.for_columns)
