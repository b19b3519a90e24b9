"""export() and export_project(): writing the cleaned table to disk."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ddc.api.result import Result, outcome_of
from ddc.api.same_table import require_same_table
from ddc.checks import Outcome
from ddc.errors import InputError
from ddc.export.files import Export, TableExport
from ddc.formats.files import open_source, refuse_overwriting, write_atomically
from ddc.project.files import project_file
from ddc.project.migrations.tables import with_counted_durations
from ddc.project.outcomes import Outcomes
from ddc.project.project import Cleaning, Project
from ddc.review.decisions import SUGGESTION, Decision, StandingDecisions
from ddc.review.queue import written_value
from ddc.wording import count
from ddc.workbook import Table
from ddc.workbook.options import Timing


def export(
    table: Table | Sequence[Table],
    result: Result | Sequence[Result],
    path: str | os.PathLike[str],
    clean: str = "mark",
    fill_missing: bool = False,
    drop_flagged_rows: bool = False,
    decisions: Iterable[Decision] | Iterable[Iterable[Decision]] = (),
    *,
    overwrite_formulas: bool = False,
    marks: bool | None = None,
) -> list[str]:
    """Write the table again, in the format that the path's ending names.

    Args:
        table: From `read_table`. Or a list of tables of one file, from `read_tables`, to write
            them all into one workbook. The file is never overwritten.
        result: From `detect` on that table, or a list with one for each table.
        path: Where to write.
        clean: What becomes of findings without a decision. "mark" changes no value, "leave" does
            not even mark them, and "repair" makes the sure repairs and drops the sure copies.
            "blank" empties the flagged numbers, and "impute" puts in their suggestions.
        fill_missing: Put predictions in the missing cells.
        drop_flagged_rows: Leave out the rows that deviate as a whole.
        decisions: These are carried out, whatever the other options say, or named in the notes.
            For a list of tables, give a list of decisions for each.
        overwrite_formulas: Let cleaning replace a workbook's formulas too.
        marks: Write a marked copy. A workbook gets colours and notes on the cells that changed
            and the findings that are left, and a sheet of changes; these hold the old values.
            Any other file gets a column `ddc_flagged`, which names the findings that you did
            not decide. By default, only with `clean="mark"`.

    Returns:
        Notes for whoever opens the file, such as how many findings were left unchanged.

    Raises:
        InputError: The result is of another table, or the file cannot be written.
    """
    target = Path(path).expanduser()
    cleaning = Cleaning(
        clean=clean,
        fill_missing=fill_missing,
        drop_flagged_rows=drop_flagged_rows,
        overwrite_formulas=overwrite_formulas,
    )
    parts = [_planned(*given, cleaning) for given in _by_table(table, result, decisions)]
    for part in parts:
        refuse_overwriting(part.table.source.path, target)
    content, notes = Export(parts, current=None).file_with_notes(
        target.suffix, _checked_marks(marks)
    )
    write_atomically(target, content)
    return notes


def _by_table(tables: Any, results: Any, decisions: Any) -> list[tuple[Table, Result, Any]]:
    """Pair each table with its result and its decisions."""
    if not isinstance(tables, list | tuple):
        return [(tables, results, decisions)]
    if not tables:
        raise InputError("The list of tables is empty. Give those of `read_tables`.")
    amount = count(len(tables), "table")
    if not isinstance(results, list | tuple) or len(results) != len(tables):
        raise InputError(f"Give a list with one result for each of the {amount}.")
    decisions = list(decisions) or [()] * len(tables)
    if len(decisions) != len(tables) or any(isinstance(made, Decision) for made in decisions):
        raise InputError(f"Give one list of decisions for each of the {amount}. It may be empty.")
    return list(zip(tables, results, decisions, strict=True))


def _planned(
    table: Table, result: Result, decisions: Iterable[Decision], cleaning: Cleaning
) -> TableExport:
    outcome = outcome_of(result)
    table = _read_like(table, outcome)
    require_same_table(table, outcome)
    table = _timed_like(table, outcome)
    made = tuple(_with_suggestions(table, outcome, list(decisions)))
    return TableExport.of(Project(table, decisions=made, cleaning=cleaning), outcome)


def export_project(
    project: str | os.PathLike[str], path: str | os.PathLike[str], *, marks: bool | None = None
) -> list[str]:
    """Write the cleaned file of a project that the app saved, as its Export page would.

    Args:
        project: The project's file.
        path: Where to write.
        marks: As in `export`. By default, only if the project marks its undecided findings.

    Returns:
        The notes, as from `export`.
    """
    source = open_source(project)
    target = Path(path).expanduser()
    refuse_overwriting(source.path, target)
    export = Export.of(Outcomes(project_file.loads(source.content)))
    content, notes = export.file_with_notes(target.suffix, _checked_marks(marks))
    write_atomically(target, content)
    return notes


def _checked_marks(marks: object) -> bool | None:
    """Validate the option `marks`."""
    if not isinstance(marks, bool | np.bool_ | None):
        raise InputError(f"marks cannot be {marks!r}. Give True, False or None.")
    return None if marks is None else bool(marks)


def _read_like(table: Table, outcome: Outcome) -> Table:
    """Read as numbers the durations and amounts that only a model knew to be numbers."""
    checked = outcome.dataset.table
    if not (isinstance(table, Table) and checked and checked.names == table.names):
        return table
    table = with_counted_durations(table, checked.origin.dialect.counted_durations)
    places = checked.grid.measured - table.grid.measured
    amounts = [j for j in outcome.dataset.measurements if checked.layout.columns[j] in places]
    return table.with_measurements(amounts) if amounts else table


def _timed_like(table: Table, outcome: Outcome) -> Table:
    """Give the table the time and entity of its analysis, as they name the rows in the file."""
    used = outcome.dataset.timeline
    current = table.timeline
    if used is None:
        return table.with_timing(Timing(time=False)) if outcome.dataset.table else table
    if current and (current.time, current.entity) == (used.time, used.entity):
        return table
    time, entity = (tuple(table.names[j] for j in columns) for columns in (used.time, used.entity))
    try:
        return table.with_timing(Timing(time or False, entity or False))
    except InputError:  # new rows may have left the model's time column empty
        return table


def _with_suggestions(table: Table, outcome: Outcome, decisions: list[Decision]) -> list[Decision]:
    """Give each accepted suggestion its value."""
    cells = StandingDecisions(table, decisions).cells
    wanted = [
        cell
        for cell, decision in cells.items()
        if decision.action == SUGGESTION and decision.value is None
    ]
    findings = {finding.cell: finding for finding in outcome.findings} if wanted else {}
    for cell in wanted:
        value = written_value(table, outcome, findings[cell]) if cell in findings else None
        if value is None:
            raise InputError(f"The cell {table.address(*cell)} has no suggestion. Give it a value.")
        decisions.append(replace(cells[cell], value=value))
    return decisions
