"""The one resolver, which joins the checks' findings and settles cells that several name.

In a cell the later check of the list stands, since it is the more specific. There are two
exceptions. A deviation goes if another check accounts for it. And a violated rule only shows that
something is wrong, so it yields to a finding that says what.
"""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from ddc.findings.check import Check, Claim
from ddc.findings.table import MISSING_CODE, Finding, Findings, SkipReason
from ddc.workbook import Cell

_FIGURES = "residual", "probability", "low", "high"


def resolve(checks: Sequence[Check], cleared: Collection[Cell]) -> Findings:
    """Return one finding for each cell, the strongest first. `cleared` deviations are dropped."""
    parts: list[Findings] = []
    for check in checks:
        found = standing(check, cleared, checks)
        if len(found) and check.claim in (Claim.FOUND_RULE, Claim.TYPED_RULE):
            found = Findings.of(_weighed(check, found, Findings.joined(parts)))
        parts.append(found.with_columns(check=check.name))
    frame = _one_for_each_cell(Findings.joined(parts).frame)
    frame = _with_patterns(frame.assign(caption=frame["caption"].fillna(frame["reason"])))
    order = np.lexsort([frame["column"], frame["row"], -frame["strength"]])
    return Findings(frame.take(order).reset_index(drop=True))


def standing(check: Check, cleared: Collection[Cell], checks: Collection[Check]) -> Findings:
    """A check's findings, but for those that are cleared, overruled, derived or under a merge."""
    found, table = check.findings, check.dataset.table
    if table and table.covered is not None and len(found):
        found = found.part(~table.covered[found["row"], found["column"]])
    if check.spares_derived and len(found):
        is_derived = check.dataset.derived.at(found["row"], found["column"])
        # An error value such as #N/A is the formula's own fault.
        is_derived[is_derived] = [
            not str(text).startswith("#") for text in found["value"][is_derived]
        ]
        found = found.part(~is_derived)
    if cleared and check.claim == Claim.DEVIATION:
        found = found.part(np.array([cell not in cleared for cell in found.cells], dtype=bool))
    for other in checks if len(found) else ():
        if (is_false := other.overruled(found)).any():
            found = found.part(~is_false)
    return found


def _weighed(check: Check, violations: Findings, earlier: Findings) -> Iterator[Finding]:
    """The violations that do not yield to an earlier finding, each with what that one adds."""
    cells = set(violations.cells)
    shared = earlier.part([k for k, cell in enumerate(earlier.cells) if cell in cells])
    others = {finding.cell: finding for finding in shared}
    rejected = check.rejected(others.values())
    is_typed = check.claim == Claim.TYPED_RULE
    for violation in violations:
        other = others.get(violation.cell)
        if other is None or other.cell in rejected:
            yield violation
        elif other.fix or other.stretch:
            continue  # its cells change together, so it stands as it is
        elif not _says_more(other, violation, is_typed):
            yield violation
        elif is_typed:  # the analyst must see every cell that violates their rule
            yield _with_diagnosis(violation, other)


def _says_more(other: Finding, violation: Finding, counts_estimates: bool) -> bool:
    if other.cause == MISSING_CODE:
        return True
    has_more = bool(other.cause) or (counts_estimates and not pd.isna(other.suggestion))
    return has_more and pd.isna(violation.suggestion)


def _with_diagnosis(violation: Finding, other: Finding) -> Finding:
    """Give a violation the cause and repair that another check has for its cell.

    A mere prediction says no more than that the cell is odd, so it is offered but not advised.
    """
    is_prediction = other.is_estimate and not other.cause
    skip_reason = SkipReason(other.skip_reason)
    if is_prediction or pd.isna(other.suggestion):
        skip_reason |= SkipReason(violation.skip_reason)
    return violation._replace(
        reason=f"{violation.reason} {other.reason}",
        cause=other.cause or violation.cause,
        suggestion=other.suggestion,
        is_estimate=other.is_estimate,
        direction=other.direction,
        expected=other.expected,
        skip_reason=skip_reason,
        basis=other.basis,
        coincidence=other.coincidence,
        has_rival=other.has_rival,
    )


def _one_for_each_cell(frame: pd.DataFrame) -> pd.DataFrame:
    """Keep each cell's last finding.

    If it has a strength, it ranks no lower than the others, and takes the figures that it lacks.
    """
    is_replaced = frame.duplicated(["row", "column"], keep="last")
    if not is_replaced.any():
        return frame
    cells = frame.groupby(["row", "column"])
    is_ranked = frame["strength"].notna()
    frame.loc[is_ranked, "strength"] = cells["strength"].transform("max")
    for name in _FIGURES:
        frame.loc[is_ranked, name] = cells[name].transform("last")
    return frame[~is_replaced].reset_index(drop=True)


def _with_patterns(frame: pd.DataFrame) -> pd.DataFrame:
    """Number the patterns that have enough rows left, and word each with that number of rows."""
    keyed = np.flatnonzero(frame["key"].notna())
    if not keyed.size:
        return frame
    numbers = np.zeros(len(frame), dtype=np.int64)
    summaries = np.full(len(frame), "", dtype=object)
    rows = frame["row"].to_numpy()
    keys = frame["key"].to_numpy()
    groups = frame.iloc[keyed].groupby(["check", "key"], sort=False).indices
    for number, members in enumerate(groups.values(), start=1):
        places = keyed[members]
        key, size = keys[places[0]], len(np.unique(rows[places]))
        if size >= key.fewest_rows:
            numbers[places] = number
            summaries[places] = key.summary(size)
    return frame.assign(pattern=numbers, summary=summaries)
