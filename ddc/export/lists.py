"""The lists that go with a cleaned file: findings, decisions, changes and changed rows."""

from itertools import starmap

import numpy as np
import pandas as pd

from ddc.checks import Outcome
from ddc.export.plan import Plan, plan_cleaning
from ddc.findings import Findings
from ddc.project.project import Project
from ddc.review.answers import answer_about
from ddc.review.decisions import ASK, DROP
from ddc.review.queue import after_decisions, as_written, build_queue, with_unflagged_cells
from ddc.wording import shown_value
from ddc.workbook import Cell, Edits, Mark, Table, native_dialect, old_value, records_file
from ddc.workbook.writers.results import results_after
from ddc.workbook.writers.values import cleaned_names, cleaned_rows

_ALL_DIGITS = 15
_BY_EXPORT = "By the choices of the export."
_Action = tuple[str | None, float | str | None, str | None]  # an action, the new value and a note


def list_file(table: Table, records: pd.DataFrame, suffix: str, title: str) -> bytes:
    """Write a list as xlsx, or as text with the separator and decimal mark of the table's file."""
    return records_file(records, suffix, title, native_dialect(table))


def list_suffix(table: Table) -> str:
    """Return ".tsv" for a table that is separated by tabs, and ".csv" otherwise."""
    return ".tsv" if native_dialect(table).separator == "\t" else ".csv"


def findings_list(table: Table, outcome: Outcome, findings: Findings) -> pd.DataFrame:
    """Return the findings as a frame, with row labels, column names and cell addresses."""
    listed = outcome.public_frame(findings)
    rows, columns = findings["row"].tolist(), findings["column"].tolist()
    listed["column"] = [table.names[column] for column in columns]
    listed.insert(1, "label", [table.row_labels[row] for row in rows])
    listed.insert(3, "address", list(map(table.address, rows, columns)))
    return listed


def decided_findings(project: Project, outcome: Outcome, plan: Plan | None = None) -> pd.DataFrame:
    """List the findings and the other decided or changed cells, with the action on each.

    Pass the project's `plan` if it is at hand, as planning is slow on a large table.
    """
    table = project.table
    decided = project.decided()
    edits = (plan or plan_cleaning(project, outcome)).edits
    findings = after_decisions(table, outcome, as_written(table, outcome), decided)
    queue = build_queue(findings, decided)
    changes = {edit.cell: edit for edit in edits.changes}
    if others := sorted(changes.keys() - {*queue.cells}):
        queue = with_unflagged_cells(queue, *np.array(others).T)
    cells = queue.cells
    finding_count = len(outcome.findings)
    values = [
        *queue["value"][:finding_count],
        *(old_value(table, *cell) for cell in cells[finding_count:]),
    ]
    listed = findings_list(table, outcome, queue).assign(value=pd.array(values, dtype=object))

    def action_on_row(row: int) -> _Action:
        decision = decided.rows.get(row)
        return (decision.action, None, decision.note) if decision else (DROP, None, _BY_EXPORT)

    def action_on_cell(k: int, cell: Cell) -> _Action:
        edit = changes.get(cell)
        decision = decided.cells.get(cell)
        if cell.row in edits.dropped_rows and not (decision and decision.action == ASK):
            return action_on_row(cell.row)
        if edit and not decision and edit.mark == Mark.FILLED:
            return "fill", edit.value, _BY_EXPORT
        if not decision and k >= finding_count:
            decision = answer_about(table, decided, cell)
        if decision:
            return decision.action, edit.value if edit else None, decision.note
        return (project.cleaning.clean, edit.value, _BY_EXPORT) if edit else (None, None, None)

    rows = sorted(decided.rows.keys() | edits.dropped_rows)
    rows_and_answers = [{"row": row, "label": table.row_labels[row]} for row in rows]
    rows_and_answers += [
        {"column": answer.column, "value": answer.value} for answer in decided.answers.values()
    ]
    if rows_and_answers:
        listed = pd.concat([listed, pd.DataFrame(rows_and_answers)], ignore_index=True)
    actions = [*starmap(action_on_cell, enumerate(cells)), *map(action_on_row, rows)]
    actions += [(answer.action, None, answer.note) for answer in decided.answers.values()]
    action_columns = pd.DataFrame(actions, columns=["decision", "new_value", "note"], dtype=object)
    return listed.astype({"row": "Int64"}).join(action_columns)


def changes_list(table: Table, edits: Edits, most: int, with_marks: bool) -> pd.DataFrame:
    """List up to `most` dropped rows, changed cells and, on request, cells that are only marked."""
    dropped = sorted(edits.dropped_rows)[:most]
    # A row's label may be that of the copy that stays, so its address is given too.
    records = [
        (table.address(row, 0), table.row_labels[row], "(whole row)", "", "(dropped)", "")
        for row in dropped
    ]
    marked = [edit for edit in edits.cells if with_marks and not edit.changes]
    for edit in [*edits.changes, *marked][: most - len(records)]:
        before = shown_value(old_value(table, *edit.cell), _ALL_DIGITS)
        after = shown_value(edit.value, _ALL_DIGITS) if edit.changes else f"{before} (only marked)"
        records.append((*table.names_of(*edit.cell), before, after, edit.reason))
    return pd.DataFrame(records, columns=["Cell", "Row", "Column", "Before", "After", "Why"])


def changed_rows(table: Table, edits: Edits) -> pd.DataFrame:
    """Return the changed rows with their new values, and a column that names the changed cells.

    If any of their formulas have results that are unknown, another column names those.
    """
    cells = [edit.cell for edit in edits.changes]
    changed = _addresses_by_row(table, cells)
    results = results_after(table, edits).in_table
    unknown = _addresses_by_row(table, [cell for cell in results if results[cell] is None])
    rows = cleaned_rows(table, edits, np.array(list(changed), dtype=np.int64))
    header = [*cleaned_names(table, edits), "ddc_changed"]
    records = [[*row, named] for row, named in zip(rows, changed.values(), strict=True)]
    if unknown.keys() & changed.keys():
        header.append("ddc_unknown")
        records = [
            [*record, unknown.get(row)] for record, row in zip(records, changed, strict=True)
        ]
    return pd.DataFrame(records, columns=header, dtype=object)


def _addresses_by_row(table: Table, cells: list[Cell]) -> dict[int, str]:
    addresses: dict[int, list[str]] = {}
    for cell in sorted(cells):
        addresses.setdefault(cell.row, []).append(table.address(*cell))
    return {row: "; ".join(in_row) for row, in_row in addresses.items()}
