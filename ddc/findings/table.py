"""The one table of findings, which the map, the queue, the counts and every export read."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum, IntFlag, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ddc.arrays import Integers, Mask
from ddc.formats.formulas.formula import NewFormula
from ddc.workbook import Cell

MISSING_CODE = "missing-code"  # the cause of a number that stands for no value
FORMULA = "formula"  # the cause of each finding of the check of formulas
SPELLING, FORMAT = "spelling", "format"  # those of a label, and of a code, that is written wrongly


class Direction(IntEnum):
    """On which side of the expected value, or of the valid range, a finding lies."""

    HIGH = auto()
    LOW = auto()
    NEITHER = auto()  # such as text, or a label


class Strength(IntEnum):
    """The rank of a finding that has no residual, on the scale of an absolute residual."""

    POSSIBLE = 3
    LIKELY = 5
    CLEAR = 8


class Basis(IntEnum):
    """What a suggestion rests on. From that, `checks/advice.py` decides whether it is sure."""

    GUESS = auto()  # a prediction, a likeness or a majority
    NOTATION = auto()  # it is the same value, written properly
    COPY = auto()  # the row is an exact copy, in a table whose rows do not repeat by themselves
    RELATION = auto()  # it makes an exact relation hold again
    RANGE = auto()  # it undoes a slip, and lies in the range that other cells predict


class SkipReason(IntFlag):
    """Why a bulk change skips a cell. Of several reasons, the first is shown."""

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


@dataclass(frozen=True, kw_only=True)
class PatternKey:
    """What some findings of one check have in common. Those with equal keys form a pattern.

    A pattern is shown as one item. The wording is no part of the key, so it can change without
    changing any grouping.
    """

    kind: str  # among those of its check, such as "placeholder"
    columns: tuple[int, ...]  # positions in the frame
    value: str = ""  # that all the cells hold, if they share one
    rule: str = ""  # that they all violate
    fewest_rows: int = field(default=2, compare=False)  # with fewer, there is no pattern
    # A format string of {rows} and the `words`. Users' text goes into `words`: it may hold braces.
    template: str = field(compare=False)
    words: Mapping[str, str] = field(default_factory=dict, compare=False)

    def summary(self, rows: int) -> str:
        """Return the sentence that describes the pattern when it has this many rows."""
        return self.template.format(rows=f"{rows:,}", **self.words)


class Finding(NamedTuple):
    """A cell that a check reports. A numeric field is NaN if the check does not give it."""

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
    stretch: int = 0  # the cells of one lasting fault in a series share a number above 0
    key: PatternKey | None = None  # findings with equal keys are shown as one pattern
    repeats: int = -1  # the earlier row that this one repeats, so that it can be dropped
    skip_reason: SkipReason = SkipReason.NEEDS_DECISION
    caption: str | None = None  # the map's hover: by default the reason; "" shows its residual
    basis: Basis = Basis.GUESS
    coincidence: float = math.nan  # the chance that the repair of a slip fits only by accident
    has_rival: bool = False  # another slip, in this cell or another, fits the evidence too
    # The resolver and the advice fill these in.
    check: str = ""
    pattern: int = 0  # above 0, and shared by the findings of one key, if there are enough of them
    summary: str = ""  # of that pattern
    sure: bool = False
    keeps: str = ""  # the relation that its suggestion breaks, or would have broken

    @property
    def cell(self) -> Cell:
        """Its row and column."""
        return Cell(self.row, self.column)


def by_cell(findings: Iterable[Finding]) -> dict[Cell, Finding]:
    """Key findings by their cell. Of several in one cell, the last is kept."""
    return {finding.cell: finding for finding in findings}


# Making a frame takes a millisecond, and most checks find nothing in most tables.
_EMPTY_FRAME = pd.DataFrame(columns=Finding._fields).astype(
    dict.fromkeys(["row", "column", "fix", "stretch", "repeats", "skip_reason", "pattern"], int)
    | dict.fromkeys(["value", "suggestion", "expected", "strength", "residual"], float)
    | dict.fromkeys(["probability", "low", "high", "coincidence"], float)
    | dict.fromkeys(["is_estimate", "has_rival", "sure"], bool)
)


class Findings:
    """A table with a column for each field of Finding. Iterating gives Finding records.

    `part` returns a view that stores only indices into the whole table, because a page takes many
    parts and reads few columns of each.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self._whole = frame
        self._arrays: dict[str, Any] = {}  # the whole's columns, shared with every part
        self._indices: Integers | None = None

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The findings as a DataFrame."""
        return self._whole if self._indices is None else self._whole.take(self._indices)

    @classmethod
    def of(cls, found: Iterable[Finding]) -> "Findings":
        """Build the table from Finding records."""
        records = list(found)
        if not records:
            return cls(_EMPTY_FRAME)
        frame = pd.DataFrame(records, columns=Finding._fields).astype({"strength": float})
        return cls(_with_formulas(frame, [finding.suggestion for finding in records]))

    @classmethod
    def of_columns(cls, **columns: Any) -> "Findings":
        """Build the table from an array or a single value for each field; the rest default."""
        return cls(pd.DataFrame(_with_flags_as_ints(Finding._field_defaults | columns)))

    @classmethod
    def joined(cls, parts: Iterable["Findings"]) -> "Findings":
        """The findings of these parts, one part after the other."""
        frames = [part.frame for part in parts if len(part)]
        return cls(pd.concat(frames, ignore_index=True) if frames else _EMPTY_FRAME)

    def __len__(self) -> int:
        return len(self._whole if self._indices is None else self._indices)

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
        return array if self._indices is None else array.take(self._indices)

    def part(self, which: Mask | slice | list[int]) -> "Findings":
        """Some of the findings. Each keeps its number in `frame.index`."""
        if not len(self):
            return self
        part = Findings(self._whole)
        indices = self._indices
        part._arrays = self._arrays
        part._indices = (np.arange(len(self)) if indices is None else indices)[which]
        return part

    def with_columns(self, **columns: Any) -> "Findings":
        """Return a copy in which these fields have new values."""
        if not len(self):
            return self
        frame = self.frame.assign(**_with_flags_as_ints(columns))
        suggestions = columns.get("suggestion")
        is_mixed = isinstance(suggestions, np.ndarray) and suggestions.dtype == object
        return Findings(_with_formulas(frame, suggestions) if is_mixed else frame)

    def at(self, row: int, column: int | None) -> "Findings":
        """The finding in this cell, or none."""
        return self.part((self["row"] == row) & (self["column"] == column))

    def first(self) -> Finding | None:
        """The first finding, or None if there is none."""
        return next(iter(self.part(slice(1))), None)

    @property
    def cells(self) -> list[Cell]:
        """The cell of each finding."""
        return list(map(Cell, self["row"].tolist(), self["column"].tolist()))

    @property
    def suggest_formulas(self) -> Mask:
        """True for findings whose suggestion is a formula."""
        return np.array([isinstance(new, NewFormula) for new in self["suggestion"]], dtype=bool)

    @property
    def are_shifted(self) -> Mask:
        """True for findings in a column that has shifted as a whole. One notice covers them."""
        return np.asarray((self["skip_reason"] & SkipReason.SHIFTED.value) != 0)


def _with_formulas(frame: pd.DataFrame, suggestions: Any) -> pd.DataFrame:
    # pandas packs a column of texts, and a formula would come out of it as plain text.
    if NewFormula not in set(map(type, suggestions)):
        return frame
    return frame.assign(suggestion=pd.Series(suggestions, index=frame.index, dtype=object))


def _with_flags_as_ints(columns: dict[str, Any]) -> dict[str, Any]:
    # A flag can be iterated, so pandas would take it for a whole column.
    return {
        name: int(value) if isinstance(value, SkipReason) else value
        for name, value in columns.items()
    }
