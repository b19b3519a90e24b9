"""What must hold of a deletion, so that a workbook means the same afterwards."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol

from ddc.formats.addresses import Area
from ddc.formats.formulas.book import Place
from ddc.formats.formulas.deletion import Cut, Deletion

# A cut, and the positions in its `lines` of those that cannot be deleted.
Refused = tuple[Cut, range]


class Obstacle(Enum):
    """Why a line cannot be deleted."""

    LOST_REFERENCE = auto()  # all that a reference reads would go
    TORN = auto()  # cells would move away from those beside them
    BY_POSITION = auto()  # INDIRECT, OFFSET or a typed index would find other cells
    FIXED_SIZE = auto()  # an array formula, a pivot table, or a table's header
    SHEETS_DIFFER = auto()  # the sheets of Jan:Dec!B5 would move differently
    UNPAIRED = auto()  # ranges that are read row by row would no longer match
    HIDDEN_LINES = auto()  # cells would move into or out of hidden rows
    SAME_CASES = auto()  # what lies beside a table may be more columns of the same rows
    UNKNOWN_PART = auto()


class Condition(Protocol):
    """Something in the workbook, the `holder`, that not every deletion leaves right."""

    @property
    def holder(self) -> str:
        """What the user knows it as, such as Summary!B2 or "a chart"."""

    def refusals(self, deletion: Deletion) -> Iterator[tuple[Obstacle, Refused]]:
        """Yield the lines that it does not allow to be deleted."""


def _lines_up_to(cut: Cut, area: Area) -> Refused:
    """The lines that move or shorten an area."""
    return cut, cut.lines_in(cut.upright(cut.upright(area)._replace(top=0)))


@dataclass(frozen=True)
class MovesAsOne:
    """An area that may shrink or go, but whose cells must stay side by side."""

    place: Place
    holder: str

    def refusals(self, deletion: Deletion) -> Iterator[tuple[Obstacle, Refused]]:
        """Yield the lines that would tear it."""
        sheet, area = self.place
        for cut in deletion.cuts(sheet):
            if cut.tears(area):
                yield Obstacle.TORN, _lines_up_to(cut, area)


@dataclass(frozen=True)
class Survives(MovesAsOne):
    """An area that is referred to, so some of it must be left."""

    def refusals(self, deletion: Deletion) -> Iterator[tuple[Obstacle, Refused]]:
        """Yield the lines that would tear it, or leave nothing of it."""
        yield from super().refusals(deletion)
        sheet, area = self.place
        for cut in deletion.cuts(sheet):
            if cut.area(area) is None:
                yield Obstacle.LOST_REFERENCE, (cut, cut.lines_in(area))


@dataclass(frozen=True)
class KeepsLines:
    """An area that must lose no row and no column, or only none in one direction."""

    place: Place
    holder: str
    obstacle: Obstacle
    of_columns: bool | None = None

    def refusals(self, deletion: Deletion) -> Iterator[tuple[Obstacle, Refused]]:
        """Yield the lines that cross it."""
        sheet, area = self.place
        for cut in deletion.cuts(sheet):
            if self.of_columns in (None, cut.of_columns):
                yield self.obstacle, (cut, cut.lines_in(area))


@dataclass(frozen=True)
class KeepsShape(MovesAsOne):
    """An area that can move, but not change its size."""

    def refusals(self, deletion: Deletion) -> Iterator[tuple[Obstacle, Refused]]:
        """Yield the lines that would tear, shorten or stretch it."""
        yield from super().refusals(deletion)
        sheet, area = self.place
        for cut in deletion.cuts(sheet):
            if crossing := cut.lines_in(area):
                yield Obstacle.FIXED_SIZE, (cut, crossing)
            elif _length(cut, cut.area(area)) != _length(cut, area):
                yield Obstacle.FIXED_SIZE, _lines_up_to(cut, area)


@dataclass(frozen=True)
class LandsAlike:
    """One area on several sheets, as in Jan:Dec!B5. It has one address, also afterwards."""

    sheets: tuple[str, ...]
    area: Area
    holder: str = field(compare=False)

    def refusals(self, deletion: Deletion) -> Iterator[tuple[Obstacle, Refused]]:
        """Yield the lines that would take it to different places."""
        if len({deletion.area(sheet, self.area) for sheet in self.sheets}) > 1:
            for cut in (cut for sheet in self.sheets for cut in deletion.cuts(sheet)):
                yield Obstacle.SHEETS_DIFFER, _lines_up_to(cut, self.area)


@dataclass(frozen=True)
class StayPaired:
    """Ranges that a function such as SUMIF reads row by row. Equally long ones must stay so."""

    places: tuple[Place, ...]
    holder: str = field(compare=False)

    def refusals(self, deletion: Deletion) -> Iterator[tuple[Obstacle, Refused]]:
        """Yield the lines that one of two such ranges would lose, and the other not."""
        for sheet, area in self.places:
            for cut in deletion.cuts(sheet):
                length, new_length = _length(cut, area), _length(cut, cut.area(area))
                if length == 1 or (new_length == length and not cut.lines_in(area)):
                    continue
                if not all(
                    cut in deletion.cuts(other.sheet)
                    and cut.moves(other.area)
                    and _length(cut, cut.area(other.area)) == new_length
                    for other in self.places
                    if _length(cut, other.area) == length
                ):
                    yield Obstacle.UNPAIRED, _lines_up_to(cut, area)


@dataclass(frozen=True)
class StayLevel:
    """A formula's cell, and one that it reads only because that is in a row of the same number."""

    places: tuple[Place, Place]
    holder: str = field(compare=False)

    def refusals(self, deletion: Deletion) -> Iterator[tuple[Obstacle, Refused]]:
        """Yield the lines that would move only one of them."""
        landed = (deletion.area(*place) for place in self.places)
        if len({area and area.top for area in landed}) > 1:
            for sheet, area in self.places:
                for cut in deletion.cuts(sheet):
                    if not cut.of_columns:
                        yield Obstacle.UNPAIRED, _lines_up_to(cut, area)


def _length(cut: Cut, area: Area | None) -> int:
    """How many of the cut's kind of line an area has."""
    if area is None:
        return 0
    top, bottom, _, _ = cut.upright(area)
    return bottom - top + 1
