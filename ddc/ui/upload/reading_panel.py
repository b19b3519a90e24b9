"""What was read from the file, and the controls that change it."""

from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

from ddc.errors import InputError, listing
from ddc.findings.check_options import DATES, LABELS
from ddc.project.timing import row_naming
from ddc.review.coverage import coverage_by
from ddc.review.summary import tables_and_sheets
from ddc.session import changes, opening
from ddc.session.check_choices import LIKELY_ERRORS
from ddc.session.session import Session
from ddc.ui.shell.warm_up import spinner
from ddc.ui.text import plain
from ddc.ui.widgets.controls import bind, titled
from ddc.ui.widgets.grids.lists import show_records
from ddc.wording import count
from ddc.workbook import Table, Workbook, native_suffix
from ddc.workbook.writers.formats import keeps_only_values

_PREVIEW_ROWS = 1000
_PREVIEW_COLUMNS = 200
_TABLE_HEIGHT = 400
_ROW_NUMBERS = -1
_BY_TIME = -2


def reread(session: Session, **options: Any) -> None:
    """Read the open file with other options, under a spinner."""
    with spinner("Reading the file again…"):
        session.update(opening.reread, **options)


def look_over(session: Session) -> None:
    """Do the page's slow work under a spinner. `coverage` says why a table cannot be analysed."""
    with spinner("Looking at the columns…"), suppress(InputError):
        _ = session.column_summaries, session.prepared


def sheet_choice(session: Session, table: Table) -> None:
    """The box for a workbook's sheet if it has several, and for the table if its sheet has."""

    def open_sheet(sheet: str) -> None:
        with spinner("Reading the sheet…"):
            session.update(opening.open_sheet, sheet)

    if isinstance(table.origin, Workbook) and len(table.origin.sheets) > 1:
        st.selectbox("Sheet", table.origin.sheets, **bind("sheet", table.origin.sheet, open_sheet))
    book = session.book
    if len(on_sheet := book.on_sheet(table.sheet)) > 1:
        areas = titled({number: book.tables[number].area.reference for number in on_sheet})
        choice = bind("table", book.current, lambda to: session.update(changes.open_table, to))
        st.selectbox("Table", **areas, **choice)


def whole_file(session: Session) -> None:
    """Say which tables of a workbook are checked, and what cannot come back in the download."""
    book = session.book
    table = session.table
    if book.has_many_tables:
        text = f"**This file has {tables_and_sheets(book.tables)}.** All are checked."
        if (alike := len(book.kind_of(book.current))) > 1 and not session.recipe:
            text += f" The {alike:,} with these columns share your choices about columns."
        st.markdown(text)
    for note in session.outside_tables.notes:
        st.caption(plain(note))
    if isinstance(table.origin, Workbook) and keeps_only_values(table, native_suffix(table)):
        st.warning(
            f"From an {table.origin.kind} file only the values can come back, without formulas "
            "and formats. To keep those, save it as xlsx in your spreadsheet program, and upload "
            "that before you start."
        )


def label_choice(session: Session, table: Table) -> None:
    """The box for the column that names the rows."""

    def store(column: int) -> None:
        if column == _BY_TIME:
            reread(session, label=session.table.label_for_time)
        else:
            reread(session, label=False if column == _ROW_NUMBERS else session.table.names[column])

    names = {_ROW_NUMBERS: "None: use row numbers"}
    others = dict(enumerate(table.names))
    if (timeline := table.timeline) and timeline.time:
        # None of these names the rows on its own.
        names[_BY_TIME] = row_naming(table)
        others = {j: name for j, name in others.items() if j not in timeline.time + timeline.entity}
    chosen = _ROW_NUMBERS if table.label_column is None else table.label_column
    choice = bind("label", _BY_TIME if table.is_named_by_time else chosen, store)
    st.selectbox("Column that names the rows", **titled(names | others), **choice)


def preview(table: Table) -> None:
    """Show the top of the table as it was read."""
    shown = table.frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS].copy()
    strays = [(i, j) for i, j in table.stray_text if i < len(shown) and j < shown.shape[1]]
    looks = {}
    for column in {column for _, column in strays}:
        looks[table.names[column]] = st.column_config.TextColumn(alignment="right")
        shown.isetitem(column, pd.array(table.texts(column)[: len(shown)]))
    show_records(shown, _TABLE_HEIGHT, column_config=looks)
    if shown.shape != table.frame.shape:
        rows, columns = shown.shape
        size = f"{rows:,} rows and {columns} columns"
        st.caption(f"The preview stops at {size}. The analysis does not.")


def coverage(session: Session) -> None:
    """Say how much will be analysed, so that a column that is left out does not go unnoticed."""
    table = session.table
    selection = session.prepared.selection
    columns, rows = selection.values.shape
    text = f"{columns:,} of {count(len(table.names), 'column')} and "
    text += f"{rows:,} of {count(len(table.frame), 'row')} will be analysed."
    text_columns = (
        selection.dataset.text_columns if {LABELS, DATES} <= session.request.chosen else []
    )
    if not columns:
        text = selection.why_empty
    elif text_columns:
        text = text.removesuffix(".") + " as numbers."
    if text_columns:
        text += f" Labels and dates are checked in {count(len(text_columns), 'column')}."
    covered = session.cache.keep(
        "planned", (selection, text_columns), lambda: coverage_by(selection, text_columns)
    )
    share = f"only {covered.percent}" if covered.is_low else covered.percent
    text += f" That is {share} of {'its' if session.book.has_many_tables else 'the'} filled cells."
    if names := [table.names[j] for j in selection.left_out_columns if j not in text_columns]:
        text += f" Left out: {listing(names, 4)}" + ("." if len(names) <= 4 else "")
    if selection.pooled_tables:
        text += f" It is judged together with {count(selection.pooled_tables - 1, 'other table')}."
    can_check_more = not session.recipe and session.project.settings.method != LIKELY_ERRORS
    advice = ""
    if can_check_more and not text_columns and selection.dataset.text_columns:
        advice = " That is for the cell map: *Find likely errors* also checks labels and dates."
    show = st.warning if covered.is_low else st.success
    show(plain(text) + advice)
    for note in selection.notes:
        st.info(plain(note))
