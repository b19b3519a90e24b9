"""The edits that decisions ask for. One that is not carried out is named by its address."""

from collections.abc import Iterator

from ddc.export.queries import asked_cells
from ddc.findings import Direction, Finding, Findings, SkipReason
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
    describe,
    places_named,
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
    """Return the edits, and the warnings to show before the download."""
    table = project.table
    changing = {cell: decision for cell, decision in decided.cells.items() if decided.changes(cell)}
    moot = [cell for cell in changing if cell.row in decided.dropped_rows]
    wanted = {
        cell: decision
        for cell, decision in changing.items()
        if cell.row not in decided.dropped_rows
    }
    found = {f.cell: f for f in findings if f.cell in wanted} if wanted else {}
    withheld = {cell: why for cell in wanted if (why := obstacle(table, cell, True))}
    added = _whole_fixes(table, decided, found, Fixes(findings), withheld)

    edits = []
    for cell, decision in (wanted | added).items():
        if cell in withheld:
            reason = f"{describe(decision)}, but not carried out: {_WHY_WITHHELD[withheld[cell]]}."
            edits.append(Edit(cell, mark_of(found.get(cell)), reason))
        else:
            reason = f"{_WHY_CHANGED[decision.action]} {decision.note}".strip()
            edits.append(Edit(cell, Mark.DECIDED, reason, changes=True, value=decision.value))

    formulas = [edit.cell for edit in edits if edit.changes and computed(table, edit.cell)]
    asked = [cell for cell in asked_cells(decided) if cell.row in decided.dropped_rows]
    named = [
        ([cell for cell in withheld if withheld[cell] == why], f"Not carried out in {{}}: {text}.")
        for why, text in _WHY_WITHHELD.items()
    ]
    named += [
        (moot, "Not carried out in {}: you dropped the row."),
        (asked, "You ask the source about {}, and dropped the row. The query stays."),
        (list(added), "The fix that you accepted also changes {}."),
        (formulas, "Your decision replaces the formula in {}."),
    ]
    warnings = [text.format(table.addresses(cells)) for cells, text in named if cells]
    return edits, warnings + list(_made_elsewhere(project))


def _whole_fixes(
    table: Table,
    decided: StandingDecisions,
    found: dict[Cell, Finding],
    fixes: Fixes,
    withheld: dict[Cell, SkipReason],
) -> dict[Cell, Decision]:
    """Complete each fix of which only a part was accepted, or withhold it."""
    added = {}
    for cell, finding in found.items():
        decision = decided.cells[cell]
        if not finding.fix or (decision.action, decision.value) != (SUGGESTION, finding.suggestion):
            continue
        others = fixes.whole(finding)[1:]
        kept = [f for f in others if f.cell in decided.cells and not decided.changes(f.cell)]
        if cell in withheld or kept or any(obstacle(table, f.cell, True) for f in others):
            withheld.setdefault(cell, SkipReason.PART_OF_FIX)
            continue
        for other in (f for f in others if f.cell not in decided.cells):
            name = table.names[other.column]
            added[other.cell] = Decision(other.row, name, SUGGESTION, other.suggestion)
    return added


def _made_elsewhere(project: Project) -> Iterator[str]:
    """An export holds one table, so it lacks what was decided on the file's other sheets."""
    here = SheetReading.of(project.table)
    for inactive in project.inactive_sheets:
        standing = {(at, d.action in ANSWERS): d.action for at, d in inactive.decisions}
        places = [at for (at, _), action in standing.items() if action not in (*UNCHANGING, REAL)]
        if places:
            reading = inactive.reading
            where = f'on the sheet "{reading.sheet}"'
            if reading.sheet == here.sheet:
                where = "under another separator or orientation"
            yield (
                f"Not in this file: what you decided {where}, in "
                f"{places_named(places, reading.transposed)}. "
                "Go back to it under Upload to export it."
            )
