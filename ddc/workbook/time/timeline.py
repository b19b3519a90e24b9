"""The time and entity of every row, and what can be said of them."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask
from ddc.values.time_notations import COUNT, DAY, MONTH_NAME, has_year
from ddc.wording import count, joined
from ddc.workbook.column import Columns
from ddc.workbook.levels import Levels, as_text
from ddc.workbook.time.clock import STEP, Clock, are_whole

TELLS_TIME = "it tells the time"
NAMES_ENTITY = "it names the entity"
# With more of its times missing than this, a series is uneven rather than full of gaps.
_MOST_MISSING, _LEAST_ON_STEP = 0.25, 0.95
_NOT_NOUNS = re.compile(r"(?i)((?-i:I[Dd])|[\W_]*(name|code)|[\W_]+(id|no|nr|num|number|key))+$")
_NO_SINGULAR = re.compile("(?i)([^s]s|id|no)$")
_PLURALS = {"person": "people", "child": "children", "man": "men", "woman": "women"}


@dataclass(frozen=True, eq=False)
class Timeline:
    """The time and entity of each row of a frame. Columns are positions in that frame."""

    time: tuple[int, ...]  # without any, the order of the rows is the time
    notations: tuple[str, ...]  # of those columns
    entity: tuple[int, ...]
    clock: Clock
    moments: Floats  # NaN where the time is not known
    entities: Integers  # indices into `entity_names`; -1 where the entity is not known
    entity_names: list[str]  # in order. A single series has one, which is empty.
    derived: tuple[int, ...] = ()  # other columns that repeat the time, such as its month

    @property
    def reasons(self) -> dict[int, str]:
        """Why each of its columns is no measurement."""
        times = dict.fromkeys(self.time + self.derived, TELLS_TIME)
        return times | dict.fromkeys(self.entity, NAMES_ENTITY)

    @cached_property
    def ticks(self) -> Floats:
        """Each row's time, counted in usual steps."""
        return self.clock.ticks(self.moments)

    @cached_property
    def is_placed(self) -> Mask:
        """The rows whose time and entity are both known."""
        return np.asarray(~np.isnan(self.moments) & (self.entities >= 0))

    @cached_property
    def order(self) -> Integers:
        """The rows with a known place, by entity and then by time."""
        rows = np.flatnonzero(self.is_placed)
        return rows[np.lexsort([self.moments[rows], self.entities[rows]])]

    @cached_property
    def _steps(self) -> Floats:
        """From each row in that order to the next; NaN where the next is of another entity."""
        same = np.diff(self.entities[self.order]) == 0
        return np.where(same, np.diff(self.ticks[self.order]), np.nan)

    @cached_property
    def is_even(self) -> bool:
        """Whether the times follow each other in even steps, with few gaps."""
        steps = self._steps[self._steps > 0]
        if not steps.size or np.mean(are_whole(steps) & (steps > 0.5)) < _LEAST_ON_STEP:
            return False
        return bool(np.mean(steps > 1.5) <= _MOST_MISSING)

    def names(self, frame: pd.DataFrame) -> list[str]:
        """Each row's entity and time, such as "China 1977"; empty where its time is not known."""
        names = self.entity_names
        times = np.array(self.times(frame), dtype=object)
        if len(self.entity) == 1 and all(map(str.isdecimal, names)):
            names = [f"{frame.columns[self.entity[0]]} {name}" for name in names]
        prefixes = np.array([*(f"{name} ".lstrip() for name in names), ""], dtype=object)
        return list(np.where(times == "", "", prefixes[self.entities] + times).tolist())

    def times(self, frame: pd.DataFrame, rows: Integers | slice = slice(None)) -> list[str]:
        """The time of these rows, as the table writes it if that takes one column."""
        if len(self.time) == 1:
            levels = Levels.of(frame.iloc[:, self.time[0]].iloc[rows])
            codes = levels.codes
            times = _tidy_texts(levels)
        else:
            codes, moments = pd.factorize(self.moments[rows])
            times = [self.written(moment) for moment in moments.tolist()]
        called = [time and self.called(time, frame) for time in times]
        return list(np.array([*called, ""], dtype=object)[codes].tolist())

    def called(self, time: str, frame: pd.DataFrame) -> str:
        """A time as a label. A mere count gets its column's name, as in "visit 3"."""
        return f"{frame.columns[self.time[0]]} {time}" if self.notations == (COUNT,) else time

    def summary(self, columns: Sequence[object]) -> str:
        """Describe it in a sentence: "142 countries, every five years from 1952 to 2007"."""
        present = np.unique(self.entities[self.order]).size
        who = _counted(present, [str(columns[j]) for j in self.entity])
        if not self.time:
            return f"{who}, in the order of the rows."
        moments = self.moments[self.order]
        first, last = self.written(moments.min()), self.written(moments.max())
        pace = self.clock.pace if self.is_even else "at uneven steps"
        if moments.min() == moments.max():
            first = first.removesuffix("-01") if self.notations == ("year",) else first
            return f"{who}, at one time: {first}."
        if self.clock.unit == COUNT and self.clock.noun == STEP:
            return f"{who}, with {columns[self.time[0]]} from {first} to {last} {pace}."
        return f"{who}, {pace} from {first} to {last}."

    def written(self, moment: float) -> str:
        """A moment as people write it, without the parts that the table does not give."""
        if {"quarter", "y-q", "q-y"} & {*self.notations}:
            start = pd.Timestamp(round(moment), unit="s")
            return f"{start.year} Q{start.quarter}"
        if self.clock.unit == COUNT or any(map(has_year, self.notations)):
            return self.clock.written(moment)
        stamp = pd.Timestamp(round(moment), unit="s")
        parts = []
        if {"month", MONTH_NAME} & {*self.notations}:
            month = calendar.month_name[stamp.month]
            parts = [f"{stamp.day} {month}" if "day" in self.notations else month]
        elif "day" in self.notations:
            # Day 366 is the first of the next year, as the year that stands in has 365.
            parts = [f"day {(stamp - pd.Timestamp(2001, 1, 1)).days + 1}"]
        if not parts or moment % DAY or self.clock.steps_in_a_day > 1:
            parts.append(stamp.strftime("%H:%M:%S" if stamp.second else "%H:%M"))
        return " ".join(parts)

    @property
    def faults(self) -> list[str]:
        """One sentence on all the gaps in time, and one on the repeats."""
        sentences = [self._gaps(), self._repeats()] if self.time else []
        return [sentence for sentence in sentences if sentence]

    def _gaps(self) -> str:
        missing = np.nan_to_num(np.round(self._steps) - 1).clip(min=0)
        if not (self.is_even and missing.any()):
            return ""
        before = self.order[missing.argmax()]
        gaps = int(np.count_nonzero(missing))
        total, longest = int(missing.sum()), int(missing.max())
        text = f"{self.clock.counted(total)} {'is' if total == 1 else 'are'} missing"
        if gaps == 1:
            return f"{text}, after {self._place(before)}."
        which = f"longest, of {self.clock.counted(longest)}," if longest > 1 else "first"
        return f"{text}, in {gaps:,} gaps. The {which} is after {self._place(before)}."

    def _repeats(self) -> str:
        repeats = np.flatnonzero((np.diff(self.moments[self.order]) == 0) & (self._steps == 0))
        if not repeats.size:
            return ""
        first = self._place(self.order[repeats[0]])
        if repeats.size == 1:
            return f"{first} occurs twice."
        return f"{count(repeats.size, 'row')} repeat the time of another row, first {first}."

    def _place(self, row: int) -> str:
        name = self.entity_names[self.entities[row]]
        return f"{name} {self.written(self.moments[row])}".lstrip()


