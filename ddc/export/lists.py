"""The lists that go with a cleaned file: findings, decisions, changes and changed rows."""

from itertools import starmap

import numpy as np
import pandas as pd

from ddc.checks import Outcome
from ddc.export.plan import plan_cleaning
from ddc.findings import Findings
from ddc.project.project import Project
from ddc.review.answers import answer_about
from ddc.review.decisions import ASK, DROP
from ddc.review.queue import after_decisions, as_written, build_queue, with_unflagged_cells
from ddc.wording import shown_value
from ddc.workbook import Cell, Edits, Mark, Table, old_value, own_dialect, records_file
from ddc.workbook.computed import Staleness
from ddc.workbook.writers.values import cleaned_rows, shown_columns

_EXACT = 15
_BY_EXPORT = "By the choices of the export."
_Fate = tuple[str | None, float | str | None, str | None]  # an action, the new value and a note


def list_file(table: Table, records: pd.DataFrame, suffix: str, title: str) -> bytes:
    """A list as xlsx, or as text with the separator and decimal mark of the table's own file."""
    return records_file(records, suffix, title, own_dialect(table))


def list_suffix(table: Table) -> str:
    return ".tsv" if own_dialect(table).separator == "\t" else ".csv"


def findings_list(table: Table, outcome: Outcome, findings: Findings) -> pd.DataFrame:
    """The findings as people use them: with each row's label, and each cell's address."""
    listed = outcome.public_frame(findings)
    rows, columns = findings["row"].tolist(), findings["column"].tolist()
    listed["column"] = [table.names[column] for column in columns]
    listed.insert(1, "label", [table.row_labels[row] for row in rows])
    listed.insert(3, "address", list(map(table.address, rows, columns)))
    return listed


def decided_findings(project: Project, outcome: Outcome) -> pd.DataFrame:
    """The findings, and then all else that is decided or changed, each with what becomes of it."""
    table, decided, edits = project.table, project.decided(), plan_cleaning(project, outcome).edits
    findings = after_decisions(table, outcome, as_written(table, outcome), decided)
    queue, new = build_queue(findings, decided), {edit.cell: edit for edit in edits.changes}
    if others := sorted(new.keys() - {*queue.cells}):
        queue = with_unflagged_cells(queue, *np.array(others).T)
    cells, known = queue.cells, len(outcome.findings)
    values = [*queue["value"][:known], *(old_value(table, *cell) for cell in cells[known:])]
    listed = findings_list(table, outcome, queue).assign(value=pd.array(values, dtype=object))

    def fate_of_row(row: int) -> _Fate:
        own = decided.rows.get(row)
        return (own.action, None, own.note) if own else (DROP, None, _BY_EXPORT)

    def fate(k: int, cell: Cell) -> _Fate:
        edit, own = new.get(cell), decided.cells.get(cell)
        if cell.row in edits.dropped_rows and not (own and own.action == ASK):
            return fate_of_row(cell.row)
        if edit and not own and edit.mark == Mark.FILLED:
            return "fill", edit.value, _BY_EXPORT
        if own := own or (answer_about(table, decided, cell) if k >= known else None):
            return own.action, edit.value if edit else None, own.note
        return (project.cleaning.clean, edit.value, _BY_EXPORT) if edit else (None, None, None)

    rows = sorted(decided.rows.keys() | edits.dropped_rows)
    whole = [{"row": row, "label": table.row_labels[row]} for row in rows]
    whole += [{"column": each.column, "value": each.value} for each in decided.answers.values()]
    listed = pd.concat([listed, pd.DataFrame(whole)], ignore_index=True) if whole else listed
    said = [*starmap(fate, enumerate(cells)), *map(fate_of_row, rows)]
    said += [(each.action, None, each.note) for each in decided.answers.values()]
    fates = pd.DataFrame(said, columns=["decision", "new_value", "note"], dtype=object)
    return listed.astype({"row": "Int64"}).join(fates)


def changes_list(table: Table, edits: Edits, most: int, with_marks: bool) -> pd.DataFrame:
    """The dropped rows, the changed cells and, on request, those that are only marked."""
    dropped = sorted(edits.dropped_rows)[:most]
    # A row's label may be that of the copy that stays, so its place is told too.
    records = [
        (table.address(row, 0), table.row_labels[row], "(whole row)", "", "(dropped)", "")
        for row in dropped
    ]
    marked = [edit for edit in edits.cells if with_marks and not edit.changes]
    for edit in [*edits.changes, *marked][: most - len(records)]:
        before = shown_value(old_value(table, *edit.cell), _EXACT)
        after = shown_value(edit.value, _EXACT) if edit.changes else f"{before} (only marked)"
        records.append((*table.names_of(*edit.cell), before, after, edit.reason))
    return pd.DataFrame(records, columns=["Cell", "Row", "Column", "Before", "After", "Why"])


def changed_rows(table: Table, edits: Edits) -> pd.DataFrame:
    """Only the rows with a changed cell, as they are after it, with their changed cells named.

    If results of formulas among them are out of date, a last column names those.
    """
    cells = [edit.cell for edit in edits.changes]
    changed, stale = _by_row(table, cells), _by_row(table, Staleness(table, cells).in_table)
    rows = cleaned_rows(table, edits, np.array(list(changed), dtype=np.int64))
    header = [*(table.names[j] for j in shown_columns(table, edits)), "ddc_changed"]
    records = [[*row, named] for row, named in zip(rows, changed.values(), strict=True)]
    if stale.keys() & changed.keys():
        header.append("ddc_stale")
        records = [[*record, stale.get(row)] for record, row in zip(records, changed, strict=True)]
    return pd.DataFrame(records, columns=header, dtype=object)


def _by_row(table: Table, cells: list[Cell]) -> dict[int, str]:
    addresses: dict[int, list[str]] = {}
    for cell in sorted(cells):
        addresses.setdefault(cell.row, []).append(table.address(*cell))
    return {row: "; ".join(own) for row, own in addresses.items()}
