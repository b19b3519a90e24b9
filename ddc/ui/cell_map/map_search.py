"""Turning the map to another view, or to a name or an address."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ddc.charts.map.view import Rows
from ddc.errors import InputError
from ddc.review.decisions import Target
from ddc.session.session import Session
from ddc.ui.cell_map.map_panel import map_cells, measures, table_cells, viewport, window_on_focus


def change_view(session: Session, **choices: Any) -> None:
    session.show(map=replace(session.view.map, **choices), window=None)


def show_measure(session: Session, measure: int | None) -> None:
    """Show one column as entities × times or, with None, the whole table."""
    if (measure is None) != (map_cells(session).measure is None):
        # Rows and blocks mean other things in the other layout.
        change_view(session, rows=Rows.ALL, chosen_rows=(), block=None)
    change_view(session, measure=measure)
    if (focus := session.view.focus) and not map_cells(session).place_of(focus):
        session.show(focus=None)


def search(session: Session, text: str) -> None:
    """Go to the best match: a whole name, or else the first that holds the text."""
    wanted, table = text.strip().casefold(), session.table
    if not wanted:
        return
    cells = map_cells(session)
    entities = [] if cells.measure is None else cells.row_names
    is_name = text.strip() in (*table.names, *entities, *table.row_labels)
    if (cell := table.cell_at(wanted)) and not is_name:
        _go_to(session, Target(*cell))
        return
    columns = table_cells(session).columns
    names = [*(table.names[j] for j in columns), *entities, *table.row_labels]
    folded = pd.Series(names, dtype="str").str.casefold()
    ranks = 2 * (folded == wanted) + folded.str.startswith(wanted) + 1
    ranks *= folded.str.contains(wanted, regex=False)
    if not ranks.any():
        raise InputError(f'No row or column has "{text}" in its name.')
    best = int(ranks.to_numpy().argmax())
    if best < len(columns):
        _go_to_column(session, int(columns[best]))
    elif (entity := best - len(columns)) < len(entities):
        _go_to(session, cells.strongest_among(np.array([entity]), cells.columns))
    else:
        _go_to(session, Target(entity - len(entities), cells.measure))


def _go_to_column(session: Session, column: int) -> None:
    if map_cells(session).measure is not None:
        show_measure(session, column if column in measures(session) else None)
    if map_cells(session).measure is not None:
        return
    if column not in viewport(session).columns:
        change_view(session, rows=Rows.ALL)
    if len(rows := viewport(session).rows):
        _go_to(session, map_cells(session).strongest_among(rows, np.array([column])))


def _go_to(session: Session, target: Target | None) -> None:
    """Explain a cell or row, in a view that holds it."""
    if target is None:
        return
    for measure in (target.column, None):
        if not map_cells(session).place_of(target) and measure in (*measures(session), None):
            show_measure(session, measure)
    port, (row, column) = viewport(session), map_cells(session).place_of(target) or target
    if row not in port.rows or (column is not None and column not in port.columns):
        change_view(session, rows=Rows.ALL)
    session.show(focus=target)
    session.show(window=window_on_focus(session, closely=True))
