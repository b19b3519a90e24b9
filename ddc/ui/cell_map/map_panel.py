"""The cell map: what it shows, and what a click or a move on it does."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ddc.analysis.whole_rows import RowAnalysis
from ddc.charts.map.cells import Blocks, MapCells
from ddc.charts.map.figure import map_figure
from ddc.charts.map.over_time import MeasureCells, TimeGrid, measures_of
from ddc.charts.map.text import MapText
from ddc.charts.map.view import Rows, Viewport
from ddc.charts.map.whole_rows import row_hover, row_map
from ddc.charts.style import in_both_themes
from ddc.checks import Outcome
from ddc.project.comparison import Side
from ddc.review.decisions import Target
from ddc.session.session import Session
from ddc.ui.cell_map import map_component
from ddc.ui.cell_map.map_component import Event

_ROWS_IN_NAME = {
    Rows.ALL: "",
    Rows.WITH_FINDINGS: "flagged cells",
    Rows.FLAGGED: "flagged rows",
    Rows.CHOSEN: "chosen",
}


def table_cells(session: Session) -> MapCells:
    """Return the map's cells as rows × columns, with the decisions applied."""
    outcome = session.outcome
    decided = session.decided
    plain = session.cache.keep("cells", outcome, lambda: MapCells(outcome))
    inputs = plain, decided
    return session.cache.keep("decided cells", inputs, lambda: plain.with_decisions(decided))


def measures(session: Session) -> list[int]:
    """The columns that can be shown as entities × times. A rowwise method has no such map."""
    is_rowwise = any(isinstance(side, RowAnalysis) for side in _compared(session))
    return [] if is_rowwise else measures_of(table_cells(session))


def map_cells(session: Session) -> MapCells:
    """Return the map's cells in the chosen layout."""
    return _laid_out(session, table_cells(session), "map")


def _laid_out(session: Session, cells: MapCells, name: str) -> MapCells:
    measure = session.view.map.measure
    timeline = session.outcome.dataset.timeline
    if measure is None or timeline is None or measure not in measures(session):
        return cells
    grid = session.cache.keep("time grid", timeline, partial(TimeGrid.of, timeline))
    inputs = cells, grid, measure
    return session.cache.keep(f"{name} over time", inputs, partial(MeasureCells, *inputs))


def _compared(session: Session) -> tuple[Side, ...]:
    """The sides of the Compare page, while that is open."""
    return session.cache.latest("compared") or ()


def _screen_name(session: Session) -> str:
    if _compared(session):
        return "half_screen"
    if session.view.is_wide:
        return "wide_screen"
    return "low_screen" if session.view.has_sheet else "screen"


def toolbar_width(session: Session) -> int:
    """The width of the controls in pixels: that of the map, or of both maps on the Compare page."""
    return viewport(session).screen.width * (2 if _compared(session) else 1)


def viewport(session: Session) -> Viewport:
    """Return the rows and columns in view, with the screen size and the zoom window."""

    def axes() -> tuple[np.ndarray, np.ndarray]:
        return session.view.map.axes(map_cells(session), _compared(session))

    inputs = session.outcome, session.view.map, _compared(session)
    rows, columns = session.cache.keep("axes", inputs, axes)
    port = Viewport(rows=rows, columns=columns, screen=getattr(session.view, _screen_name(session)))
    # A change of settings can leave fewer rows than the window had.
    window = session.view.window
    return replace(port, window=port.showing(*window)) if window else port


def blocks_of(session: Session, name: str = "map", side: Side | None = None) -> Blocks:
    """Return the blocks to draw for the session's map, or for a compared method's."""
    port = viewport(session)
    cells = map_cells(session)
    if isinstance(side, Outcome):
        cells = session.cache.keep(f"{name} cells", side, lambda: MapCells(side))
        cells = _laid_out(session, cells, name)
    inputs = cells, session.view.map, _compared(session), port.window, port.screen
    block = session.view.map.block
    return session.cache.keep(f"{name} blocks", inputs, lambda: port.blocks(cells, block))


def draw(
    session: Session,
    focus: Target | None,
    name: str = "map",
    side: Side | None = None,
    method: str = "",
) -> None:
    """Show the session's map, or that of a compared method. All maps share one window."""
    port = viewport(session)
    blocks = blocks_of(session, name, side)
    view = session.view

    def drawing() -> dict[str, Any]:
        if isinstance(side, RowAnalysis):
            figure = in_both_themes(partial(row_map, blocks, side, port.screen))
            return map_component.drawing(figure, row_hover(blocks, side))
        figure = in_both_themes(partial(map_figure, blocks, port.screen, False))
        return map_component.drawing(figure, MapText(blocks).hover())

    session.cache.put(f"{name} side", side)
    over_time = f"{blocks.cells.title} over time" if blocks.cells.measure is not None else ""
    parts = method or session.project.settings.method, over_time, _ROWS_IN_NAME[view.map.rows]
    where = ", below the map" if view.is_wide and not side else ""
    data = session.cache.keep(f"{name} drawing", blocks, drawing) | {
        # A cell in a column that the map leaves out is shown by its row.
        "selected": (blocks.tile_of(focus) or _row_of_tiles(blocks, focus)) if focus else None,
        "rowwise": isinstance(side, RowAnalysis),
        "away": view.looks_away,
        "wide": None if side else view.is_wide,
        "hint": f"Click a cell to see why{where}.",
        "name": map_component.picture_name(session, port, *parts),
    }
    handle = partial(_handle, session, name)
    map_component.mount(session, name, port, _screen_name(session), blocks, data, handle)


def _row_of_tiles(blocks: Blocks, focus: Target) -> tuple[int, int | None] | None:
    is_drawn = blocks.cells.measure is not None or focus.column in blocks.cells.columns
    return None if is_drawn else blocks.tile_of(Target(focus.row))


def _handle(session: Session, name: str, event: Event) -> None:
    kind = event["type"]
    if kind == "wide":
        session.show(is_wide=event["on"])
    elif kind == "back":
        session.show(looks_away=False)
    elif kind in ("window", "scale"):
        # A drag may leave the explained cell behind. The zoom buttons keep it, if it is in view.
        away = kind == "window" or session.view.looks_away
        session.show(window=map_component.window_after(event, viewport(session)), looks_away=away)
    else:
        _click(session, name, event)


def _click(session: Session, name: str, event: Event) -> None:
    port = viewport(session)
    side = session.cache.latest(f"{name} side")
    cells = blocks_of(session, name, side).cells
    rows, columns = map_component.clicked(event, port)
    if not (rows.size and columns.size):
        return
    if event["type"] == "row" and cells.measure is None:
        scores = (side if isinstance(side, RowAnalysis) else cells).row_scores
        session.show(focus=Target(int(rows[np.nan_to_num(scores[rows], nan=-99).argmax()])))
        return
    session.show(focus=cells.strongest_among(rows, columns) or session.view.focus)
    if event["type"] == "tile" and rows.size * columns.size > 1:
        session.show(window=map_component.window_after(event, port), looks_away=True)
