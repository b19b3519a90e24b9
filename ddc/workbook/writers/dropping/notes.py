"""What an export says about the rows that it could not simply delete."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from ddc.formats.addresses import WHOLE_SHEET, Cell, addresses, column_letters
from ddc.formats.formulas.deletion import Cut
from ddc.formats.formulas.dependencies import BookCell
from ddc.formats.formulas.dropping.chains import Relinked
from ddc.formats.formulas.dropping.conditions import Obstacle
from ddc.formats.formulas.dropping.refusing import Refusal
from ddc.wording import joined
from ddc.workbook.writers.dropping.readers import Fate, Reader
from ddc.workbook.writers.edits import Edits

_MOST_RUNS = 20
_MOST_HOLDERS = 5
_PLACE = re.compile(r"\b[A-Z]{1,3}\$?\d+\b|\b[Rr]ows? \d")
_LINKED = "Formulas that read a dropped row now go on from the row that is left: {}."
_RESTARTED = "Formulas that went on from a dropped cell now hold its content in its place: {}."
_EMPTIED = "Formulas that compared with a dropped row are emptied, as none is left before them: {}."
_MOVED = {
    Fate.TWIN: "Formulas that read a dropped row now read the equal row that is left: {}.",
    Fate.END: "Formulas that read a table's latest row now read the latest that is left: {}.",
}
_CAUSES = {
    Obstacle.LOST_REFERENCE: "Deleting would leave #REF! in {}. An empty cell is read there now.",
    Obstacle.TORN: "Moving the table's cells alone would tear a range of {}.",
    Obstacle.BY_POSITION: "Cells are found by their position in {}, and deleting would change "
    "which.",
    Obstacle.FIXED_SIZE: "Deleting would cut into {}.",
    Obstacle.SHEETS_DIFFER: "The same cells of several sheets are read in {}, and these sheets "
    "would no longer match.",
    Obstacle.UNPAIRED: "Ranges are read side by side in {}, and only some would get shorter.",
    Obstacle.HIDDEN_LINES: "Moving the table's cells alone would change what is in {}.",
    Obstacle.SAME_CASES: "The cells in {} may belong to the same rows, and would no longer be "
    "beside them.",
    Obstacle.UNKNOWN_PART: "The references in {} cannot be rewritten.",
}


def refusal_notes(
    sheet: str, cut: Cut, refusals: Mapping[Obstacle, Refusal], counters: Collection[str]
) -> list[str]:
    """Name the lines that are emptied in place of being deleted, with each cause."""
    done = "Emptied and hidden" if cut.within == WHOLE_SHEET else "Emptied"
    part = "" if cut.within == WHOLE_SHEET else "the table's cells in "
    notes = [
        f'{done}, but not deleted: {part}{_lines(cut, refusal.lines)} of "{sheet}". '
        + _CAUSES[obstacle].format(some(refusal.holders))
        for obstacle, refusal in refusals.items()
    ]
    if notes and counters:
        notes.append(
            f'Check {some(counters)}: cells of "{sheet}" are found there by counting, which an '
            "emptied row can mislead."
        )
    return notes


def closing_up_note(sheet: str, cut: Cut) -> list[str]:
    """Say that only a table's own cells moved, if so."""
    direction = "left" if cut.of_columns else "up"
    note = (
        f'On "{sheet}", only the cells of {cut.within.reference} moved {direction} to close '
        f"{_lines(cut, cut.lines)}. What lies beside or beyond them stays where it was."
    )
    return [] if cut.within == WHOLE_SHEET else [note]


def relinking_notes(relinked: Mapping[str, Sequence[Relinked]]) -> list[str]:
    """Name the formulas of each sheet that read a dropped row next to their own."""
    places: dict[str, dict[str, list[Cell]]] = {}
    for sheet, of_sheet in relinked.items():
        for new in of_sheet:
            sentence = _EMPTIED if new.text is None else _RESTARTED if new.takes_value else _LINKED
            places.setdefault(sentence, {}).setdefault(sheet, []).append(new.cell)
    return [sentence.format(_on_sheets(by_sheet)) for sentence, by_sheet in places.items()]


def moving_notes(readers: Sequence[Reader]) -> list[str]:
    """Name the formulas that read another row in place of a dropped one."""
    moved = {fate: {r.holder: None for r in readers if r.fate == fate} for fate in _MOVED}
    return [_MOVED[fate].format(some(holders)) for fate, holders in moved.items() if holders]


def resting_note(results: Iterable[BookCell]) -> list[str]:
    """Name the formulas that read an emptied cell, directly or through others."""
    by_sheet: dict[str, list[Cell]] = {}
    for sheet, cell in sorted(results):
        by_sheet.setdefault(sheet, []).append(cell)
    if not by_sheet:
        return []
    return [f"Check the results that now rest on an empty cell: {_on_sheets(by_sheet)}."]


def _on_sheets(by_sheet: Mapping[str, Sequence[Cell]]) -> str:
    return some([f'{addresses(cells)} on "{sheet}"' for sheet, cells in by_sheet.items()])


def addresses_note(notes: Iterable[str]) -> list[str]:
    """Say which addresses an export's notes use, if they name any."""
    note = "These notes name rows and cells as they were before any row was deleted."
    return [note] if any(map(_PLACE.search, notes)) else []


def with_addresses_explained(edits: Edits) -> Edits:
    """Say the same in each reason that may name a cell. It was worded before any row went."""
    remark = " (Addresses are those of the original file.)"
    cells = [
        replace(edit, reason=edit.reason + remark) if _PLACE.search(edit.reason) else edit
        for edit in edits.cells
    ]
    return replace(edits, cells=cells)


def _lines(cut: Cut, lines: Iterable[int]) -> str:
    """Name rows or columns: "row 5", "rows 5 to 9 and 12", "column C"."""
    numbered = enumerate(sorted(lines))
    runs = [[line for _, line in run] for _, run in groupby(numbered, lambda k: k[1] - k[0])]
    names = [
        " to ".join(
            column_letters(end) if cut.of_columns else str(end + 1)
            for end in dict.fromkeys([run[0], run[-1]])
        )
        for run in runs[:_MOST_RUNS]
    ]
    if rest := sum(map(len, runs[_MOST_RUNS:])):
        names.append(f"{rest:,} more")
    noun = "column" if cut.of_columns else "row"
    return f"{noun}{'' if sum(map(len, runs)) == 1 else 's'} {joined(names)}"


def some(holders: Collection[str]) -> str:
    """List the first few of these names, and count the rest."""
    names = list(holders)[:_MOST_HOLDERS]
    if rest := len(holders) - len(names):
        names.append(f"{rest:,} more")
    return joined(names)
