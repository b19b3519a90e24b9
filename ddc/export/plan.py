"""Planning an export: which cells it marks and changes, and which rows it drops."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ddc.analysis.scoring import rows_flagged_despite_shifts
from ddc.checks import Outcome
from ddc.export.codes import emptied_codes, remarks_on_codes
from ddc.export.decided import carry_out, mark_of
from ddc.export.filling import fill_gaps
from ddc.export.queries import asked_cells
from ddc.findings import Finding, Findings, SkipReason
from ddc.project.project import IMPUTE, LEAVE, MARK, REPAIR, Project
from ddc.review.decisions import StandingDecisions
from ddc.review.fixes import Fixes
from ddc.review.queue import (
    after_decisions,
    as_written,
    breaking_relations,
    build_queue,
    suggestion_of,
    undecided,
)
from ddc.review.repairs import NOTE, SureRepairs
from ddc.review.skip_reasons import WHY_SKIPPED, obstacle
from ddc.wording import count, shown_value
from ddc.workbook import Cell, Edit, Edits, Table

_ASKED = "Waiting for an answer from the source."
_FEW_ARE_SURE = (
    "Labels, dates, duplicates and relations were not checked, and most sure repairs come from "
    "those. The refined method checks them all."
)


@dataclass(frozen=True, eq=False)
class Plan:
    """The edits of an export, and what it leaves as it is. The marked copy has the same plan."""

    edits: Edits
    skipped: Counter[SkipReason]  # the findings that are not repaired, blanked or imputed
    gaps: Counter[SkipReason]  # the missing cells that are not filled
    rows_skipped: int  # flagged and undecided, and yet not dropped
    undecided: int
    asked: int  # cells that wait for an answer from the source
    warnings: list[str]  # about decisions that are not carried out, or have side effects
    on_codes: list[str]  # what becomes of the codes for missing
    marks_by_default: bool

    @property
    def remarks(self) -> list[str]:
        """Sentences that count what the export leaves unchanged, and say why."""
        counts = [(n, "cell", "left unchanged", why) for why, n in self.skipped.items()]
        counts += [(n, "missing cell", "not filled", why) for why, n in self.gaps.items()]
        remarks = [
            f"{count(n, noun)} {result}: {WHY_SKIPPED[why]}." for n, noun, result, why in counts
        ]
        if self.asked:
            remarks.append(f"{count(self.asked, 'cell')} left unchanged until the source answers.")
        if self.rows_skipped:
            remarks.append(
                f"{count(self.rows_skipped, 'flagged row')} not dropped: you corrected them or ask "
                "about them, or only a shifted column flags them."
            )
        return self.on_codes + remarks

    @property
    def notes(self) -> list[str]:
        """The warnings, and then the remarks."""
        return self.warnings + self.remarks


def plan_cleaning(
    project: Project, outcome: Outcome, decided: StandingDecisions | None = None
) -> Plan:
    """Work out the edits of an export from the project's decisions and cleaning options.

    Pass the project's `decided` if it is at hand, as its formulas are recalculated for that.
    """
    table = project.table
    cleaning = project.cleaning
    decided = project.decided() if decided is None else decided
    findings = after_decisions(table, outcome, as_written(table, outcome), decided)
    dropped = decided.dropped_rows
    rows_skipped = 0
    if cleaning.drop_flagged_rows:
        rows = rows_to_drop(outcome, decided)
        rows_skipped = len(set(outcome.analysis.flagged_rows) - decided.rows.keys() - rows)
        dropped |= rows
    cell_edits, warnings = carry_out(project, decided, findings)
    decided_cells = {*decided.cells, *(edit.cell for edit in cell_edits)}
    asked = [cell for cell in asked_cells(decided) if cell.row not in dropped]
    waiting = findings.part(
        [k for k, cell in enumerate(findings.cells) if cell not in decided_cells]
    )
    waiting = waiting.part(~np.isin(waiting["row"], [*dropped]))
    skipped = Counter[SkipReason]()
    if cleaning.clean == LEAVE:
        cell_edits = [edit for edit in cell_edits if edit.changes]
    elif cleaning.clean == REPAIR:
        cell_edits += _marks_for_asked(asked, decided, findings)
    else:
        cleaned, skipped = _Cleaner(project, outcome, findings, decided).edits(waiting)
        cell_edits += cleaned + _marks_for_asked(asked, decided, findings)
    edits = Edits(cell_edits, dropped)
    if cleaning.clean == REPAIR:
        edits, skipped, repair_warnings = _with_sure_repairs(
            table, outcome, edits, waiting, decided
        )
        warnings += repair_warnings
    gaps = Counter[SkipReason]()
    if cleaning.fill_missing:
        filled, gaps = fill_gaps(project, outcome, decided, edits)
        edits = _with_changes(edits, filled)
    emptied = emptied_codes(project, decided, edits)
    edits = _with_changes(edits, emptied)
    on_codes = remarks_on_codes(table, outcome, len(emptied), edits)
    waiting_count = len(undecided(build_queue(findings, decided)))
    if cleaning.clean == REPAIR:
        waiting_count -= len(waiting) - skipped.total()
    return Plan(
        edits=edits,
        skipped=skipped,
        gaps=gaps,
        rows_skipped=rows_skipped,
        undecided=waiting_count,
        asked=len(asked),
        warnings=warnings,
        on_codes=on_codes,
        marks_by_default=cleaning.clean == MARK,
    )


def _with_changes(edits: Edits, changes: list[Edit]) -> Edits:
    """Add changes, each in place of its cell's mark."""
    changed = {edit.cell for edit in changes}
    return replace(
        edits, cells=[edit for edit in edits.cells if edit.cell not in changed] + changes
    )


