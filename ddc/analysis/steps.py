"""The two cached steps from a dataset to its analysis: prepare it, then fit or score."""

from collections.abc import Sequence
from typing import NamedTuple

from ddc.analysis.analysis import Analysis, EquationsByGroup, HoldingEquation
from ddc.analysis.by_item import judged_by_items
from ddc.analysis.model import NumericModel
from ddc.analysis.new_rows import select_new_rows
from ddc.analysis.prepare.screening import FEWEST_ROWS
from ddc.analysis.scoring import analyse, score
from ddc.analysis.selection import Selection, select, with_empty_columns, without_columns
from ddc.analysis.transform_option import TransformOption, Transforms, fit_transforms
from ddc.analysis.wild_inputs import with_wild_inputs
from ddc.cache import Cache
from ddc.compiled import one_stage
from ddc.errors import InputError
from ddc.findings import Dataset
from ddc.methods.registry import METHODS
from ddc.methods.settings import Settings


class AnalysisOptions(NamedTuple):
    """The method, its settings and the transforms that the user asked for."""

    settings: Settings = Settings()
    transform: TransformOption = None
    lenient: bool = False  # pass over a transform that cannot apply, and raise no error
    needs_rows: bool = False  # refuse new data in which no row can be checked
    fewest_rows: int = FEWEST_ROWS  # with fewer, no numbers are compared


class Prepared(NamedTuple):
    """The cells to analyse, and the transform of each column."""

    selection: Selection
    transforms: Transforms


def prepare(
    dataset: Dataset, options: AnalysisOptions, model: NumericModel | None, cache: Cache
) -> Prepared:
    """Do the quick steps that come before the method is fitted, or a `model` applied."""
    if model:
        selection = cache.keep("selection", dataset, lambda: select_new_rows(dataset, model))
        if options.needs_rows and not selection.rows.size:
            why = next(iter(selection.left_out_rows.values()))
            raise InputError(f"No row can be checked against the recipe. The first one: {why}.")
        return Prepared(selection, model.transforms)
    method = METHODS[options.settings.method]
    asked = dataset, method.name, options.fewest_rows
    selection = cache.keep("selection", asked, lambda: select(dataset, method, options.fewest_rows))
    if not selection.columns.size:
        return Prepared(selection, {})
    inputs = selection, options.transform, options.lenient
    return Prepared(selection, cache.keep("transforms", inputs, lambda: fit_transforms(*inputs)))


def analysis_of(
    prepared: Prepared,
    settings: Settings,
    model: NumericModel | None,
    equations: EquationsByGroup,
    cache: Cache,
    holding: Sequence[HoldingEquation] = (),
) -> Analysis:
    """Fit the method with these equations, or score new rows with a `model`.

    The inputs of the `holding` equations are also judged without their results.
    """

    def judge_without(columns: list[int]) -> Analysis | None:
        if model:
            return judge(with_empty_columns(prepared.selection, columns))
        inputs = without_columns(prepared.selection, columns)
        if not all(len(group.columns) for group in inputs.groups):
            return None
        with one_stage("Judging the inputs", 0.0):
            return judged_by_items(analyse(inputs, {}, settings, [[] for _ in inputs.groups], None))

    def judge(selection: Selection) -> Analysis:
        if model:
            return judged_by_items(score(selection, model, equations))
        earlier = cache.latest("analysis")
        analysis = analyse(selection, prepared.transforms, settings, equations, earlier)
        return judged_by_items(analysis)

    def compute() -> Analysis:
        return with_wild_inputs(prepared.selection, holding, judge, judge_without)

    texts = [[equation.text for equation in group] for group in equations]
    tied = [equation.columns for equation in holding]
    return cache.keep("analysis", (prepared, settings, texts, tied), compute)
