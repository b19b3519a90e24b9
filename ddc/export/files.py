"""export(): the cleaned file, and the list of findings."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ddc.api.result import Result, outcome_of
from ddc.arrays import Integers
from ddc.checks.numeric.analysis import Outcome
from ddc.errors import InputError
from ddc.export.plan import Cleaning, plan_cleaning
from ddc.findings.inputs import numbers_of
from ddc.project.files import project_file
from ddc.project.project import Project
from ddc.review.decisions import SUGGESTION, Decision, Verdicts
from ddc.review.queue import as_level, suggested
from ddc.tables.files import open_source, refuse_overwriting, write_atomically
from ddc.tables.table import Table
from ddc.tables.writers.edits import Edits
from ddc.tables.writers.formats import write_table
from ddc.tables.writers.values import table_rows


def export(
    table: Table,
    result: Result,
    path: str | os.PathLike[str],
    clean: str = "mark",
    fill_missing: bool = False,
    drop_flagged_rows: bool = False,
    decisions: Iterable[Decision] = (),
    *,
    overwrite_formulas: bool = False,
) -> list[str]:
    """Write the table again, in the format that the path's ending names.

    Args:
        table: From `read_table`. Its file is never overwritten.
        result: From `detect` on that table.
        path: Where to write.
        clean: What becomes of findings without a decision. "mark" changes no value, "leave" does
            not even mark them, "blank" empties them, and "impute" puts in their suggestions.
        fill_missing: Put predictions in the missing cells.
        drop_flagged_rows: Leave out the rows that deviate as a whole.
        decisions: These are carried out, whatever the other options say.
        overwrite_formulas: Let cleaning replace a workbook's formulas too.

    Returns:
        Notes for whoever opens the file, such as how many findings were left unchanged.

    Raises:
        InputError: The result is of another table, or the file cannot be written.
    """
    outcome, target = outcome_of(result), Path(path).expanduser()
    _require_same_table(table, outcome)
    refuse_overwriting(table.source.path, target)
    cleaning = Cleaning(clean, fill_missing, drop_flagged_rows, overwrite_formulas)
    made = tuple(_with_suggestions(table, outcome, list(decisions)))
    project = Project(table, decisions=made, cleaning=cleaning)
    content, notes = cleaned_file(project, outcome, target.suffix)
    write_atomically(target, content)
    return notes


def export_project(project: str | os.PathLike[str], path: str | os.PathLike[str]) -> list[str]:
    """Write the cleaned table of a project that the app saved, as its Export page would.

    Returns:
        The notes, as from `export`.
    """
    source, target = open_source(project), Path(path).expanduser()
    refuse_overwriting(source.path, target)
    opened = project_file.loads(source.content)
    content, notes = cleaned_file(opened, opened.analyse(), target.suffix)
    write_atomically(target, content)
    return notes


def cleaned_file(project: Project, outcome: Outcome, suffix: str) -> tuple[bytes, list[str]]:
    plan = plan_cleaning(project.table, outcome, project.cleaning, project.verdicts())
    written = write_table(project.table, plan.edits, suffix)
    return written.content, plan.notes + written.notes


def _with_suggestions(table: Table, outcome: Outcome, decisions: list[Decision]) -> list[Decision]:
    """Give each accepted suggestion its value."""
    cells = Verdicts(table, decisions).cells
    wanted = [cell for cell, d in cells.items() if d.action == SUGGESTION and d.value is None]
    if not wanted:
        return decisions
    suggestions = outcome.findings.set_index(["row", "column"])["suggestion"].to_dict()
    for cell in wanted:
        value: float | str | None = suggested(
            table, outcome, cell[1], suggestions.get(cell, np.nan)
        )
        if cell in outcome.wrong_categories:
            value = as_level(table, cell[1], outcome.wrong_categories[cell].suggested)
        if value is None:
            raise InputError(f"The cell {table.address(*cell)} has no suggestion. Give it a value.")
        decisions.append(replace(cells[cell], value=value))
    return decisions


def _require_same_table(table: Table, outcome: Outcome) -> None:
    if not isinstance(table, Table):
        raise InputError(
            f"export needs a table from ddc.read_table, but got a {type(table).__name__}. "
            "For a DataFrame, use result.imputed or result.findings."
        )
    selection = outcome.selection
    if selection.frame.shape == table.frame.shape:
        values = table.numbers.values[selection.columns].take(selection.rows, axis=1)
        seen = numbers_of(selection.frame, selection.rows, selection.columns.tolist())
        if np.allclose(values, seen, rtol=1e-12, atol=0, equal_nan=True):
            return
    raise InputError("This result is of another table. Run ddc.detect on the table to export.")


def findings_list(table: Table, outcome: Outcome, places: Integers | None = None) -> pd.DataFrame:
    """The findings as people use them: with each row's label, and each cell's address."""
    findings = outcome.public_findings(places)
    rows, columns = findings["row"].tolist(), findings["column"].tolist()
    findings["column"] = [table.names[column] for column in columns]
    findings.insert(1, "label", [table.row_labels[row] for row in rows])
    findings.insert(3, "address", list(map(table.address, rows, columns)))
    return findings


def changed_rows(table: Table, edits: Edits) -> pd.DataFrame:
    """Only the rows with a changed cell, as they are after it, with their changed cells named."""
    addresses: dict[int, list[str]] = {}
    for edit in sorted(edits.changes, key=lambda edit: (edit.row, edit.column)):
        addresses.setdefault(edit.row, []).append(table.address(edit.row, edit.column))
    _, *rows = table_rows(table, replace(edits, dropped_rows=frozenset()))
    records = [[*rows[row], "; ".join(cells)] for row, cells in addresses.items()]
    return pd.DataFrame(records, columns=[*table.names, "ddc_changed"], dtype=object)
