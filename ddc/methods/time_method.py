"""The interface of a method that uses time: its input, its fit and its output.

Arrays are columns × rows in the input's units, with the rows by entity and then by time.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from msgspec import Struct

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.scores import CellScores, Prediction
from ddc.methods.settings import Settings


class TimeIndex(NamedTuple):
    """The entity and time of each row."""

    entities: Integers
    ticks: Floats  # its time, in usual steps
    is_dated: bool = True  # or else the order of the rows stands in for time
    periods: tuple[int, ...] = ()  # in steps, of the seasons that there may be


class SeriesData(NamedTuple):
    """The input of a time series method: the values, their times, and what their rows predict."""

    values: Floats
    time_index: TimeIndex
    row_prediction: Prediction  # of each cell from the rest of its row
    row_log_odds: Floats  # that each cell is wrong, by the rest of its row
    settings: Settings


class Stretch(NamedTuple):
    """Consecutive cells of one entity that share a fault. Without a factor, they are stuck."""

    column: int
    rows: Integers
    factor: float | None = None  # the right values are factor × value + offset
    offset: float = 0.0


class SeriesScores(NamedTuple):
    """The output of a time series method, from each cell's neighbours in time and its row."""

    cells: CellScores
    covered: Mask  # the cells for which those scores hold; the others keep their row's
    forecast_errors: Floats  # standardised errors of the forecast from the cell's column alone
    stretches: list[Stretch]

    def take_columns(self, columns: Integers) -> "SeriesScores":
        """Return only these columns, which are in order, numbered anew."""
        stretches = [
            stretch._replace(column=int(columns.searchsorted(stretch.column)))
            for stretch in self.stretches
            if stretch.column in columns
        ]
        return SeriesScores(
            cells=self.cells.take_columns(columns),
            covered=self.covered[columns],
            forecast_errors=self.forecast_errors[columns],
            stretches=stretches,
        )


class Basis(NamedTuple):
    """What the predictions of a column rest on, besides the neighbours in time."""

    is_entity_constant: bool = False  # it does not change within an entity
    is_time_constant: bool = False  # it is the same for all entities at one time
    has_season: bool = False
    has_peers: bool = False
    partners: tuple[int, ...] = ()  # columns that move with it
    rests_on_row: bool = False


class TimeFit(Protocol):
    """A fitted model of how the columns of a table move in time."""

    @property
    def memory(self) -> int:
        """How many of an entity's last rows it needs to score the next."""

    def score(self, series: SeriesData) -> SeriesScores:
        """Score the cells, without estimating anything again."""

    def basis(self, column: int) -> Basis:
        """Return what the predictions of a column rest on."""


class TimeMethod(NamedTuple):
    """How a method fits, stores and loads its model of time.

    `fit` gives None where the order of the rows predicts nothing.
    """

    fit: Callable[[SeriesData], tuple[TimeFit, SeriesScores] | None]
    store: Callable[[Any], Struct]
    load: Callable[[Any, int], TimeFit]  # from the stored JSON data and the column count
