"""Decide which suggestions are kept, and which are sure: only one value can have been meant.

Each check says what its suggestions rest on. Nothing else in the package decides what is sure. The
limits were set with benchmarks/sure_repairs.py.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from ddc.analysis.explaining.causes import DECIMAL
from ddc.arrays import Floats, Mask
from ddc.checks.constraints.kinds.totals import Totals
from ddc.checks.constraints.relation import NewValues, Relation, relations_broken
from ddc.checks.numbers.deviations import NumericCheck
from ddc.checks.special_rows import are_in_special_rows
from ddc.findings import FORMULA, MISSING_CODE, Basis, Check, Dataset, Findings, SkipReason
from ddc.values.rounding import on_grid, step_of_round_numbers
from ddc.workbook import computed
from ddc.workbook.options import PROTECTED

_MOST_COINCIDENCE = 0.1  # the chance that a repair fits only by accident
# Doubt is one minus the refined method's probability.
_MOST_DOUBT = 0.01
_MOST_DOUBT_OF_A_DECIMAL_SLIP = 0.1
_IN_DOUBT = SkipReason.CONTESTED | SkipReason.SHIFTED | SkipReason.BREAKS_RULE
# The search for relations is slow, so it is put off until a number is to change.
FindRelations = Callable[[], Sequence[Relation]]


def advised(findings: Findings, dataset: Dataset, relations: FindRelations) -> Findings:
    """Withdraw each suggestion that breaks a relation, and fill in the column `sure`."""
    if not len(findings):
        return findings
    findings = _without_harmful_suggestions(findings, lambda: within_rows(relations()))
    sure = _is_well_founded(findings)
    is_slip = sure & np.isin(findings["basis"], (Basis.RELATION, Basis.RANGE))
    slips = findings.part(is_slip)
    may_be_right = are_in_special_rows(dataset, slips, findings) | _may_be_rounding(slips, dataset)
    sure[is_slip] = ~may_be_right
    sure[sure] = _can_be_made(findings.part(sure), dataset, relations)
    # A sure repair is exact, so it is not rounded like an estimate.
    return findings.with_columns(sure=sure, is_estimate=findings["is_estimate"] & ~sure)


def without_forbidden(findings: Findings, checks: Iterable[Check]) -> Findings:
    """Withdraw each suggestion that leaves a list or breaks a validation, with all of its fix."""
    for check in checks:
        broken = check.forbidden(findings)
        is_forbidden = broken != ""
        if is_forbidden.any():
            fixes = pd.MultiIndex.from_arrays([findings["check"], findings["fix"]])
            is_forbidden |= fixes.isin(fixes[is_forbidden & (findings["fix"] > 0)])
            findings = withdrawn(findings, is_forbidden, broken).with_columns(
                fix=np.where(is_forbidden, 0, findings["fix"])
            )
    return findings


def within_rows(relations: Sequence[Relation]) -> list[Relation]:
    """All relations but column totals. Those are mostly added up with any slip already in them."""
    return [relation for relation in relations if not isinstance(relation, Totals)]


def _is_well_founded(findings: Findings) -> Mask:
    """Whether each finding is an exact copy, a change of notation or a confirmed slip."""
    is_repair = _is_confirmed_slip(findings) | (findings["basis"] == Basis.NOTATION)
    is_repair &= ~pd.isna(findings["suggestion"])
    is_in_doubt = (findings["skip_reason"] & _IN_DOUBT.value) != 0
    return np.asarray((is_repair | (findings["basis"] == Basis.COPY)) & ~is_in_doubt)


def _is_confirmed_slip(findings: Findings) -> Mask:
    """Whether each cell is very likely wrong, and its repair unlikely to fit by accident."""
    basis = findings["basis"]
    chance = findings["coincidence"]
    has_no_rival = ~findings["has_rival"]
    # DDC gives no probability, so a cell that it alone flags is never sure.
    doubt = 1 - findings["probability"]
    is_wrong = doubt <= _MOST_DOUBT
    # Among several cells that could have slipped, the rest of the row must single out this one.
    by_relation = (basis == Basis.RELATION) & (is_wrong | (has_no_rival & np.isnan(doubt)))
    # A moved point leaves all the digits as evidence, so a narrower range makes up for more doubt.
    is_decimal = (findings["cause"] == DECIMAL) & (doubt <= _MOST_DOUBT_OF_A_DECIMAL_SLIP)
    is_wrong |= is_decimal & (doubt * chance <= _MOST_DOUBT * _MOST_COINCIDENCE)
    by_range = (basis == Basis.RANGE) & is_wrong & has_no_rival
    return np.asarray((by_relation | by_range) & (chance <= _MOST_COINCIDENCE))


def _may_be_rounding(slips: Findings, dataset: Dataset) -> Mask:
    """Whether each repair changes only the last digit of numbers rounded to tens or more."""
    columns, places = np.unique(slips["column"], return_inverse=True)
    steps = np.array([step_of_round_numbers(dataset.column(j).numbers) for j in columns])[places]
    old = _numbers(slips["value"])
    new = _numbers(slips["suggestion"])
    is_last_digit = on_grid(old, steps) & on_grid(new, steps) & (np.abs(old - new) < 10 * steps)
    return np.asarray((steps > 1) & is_last_digit & (slips["cause"] != DECIMAL))


def _can_be_made(repairs: Findings, dataset: Dataset, relations: FindRelations) -> Mask:
    """Rule out what the file or the analyst declares, and repairs that only work with others."""
    new = _numbers(repairs["suggestion"])
    is_copy = repairs["basis"] == Basis.COPY
    allowed = np.ones(len(repairs), dtype=bool)
    for column, (low, high) in dataset.ranges.items():
        allowed &= ~((repairs["column"] == column) & ((new < low) | (new > high)))
    if table := dataset.table:
        is_locked = [
            table.roles[cell.column].name == PROTECTED or bool(computed(table, cell))
            for cell in repairs.cells
        ]
        allowed &= is_copy | ~np.array(is_locked, dtype=bool)
    changes_results = ~np.isnan(new) & (dataset.derived.mask is not None)
    if is_copy.any() or changes_results.any():
        for relation in relations():
            if isinstance(relation, Totals):
                allowed &= ~(is_copy & relation.need_rows(repairs["row"]))
                allowed &= ~(changes_results & relation.need_results(repairs["row"]))
    broken = relations_broken_by(repairs, np.where(allowed, new, np.nan), relations)
    return np.asarray(allowed & (broken == ""))


def _without_harmful_suggestions(findings: Findings, relations: FindRelations) -> Findings:
    """Withdraw each suggestion that breaks a relation, and the slip given as its cause."""
    is_numeric = findings["check"] == NumericCheck.name
    causes = findings["cause"]
    is_zero_code = is_numeric & (causes == MISSING_CODE) & (_numbers(findings["value"]) == 0)
    new = _numbers(findings["suggestion"])
    new = np.where(is_zero_code & np.isnan(new), _numbers(findings["expected"]), new)
    broken = relations_broken_by(findings, new, relations)
    is_harmful = broken != ""
    if not is_harmful.any():
        return findings
    is_input = is_harmful & is_numeric & _may_be_inputs(findings, broken, relations)
    findings = _with_result_to_follow(findings, is_input, broken)
    is_harmful &= ~is_input
    fixes = findings["fix"]
    is_harmful |= is_numeric & np.isin(fixes, fixes[is_harmful & is_numeric & (fixes > 0)])
    is_real = is_harmful & is_numeric & ((causes != MISSING_CODE) | is_zero_code)
    frame = withdrawn(findings, is_harmful, broken).frame.copy()
    frame.loc[is_real, ["cause", "fix", "stretch"]] = "", 0, 0
    frame.loc[is_real, "reason"] = "It stands out, but agrees with the cells that it is tied to."
    return Findings(frame)


def _may_be_inputs(findings: Findings, broken: np.ndarray, relations: FindRelations) -> Mask:
    """Whether each is a clear decimal slip, alone in its row, and at odds with an equation.

    The equation then holds because its result was computed from the slip.
    """
    equations = [relation.key.text for relation in relations() if relation.is_equation]
    is_clear = (findings["cause"] == DECIMAL) & ~np.isnan(findings["probability"])
    numeric_rows = findings["row"][findings["check"] == NumericCheck.name]
    is_alone = np.bincount(numeric_rows, minlength=findings["row"].max() + 1)[findings["row"]] == 1
    return np.asarray(is_clear & is_alone & np.isin(broken, equations))


def _with_result_to_follow(findings: Findings, which: Mask, broken: np.ndarray) -> Findings:
    """Keep these suggestions for a person to decide, who must correct the result as well."""
    frame = findings.frame.copy()
    frame.loc[which, "keeps"] = broken[which]
    frame.loc[which, "skip_reason"] |= SkipReason.BREAKS_RULE.value
    frame.loc[which, "reason"] += " What was computed from it must be corrected too."
    return Findings(frame)


def withdrawn(findings: Findings, which: Mask, broken: np.ndarray) -> Findings:
    """Remove the suggestions marked by `which`. `broken` names the relation each would break."""
    breaks_rule = np.where(which, SkipReason.BREAKS_RULE.value, 0)
    return findings.with_columns(
        suggestion=np.where(which, np.nan, findings["suggestion"]),
        sure=findings["sure"] & ~which,
        skip_reason=findings["skip_reason"] | breaks_rule,
        keeps=np.where(which, broken, findings["keeps"]),
    )


def relations_broken_by(
    findings: Findings, values: np.ndarray, relations: FindRelations, made: NewValues | None = None
) -> np.ndarray:
    """For each finding, the text of the relation that its new value would break, or "".

    `made` has the changes that were made already.
    """
    broken = np.full(len(findings), "", dtype=object)
    new = _numbers(values)
    # A number that is only stored in another way keeps its value.
    changes = ~np.isnan(new) & (findings["cause"] != FORMULA)
    if changes.any():
        proposed = NewValues(rows=findings["row"], columns=findings["column"], values=new).part(
            changes
        )
        broken[changes] = relations_broken(relations(), proposed, made or NewValues.of({}))
    return broken


def _numbers(cells: np.ndarray) -> Floats:
    """The cells as floats, with NaN for text even if it looks like a number."""
    if cells.dtype.kind == "f":
        return cells
    return np.array([np.nan if isinstance(cell, str) else cell for cell in cells], dtype=float)
