"""The edits that carry out the decisions, with warnings about those that cannot be."""

from collections.abc import Iterator

from ddc.export.queries import asked_cells
from ddc.findings import Direction, Finding, Findings, SkipReason
from ddc.formats.formulas.formula import NewFormula
from ddc.project.placed_decisions import places_named
from ddc.project.project import Project
from ddc.project.sheets import SheetReading
from ddc.review.decisions import (
    ANSWERS,
    BLANK,
    REAL,
    SUGGESTION,
    UNCHANGING,
    VALUE,
    Decision,
    StandingDecisions,
    accepting,
    describe,
)
from ddc.review.fixes import Fixes
from ddc.review.skip_reasons import obstacle
from ddc.workbook import Cell, Edit, Mark, Table, computed

_WHY_CHANGED = {
    SUGGESTION: "The suggestion was accepted.",
    VALUE: "The value was typed in.",
    BLANK: "Blanked in review.",
}
_WHY_WITHHELD = {
    SkipReason.ARRAY_FORMULA: "part of an array formula cannot be changed",
    SkipReason.MERGED: "a merged cell lies over it",
    SkipReason.PART_OF_FIX: "its fix also needs another cell, which cannot change or was kept",
}
_MARKS = {Direction.HIGH: Mark.HIGH, Direction.LOW: Mark.LOW}


def mark_of(finding: Finding | None) -> Mark:
    """The colour that a finding gives its cell in a marked copy."""
    return _MARKS.get(finding.direction, Mark.OTHER) if finding else Mark.OTHER


def carry_out(
    project: Project, decided: StandingDecisions, findings: Findings
) -> tuple[list[Edit], list[str]]:
    """Return the edits for the decisions, and warnings to show before the download."""
    table = project.table
    changing = {cell: decision for cell, decision in decided.cells.items() if decided.changes(cell)}
    in_dropped_rows = [cell for cell in changing if cell.row in decided.dropped_rows]
    wanted = {
        cell: decision
        for cell, decision in changing.items()
        if cell.row not in decided.dropped_rows
    }
    found = (
        {finding.cell: finding for finding in findings if finding.cell in wanted} if wanted else {}
    )
    withheld = {
        cell: why for cell in wanted if (why := obstacle(table, cell, overwrite_formulas=True))
    }
    added = _complete_fixes(table, decided, found, Fixes(findings), withheld)

    edits = []
    for cell, decision in (wanted | added).items():
        if cell in withheld:
            reason = f"{describe(decision)}, but not carried out: {_WHY_WITHHELD[withheld[cell]]}."
            edits.append(Edit(cell=cell, mark=mark_of(found.get(cell)), reason=reason))
        else:
            reason = f"{_WHY_CHANGED[decision.action]} {decision.note}".strip()
            edits.append(
                Edit(
                    cell=cell, mark=Mark.DECIDED, reason=reason, changes=True, value=decision.value
                )
            )

    constants = [edit for edit in edits if edit.changes and not isinstance(edit.value, NewFormula)]
    formulas = [edit.cell for edit in constants if computed(table, edit.cell)]
    asked = [cell for cell in asked_cells(decided) if cell.row in decided.dropped_rows]
    cells_and_warnings = [
        ([cell for cell in withheld if withheld[cell] == why], f"Not carried out in {{}}: {text}.")
        for why, text in _WHY_WITHHELD.items()
    ]
    cells_and_warnings += [
        (in_dropped_rows, "Not carried out in {}: you dropped the row."),
        (asked, "You ask the source about {}, and dropped the row. The query stays."),
        (list(added), "The fix that you accepted also changes {}."),
        (formulas, "Your decision replaces the formula in {}."),
    ]
    warnings = [text.format(table.addresses(cells)) for cells, text in cells_and_warnings if cells]
    return edits, warnings + list(_warnings_on_other_sheets(project))


def _complete_fixes(
    table: Table,
    decided: StandingDecisions,
    found: dict[Cell, Finding],
    fixes: Fixes,
    withheld: dict[Cell, SkipReason],
) -> dict[Cell, Decision]:
    """Return the decisions that complete each partly accepted fix.

    A cell whose fix cannot be completed is added to `withheld`.
    """
    added = {}
    for cell, finding in found.items():
        decision = decided.cells[cell]
        if not finding.fix or (decision.action, decision.value) != (SUGGESTION, finding.suggestion):
            continue
        others = fixes.whole(finding)[1:]
        kept = [
            other
            for other in others
            if other.cell in decided.cells and not decided.changes(other.cell)
        ]
        is_blocked = any(obstacle(table, other.cell, overwrite_formulas=True) for other in others)
        if cell in withheld or kept or is_blocked:
            withheld.setdefault(cell, SkipReason.PART_OF_FIX)
            continue
        for other in others:
            if other.cell not in decided.cells:
                added[other.cell] = accepting(table, other)
    return added


def _warnings_on_other_sheets(project: Project) -> Iterator[str]:
    """Warn of decisions on the file's other sheets, which an export of one table lacks."""
    here = SheetReading.of(project.table)
    for inactive in project.inactive_sheets:
        standing = {
            (place, decision.action in ANSWERS): decision.action
            for place, decision in inactive.decisions
        }
        places = [
            place for (place, _), action in standing.items() if action not in (*UNCHANGING, REAL)
        ]
        if places:
            reading = inactive.reading
            where = f'on the sheet "{reading.sheet}"'
            if reading.sheet == here.sheet:
                where = "under another separator or orientation"
            yield (
                f"Not in this file: what you decided {where}, in "
                f"{places_named(places, reading.transposed)}. "
                "Go back to that reading under Upload to export it."
            )
