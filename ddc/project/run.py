"""The pipeline. The library, the command and the app all check a table through `run`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ddc.analysis.new_rows import dataset_for_model
from ddc.cache import Cache
from ddc.checks import CHECKS, ModelSet, Outcome
from ddc.checks.constraints.kinds.row_rule import UnusableRule
from ddc.checks.constraints.language.syntax import parse
from ddc.checks.constraints.table_rules import TableRules
from ddc.checks.numbers.deviations import NumericCheck, NumericOptions, Prepared, prepare
from ddc.checks.relations import RelationCheck
from ddc.compiled import stage
from ddc.errors import InputError
from ddc.findings import Check, CheckOptions, ColumnOptions, Corrections, Data, Dataset
from ddc.findings.check_options import RELATIONS, TYPED_RULES
from ddc.methods.registry import METHODS
from ddc.workbook.options import Timing


@dataclass(frozen=True)
class Request:
    """All that an outcome depends on."""

    data: Data
    column_options: ColumnOptions = field(default_factory=ColumnOptions)
    options: Mapping[str, Any] = field(default_factory=dict)  # by the name of their check
    corrections: Corrections = field(default_factory=Corrections)
    model: ModelSet | None = None  # makes the data new rows, to which nothing is fitted
    timing: Timing | None = None  # in place of the time and entity that a Table was read with
    check_options: CheckOptions = field(default_factory=CheckOptions)

    @property
    def chosen(self) -> set[str]:
        """The optional checks to run. New rows get those that their model has learned."""
        if self.model:
            return {*self.model.optional, *replace(self.check_options, checks=()).chosen(False)}
        method = self.options.get(NumericCheck.name, NumericOptions()).settings.method
        return {*self.check_options.chosen(METHODS[method].checks_everything)}


def run(request: Request, cache: Cache | None = None) -> Outcome:
    """Run every check. With the cache of earlier runs, steps that did not change are reused."""
    # The checks keep their cache, which must not keep a script's data alive too.
    dataset = _dataset(request, cache or Cache())
    cache, checks = cache or Cache(), dict[str, Check]()
    numeric, chosen = _numeric_options(request, dataset), request.chosen
    table_rules = _table_rules(request, dataset, numeric, cache)
    options = {
        **request.options,
        NumericCheck.name: numeric._replace(equations=table_rules.for_method),
    }
    for kind in (kind for kind in CHECKS if kind.name in chosen or not kind.is_optional):
        make = partial(kind, table_rules=table_rules) if issubclass(kind, RelationCheck) else kind
        checks[kind.name] = make(
            dataset=dataset,
            options=request.check_options if kind.is_optional else options.get(kind.name),
            learned=request.model and request.model.models[kind.name],
            earlier=dict(checks),
            cache=cache,
        )
    return Outcome(dataset=dataset, checks=checks, table_rules=table_rules)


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


def run_as_typed(request: Request) -> Outcome:
    """Run, and raise InputError for a typed rule that does not fit. `run` only notes it."""
    for text in request.check_options.rules:
        parse(text)  # before the long work
    outcome = run(request)
    for rule in outcome.table_rules.typed:
        if isinstance(rule, UnusableRule) and rule.text in request.check_options.rules:
            raise InputError(rule.problem)
    return outcome


def preview(request: Request, cache: Cache | None = None) -> Prepared:
    """Do only the first steps of a run, to tell which cells it would analyse, and on what scale."""
    cache, model = cache or Cache(), request.model.numeric if request.model else None
    dataset = _dataset(request, cache)
    return prepare(dataset, _numeric_options(request, dataset), model, cache)


def _numeric_options(request: Request, dataset: Dataset) -> NumericOptions:
    options: NumericOptions = request.options.get(NumericCheck.name) or NumericOptions()
    has_other_work = request.check_options.rules or (request.chosen and dataset.text_columns)
    return options._replace(may_be_idle=bool(has_other_work))


def _table_rules(
    request: Request, dataset: Dataset, options: NumericOptions, cache: Cache
) -> TableRules:
    models = request.model.models if request.model else {}
    model = request.model.numeric if request.model else None
    settings = model.settings if model else options.settings
    return TableRules(
        selection=prepare(dataset, options, model, cache).selection,
        check_options=request.check_options,
        cache=cache,
        method_uses_equations=METHODS[settings.method].uses_equations,
        numeric_model=model,
        found_model=models.get(RELATIONS),
        typed_model=models.get(TYPED_RULES),
    )


def _dataset(request: Request, cache: Cache) -> Dataset:
    def build() -> Dataset:
        if request.model:
            model = request.model
            return dataset_for_model(request.data, model.numeric, request.corrections, model.needed)
        return Dataset.of(request.data, request.column_options, request.corrections, request.timing)

    return cache.keep("dataset", replace(request, options={}, check_options=CheckOptions()), build)
