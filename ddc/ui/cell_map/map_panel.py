"""The cell map: what it shows, and what a click or a move on it does."""

import secrets
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ddc.charts.map.cells import Blocks, MapCells
from ddc.charts.map.figure import map_figure
from ddc.charts.map.over_time import MeasureCells, measures_of
from ddc.charts.map.text import MapText
from ddc.charts.map.time_grid import TimeGrid
from ddc.charts.map.view import Viewport, Window
from ddc.charts.map.whole_rows import row_map
from ddc.charts.style import ACCENT, CONFIG, plain_data
from ddc.checks import Outcome, RowAnalysis
from ddc.project.comparison import Side
from ddc.review.decisions import Target
from ddc.session.session import Session
from ddc.ui import components
from ddc.ui.shell.callbacks import guarded

_NARROWEST, _WIDEST = 400, 2400


def table_cells(session: Session) -> MapCells:
    outcome, decided = session.outcome, session.decided
    plain = session.cache.keep("cells", outcome, lambda: MapCells(outcome))
    inputs = plain, decided
    return session.cache.keep("decided cells", inputs, lambda: plain.with_decisions(decided))


def measures(session: Session) -> list[int]:
    """The columns that can be shown as entities × times. A rowwise method has no such map."""
    is_rowwise = any(isinstance(side, RowAnalysis) for side in _compared(session))
    return [] if is_rowwise else measures_of(table_cells(session))


def map_cells(session: Session) -> MapCells:
    return _laid_out(session, table_cells(session), "map")


def _laid_out(session: Session, cells: MapCells, name: str) -> MapCells:
    measure, timeline = session.view.map.measure, session.outcome.subject.timeline
    if measure is None or timeline is None or measure not in measures(session):
        return cells
    grid = session.cache.keep("time grid", timeline, partial(TimeGrid.of, timeline))
    inputs = cells, grid, measure
    return session.cache.keep(f"{name} over time", inputs, partial(MeasureCells, *inputs))


def _compared(session: Session) -> tuple[Side, ...]:
    """The sides of the Compare page, while that is open."""
    return session.cache.latest("compared") or ()


def _screen_name(session: Session) -> str:
    return "half_screen" if _compared(session) else "screen"


def viewport(session: Session) -> Viewport:
    def axes() -> tuple[np.ndarray, np.ndarray]:
        return session.view.map.axes(map_cells(session), _compared(session))

    inputs = session.outcome, session.view.map, _compared(session)
    rows, columns = session.cache.keep("axes", inputs, axes)
    port = Viewport(rows, columns, getattr(session.view, _screen_name(session)))
    # A change of settings can leave fewer rows than the window had.
    return replace(port, window=session.view.window and port.showing(*session.view.window))


def blocks_of(session: Session, name: str = "map", side: Side | None = None) -> Blocks:
    port, cells = viewport(session), map_cells(session)
    if isinstance(side, Outcome):
        cells = session.cache.keep(f"{name} cells", side, lambda: MapCells(side))
        cells = _laid_out(session, cells, name)
    inputs = cells, session.view.map, _compared(session), port.window, port.screen
    block = session.view.map.block
    return session.cache.keep(f"{name} blocks", inputs, lambda: port.blocks(cells, block))


def draw(
    session: Session, focus: Target | None, name: str = "map", side: Side | None = None
) -> None:
    """The session's own map, or that of a compared method. All show the same window."""
    port, blocks = viewport(session), blocks_of(session, name, side)

    def drawing() -> dict[str, Any]:
        if isinstance(side, RowAnalysis):
            figure, hover = row_map(blocks, side, port.screen)
        else:
            figure = map_figure(blocks, port.screen, with_hover=False)
            hover = MapText(blocks).hover()
        return {"figure": plain_data(figure), "hover": hover._asdict()}

    # The browser moves the axes before we answer, so after a move it must draw again.
    revision = session.cache.keep(f"{name} revision", blocks, lambda: [secrets.token_hex(4)])

    session.cache.put(f"{name} side", side)

    def on_event(event: dict[str, Any]) -> None:
        if event["type"] == "window":
            revision[0] = secrets.token_hex(4)
        guarded(partial(_handle, session, event, name))()

    shown = len(blocks.rows), len(blocks.columns)
    data = {
        "revision": revision[0],
        "window": port.spans,
        "block": blocks.size,
        "width": port.screen.width,
        "whole": port.window is None,
        "closest": all(np.less_equal(shown, port.screen.readable)),
        "selected": focus and blocks.tile_of(focus),
        "outline": ACCENT if isinstance(side, RowAnalysis) else "#111",
        "status": _status(port, blocks),
        "config": CONFIG,
    }
    data |= session.cache.keep(f"{name} drawing", blocks, drawing)
    components.cell_map(data, name, on_event)


def _status(port: Viewport, blocks: Blocks) -> str:
    top, bottom = port.spans.rows
    noun = "rows" if blocks.cells.measure is None else "series"
    where = f"{bottom - top:,} of {len(port.rows):,} {noun}. " * (bottom - top < len(port.rows))
    if blocks.are_cells:
        return f"{where}Click a cell to see why."
    return where + "Blocks of {:,} × {:,} cells. Click one to zoom in.".format(*blocks.size)


def _handle(session: Session, event: dict[str, Any], name: str) -> None:
    port, kind, side = viewport(session), event["type"], session.cache.latest(f"{name} side")
    cells = blocks_of(session, name, side).cells
    scores = (side if isinstance(side, RowAnalysis) else cells).row_scores
    if kind == "width":
        width = int(np.clip(event["width"], _NARROWEST, _WIDEST))
        session.show(**{_screen_name(session): replace(port.screen, width=width)})
    elif kind == "window":
        session.show(window=port.showing(event["rows"], event["columns"]))
    elif kind == "scale":
        session.show(window=port.scaled(event["by"]))
    elif (rows := port.rows[slice(*map(round, event["rows"]))]).size:
        if kind == "row" and cells.measure is not None:
            session.show(focus=cells.strongest_among(rows, port.columns))
        elif kind == "row":
            session.show(focus=Target(int(rows[np.nan_to_num(scores[rows], nan=-99).argmax()])))
        elif (columns := port.columns[slice(*map(round, event["columns"]))]).size:
            session.show(focus=cells.strongest_among(rows, columns) or session.view.focus)
            if rows.size * columns.size > 1:
                session.show(window=port.showing(event["rows"], event["columns"]))


def follow(session: Session) -> None:
    """Keep the cell that is being explained in the window."""
    session.show(window=window_on_focus(session, closely=False))


def window_on_focus(session: Session, closely: bool) -> Window | None:
    place = session.view.focus and map_cells(session).place_of(session.view.focus)
    return viewport(session).around(*place, closely) if place else session.view.window