def levels_of(columns: Columns, entity: Sequence[int]) -> tuple[Integers, list[str]]:
    """Number the different texts of some columns in their natural order; -1 for an empty cell."""
    codes = np.zeros(len(columns.frame), dtype=np.int64)
    names = [""]
    for j in entity:
        levels, texts = _in_natural_order(columns[j].all_levels)
        known = (codes >= 0) & (levels >= 0)
        pairs, inverse = np.unique((codes * len(texts) + levels)[known], return_inverse=True)
        codes[known] = inverse
        codes[~known] = -1
        names = [
            f"{names[k // len(texts)]} {texts[k % len(texts)]}".strip() for k in pairs.tolist()
        ]
    return codes, names


def _tidy_texts(levels: Levels) -> list[str]:
    """Each value as text, however its spaces were typed."""
    return [" ".join(as_text(value).split()) for value in levels.values.tolist()]


def _in_natural_order(levels: Levels) -> tuple[Integers, list[str]]:
    texts = _tidy_texts(levels)
    names = sorted(set(texts) - {""}, key=_natural)
    indices = {name: k for k, name in enumerate(names)}
    return levels.for_rows(np.array([indices.get(t, -1) for t in texts], np.int64), -1), names


def _natural(text: str) -> tuple[str, int, str]:
    """Sorts "Store 9" before "Store 10"."""
    return text.rstrip("0123456789").casefold(), len(text), text


def _counted(amount: int, names: list[str]) -> str:
    if not names:
        return "One series"
    noun = _NOT_NOUNS.sub("", names[0])
    is_word = re.fullmatch("[A-Za-z][a-z]{2,}|[A-Z]{4,}", noun) and not _NO_SINGULAR.search(noun)
    noun = noun.lower()
    if len(names) > 1 or not is_word or amount == 1:
        return f"{amount:,} series by {joined(names)}"
    plural = re.sub("(?<=[^aeiou])y$", "ie", noun)
    if noun.endswith(("ss", "x", "ch", "sh")):
        plural += "e"
    return f"{amount:,} {_PLURALS.get(noun, plural + 's')}"
