"""Turning the map to a name or an address."""

import numpy as np

from ddc.charts.map.view import Rows
from ddc.errors import InputError
from ddc.findings.checking import DATES, LABELS
from ddc.review.cells.search import best_match
from ddc.review.decisions import Target
from ddc.session.session import Session
from ddc.ui.cell_map.map_focus import change_view, reveal, show_measure, window_on
from ddc.ui.cell_map.map_panel import map_cells, measures, table_cells, viewport


def search(session: Session, text: str) -> None:
    cells = map_cells(session)
    entities = [] if cells.measure is None else cells.row_names
    match = best_match(session.table, text, table_cells(session).columns, entities)
    if match is None:
        return
    if match.extra is not None:
        turn_to(session, cells.strongest_among(np.array([match.extra]), cells.columns))
    elif match.row is not None:
        turn_to(session, Target(match.row, cells.measure if match.column is None else match.column))
    elif match.column is not None:
        _turn_to_column(session, match.column)


def _turn_to_column(session: Session, column: int) -> None:
    if column not in table_cells(session).columns:
        raise InputError(_why_not_drawn(session, column))
    if map_cells(session).measure is not None:
        show_measure(session, column if column in measures(session) else None)
    if map_cells(session).measure is not None:
        return
    if column not in viewport(session).columns or not len(viewport(session).rows):
        change_view(session, rows=Rows.ALL)
    turn_to(session, map_cells(session).strongest_among(viewport(session).rows, np.array([column])))


def _why_not_drawn(session: Session, column: int) -> str:
    selection = session.outcome.numeric.selection
    said = f'The column "{session.table.names[column]}" is not on the map'
    said += f": {selection.left_out_columns[column]}. The sheet in Review shows it."
    could_check = not session.recipe and not {LABELS, DATES} <= session.request.chosen
    if could_check and column in selection.subject.text_columns:
        said += " Likely errors also checks labels and dates."
    return said


def turn_to(session: Session, target: Target | None) -> None:
    """Explain a cell or row, in a view that holds it."""
    if target:
        reveal(session, target)
        session.show(focus=target, window=window_on(session, target, closely=True))
