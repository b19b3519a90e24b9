"""The check of lookups: codes that their list lacks, and values that break their validation."""

from collections.abc import Collection
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.arrays import Mask
from ddc.checks.lookups.found_lists import with_found_lists
from ddc.checks.lookups.lookup_formulas import looked_up
from ddc.checks.lookups.requirements import InList, Requirement
from ddc.checks.lookups.validations import validated
from ddc.checks.lookups.values import TableValues
from ddc.checks.optional import OptionalCheck
from ddc.errors import InputError
from ddc.findings import FORMAT, SPELLING, Claim, Finding, Findings, Strength
from ddc.findings.check_options import LOOKUPS
from ddc.formats.formulas.formula import NewFormula
from ddc.values.rounding import usual_decimals
from ddc.wording import column_name
from ddc.workbook import Cell
from ddc.workbook.computed import formulas_of

# If more of its cells break a validation, it is the rule that is out of date.
_MOST_BROKEN = 0.5
# One that only warns or offers choices is broken on purpose, unless nearly all cells keep it.
_MOST_BROKEN_IF_WEAK = 0.1
_FEW_CELLS = 2


class _Results(NamedTuple):
    """What the check finds. It needs no analysis, so it can be cached."""

    in_force: list[Requirement]  # of two for one cell, the first is the more binding
    lapsed: list[Requirement]  # the validations that too many cells break
    found: Findings


class Lookups(OptionalCheck):
    """Holds a table to the lists and validations of its workbook. It learns and stores nothing."""

    name = LOOKUPS
    claim = Claim.TYPED_RULE
    how_checked = "it is checked against its list or validation"

    def find(self) -> Findings:
        return self._results.found

    def columns(self) -> list[int]:
        checked = {requirement.column for requirement in self._results.in_force}
        return sorted(checked.difference(self.dataset.measurements))

    def notes(self) -> list[str]:
        return [
            f"In {column_name(self.dataset.names[lapsed.column])}, {lapsed.is_broken.sum():,} of "
            f"{lapsed.is_broken.size:,} cells break their validation, which asks for "
            f"{lapsed.text}. So it seems out of date, and they are no findings."
            for lapsed in self._results.lapsed
            if lapsed.strength > Strength.POSSIBLE
        ]

    def overruled(self, others: Findings) -> Mask:
        """A label is no typo if its list spells it so."""
        is_right = np.zeros(len(others), dtype=bool)
        for listed in (*self._results.in_force, *self._results.lapsed) if len(others) else ():
            if isinstance(listed, InList):
                is_doubted = np.isin(others["cause"], (SPELLING, FORMAT)) & _under(listed, others)
                spellings = listed.codes.spellings
                is_right[is_doubted] |= np.array(
                    [value in spellings for value in others["value"][is_doubted]], dtype=bool
                )
        return is_right

    def forbidden(self, others: Findings) -> np.ndarray:
        broken = np.full(len(others), "", dtype=object)
        for requirement in self._results.in_force if len(others) else ():
            places = np.flatnonzero(_under(requirement, others) & pd.notna(others["suggestion"]))
            suggestions = others["suggestion"][places].tolist()
            places = places[[not isinstance(new, NewFormula) for new in suggestions]]
            if places.size:
                part = others.part(places.tolist())
                values = self._cells.suggested(part["row"], self._as_written(part))
                broken[places[requirement.fails(values)]] = requirement.text
        return broken

    def rejected(self, others: Collection[Finding]) -> set[Cell]:
        """Also a label's findings without a suggestion: that its list lacks it says more."""
        findings = Findings.of(others)
        is_vague = pd.isna(findings["suggestion"]) & np.isin(findings["cause"], (SPELLING, FORMAT))
        return set(findings.part(is_vague | (self.forbidden(findings) != "")).cells)

    def _as_written(self, findings: Findings) -> list[float | str]:
        """The suggestions for one column. An estimate is written with its column's decimals."""
        suggestions = findings["suggestion"].tolist()
        if not findings["is_estimate"].any():
            return list(suggestions)
        numbers = self.dataset.column(findings["column"][0]).observed_numbers
        decimals = usual_decimals(numbers[np.isfinite(numbers)])
        return [
            round(new, decimals) if is_estimate and not isinstance(new, str) else new
            for new, is_estimate in zip(suggestions, findings["is_estimate"], strict=True)
        ]

    @cached_property
    def _cells(self) -> TableValues:
        assert self.dataset.table is not None
        return TableValues(self.dataset, self.dataset.table)

    @cached_property
    def _results(self) -> _Results:
        return self.cached(self._check)

    def _check(self) -> _Results:
        in_force: list[Requirement] = []
        lapsed: list[Requirement] = []
        if book := formulas_of(self._cells.table):
            with suppress(InputError):  # the sheet of a list is damaged
                for validation in validated(self._cells, book):
                    (in_force if _is_in_force(validation) else lapsed).append(validation)
                in_force += looked_up(self._cells, book)
        declared = {listed.column for listed in in_force if isinstance(listed, InList)}
        in_force += with_found_lists(self._cells, declared)
        found: dict[Cell, Finding] = {}
        for requirement in in_force:
            for finding in requirement.findings(self.dataset.names[requirement.column]):
                found.setdefault(finding.cell, finding)
        return _Results(in_force=in_force, lapsed=lapsed, found=Findings.of(found.values()))


def _is_in_force(validation: Requirement) -> bool:
    if validation.strength == Strength.POSSIBLE:
        return validation.broken_share <= _MOST_BROKEN_IF_WEAK
    return validation.broken_share <= _MOST_BROKEN or validation.is_broken.sum() <= _FEW_CELLS


def _under(requirement: Requirement, findings: Findings) -> Mask:
    """Mark the findings in the cells that a requirement is for."""
    is_under = findings["column"] == requirement.column
    is_under[is_under] = np.isin(findings["row"][is_under], requirement.values.rows)
    return np.asarray(is_under)
