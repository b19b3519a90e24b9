"""The map's search box: going to the row, column or cell that a text names."""

import numpy as np

from ddc.charts.map.view import Rows
from ddc.errors import InputError
from ddc.findings.check_options import DATES, LABELS
from ddc.review.cells.search import best_match
from ddc.review.decisions import Target
from ddc.session.session import Session
from ddc.ui.cell_map.map_focus import change_view, show_measure, turn_to
from ddc.ui.cell_map.map_panel import map_cells, measures, table_cells, viewport


def search(session: Session, text: str) -> None:
    """Move the map to the row, column or cell that the text names."""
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
    selection = session.outcome.analysis.selection
    message = f'The column "{session.table.names[column]}" is not on the map'
    message += f": {selection.left_out_columns[column]}. The sheet in Review shows it."
    could_check = not session.recipe and not {LABELS, DATES} <= session.request.chosen
    if could_check and column in selection.dataset.text_columns:
        message += " Likely errors also checks labels and dates."
    return message
