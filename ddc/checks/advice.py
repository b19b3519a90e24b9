"""Which suggestions stand, and which of them are sure: only one value can have been meant.

Each check says what its suggestions rest on. Nothing else in the package decides what is sure.
The limits were set with benchmarks/sure_repairs.py.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Mask
from ddc.checks.exceptions import may_be_exceptions
from ddc.checks.numeric.causes import DECIMAL, MISSING_CODE
from ddc.checks.numeric.check import NumericCheck
from ddc.checks.relations.totals import Totals
from ddc.checks.rules.keeping import NewValues, Relation, relations_broken
from ddc.findings import Basis, Findings, Spared, Subject
from ddc.tables import computed
from ddc.tables.options import PROTECTED

_MOST_COINCIDENCE = 0.1
_MOST_DOUBT, _MOST_DOUBT_OF_A_POINT = 0.01, 0.1  # one minus the refined method's probability
_IN_DOUBT = Spared.CONTESTED | Spared.SHIFTED | Spared.BREAKS_RULE
# A function, since they may have to be sought, which is needless unless a number is to change.
Relations = Callable[[], Sequence[Relation]]


def advised(findings: Findings, subject: Subject, relations: Relations) -> Findings:
    """Withdraw each suggestion that breaks a relation, and fill in the column `sure`."""
    if not len(findings):
        return findings
    findings = _without_harm(findings, lambda: within_rows(relations()))
    sure = _is_well_founded(findings)
    is_slip = sure & np.isin(findings["basis"], (Basis.RELATION, Basis.RANGE))
    sure[is_slip] = ~may_be_exceptions(subject, findings.part(is_slip), findings)
    sure[sure] = _can_be_made(findings.part(sure), subject, relations)
    # A sure repair is exact, so it is not rounded like an estimate.
    return findings.with_columns(sure=sure, is_estimate=findings["is_estimate"] & ~sure)


def within_rows(relations: Sequence[Relation]) -> list[Relation]:
    """Those that bear a value out. A column's total is mostly worked out with any slip in it."""
    return [each for each in relations if not isinstance(each, Totals)]


def _is_well_founded(findings: Findings) -> Mask:
    is_repair = _is_confirmed_slip(findings) | (findings["basis"] == Basis.NOTATION)
    is_repair &= ~pd.isna(findings["suggestion"])
    is_in_doubt = findings["spared"] & _IN_DOUBT.value != 0
    return np.asarray((is_repair | (findings["basis"] == Basis.COPY)) & ~is_in_doubt)


def _is_confirmed_slip(findings: Findings) -> Mask:
    basis, chance, is_alone = findings["basis"], findings["coincidence"], ~findings["has_rival"]
    # DDC gives no probability, so a cell that it alone flags is never sure.
    doubt = 1 - findings["probability"]
    is_wrong = doubt <= _MOST_DOUBT
    # Among several cells that could have slipped, the rest of the row must single out this one.
    by_relation = (basis == Basis.RELATION) & (is_wrong | (is_alone & np.isnan(doubt)))
    # A moved point leaves all the digits as evidence, so a narrower range makes up for more doubt.
    is_point = (findings["cause"] == DECIMAL) & (doubt <= _MOST_DOUBT_OF_A_POINT)
    is_wrong |= is_point & (doubt * chance <= _MOST_DOUBT * _MOST_COINCIDENCE)
    by_range = (basis == Basis.RANGE) & is_wrong & is_alone
    return np.asarray((by_relation | by_range) & (chance <= _MOST_COINCIDENCE))


def _can_be_made(repairs: Findings, subject: Subject, relations: Relations) -> Mask:
    """Rule out what the file or the analyst declares, and repairs that only work with others."""
    new, is_copy = _numbers(repairs["suggestion"]), repairs["basis"] == Basis.COPY
    allowed = np.ones(len(repairs), dtype=bool)
    for column, (low, high) in subject.ranges.items():
        allowed &= ~((repairs["column"] == column) & ((new < low) | (new > high)))
    if table := subject.table:
        is_fixed = [
            table.roles[cell.column].name == PROTECTED or bool(computed(table, cell))
            for cell in repairs.cells
        ]
        allowed &= is_copy | ~np.array(is_fixed, dtype=bool)
    for relation in relations() if is_copy.any() else ():
        if isinstance(relation, Totals):
            allowed &= ~(is_copy & relation.count_on(repairs["row"]))
    broken = relations_broken_by(repairs, np.where(allowed, new, np.nan), relations)
    return np.asarray(allowed & (broken == ""))


def _without_harm(findings: Findings, relations: Relations) -> Findings:
    """A value that keeps a relation is borne out by it, so it is no slip and no lost value."""
    is_numeric, causes = findings["check"] == NumericCheck.name, findings["cause"]
    is_zero_code = is_numeric & (causes == MISSING_CODE) & (_numbers(findings["value"]) == 0)
    new = _numbers(findings["suggestion"])
    new = np.where(is_zero_code & np.isnan(new), _numbers(findings["expected"]), new)
    broken = relations_broken_by(findings, new, relations)
    if not (is_harmful := broken != "").any():
        return findings
    frame = findings.frame.copy()
    fixes = frame["fix"].where(is_harmful & is_numeric & (frame["fix"] > 0))
    is_harmful |= np.asarray(is_numeric & frame["fix"].isin(fixes.dropna()))
    is_real = is_harmful & is_numeric & ((causes != MISSING_CODE) | is_zero_code)
    frame.loc[is_harmful, "suggestion"] = np.nan
    frame.loc[is_harmful, "spared"] |= Spared.BREAKS_RULE.value
    frame.loc[is_real, ["cause", "fix", "stretch"]] = "", 0, 0
    frame.loc[is_real, "reason"] = "It stands out, but agrees with the cells that it is tied to."
    return Findings(frame.assign(keeps=broken))


def relations_broken_by(
    findings: Findings, values: np.ndarray, relations: Relations, made: NewValues | None = None
) -> np.ndarray:
    """For each finding, the relation that its new value breaks, or ""."""
    broken, new = np.full(len(findings), "", dtype=object), _numbers(values)
    if (changes := ~np.isnan(new)).any():
        proposed = NewValues(findings["row"], findings["column"], new).part(changes)
        broken[changes] = relations_broken(relations(), proposed, made or NewValues.of({}))
    return broken


def _numbers(cells: np.ndarray) -> Floats:
    """NaN for text, also where that looks like a number."""
    if cells.dtype.kind == "f":
        return cells
    return np.array([np.nan if isinstance(each, str) else each for each in cells], dtype=float)
