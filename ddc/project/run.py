"""The pipeline. The library, the command and the app all check a table through `run`."""

from dataclasses import dataclass, field, replace

import numpy as np

from ddc.analysis.by_item import with_items
from ddc.analysis.items import ItemValues
from ddc.analysis.model import NumericModel
from ddc.analysis.new_rows import PooledModel, dataset_for_model, select_in_pool
from ddc.analysis.prepare.groups import FEWEST_GROUP_ROWS
from ddc.analysis.selection import Selection
from ddc.analysis.steps import AnalysisOptions, Prepared, analysis_of, prepare
from ddc.cache import Cache
from ddc.checks import CHECKS, ModelSet, Outcome
from ddc.checks.constraints.kinds.row_rule import UnusableRule
from ddc.checks.constraints.language.syntax import parse
from ddc.checks.constraints.stored import RulesModel
from ddc.checks.constraints.table_rules import TableRules
from ddc.checks.labels.model import LabelsModel
from ddc.checks.shared import SharedResults
from ddc.compiled import stage
from ddc.errors import InputError
from ddc.findings import Check, CheckOptions, ColumnOptions, Corrections, Data, Dataset
from ddc.findings.check_options import FORMULAS, RELATIONS, TYPED_RULES, WORKBOOK_KINDS
from ddc.methods.registry import METHODS
from ddc.workbook.computed import has_formulas
from ddc.workbook.options import Timing

_TEXT_CAN_BE_CHECKED = 'The method "refined" can still check its labels, dates and duplicates.'
# Among a file's tables, smaller ones are mostly summaries and settings, whose rows are not alike.
_FEWEST_ROWS_OF_MANY = 8
_FEWEST_ROWS_WITHOUT_NAMES = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Pool:
    """What was learned from the rows of several tables of one kind. `together.py` makes it."""

    numeric: PooledModel
    rules: RulesModel
    labels: LabelsModel | None


@dataclass(frozen=True, kw_only=True)
class Request:
    """The input of `run`: the data, and every option that the outcome depends on."""

    data: Data
    column_options: ColumnOptions = field(default_factory=ColumnOptions)
    analysis_options: AnalysisOptions = field(default_factory=AnalysisOptions)
    check_options: CheckOptions = field(default_factory=CheckOptions)
    corrections: Corrections = field(default_factory=Corrections)
    model: ModelSet | None = None  # makes the data new rows, to which nothing is fitted
    timing: Timing | None = None  # in place of the time and entity that a Table was read with
    # One of a file's tables. It is never refused, but checked as far as its size allows.
    is_one_of_many: bool = False
    pool: Pool | None = None
    items: ItemValues | None = None  # if the other tables of its kind list the same items

    @property
    def chosen(self) -> set[str]:
        """The names of the optional checks to run. New rows get those of their model."""
        if self.model:
            names = {*self.model.optional, *replace(self.check_options, checks=()).chosen(False)}
            # No model records the checks that learn nothing, so they go with the others.
            return names.union(WORKBOOK_KINDS) if names - {TYPED_RULES} else names
        method = METHODS[self.analysis_options.settings.method]
        return {*self.check_options.chosen(method.checks_everything)}

    @property
    def numeric_model(self) -> NumericModel | None:
        """The model of the numeric columns, if the data is new rows or in a pool."""
        if self.pool and self.pool.numeric.model.names:
            return self.pool.numeric.model
        return self.model.numeric if self.model else None


class NothingToCheck(InputError):
    """The table has no numbers to compare, and nothing for the other chosen checks."""

    why_empty: str  # in one sentence
    has_text: bool  # so the checks of labels, dates and duplicates could run
    has_measurements: bool

    @classmethod
    def about(cls, selection: Selection) -> "NothingToCheck":
        """The error for a selection without columns."""
        error = cls(selection.refusal)
        error.why_empty = selection.why_empty
        error.has_text = bool(selection.dataset.text_columns and len(selection.rows))
        error.has_measurements = bool(selection.dataset.measurements)
        return error

    def __str__(self) -> str:
        return super().__str__() + (f" {_TEXT_CAN_BE_CHECKED}" if self.has_text else "")


def run(request: Request, cache: Cache | None = None) -> Outcome:
    """Run every check. With the cache of earlier runs, steps that did not change are reused."""
    # The checks keep their cache, which must not keep a script's data alive too.
    dataset = dataset_of(request, cache or Cache())
    cache = cache or Cache()
    prepared = _require_something_to_check(request, _prepared(request, dataset, cache))
    table_rules = _table_rules(request, prepared.selection, cache)
    settings = request.analysis_options.settings
    analysis = analysis_of(
        prepared,
        settings,
        request.numeric_model,
        table_rules.for_method,
        cache,
        table_rules.holding,
    )

    chosen = request.chosen
    if not (dataset.table and dataset.table.sheet):
        chosen -= {*WORKBOOK_KINDS}
    check_classes = [
        check_class
        for check_class in CHECKS
        if check_class.name in chosen or not check_class.is_optional
    ]
    names = frozenset(check_class.name for check_class in check_classes)
    shared = SharedResults(
        analysis=analysis,
        table_rules=table_rules,
        check_names=names,
        notes=_unchecked(request, prepared.selection),
        pooled_labels=request.pool and request.pool.labels,
    )
    checks: dict[str, Check] = {}
    for check_class in check_classes:
        checks[check_class.name] = check_class(
            dataset=dataset,
            options=request.check_options,
            learned=request.model and request.model.models[check_class.name],
            shared=shared,
            cache=cache,
            earlier_checks=[*checks.values()],
        )
    return Outcome(dataset=dataset, analysis=analysis, table_rules=table_rules, checks=checks)


