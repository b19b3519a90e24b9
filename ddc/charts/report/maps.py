"""The report's maps. They show where the findings are, and no value or label of anything else."""

import copy
from functools import cached_property

import numpy as np

from ddc.charts import style
from ddc.charts.map.cells import DECIDED, FINDINGS, MISSING, NOT_ANALYSED, Blocks, MapCells
from ddc.charts.map.figure import map_figure
from ddc.charts.map.layout import Screen
from ddc.charts.map.over_time import MeasureCells, TimeGrid, measures_of
from ddc.charts.map.text import MapText
from ddc.charts.map.view import MapView, Rows, Viewport
from ddc.charts.report.withheld import Withheld
from ddc.findings import Finding
from ddc.review.decisions import StandingDecisions
from ddc.review.patterns.summaries import describe_fault
from ddc.wording import column_name
from ddc.workbook import Cell

_SCREEN = Screen(width=900, height=620)
_WITHOUT_FINDING = {MISSING: "Missing", NOT_ANALYSED: "Not analysed"}


class _Cells(MapCells):
    def __init__(self, withheld: Withheld) -> None:
        super().__init__(withheld.outcome)
        self.names = withheld.labels
        # The depth of a colour would tell how far off the value was.
        for column, rows in withheld.blanked_rows.items():
            self.strengths[rows, column] = np.nan

    @property
    def row_names(self) -> list[str]:
        return self.names


class _Text(MapText):
    def __init__(self, blocks: Blocks, withheld: Withheld) -> None:
        super().__init__(blocks)
        self._withheld = withheld

    @cached_property
    def _found(self) -> dict[Cell, Finding]:
        found = self._outcome.findings
        return {
            finding.cell: finding
            for finding in found.part(np.isin(found["row"], self._in_frame[0]))
        }

    @cached_property
    def _rows_with_blanks(self) -> set[int]:
        return {row for row, _ in self._withheld.blanked}

    def _printed(self, i: int, j: int) -> str:
        if self._states[i][j] not in (*FINDINGS, DECIDED):
            return "NA" if self._states[i][j] == MISSING else ""
        return self._withheld.placeholder(self._cell(i, j)).strip("()") or super()._printed(i, j)

    def _cell_detail(self, i: int, j: int) -> str:
        state = self._states[i][j]
        cell = self._cell(i, j)
        withheld = self._withheld
        if state not in (*FINDINGS, DECIDED):
            return _WITHOUT_FINDING.get(state, "No finding")
        finding = self._found.get(cell)
        kind = describe_fault(finding.cause, finding.direction).capitalize() if finding else ""
        if placeholder := withheld.placeholder(cell):
            return f"Value {placeholder}<br>{kind}"
        # What a row predicts can give away the cell that was blanked in it.
        is_clear = cell.row not in self._rows_with_blanks
        if state == DECIDED or (finding and is_clear and withheld.can_explain(finding)):
            return super()._cell_detail(i, j)
        return f"Value {self._value(i, j)}<br>{kind}"


def maps_of(withheld: Withheld, decided: StandingDecisions) -> list[tuple[str, object]]:
    """Return titled maps: of the whole table, its rows with findings, and a measure over time."""
    cells = _Cells(withheld).with_decisions(decided)
    outcome = withheld.outcome
    whole = _blocks(cells, MapView(Rows.ALL))
    maps = [("The whole table", whole)]
    if whole.size.rows > 1:
        view = MapView(Rows.WITH_FINDINGS, by_time=not withheld.hides_time)
        maps.append(("Rows with flagged cells", _blocks(copy.copy(cells), view)))
        cells.names = withheld.places  # so that each block is a range of them
    timeline = outcome.dataset.timeline
    found = outcome.findings["column"]
    if timeline and not withheld.hides_time and (measures := measures_of(cells)):
        worst = max(measures, key=lambda column: np.count_nonzero(found == column))
        over_time = MeasureCells(cells, TimeGrid.of(timeline), worst)
        title = f"{column_name(over_time.title)} over time, in the series with findings"
        maps.append((title, _blocks(over_time, MapView(Rows.WITH_FINDINGS))))
    return [
        (title + _size_of(blocks), _figure(blocks, withheld))
        for title, blocks in maps
        if len(blocks.rows)
    ]


def _blocks(cells: MapCells, view: MapView) -> Blocks:
    return Viewport(*view.axes(cells), _SCREEN).blocks(cells, None)


def _figure(blocks: Blocks, withheld: Withheld) -> object:
    return style.plain_data(map_figure(blocks, _SCREEN, text=_Text(blocks, withheld)))


def _size_of(blocks: Blocks) -> str:
    return "" if blocks.are_cells else ", in blocks of {} × {} cells".format(*blocks.size)
