"""export() and export_project(): writing the cleaned table to disk."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ddc.api.result import Result, outcome_of
from ddc.api.same_table import require_same_table
from ddc.checks import Outcome
from ddc.errors import InputError
from ddc.export.files import cleaned_file
from ddc.formats.files import open_source, refuse_overwriting, write_atomically
from ddc.project.files import project_file
from ddc.project.migrations.tables import with_counted_durations
from ddc.project.project import Cleaning, Project
from ddc.project.run import run
from ddc.review.decisions import SUGGESTION, Decision, StandingDecisions
from ddc.review.queue import written_value
from ddc.workbook import Table
from ddc.workbook.options import Timing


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
    marks: bool | None = None,
) -> list[str]:
    """Write the table again, in the format that the path's ending names.

    Args:
        table: From `read_table`. Its file is never overwritten.
        result: From `detect` on that table.
        path: Where to write.
        clean: What becomes of findings without a decision. "mark" changes no value, "leave" does
            not even mark them, and "repair" makes the sure repairs and drops the sure copies.
            "blank" empties the flagged numbers, and "impute" puts in their suggestions.
        fill_missing: Put predictions in the missing cells.
        drop_flagged_rows: Leave out the rows that deviate as a whole.
        decisions: These are carried out, whatever the other options say, or named in the notes.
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
    outcome = outcome_of(result)
    target = Path(path).expanduser()
    table = _read_like(table, outcome)
    require_same_table(table, outcome)
    refuse_overwriting(table.source.path, target)
    table = _timed_like(table, outcome)
    cleaning = Cleaning(
        clean=clean,
        fill_missing=fill_missing,
        drop_flagged_rows=drop_flagged_rows,
        overwrite_formulas=overwrite_formulas,
    )
    made = tuple(_with_suggestions(table, outcome, list(decisions)))
    project = Project(table, decisions=made, cleaning=cleaning)
    content, notes = cleaned_file(project, outcome, target.suffix, _checked_marks(marks))
    write_atomically(target, content)
    return notes


def export_project(
    project: str | os.PathLike[str], path: str | os.PathLike[str], *, marks: bool | None = None
) -> list[str]:
    """Write the cleaned table of a project that the app saved, as its Export page would.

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
    opened = project_file.loads(source.content)
    content, notes = cleaned_file(
        opened, run(opened.request()), target.suffix, _checked_marks(marks)
    )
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