def run_in_stages(request: Request, cache: Cache) -> Outcome:
    """Run, and work out the findings at once, so that a progress bar covers all of the wait."""
    stage("Preparing the table")
    outcome = run(request, cache)
    optional = [check for check in outcome.checks.values() if check.is_optional]
    for done, check in enumerate(optional):
        share = done / len(optional)
        stage(f"Checking the {check.name}", share, share)
        _ = check.model
    stage("Gathering the findings", 1.0)
    _ = outcome.findings
    return outcome


def run_strictly(request: Request) -> Outcome:
    """Run, but raise InputError for a typed rule that does not fit. `run` only notes it."""
    for text in request.check_options.rules:
        parse(text)  # before the long work
    outcome = run(request)
    require_usable_rules(request.check_options.rules, outcome)
    return outcome


def require_usable_rules(texts: tuple[str, ...], outcome: Outcome) -> None:
    """Raise InputError if one of these typed rules does not fit the table."""
    for rule in outcome.table_rules.typed:
        if isinstance(rule, UnusableRule) and rule.text in texts:
            raise InputError(rule.problem)


def preview(request: Request, cache: Cache | None = None) -> Prepared:
    """Do only the first steps of a run, to tell which cells it would analyse, and on what scale."""
    cache = cache or Cache()
    return _require_something_to_check(
        request, _prepared(request, dataset_of(request, cache), cache)
    )


def selection_of(request: Request, cache: Cache) -> Selection:
    """Return the cells that a run would analyse, even if it would have nothing to check."""
    return _prepared(request, dataset_of(request, cache), cache).selection


def _prepared(request: Request, dataset: Dataset, cache: Cache) -> Prepared:
    selection, transforms = _selected(request, dataset, cache)
    if items := request.items:
        inputs = selection, items
        selection = cache.keep("items", inputs, lambda: with_items(*inputs))
    return Prepared(selection, transforms)


def _selected(request: Request, dataset: Dataset, cache: Cache) -> Prepared:
    options = request.analysis_options
    if (pool := request.pool) and (model := request.numeric_model):
        inputs = dataset, pool
        selection = cache.keep("selection", inputs, lambda: select_in_pool(dataset, pool.numeric))
        return Prepared(selection, model.transforms)
    if request.is_one_of_many:
        options = options._replace(fewest_rows=_fewest_rows(dataset))
    return prepare(dataset, options, request.numeric_model, cache)


def _fewest_rows(dataset: Dataset) -> int:
    """How many rows one of a file's tables needs, for its numbers to be compared."""
    if _lacks_names(dataset):
        return _FEWEST_ROWS_WITHOUT_NAMES
    if dataset.column_options.by is not None:
        return max(_FEWEST_ROWS_OF_MANY, FEWEST_GROUP_ROWS)
    return _FEWEST_ROWS_OF_MANY


def _is_tiny(dataset: Dataset) -> bool:
    return len(dataset.rows) < _fewest_rows(dataset)


def _lacks_names(dataset: Dataset) -> bool:
    return bool(dataset.table and not dataset.table.layout.header.size)


def _unchecked(request: Request, selection: Selection) -> list[str]:
    """A note for one of a file's tables, where a table by itself might have been refused."""
    if not (request.is_one_of_many and selection.refusal):
        return []
    dataset = selection.dataset
    if dataset.measurements:
        numbers = ((j, dataset.column(j).observed_numbers) for j in dataset.measurements)
        if all((np.isnan(cells) | dataset.derived.in_column(j)).all() for j, cells in numbers):
            return []  # only the results of formulas, which are checked as such
        return [f"Its numbers were not checked for unusual values. {selection.why_empty}"]
    if request.chosen:
        return []
    return [f"Nothing in it was checked, as it has no measurements. {_TEXT_CAN_BE_CHECKED}"]


def _require_something_to_check(request: Request, prepared: Prepared) -> Prepared:
    """Refuse a table in which no check has anything to look at: it would pass for a clean one."""
    selection = prepared.selection
    if not selection.refusal or request.check_options.rules or request.is_one_of_many:
        return prepared
    if request.chosen and selection.dataset.text_columns:
        return prepared
    table = selection.dataset.table
    if FORMULAS in request.chosen and table and has_formulas(table):
        return prepared
    raise NothingToCheck.about(selection)


def _table_rules(request: Request, selection: Selection, cache: Cache) -> TableRules:
    models = request.model.models if request.model else {}
    model = request.numeric_model
    settings = model.settings if model else request.analysis_options.settings
    of_its_kind = request.pool.rules if request.pool else None
    if (
        request.is_one_of_many
        and _is_tiny(selection.dataset)
        and not (request.pool or request.model)
    ):
        of_its_kind = RulesModel.of([])
    return TableRules(
        selection=selection,
        check_options=request.check_options,
        cache=cache,
        method_uses_equations=METHODS[settings.method].uses_equations,
        numeric_model=model,
        found_model=of_its_kind or models.get(RELATIONS),
        is_short=of_its_kind is not None,
        typed_model=models.get(TYPED_RULES),
    )


def dataset_of(request: Request, cache: Cache) -> Dataset:
    """Return the request's data with its corrections and column options."""

    def build() -> Dataset:
        if model := request.model:
            return dataset_for_model(
                request.data, model.numeric, request.corrections, model.needed, model.label_names
            )
        dataset = Dataset.of(
            request.data, request.column_options, request.corrections, request.timing
        )
        if request.is_one_of_many and _lacks_names(dataset) and _is_tiny(dataset):
            return replace(dataset, is_summary=True)
        return dataset

    inputs = replace(
        request,
        analysis_options=AnalysisOptions(),
        check_options=CheckOptions(),
        pool=None,
        items=None,
    )
    return cache.keep("dataset", inputs, build)
