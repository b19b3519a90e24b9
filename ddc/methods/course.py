"""What a method that uses time is given, and what it gives back.

Arrays are columns × rows in the input's units, with the rows by entity and then by time.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.settings import Settings


class Places(NamedTuple):
    """Where each row stands."""

    entities: Integers
    ticks: Floats  # its time, in usual steps
    is_dated: bool = True  # or else the order of the rows stands in for time
    periods: tuple[int, ...] = ()  # in steps, of the seasons that there may be


class RowView(NamedTuple):
    """What the rest of its row says of each cell."""

    centre: Floats
    low: Floats
    high: Floats
    log_odds: Floats  # of being wrong


class Histories(NamedTuple):
    """The cells to follow through time."""

    values: Floats
    places: Places
    by_row: RowView
    settings: Settings


class Stretch(NamedTuple):
    """Consecutive cells of one entity that share a fault. Without a factor, they are stuck."""

    column: int
    rows: Integers
    factor: float | None = None  # the right values are factor × value + offset
    offset: float = 0.0


class Course(NamedTuple):
    """The verdict on each cell from its neighbours in time and its row together."""

    judged: Mask  # for the other cells, the row's verdict stands
    expected: Floats
    low: Floats
    high: Floats
    probability: Floats
    residuals: Floats
    flagged: Mask
    surprises: Floats  # the distance from what its own column predicts, in scales
    stretches: list[Stretch]

    def of_columns(self, columns: Integers) -> "Course":
        """Only these columns, which are in order, numbered anew."""
        stretches = [
            each._replace(column=int(columns.searchsorted(each.column)))
            for each in self.stretches
            if each.column in columns
        ]
        return Course._make([*(own[columns] for own in self[:-1]), stretches])


class Basis(NamedTuple):
    """What the predictions of a column rest on, besides the neighbours in time."""

    is_entitys: bool = False  # it does not change within an entity
    is_shared: bool = False  # it is the same for all entities at one time
    has_season: bool = False
    has_peers: bool = False
    partners: tuple[int, ...] = ()  # columns that move with it
    rests_on_row: bool = False


class CourseFit(Protocol):
    """How the columns of a table move in time."""

    @property
    def memory(self) -> int:
        """How many of an entity's last rows it needs, to judge the next."""

    def judge(self, histories: Histories) -> Course: ...

    def basis(self, column: int) -> Basis: ...


class InTime(NamedTuple):
    """A method's use of time. `fit` gives None where the order of the rows predicts nothing."""

    fit: Callable[[Histories], tuple[CourseFit, Course] | None]
    store: Callable[[Any], dict[str, Any]]
    load: Callable[[dict[str, Any], int], CourseFit]  # the number is the count of columns
