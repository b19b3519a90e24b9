"""Cells that change together or not at all. Half a swap would leave one value twice."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ddc.findings import Finding, Findings
from ddc.review.decisions import ANSWERS, SUGGESTION, UNCHANGING, Decision, targets_of
from ddc.workbook import Table


class Fixes:
    """Looks up the findings that share a fix, and so must change together."""

    def __init__(self, findings: Findings) -> None:
        self._members: dict[tuple[str, int], list[Finding]] = {}
        for finding in findings.part(findings["fix"] > 0):
            self._members.setdefault((finding.check, finding.fix), []).append(finding)

    def whole(self, finding: Finding) -> list[Finding]:
        """Return all findings of this one's fix, itself first, or [] if the others are absent."""
        if not finding.fix:
            return [finding]
        members = self._members[finding.check, finding.fix]
        others = [member for member in members if member.cell != finding.cell]
        return [finding, *others] if others else []


def swaps_in(table: Table, decisions: Sequence[Decision]) -> dict[int, int]:
    """Map the index of each accepted half of a swap to the index of its other half.

    Swaps are recognised by their values, because the finding is gone once the analysis has run
    again.
    """
    unpaired: dict[tuple[object, ...], list[int]] = {}
    twins = {}
    per_row = Counter(decision.row for decision in decisions if decision.action == SUGGESTION)
    for k, decision in enumerate(decisions):
        if decision.action != SUGGESTION or per_row[decision.row] < 2:
            continue
        (cell,) = targets_of(table, [decision])
        old, new = float(table.numbers.values[cell.column, cell.row]), decision.value
        if old != new and (halves := unpaired.get((cell.row, new, old))):
            twins[k] = halves.pop()
            twins[twins[k]] = k
        else:
            unpaired.setdefault((cell.row, old, new), []).append(k)
    return twins


def with_whole_swaps(
    table: Table, decisions: Sequence[Decision], removed: Iterable[int]
) -> set[int]:
    """Extend the indices of decisions to remove, so that no half of a swap is left."""
    removed = set(removed)
    twins = swaps_in(table, decisions)
    if not twins:
        return removed
    targets = targets_of(table, decisions)
    touched = {targets[k] for k in removed}
    on_cells = [k for k, decision in enumerate(decisions) if decision.action not in ANSWERS]
    removed |= {twins[k] for k in removed & twins.keys()}
    while True:
        standing = {targets[k]: k for k in on_cells if k not in removed}
        for k in twins.keys() - removed:
            other = standing[targets[twins[k]]]
            is_half = standing[targets[k]] == k and decisions[other].action in UNCHANGING
            if is_half and touched & {targets[k], targets[other]}:
                # Whichever the analyst did not name follows the one that they did.
                removed |= {other} if targets[k] in touched else {k, twins[k]}
                break
        else:
            return removed
