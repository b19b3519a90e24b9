"""The choices of an export and their effect, in the words of the Export page and the report."""

from collections.abc import Sequence

from ddc.export.plan import Plan
from ddc.project.project import BLANK, IMPUTE, LEAVE, MARK, REPAIR, Cleaning
from ddc.wording import count
from ddc.workbook import Edit
from ddc.workbook.writers.formats import is_workbook_suffix

CLEANED_HINT = "Your table with its changes, and nothing of ours. This is the one to hand on."
MARKED_HINT = (
    "The same, with the changed cells and the findings marked. A workbook keeps the old values."
)
MODES = {
    MARK: "Leave them as they are",
    LEAVE: "Leave them, unmarked even in the marked copy",
    REPAIR: "Make only the sure repairs",
    BLANK: "Blank them",
    IMPUTE: "Impute them: use the suggestions",
}
SWITCHES = {
    "fill_missing": "Fill missing cells",
    "keep_codes": "Keep the codes that you answered as missing",
    "drop_flagged_rows": "Drop undecided flagged rows",
    "overwrite_formulas": "Overwrite formulas too",
}


def choices_of(cleaning: Cleaning) -> list[tuple[str, str]]:
    """Return each cleaning option's title and its value in words."""
    switches = [
        (title, "Yes" if getattr(cleaning, name) else "No") for name, title in SWITCHES.items()
    ]
    return [("Undecided findings", MODES[cleaning.clean]), *switches]


def effect_of(*plans: Plan) -> str:
    """Say how many cells an export changes and how many rows it drops."""
    changed = sum(len(plan.edits.changes) for plan in plans)
    dropped = sum(len(plan.edits.dropped_rows) for plan in plans)
    cells = f"{count(changed, 'cell')} changed"
    rows = f"{count(dropped, 'row')} dropped"
    if changed:
        return f"{cells} and {rows}." if dropped else f"{cells}."
    return f"No value changes. {rows}." if dropped else "No value changes."


def _marked_in(plan: Plan, suffix: str) -> list[Edit]:
    """Return the edits that the marked copy shows. Without colours, those are only findings."""
    return [edit for edit in plan.edits.cells if edit.is_flag or is_workbook_suffix(suffix)]


def marks_of(plans: Sequence[Plan], suffix: str) -> str:
    """Say which cells the cleaned file and the marked copy mark."""
    if not (marked := [edit for plan in plans for edit in _marked_in(plan, suffix)]):
        return "Neither file marks a cell."
    changed = sum(edit.changes for edit in marked)
    parts = {"changed": changed, "still open": len(marked) - changed}
    which = ", ".join(f"{amount:,} {state}" for state, amount in parts.items() if amount)
    how = f"colours the cells below ({which}), and its notes keep their old values"
    if not is_workbook_suffix(suffix):
        how = f"names the findings that you have not decided ({which}) in an added last column"
    return f"The cleaned file marks no cell. The marked copy {how}."
