"""The one search for a table's equations, and those of them that the numeric method is handed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ddc.arrays import Integers
from ddc.checks.constraints.kinds.equation import (
    MethodEquation,
    arrays_of,
    follows_from,
    is_same_equation,
)
from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.language.operands import Operands
from ddc.checks.constraints.search.regression import regress_equations, with_tolerance
from ddc.checks.constraints.search.rules import find_rules
from ddc.checks.constraints.search.sample import Sample
from ddc.checks.numeric.prepare.groups import Group
from ddc.compiled import watching
from ddc.methods.equation import Equation, Product, renumbered
from ddc.methods.first_guess import sample_rows
from ddc.values.rounding import rounding_steps
from ddc.workbook.time.readings import likely_keys

_MOST_ROWS, _FEWEST_ROWS = 1000, 4
_FEWEST_ROWS_FOR_A_ROUGH_EQUATION = 20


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
        return likely_keys(sorted(self.operands.subject.measurements))

    @cached_property
    def rules(self) -> list[RowRule]:
        """The equations and inequalities that the whole table keeps."""
        selection = self.operands.selection
        is_wanted = np.isin(selection.columns, self.columns) | self.is_for_method
        whole = Group(
            name=None, rows=np.arange(len(selection.rows)), columns=np.flatnonzero(is_wanted)
        )
        regressed = [renumbered(found, self._positions(whole)) for found in self._regress(whole)]
        return find_rules(self.operands, self.columns, regressed)

    def for_method(self, group: Group, rules: Sequence[RowRule]) -> list[MethodEquation]:
        """Return the equations for the fit of one group, whether they are turned off or not.

        They are those of the `rules` that are sums or products and hold in the group, and those
        simple ones that regression finds beyond them.
        """
        selection, sample = self.operands.selection, self._sample(group)
        if sample is None:
            return []
        found = [
            MethodEquation(selection=selection, group=group, arrays=holding, rule=rule)
            for rule in rules
            if (arrays := self._in_group(rule, group))
            and (holding := with_tolerance(arrays, sample))
        ]
        if len(sample.rows) < _FEWEST_ROWS_FOR_A_ROUGH_EQUATION:
            return found
        known = [equation.arrays for equation in found]
        # A sum that lacks a small term holds in most rows, and a typed rule stands as it is.
        tied = [{*equation.in_frame.columns.tolist()} for equation in found]
        typed = [{*rule.columns} for rule in rules if rule.is_typed and rule.equation]
        for arrays in filter(_is_simple, self._regress(group)):
            columns = {*self._positions(group)[arrays.columns].tolist()}
            is_covered = columns in typed or any(columns <= others for others in tied)
            if not (is_covered or follows_from(arrays, known)):
                found.append(MethodEquation(selection=selection, group=group, arrays=arrays))
        return found

    def of_stored_fit(
        self, group: Group, equations: Sequence[Equation], rules: Sequence[RowRule]
    ) -> list[MethodEquation]:
        """Return the `equations` of a stored fit, each with the rule that says the same."""
        forms = {rule: arrays for rule in rules if (arrays := self._in_group(rule, group))}
        return [
            MethodEquation(
                selection=self.operands.selection,
                group=group,
                arrays=arrays,
                rule=next((rule for rule in forms if is_same_equation(arrays, forms[rule])), None),
            )
            for arrays in equations
        ]

    def _positions(self, group: Group) -> Integers:
        return np.asarray(self.operands.selection.columns[group.columns])

    def _in_group(self, rule: RowRule, group: Group) -> Equation | None:
        """A rule as an equation between a group's columns, if it is one."""
        width, arrays = len(self.operands.subject.names), arrays_of(rule)
        indices = pd.Index(self._positions(group)).get_indexer(pd.RangeIndex(width))
        return renumbered(arrays, indices) if arrays and min(indices[rule.columns]) >= 0 else None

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
        selection, positions = self.operands.selection, self._positions(group).tolist()
        if len(positions) < 2 or len(group.rows) < _FEWEST_ROWS:
            return None
        values = group.rows_of(selection.values)
        values = values if len(positions) == len(values) else values[group.columns]
        columns = values[:, sample_rows(values, _MOST_ROWS)]
        steps, is_sentinel = rounding_steps(columns), np.zeros(columns.shape, dtype=bool)
        for j, position in enumerate(positions):
            if position in self.columns:  # rules know single precision, and a first table's steps
                steps[j] = self.operands[position].step
            if position in selection.sentinels:
                is_sentinel[j] = np.isin(columns[j], selection.sentinels[position])
        with watching(lambda *_: None):  # the stages of the first guess are not the method's
            return Sample.of(columns.T, is_sentinel.T, steps)


def _is_simple(equation: Equation) -> bool:
    """Whether it has few fitted numbers. With several, related columns fit by chance."""
    if isinstance(equation, Product):
        return True
    return len(np.unique(np.abs(equation.factors))) == 1
