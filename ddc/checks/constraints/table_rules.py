"""The rules and totals of one table: found once, switched once, and handed to the method."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddc.analysis.analysis import HoldingEquation
from ddc.analysis.model import NumericModel
from ddc.analysis.selection import NOT_IN_MODEL, Selection
from ddc.cache import Cache
from ddc.checks.constraints.kinds.declared import DeclaredFormula, is_overruled
from ddc.checks.constraints.kinds.equation import MethodEquation
from ddc.checks.constraints.kinds.row_rule import RowRule, UnusableRule
from ddc.checks.constraints.kinds.running_total import RunningTotal, find_running_totals
from ddc.checks.constraints.kinds.totals import Totals
from ddc.checks.constraints.language.operands import Operands
from ddc.checks.constraints.relation import Relation
from ddc.checks.constraints.search.table import Search
from ddc.checks.constraints.search.turned_off import equations_among, with_earlier_wording
from ddc.checks.constraints.stored import RulesModel
from ddc.errors import InputError
from ddc.findings import CheckOptions, Constraint


@dataclass(frozen=True, eq=False, kw_only=True)
class TableRules:
    """Every relation of a table, typed or found. Nothing is sought before it is asked for.

    For new rows, the stored models stand in for the search.
    """

    selection: Selection
    check_options: CheckOptions
    cache: Cache  # so that a change of settings or rules does not search again
    method_uses_equations: bool
    numeric_model: NumericModel | None = None
    found_model: RulesModel | None = None
    typed_model: RulesModel | None = None
    is_short: bool = False  # so the found model is that of its kind, or empty. It may have more.

    @cached_property
    def _search(self) -> Search:
        dates = self.typed_model.dates if self.typed_model else {}
        is_for_method = self.method_uses_equations and not self.numeric_model
        return self.cache.keep(
            "search for rules",
            (self.selection, dates, is_for_method),
            lambda: Search(Operands(self.selection, dates), is_for_method),
        )

    @property
    def operands(self) -> Operands:
        return self._search.operands

    @cached_property
    def typed(self) -> list[RowRule | UnusableRule]:
        """The analyst's rules, on or off. One that does not fit the table stops no other."""
        stored = self.typed_model.rules if self.typed_model else []
        rounded = {rule.text: rule.rounded for rule in stored}
        rules: list[RowRule | UnusableRule] = []
        for text in dict.fromkeys([*rounded, *self.check_options.rules]):
            try:
                rules.append(RowRule.of(text, self.operands, rounded.get(text), is_typed=True))
            except InputError as error:
                rules.append(UnusableRule(text=text, problem=str(error)))
        return rules

    @cached_property
    def typed_in_force(self) -> list[RowRule]:
        return [
            rule for rule in self.check_options.in_force(self.typed) if isinstance(rule, RowRule)
        ]

    @cached_property
    def found(self) -> list[RowRule]:
        """The rules that the table declares or keeps, on or off. A typed one takes their place."""
        rules = self._stored_or_sought()
        declared = [rule for rule in self._search.declared if isinstance(rule, RowRule)]
        rules = declared + [
            rule
            for rule in with_earlier_wording(rules, self._equations_off)
            if not (rule.equation and is_overruled({*rule.columns}, declared))
        ]
        typed = [(rule.key.kind, {*rule.columns}) for rule in self.typed_in_force]
        return [rule for rule in rules if (rule.key.kind, {*rule.columns}) not in typed]

    @cached_property
    def _equations_off(self) -> list[RowRule]:
        """The found equations that are turned off, in the words that they had then."""
        typed = {rule.text for rule in self.typed}
        texts = (text for text in self.check_options.off if text not in typed)
        return list(equations_among(texts, self.operands))

    def _stored_or_sought(self) -> list[RowRule]:
        if not self.found_model:
            return self._search.rules
        stored = list(self._stored(self.found_model))
        known = [(rule.key.kind, {*rule.columns}) for rule in stored]
        # In a few rows, a rate or an order between two columns often holds by chance.
        own = (
            [rule for rule in self._search.rules if len(rule.columns) > 2] if self.is_short else []
        )
        return stored + [rule for rule in own if (rule.key.kind, {*rule.columns}) not in known]

    def _stored(self, model: RulesModel) -> Iterator[RowRule]:
        for known in model.rules:
            with suppress(InputError):  # the new rows lack one of its columns
                rule = RowRule.of(known.text, self.operands, known.rounded)
                dataset = self.selection.dataset
                if (dataset.ignored | dataset.derived.columns).isdisjoint(rule.columns):
                    yield rule

    @cached_property
    def across_rows(self) -> list[RunningTotal | Totals]:
        """The running totals and the totals, on or off. New rows have their own."""

        @np.errstate(all="ignore")
        def search() -> list[RunningTotal | Totals]:
            running = find_running_totals(self.operands, self._search.columns)
            return [*running, *filter(None, [Totals.of(self.operands, self._search.total_columns)])]

        found = self.cache.keep("search for totals", self._search, search)
        return CheckOptions(off=tuple(self.found_model.off if self.found_model else ())).in_force(
            found
        )

    @cached_property
    @np.errstate(all="ignore")
    def beyond_the_model(self) -> list[RunningTotal]:
        """The running totals in columns that a model lacks. They only hold back repairs.

        A model of a workbook lacks the balance that formulas gave, and a CSV has that as numbers.
        """
        dataset = self.selection.dataset
        lacking = (j for j, why in dataset.other_columns.items() if why == NOT_IN_MODEL)
        others = [j for j in lacking if dataset.column(j).holds_numbers]
        others = [j for j in others if j not in dataset.derived.columns]
        running = (
            find_running_totals(self.operands, self._search.columns + others) if others else ()
        )
        return [total for total in running if total.column in others]

    @cached_property
    def found_in_force(self) -> list[Relation]:
        return self.check_options.in_force([*self.found, *self.across_rows])

    @property
    def in_force(self) -> list[Relation]:
        """The relations that no repair may break, whether their check runs or not."""
        return [*self.found_in_force, *self.typed_in_force]

    @cached_property
    def _method_equations(self) -> list[list[MethodEquation]]:
        """For each group, on or off."""
        groups, model = self.selection.groups, self.numeric_model
        if not self.method_uses_equations:
            return [[] for _ in groups]
        if not model:
            rules = [*self.typed_in_force, *self.found]
            return [self._search.for_method(group, rules, self._equations_off) for group in groups]
        # A stored fit holds the equation of a typed rule even while that is off.
        rules = [rule for rule in self.typed if isinstance(rule, RowRule)]
        rules += self.found if self.found_model else []
        return [
            self._search.of_stored_fit(group, model.groups[group.name].fit.equations, rules)
            for group in groups
        ]

    @property
    def for_method(self) -> list[list[MethodEquation]]:
        """For each group, the equations in force that the numeric method is handed."""
        return [self.check_options.in_force(equations) for equations in self._method_equations]

    @property
    @np.errstate(all="ignore")
    def holding(self) -> list[HoldingEquation]:
        """The equations in force within a row, by which a column may have been computed."""
        if not self.method_uses_equations:
            return []
        found = self.found if self.found_model or not self.numeric_model else []
        rules = [*self.check_options.in_force(found), *self.typed_in_force]
        others = (equation for group in self.for_method for equation in group)
        holding = [rule.holding for rule in rules]
        holding += [equation.holding for equation in others if equation.rule not in rules]
        return list(filter(None, holding))

    @property
    def found_constraints(self) -> list[Constraint]:
        """All that the table keeps by itself among its numbers, on or off."""
        equations = (equation for group in self._method_equations for equation in group)
        listed = {*self.found, *self.typed}
        others = {equation.text: equation for equation in equations if equation.rule not in listed}
        formulas = (rule for rule in self._search.declared if isinstance(rule, DeclaredFormula))
        return [*self.found, *formulas, *self.across_rows, *others.values()]
