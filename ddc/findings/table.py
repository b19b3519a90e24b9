"""The one table of findings, which the map, the queue, the counts and every export read."""

import math
from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum, IntFlag, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ddc.arrays import Integers, Mask
from ddc.workbook import Cell

# In a pattern's sentence, this becomes the number of its rows that no other finding has taken.
HOW_MANY = "\x1f"


class Direction(IntEnum):
    """On which side of the expected value, or of the valid range, a finding lies."""

    HIGH = auto()
    LOW = auto()
    NEITHER = auto()  # such as text, or a label


class Strength(IntEnum):
    """Ranks a finding that has no residual among those that have one."""

    POSSIBLE = 3
    LIKELY = 5
    CLEAR = 8


class Basis(IntEnum):
    """What a suggestion rests on. From that, `checks/advice.py` decides whether it is sure."""

    GUESS = auto()  # a prediction, a likeness or a majority
    NOTATION = auto()  # it is the same value, written properly
    COPY = auto()  # the row is an exact copy, in a table whose rows do not repeat by themselves
    RELATION = auto()  # it mends an exact relation
    RANGE = auto()  # it undoes a slip, and lies in the range that other cells predict


class SkipReason(IntFlag):
    """Why a change of many cells leaves one alone. Of several reasons, the first is told."""

    PROTECTED = auto()
    TEXT = auto()
    INFINITE = auto()
    CATEGORY = auto()
    NEEDS_DECISION = auto()
    SHIFTED = auto()
    CONTESTED = auto()
    BREAKS_RULE = auto()
    NO_SUGGESTION = auto()
    STALE = auto()
    FORMULA = auto()
    ARRAY_FORMULA = auto()
    PART_OF_FIX = auto()
    CHANGED = auto()
    NOT_ANALYSED = auto()
    DECIDED = auto()
    REPEAT = auto()
    NO_REPEAT = auto()
    LAST_COPY = auto()
    NO_COPY = auto()
    MERGED = auto()
    NOT_SURE = auto()


class Finding(NamedTuple):
    """A cell that a check objects to. A number is NaN where the check has none to give."""

    row: int
    column: int
    value: float | str
    reason: str  # a sentence, for the note on the cell in a workbook
    cause: str = ""
    suggestion: float | str = math.nan
    is_estimate: bool = False  # so the suggestion is written with its column's rounding and sign
    direction: Direction = Direction.NEITHER
    strength: float = math.nan  # ranks the findings, on the scale of a residual
    probability: float = math.nan  # that the cell is wrong
    residual: float = math.nan
    expected: float | str = math.nan
    low: float = math.nan
    high: float = math.nan
    fix: int = 0  # cells of one check that must change together share a number above 0
    stretch: int = 0  # so do the cells of one lasting fault in a series, which is told once
    pattern: str = ""  # says what many findings have in common. They too are told once.
    repeats: int = -1  # the earlier row that this one repeats, so that it can be dropped
    skip_reason: SkipReason = SkipReason.NEEDS_DECISION
    caption: str | None = None  # the map's hover: by default the reason; "" shows its residual
    basis: Basis = Basis.GUESS
    coincidence: float = math.nan  # the chance that the repair of a slip fits only by accident
    has_rival: bool = False  # another slip, in this cell or another, fits the evidence too
    # These are filled in when the checks' findings are merged.
    check: str = ""
    sure: bool = False
    keeps: str = ""  # the relation for whose sake its suggestion was withdrawn

    @property
    def cell(self) -> Cell:
        return Cell(self.row, self.column)


# Making a frame takes a millisecond, and most checks find nothing in most tables.
_NONE = pd.DataFrame(columns=Finding._fields)


