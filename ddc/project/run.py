"""The pipeline. The library, the command and the app all check a table through `run`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ddc.cache import Cache
from ddc.checks import CHECKS, METHODS, ModelSet, Outcome
from ddc.checks.constraints.check import RelationCheck
from ddc.checks.constraints.kinds.row_rule import UnusableRule
from ddc.checks.constraints.language.syntax import parse
from ddc.checks.constraints.table_rules import TableRules
from ddc.checks.numeric.check import NumericCheck, NumericOptions, Prepared, prepare
from ddc.checks.numeric.new_rows import subject_for_model
from ddc.compiled import stage
from ddc.errors import InputError
from ddc.findings import Check, Checking, Corrections, Data, Knowledge, Subject
from ddc.findings.checking import RELATIONS, TYPED_RULES
from ddc.workbook.options import Timing


@dataclass(frozen=True)
class Request:
    """All that an outcome depends on."""

    data: Data
    knowledge: Knowledge = field(default_factory=Knowledge)
    options: Mapping[str, Any] = field(default_factory=dict)  # by the name of their check
    corrections: Corrections = field(default_factory=Corrections)
    model: ModelSet | None = None  # makes the data new rows, to which nothing is fitted
    timing: Timing | None = None  # in place of the time and entity that a Table was read with
    checking: Checking = field(default_factory=Checking)

    @property
    def chosen(self) -> set[str]:
        """The optional checks to run. New rows get those that their model has learned."""
        if self.model:
            return {*self.model.optional, *replace(self.checking, checks=()).chosen(False)}
        method = self.options.get(NumericCheck.name, NumericOptions()).settings.method
        return {*self.checking.chosen(METHODS[method].checks_everything)}


def run(request: Request, cache: Cache | None = None) -> Outcome:
    """Run every check. With the cache of earlier runs, steps that did not change are reused."""
    # The checks keep their cache, which must not keep a script's data alive too.
    subject = _subject(request, cache or Cache())
    cache, checks = cache or Cache(), dict[str, Check]()
    numeric, chosen = _numeric_options(request, subject), request.chosen
    table_rules = _table_rules(request, subject, numeric, cache)
    options = {
        **request.options,
        NumericCheck.name: numeric._replace(equations=table_rules.for_method),
    }
    for kind in (kind for kind in CHECKS if kind.name in chosen or not kind.is_optional):
        make = partial(kind, table_rules=table_rules) if issubclass(kind, RelationCheck) else kind
        checks[kind.name] = make(
            subject=subject,
            options=request.checking if kind.is_optional else options.get(kind.name),
            learned=request.model and request.model.models[kind.name],
            earlier=dict(checks),
            cache=cache,
        )
    return Outcome(subject=subject, checks=checks, table_rules=table_rules)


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
    for text in request.checking.rules:
        parse(text)  # before the long work
    outcome = run(request)
    for rule in outcome.table_rules.typed:
        if isinstance(rule, UnusableRule) and rule.text in request.checking.rules:
            raise InputError(rule.problem)
    return outcome


def preview(request: Request, cache: Cache | None = None) -> Prepared:
    """Do only the first steps of a run, to tell which cells it would analyse, and on what scale."""
    cache, model = cache or Cache(), request.model.numeric if request.model else None
    subject = _subject(request, cache)
    return prepare(subject, _numeric_options(request, subject), model, cache)


def _numeric_options(request: Request, subject: Subject) -> NumericOptions:
    options: NumericOptions = request.options.get(NumericCheck.name) or NumericOptions()
    has_other_work = request.checking.rules or (request.chosen and subject.text_columns)
    return options._replace(may_be_idle=bool(has_other_work))


def _table_rules(
    request: Request, subject: Subject, options: NumericOptions, cache: Cache
) -> TableRules:
    models = request.model.models if request.model else {}
    model = request.model.numeric if request.model else None
    settings = model.settings if model else options.settings
    return TableRules(
        selection=prepare(subject, options, model, cache).selection,
        checking=request.checking,
        cache=cache,
        method_uses_equations=METHODS[settings.method].uses_equations,
        numeric_model=model,
        found_model=models.get(RELATIONS),
        typed_model=models.get(TYPED_RULES),
    )


def _subject(request: Request, cache: Cache) -> Subject:
    def build() -> Subject:
        if request.model:
            model = request.model
            return subject_for_model(request.data, model.numeric, request.corrections, model.needed)
        return Subject.of(request.data, request.knowledge, request.corrections, request.timing)

    return cache.keep("subject", replace(request, options={}, checking=Checking()), build)
