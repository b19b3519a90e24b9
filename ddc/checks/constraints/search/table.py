"""The one search for a table's equations, and those of them that the numeric method is handed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ddc.analysis.prepare.groups import Group
from ddc.arrays import Integers
from ddc.checks.constraints.kinds.declared import DeclaredFormula, declared_rules, is_overruled
from ddc.checks.constraints.kinds.equation import (
    MethodEquation,
    arrays_of,
    follows_from,
    is_same_equation,
    weights_of,
)
from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.language.operands import Operands
from ddc.checks.constraints.search.equations import Proposal, proposals
from ddc.checks.constraints.search.regression import regress_equations, with_tolerance
from ddc.checks.constraints.search.rules import find_rules, lacks_a_term
from ddc.checks.constraints.search.sample import Sample
from ddc.compiled import watching
from ddc.methods.equation import Equation, Product, Sum, renumbered
from ddc.methods.first_guess import sample_rows
from ddc.values.rounding import rounding_steps
from ddc.workbook.column import outer_columns

_MOST_ROWS, _FEWEST_ROWS = 1000, 4
_FEWEST_ROWS_FOR_A_ROUGH_EQUATION = 20
_MANY_TERMS = 4
_MOST_FAILING_BEYOND_ZEROS = 0.1


@dataclass(frozen=True, eq=False)
class Search:
    """The search in one table. It owes nothing to the method's fit, or to what is turned off."""

    operands: Operands
    is_for_method: bool  # which also needs the columns in the middle of a wide table
    _samples: dict[str | None, Sample | None] = field(default_factory=dict)
    _regressed: dict[str | None, list[Equation]] = field(default_factory=dict)

    @cached_property
    def columns(self) -> list[int]:
        """The columns among which rules are sought."""
        derived = self.operands.dataset.derived.columns
        return [j for j in self.total_columns if j not in derived]

    @cached_property
    def total_columns(self) -> list[int]:
        """The columns in which totals are sought. A typed total may add up derived cells."""
        return outer_columns(sorted(self.operands.dataset.measurements))

    @cached_property
    @np.errstate(all="ignore")
    def declared(self) -> list[RowRule | DeclaredFormula]:
        """The formulas of a workbook's columns."""
        return list(declared_rules(self.operands))

    @cached_property
    def rules(self) -> list[RowRule]:
        """The equations and inequalities that the whole table keeps."""
        return find_rules(self.operands, self.columns, self._proposals)

    @cached_property
    @np.errstate(all="ignore")
    def _proposals(self) -> list[Proposal]:
        selection = self.operands.selection
        is_wanted = np.isin(selection.columns, self.columns) | self.is_for_method
        whole = Group(
            name=None, rows=np.arange(len(selection.rows)), columns=np.flatnonzero(is_wanted)
        )
        regressed = [renumbered(found, self._positions(whole)) for found in self._regress(whole)]
        return list(proposals(self.operands, self.columns, regressed))

    def for_method(
        self, group: Group, rules: Sequence[RowRule], off: Sequence[RowRule]
    ) -> list[MethodEquation]:
        """Return the equations for the fit of one group, whether they are turned off or not.

        They are those of the `rules` that are sums or products and hold in the group, and those
        simple ones that hold in too few rows, or too roughly, to be rules. One of those that
        restates a found rule, or an equation that is `off`, is turned on and off with it.
        """
        selection = self.operands.selection
        sample = self._sample(group)
        if sample is None:
            return []
        found = [
            MethodEquation(selection=selection, group=group, arrays=holding, rule=rule)
            for rule in rules
            if (arrays := self._in_group(arrays_of(rule), group))
            and (holding := with_tolerance(arrays, sample))
        ]
        if len(sample.rows) < _FEWEST_ROWS_FOR_A_ROUGH_EQUATION:
            return found
        # A typed rule stands for all that could be said about its columns.
        typed = [{*rule.columns} for rule in rules if rule.is_typed and rule.equation]
        declared = [rule for rule in rules if rule.declared_rows]

        def is_new(arrays: Equation) -> bool:
            known = [equation.arrays for equation in found]
            columns = {*arrays.columns.tolist()}
            # A sum that lacks a small term holds in most rows too.
            is_within = any(columns <= {*other.columns.tolist()} for other in known)
            in_frame = {*self._positions(group)[arrays.columns].tolist()}
            is_within |= any(in_frame < {*rule.columns} for rule in rules if rule.equation)
            is_stated = in_frame in typed or is_overruled(in_frame, declared)
            if is_within or is_stated or follows_from(arrays, known):
                return False
            # The missing term may have too few values to be among the method's columns.
            between = renumbered(arrays, self._positions(group))
            return not lacks_a_term(between, self.operands, self.columns)

        def add(arrays: Equation) -> None:
            equation = MethodEquation(selection=selection, group=group, arrays=arrays)
            found.append(replace(equation, rule=self._switch(equation, found, rules, off)))

        for arrays in filter(is_new, filter(_is_simple, self._regress(group))):
            add(arrays)
        for arrays in filter(is_new, self._hidden_from_regression(group)):
            # With a term too many, a sum still holds wherever that term is 0.
            is_padded = any({*known.arrays.columns} < {*arrays.columns} for known in found)
            holding = None if is_padded else with_tolerance(arrays, sample)
            if holding and (isinstance(holding, Sum) or _holds_beyond_zeros(holding, sample)):
                add(holding)
        return found

    def _switch(
        self,
        equation: MethodEquation,
        others: Sequence[MethodEquation],
        rules: Sequence[RowRule],
        off: Sequence[RowRule],
    ) -> RowRule | None:
        """The rule that a new equation restates, alone or with the `others` of its group."""
        for rule in (*rules, *off):
            if not rule.is_typed and equation.has_the_cells_of(rule):
                return rule
        known = [other.arrays for other in others]
        for rule in off:
            arrays = self._in_group(arrays_of(rule), equation.group)
            if arrays and follows_from(equation.arrays, [*known, arrays]):
                return rule
        return None

    def _hidden_from_regression(self, group: Group) -> Iterator[Equation]:
        """The proposed equations that regression can miss.

        A few errors mislead it in a sum of many columns, and zeros have no logs for a product.
        """
        for _, _, arrays, is_exact in self._proposals:
            is_long = isinstance(arrays, Sum) and len(arrays.terms) >= _MANY_TERMS
            is_wanted = is_exact and (is_long or isinstance(arrays, Product))
            if is_wanted and (in_group := self._in_group(arrays, group)):
                yield in_group

    def of_stored_fit(
        self, group: Group, equations: Sequence[Equation], rules: Sequence[RowRule]
    ) -> list[MethodEquation]:
        """Return the `equations` of a stored fit, each with the rule that says the same."""
        forms = {
            rule: arrays for rule in rules if (arrays := self._in_group(arrays_of(rule), group))
        }
        declared = [rule for rule in self.declared if isinstance(rule, RowRule)]

        def is_left_to_formulas(arrays: Equation) -> bool:
            columns = {*self._positions(group)[arrays.columns].tolist()}
            return bool(columns & self.operands.dataset.derived.columns) or is_overruled(
                columns, declared
            )

        return [
            MethodEquation(
                selection=self.operands.selection,
                group=group,
                arrays=arrays,
                rule=next((rule for rule in forms if is_same_equation(arrays, forms[rule])), None),
            )
            for arrays in equations
            if not is_left_to_formulas(arrays)
        ]

    def _positions(self, group: Group) -> Integers:
        return np.asarray(self.operands.selection.columns[group.columns])

    def _in_group(self, arrays: Equation | None, group: Group) -> Equation | None:
        """An equation of the frame's columns as one of a group's, if that has them all."""
        positions = self._positions(group)
        if arrays is None or not np.isin(arrays.columns, positions).all():
            return None
        indices = np.zeros(len(self.operands.dataset.names), dtype=np.int64)
        indices[positions] = np.arange(len(positions))
        return renumbered(arrays, indices)

    def _regress(self, group: Group) -> list[Equation]:
        if group.name not in self._regressed:
            sample = self._sample(group)
            self._regressed[group.name] = regress_equations(sample) if sample else []
        return self._regressed[group.name]

    def _sample(self, group: Group) -> Sample | None:
        if group.name not in self._samples:
            self._samples[group.name] = self._new_sample(group)
        return self._samples[group.name]

    def _new_sample(self, group: Group) -> Sample | None:
        selection = self.operands.selection
        positions = self._positions(group).tolist()
        if len(positions) < 2 or len(group.rows) < _FEWEST_ROWS:
            return None
        values = group.rows_of(selection.values)
        values = values if len(positions) == len(values) else values[group.columns]
        columns = values[:, sample_rows(values, _MOST_ROWS)]
        steps = rounding_steps(columns)
        is_sentinel = np.zeros(columns.shape, dtype=bool)
        for j, position in enumerate(positions):
            if position in self.columns:  # rules know single precision, and a first table's steps
                steps[j] = self.operands[position].step
            if position in selection.sentinels:
                is_sentinel[j] = np.isin(columns[j], selection.sentinels[position])
        with watching(lambda *_: None):  # the stages of the first guess are not the method's
            return Sample.of(columns.T, is_sentinel.T, steps)


def _holds_beyond_zeros(product: Equation, sample: Sample) -> bool:
    """Whether it holds in nearly all rows with a result. A result of 0 fits any other factor."""
    rows = sample.rows[sample.rows[:, product.target] != 0]
    gaps = np.abs(product.gaps(rows))
    failing = np.count_nonzero(gaps > product.tolerances(rows))
    return bool(failing <= _MOST_FAILING_BEYOND_ZEROS * np.isfinite(gaps).sum())


def _is_simple(equation: Equation) -> bool:
    """Whether it has few fitted numbers. With several, related columns fit by chance."""
    if isinstance(equation, Product):
        return True
    # Whichever column it is solved for, all the others have one factor but for its sign.
    sizes = np.abs([*weights_of(equation).values()])
    return bool(np.unique(sizes, return_counts=True)[1].max() >= len(sizes) - 1)