class Findings:
    """A frame with a column for each field of Finding. Iterating gives Finding records.

    A part only notes its places in the whole: a page takes many, and reads little of each.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self._whole = frame
        self._arrays: dict[str, Any] = {}  # the whole's columns, shared with every part
        self._places: Integers | None = None

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self._whole if self._places is None else self._whole.take(self._places)

    @classmethod
    def of(cls, found: Iterable[Finding]) -> "Findings":
        records = list(found)
        if not records:
            return cls(_NONE)
        return cls(pd.DataFrame(records, columns=Finding._fields).astype({"strength": float}))

    @classmethod
    def of_columns(cls, **columns: Any) -> "Findings":
        return cls(pd.DataFrame(_plain(Finding._field_defaults | columns)))

    @classmethod
    def merged(cls, by_check: Mapping[str, "Findings"]) -> "Findings":
        """The strongest come first. Where two checks name one cell, the later one stands.

        If it has a strength, it ranks no lower than the other, and keeps the figures that it lacks.
        """
        parts = [part.frame.assign(check=name) for name, part in by_check.items()]
        frame = pd.concat([part for part in parts if len(part)] or parts[:1])
        frame = frame.reset_index(drop=True)
        if (are_replaced := frame.duplicated(["row", "column"], keep="last")).any():
            cells, is_ranked = frame.groupby(["row", "column"]), frame["strength"].notna()
            frame.loc[is_ranked, "strength"] = cells["strength"].transform("max")
            for name in ("residual", "probability", "low", "high"):
                frame.loc[is_ranked, name] = cells[name].transform("last")
            frame = frame[~are_replaced].reset_index(drop=True)
        frame["caption"] = frame["caption"].fillna(frame["reason"])
        if (are_told := frame["pattern"] != "").any():
            rows = frame[are_told].groupby("pattern")["row"].nunique()
            told = {said: _counted(str(said), amount) for said, amount in rows.items()}
            frame["pattern"] = frame["pattern"].map(told | {"": ""})
        order = np.lexsort([frame["column"], frame["row"], -frame["strength"]])
        return cls(frame.take(order).reset_index(drop=True))

    def __len__(self) -> int:
        return len(self._whole if self._places is None else self._places)

    def __getitem__(self, name: str) -> np.ndarray:
        return np.asarray(self._column(name))

    def __iter__(self) -> Iterator[Finding]:
        if len(self):
            yield from map(Finding, *(self._column(name).tolist() for name in Finding._fields))

    def _column(self, name: str) -> Any:
        if (array := self._arrays.get(name)) is None:
            column = self._whole[name]
            # Text stays as pandas packs it, since as objects it would take far more memory.
            is_plain = isinstance(column.dtype, np.dtype)
            array = self._arrays[name] = column.to_numpy() if is_plain else column.array
        return array if self._places is None else array.take(self._places)

    def part(self, which: Mask | slice | list[int]) -> "Findings":
        """Some of the findings. Each keeps its number in `frame.index`."""
        if not len(self):
            return self
        part, places = Findings(self._whole), self._places
        part._arrays = self._arrays
        part._places = (np.arange(len(self)) if places is None else places)[which]
        return part

    def with_columns(self, **columns: Any) -> "Findings":
        return Findings(self.frame.assign(**_plain(columns))) if len(self) else self

    def at(self, row: int, column: int | None) -> "Findings":
        """The finding in this cell, or none."""
        return self.part((self["row"] == row) & (self["column"] == column))

    def first(self) -> Finding | None:
        return next(iter(self.part(slice(1))), None)

    @property
    def cells(self) -> list[Cell]:
        return list(map(Cell, self["row"].tolist(), self["column"].tolist()))

    @property
    def are_shifted(self) -> Mask:
        """True for the findings that one notice about their shifted column stands for."""
        return np.asarray((self["skip_reason"] & SkipReason.SHIFTED.value) != 0)


def _counted(pattern: str, rows: int) -> str:
    return "" if rows < 2 and HOW_MANY in pattern else pattern.replace(HOW_MANY, f"{rows:,}")


def _plain(columns: dict[str, Any]) -> dict[str, Any]:
    # A flag can be iterated, so pandas would take it for a whole column.
    return {name: int(v) if isinstance(v, SkipReason) else v for name, v in columns.items()}
