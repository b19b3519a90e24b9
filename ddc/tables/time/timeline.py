"""The time and entity of every row, and what can be said of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask
from ddc.tables.time.clock import Clock, are_whole
from ddc.wording import count, joined

TELLS_TIME, NAMES_ENTITY = "it tells the time", "it says what each row is about"
# With more of its times missing than this, a series is uneven rather than full of gaps.
_MOST_MISSING, _LEAST_ON_STEP = 0.25, 0.95
_NOT_NOUNS = re.compile(r"(?i)([\W_]*(id|name|code|no|nr|num|number|key))+$")
_PLURALS = {"person": "people", "child": "children", "man": "men", "woman": "women"}


@dataclass(frozen=True, eq=False)
class Timeline:
    """Arrays have an entry for each row of the frame. Columns are positions in it."""

    time: tuple[int, ...]  # without any, the order of the rows is the time
    notations: tuple[str, ...]  # of those columns
    entity: tuple[int, ...]
    clock: Clock
    moments: Floats  # NaN where the time is not known
    entities: Integers  # indices into `entity_names`; -1 where the entity is not known
    entity_names: list[str]  # in order. A single series has one, which is empty.
    echoes: tuple[int, ...] = ()  # other columns that repeat the time, such as its month

    @property
    def reasons(self) -> dict[int, str]:
        """Why each of its columns is no measurement."""
        times = dict.fromkeys(self.time + self.echoes, TELLS_TIME)
        return times | dict.fromkeys(self.entity, NAMES_ENTITY)

    @cached_property
    def ticks(self) -> Floats:
        return self.clock.ticks(self.moments)

    @cached_property
    def is_placed(self) -> Mask:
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
        steps = self._steps[self._steps > 0]
        if not steps.size or np.mean(are_whole(steps) & (steps > 0.5)) < _LEAST_ON_STEP:
            return False
        return bool(np.mean(steps > 1.5) <= _MOST_MISSING)

    def names(self, frame: pd.DataFrame) -> list[str]:
        """Each row's entity and time, such as "China 1977"; empty where its time is not known."""
        if len(self.time) == 1:
            codes, times = levels_of(frame, self.time)
        else:
            codes, moments = pd.factorize(self.moments)
            times = [self.clock.written(each) for each in moments.tolist()]
        whens = np.array([*times, ""], dtype=object)[codes]
        whos = np.array([*(f"{each} ".lstrip() for each in self.entity_names), ""], dtype=object)
        return list(np.where(whens == "", "", whos[self.entities] + whens).tolist())

    def summary(self, columns: Sequence[object]) -> str:
        """Such as "142 countries, every five years from 1952 to 2007"."""
        present = np.unique(self.entities[self.order]).size
        who = _counted(present, [str(columns[j]) for j in self.entity])
        if not self.time:
            return f"{who}, in the order of the rows."
        first, last = (self.clock.written(end(self.moments[self.order])) for end in (min, max))
        pace = self.clock.pace if self.is_even else "at uneven steps"
        return f"{who}, at {first}." if first == last else f"{who}, {pace} from {first} to {last}."

    @property
    def faults(self) -> list[str]:
        """One sentence on all the gaps in time, one on the repeats, and one on unknown times."""
        said = [self._gaps(), self._repeats()] if self.time else []
        return [each for each in said if each]

    def _gaps(self) -> str:
        missing = np.nan_to_num(np.round(self._steps) - 1).clip(min=0)
        if not (self.is_even and missing.any()):
            return ""
        before, gaps = self.order[missing.argmax()], int(np.count_nonzero(missing))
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
        return f"{name} {self.clock.written(self.moments[row])}".lstrip()


def levels_of(frame: pd.DataFrame, columns: Sequence[int]) -> tuple[Integers, list[str]]:
    """Number the different texts of some columns in their natural order; -1 for an empty cell."""
    codes, names = np.zeros(len(frame), dtype=np.int64), [""]
    for j in columns:
        own, texts = _levels(frame.iloc[:, j])
        known = (codes >= 0) & (own >= 0)
        pairs, inverse = np.unique((codes * len(texts) + own)[known], return_inverse=True)
        codes[known], codes[~known] = inverse, -1
        names = [
            f"{names[k // len(texts)]} {texts[k % len(texts)]}".strip() for k in pairs.tolist()
        ]
    return codes, names


def _levels(column: "pd.Series[Any]") -> tuple[Integers, list[str]]:
    codes, values = pd.factorize(column)
    texts = [f"{v:.15g}" if isinstance(v, float) else str(v).strip() for v in values.tolist()]
    names = sorted(set(texts) - {""}, key=_natural)
    indices = {name: k for k, name in enumerate(names)}
    return np.array([*(indices.get(text, -1) for text in texts), -1])[codes], names


def _natural(text: str) -> tuple[str, int, str]:
    """Sorts "Store 9" before "Store 10"."""
    return text.rstrip("0123456789").casefold(), len(text), text


def _counted(amount: int, names: list[str]) -> str:
    if not names:
        return "One series"
    noun = _NOT_NOUNS.sub("", names[0]).lower()
    if len(names) > 1 or not re.fullmatch("[a-z]{3,}", noun) or amount == 1:
        return f"{amount:,} series by {joined(names)}"
    plural = re.sub("(?<=[^aeiou])y$", "ie", noun) + "e" * noun.endswith(("ss", "x", "ch", "sh"))
    return f"{amount:,} {_PLURALS.get(noun, plural if plural.endswith('s') else plural + 's')}"