def _with_sure_repairs(
    table: Table, outcome: Outcome, edits: Edits, waiting: Findings, decided: StandingDecisions
) -> tuple[Edits, Counter[SkipReason], list[str]]:
    """Return all the edits, the findings that stay as they are by reason, and warnings."""
    repairs = SureRepairs.of(outcome, waiting, decided)
    warnings = []
    copies = frozenset(repairs.copies["row"].tolist())
    if in_copies := [edit.cell for edit in edits.changes if edit.cell.row in copies]:
        warnings.append(
            f"Not carried out in {table.addresses(in_copies)}: the row is a copy, and goes."
        )
    if not any(check.is_optional for check in outcome.checks.values()):
        warnings.append(_FEW_ARE_SURE)
    cells = [edit for edit in edits.cells if edit.cell.row not in copies]
    for repair in repairs.cells:
        cells.append(
            Edit(
                cell=repair.cell,
                mark=mark_of(repair),
                reason=f"{NOTE} {repair.reason}",
                changes=True,
                value=repair.suggestion,
            )
        )
    repaired = set(repairs.cells.cells)
    cells += [
        _mark_for(finding)
        for finding in waiting
        if finding.cell not in repaired and finding.row not in copies
    ]
    unsure = np.count_nonzero(~waiting["sure"].astype(bool) & ~np.isin(waiting["row"], [*copies]))
    skipped = repairs.skipped + Counter({SkipReason.NOT_SURE: int(unsure)})
    return Edits(cells, edits.dropped_rows | copies), skipped, warnings


def _mark_for(finding: Finding) -> Edit:
    """Return the edit that only marks a finding, with its reason and suggestion."""
    suggested = suggestion_of(finding)
    reason = finding.reason
    if suggested is not None and str(suggested) not in reason:
        reason += f" Suggestion: {shown_value(suggested)}."
    return Edit(cell=finding.cell, mark=mark_of(finding), reason=reason)


def _marks_for_asked(
    asked: list[Cell], decided: StandingDecisions, findings: Findings
) -> list[Edit]:
    """Mark the cells that wait for an answer from the source, as they are not settled yet."""
    found = {finding.cell: finding for finding in findings} if asked else {}
    return [
        Edit(
            cell=cell,
            mark=mark_of(found.get(cell)),
            reason=f"{_ASKED} {decided.cells[cell].note}".strip(),
        )
        for cell in asked
    ]


def rows_to_drop(outcome: Outcome, decided: StandingDecisions) -> set[int]:
    """Return the flagged rows, except those decided, corrected or flagged by a shift alone."""
    corrected = {cell.row for cell in [*decided.corrections.values, *asked_cells(decided)]}
    return rows_flagged_despite_shifts(outcome.analysis) - decided.rows.keys() - corrected


class _Cleaner:
    """Marks, blanks or imputes the undecided findings."""

    def __init__(
        self, project: Project, outcome: Outcome, findings: Findings, decided: StandingDecisions
    ) -> None:
        self._table = project.table
        self._cleaning = project.cleaning
        self._decided = decided
        self._shifted = {shift.column for shift in outcome.analysis.shifts}
        self._fixes = Fixes(findings)
        self._outcome = outcome
        self._breaking: set[Cell] = set()

    def edits(self, waiting: Findings) -> tuple[list[Edit], Counter[SkipReason]]:
        """Return an edit for each finding, and the count of those only marked, by reason."""
        cells = []
        skipped = Counter[SkipReason]()
        clean = self._cleaning.clean
        if clean == IMPUTE:
            # Suggestions that keep a relation together can break it if some of them are skipped.
            free = waiting.part(
                [k for k, finding in enumerate(waiting) if not self._why_skipped(finding)]
            )
            breaks = breaking_relations(self._outcome, free, self._decided)
            self._breaking = set(free.part(breaks).cells)
        for finding in waiting:
            if clean == MARK:
                cells.append(_mark_for(finding))
            elif why := self._why_skipped(finding) or self._why_fix_is_incomplete(finding):
                skipped[why] += 1
                cells.append(_mark_for(finding))
            else:
                value = suggestion_of(finding) if clean == IMPUTE else None
                mark = mark_of(finding)
                cells.append(
                    Edit(
                        cell=finding.cell,
                        mark=mark,
                        reason=finding.reason,
                        changes=True,
                        value=value,
                    )
                )
        return cells, skipped

    def _why_skipped(self, finding: Finding) -> SkipReason | None:
        why = SkipReason(finding.skip_reason)
        if blocked := obstacle(self._table, finding.cell, self._cleaning.overwrite_formulas):
            why |= blocked
        if self._cleaning.clean == IMPUTE:
            # A prediction is in the unit that the column had before.
            if finding.column in self._shifted:
                why |= SkipReason.SHIFTED
            if finding.cell in self._breaking:
                why |= SkipReason.BREAKS_RULE
            if suggestion_of(finding) in (None, finding.value):
                why |= SkipReason.NO_SUGGESTION
        else:
            why &= ~SkipReason.BREAKS_RULE  # an empty cell breaks no relation
        return SkipReason.STALE if SkipReason.STALE in why else min(why, default=None)

    def _why_fix_is_incomplete(self, finding: Finding) -> SkipReason | None:
        whole = self._fixes.whole(finding)
        if not whole:
            return SkipReason.PART_OF_FIX if self._cleaning.clean == IMPUTE else None
        return None if all(map(self._changes_too, whole[1:])) else SkipReason.PART_OF_FIX

    def _changes_too(self, other: Finding) -> bool:
        """Whether another cell of the same fix is changed too."""
        cell: Cell = other.cell
        if cell in self._decided.cells:
            return self._decided.changes(cell)
        return not self._why_skipped(other)
