"""Finding a table's time and entity: the columns that together tell its rows apart.

A column of numbers stops being a measurement when it is found here, so it needs more evidence
than a column of dates or names does.
"""

from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers
from ddc.errors import InputError, listing, unknown_column
from ddc.tables.options import AUTO, Timing
from ddc.tables.time.clock import Clock
from ddc.tables.time.notations import numbers_in, part_named
from ddc.tables.time.readings import Reading, TimeColumns
from ddc.tables.time.timeline import Timeline, levels_of

_FEWEST_TIMES, _FEWEST_IN_A_SERIES, _FEWEST_OF_AN_ENTITY = 3, 8, 3
_MOST_REPEATS, _LEAST_PLACED = 0.03, 0.9
_MOST_READINGS, _MOST_CANDIDATES, _MOST_PAIRED, _MOST_MEASURES = 8, 30, 6, 8
# Were the entities dealt out at random, this share of the rows would have to clash in time.
_CLASHES_BY_CHANCE = 0.2
# The steps of a series, against those without its entity, or without its time.
_SMOOTHER = 0.7


def find_timeline(
    frame: pd.DataFrame,
    timing: Timing,
    measurements: Collection[int],
    fixed: Collection[int] = (),
    left_out_rows: Collection[int] = (),
) -> Timeline | None:
    """The columns that `timing` names or leaves to a guess. No guess takes a `fixed` column.

    Where no column tells the time, the order of the rows does. None means that time is off.
    """
    if timing.time is False:
        return None
    time, entity = (_positions(frame, getattr(timing, n), n) for n in ("time", "entity"))
    if set(time or ()) & set(entity or ()):
        raise InputError("One column cannot be both the time and the entity. Choose two.")
    free = [j for j in range(frame.shape[1]) if j not in fixed and j not in (entity or ())]
    search = _Search(frame, frozenset(measurements), free, list(left_out_rows), entity)
    return search.given(time) if time else search.guessed()


def timeline_as_read(
    frame: pd.DataFrame, like: Timeline, left_out_rows: Collection[int]
) -> Timeline:
    """The same columns in the same notations, after some of their cells were corrected."""
    noun = like.clock.noun if like.clock.unit == "count" else None
    search = _Search(frame, frozenset(), [], list(left_out_rows), like.entity)
    found = search.timeline(Reading(like.time, like.notations, noun), like.entity)
    return replace(found, echoes=like.echoes)


def _positions(frame: pd.DataFrame, given: object, option: str) -> tuple[int, ...] | None:
    if given == AUTO:
        return None
    names: tuple[Hashable, ...] = given if isinstance(given, tuple) else ()
    columns = frame.columns.tolist()
    for name in names:
        if name not in columns:
            raise unknown_column(option, name, columns)
    return tuple(map(columns.index, names))


@dataclass
class _Search:
    frame: pd.DataFrame
    measurements: frozenset[int]
    free: list[int]  # the columns that a guess may take
    left_out_rows: list[int]
    entity: tuple[int, ...] | None  # None leaves it to the search

    def __post_init__(self) -> None:
        self._levels: dict[tuple[int, ...], tuple[Integers, list[str]]] = {}
        self._moments: dict[Reading, Floats] = {}

    def given(self, time: tuple[int, ...]) -> Timeline:
        whole = TimeColumns(self.frame, time, is_asked=True).readings()
        readings = [each for each in whole if set(each.columns) == set(time)]
        found = [self._with_entity(r) or self.timeline(r, self.entity or ()) for r in readings]
        if not (found := [each for each in found if each.order.size]):
            raise InputError(
                f"{listing(self.frame.columns[list(time)])} cannot be read as a time. Choose a "
                "column of dates or numbers, or several that make a date, such as year and month."
            )
        return self._with_echoes(min(found, key=_unevenness))

    def guessed(self) -> Timeline:
        found = []
        for reading in islice(self._time_columns.readings(), _MOST_READINGS):
            if found and found[-1].is_even and reading.columns != found[-1].time:
                break
            timeline = self._with_entity(reading)
            found += [timeline] if timeline and self._is_convincing(timeline) else []
        if not found:
            return self.timeline(Reading((), (), "row"), self.entity or ())
        rivals = [each for each in found if each.time == found[-1 if found[-1].is_even else 0].time]
        return self._with_echoes(min(rivals, key=_unevenness))

    @cached_property
    def _time_columns(self) -> TimeColumns:
        return TimeColumns(self.frame, self.free, is_asked=False)

    def timeline(self, reading: Reading, entity: tuple[int, ...]) -> Timeline:
        moments, (entities, names) = self._moments_of(reading), self._levels_of(entity)
        found = Timeline(*reading[:2], entity, Clock(), moments, entities, names)
        clock = Clock.of(moments[found.order], entities[found.order], reading.noun)
        return replace(found, clock=clock)

    def _moments_of(self, reading: Reading) -> Floats:
        if reading not in self._moments:
            rows = np.arange(len(self.frame), dtype=np.float64)
            self._moments[reading] = reading.moments(self.frame).copy() if reading.columns else rows
            self._moments[reading][self.left_out_rows] = np.nan
        return self._moments[reading]

    def _levels_of(self, entity: tuple[int, ...]) -> tuple[Integers, list[str]]:
        if entity not in self._levels:
            self._levels[entity] = levels_of(self.frame, entity)
        return self._levels[entity]

    def _with_entity(self, reading: Reading) -> Timeline | None:
        """The timeline with the entity that tells the rows of each time apart, if there is one."""
        moments = self._moments_of(reading)
        times, distinct = pd.factorize(moments)
        if len(distinct) < 2 and self.entity is None:
            return None
        found = []
        for entity in self._entities(reading, found):
            codes = self._levels_of(entity)[0]
            placed = (times >= 0) & (codes >= 0)
            rows, sizes = int(placed.sum()), np.bincount(codes[placed])
            if rows < _LEAST_PLACED * (len(times) - len(self.left_out_rows)):
                continue
            repeats = rows - len(pd.unique(codes[placed] * len(distinct) + times[placed]))
            if repeats > max(_MOST_REPEATS * rows, rows >= _FEWEST_IN_A_SERIES):
                continue
            if entity and self.entity is None:
                if (
                    sizes.size < 2
                    or sizes @ sizes < min(_FEWEST_OF_AN_ENTITY, len(distinct)) * rows
                ):
                    continue
                at_once = np.bincount(times[placed])
                by_chance = at_once @ (at_once - 1) / 2 * (sizes @ sizes) / rows**2
                is_needed = by_chance >= _CLASHES_BY_CHANCE * rows
                if not is_needed and not self._is_smoother(entity, moments):
                    continue
            found.append(entity)
        return self.timeline(reading, found[0] or found[-1]) if found else None

    def _entities(
        self, reading: Reading, found: list[tuple[int, ...]]
    ) -> Iterator[tuple[int, ...]]:
        """No entity, then each column, then pairs, until one is `found`."""
        yield self.entity or ()
        if self.entity is not None:
            return
        singles = [j for j in self._candidates if j not in reading.columns]
        labels = [j for j in singles if j not in self.measurements]
        pairs = combinations(labels[:_MOST_PAIRED], 2)
        for entity in [*((j,) for j in singles), *(() if found else pairs)]:
            if not any(found) and not (found and entity[0] in self.measurements):
                yield entity

    @cached_property
    def _candidates(self) -> list[int]:
        """The columns of labels, and then of whole numbers, in which values repeat."""
        found = []
        for j in sorted(self.free, key=lambda j: j in self.measurements)[:_MOST_CANDIDATES]:
            column = self.frame.iloc[:, j]
            if j in self.measurements and np.nansum(numbers_in(column) % 1):
                continue
            try:
                found += [j] * (1 < column.nunique() <= len(column) / 2)
            except TypeError:  # lists and the like
                continue
        return found

    def _is_smoother(self, entity: tuple[int, ...], moments: Floats) -> bool:
        """Whether rows that could be one series are better taken as those of several entities."""
        if entity[0] in self.measurements or part_named(self.frame.columns[entity[0]]):
            return False
        apart = np.lexsort([moments, self._levels_of(entity)[0]])
        together = np.lexsort([self._levels_of(entity)[0], moments])
        return self._roughness(apart, ()) < _SMOOTHER * self._roughness(together, ())

    def _roughness(self, order: Integers, but: Collection[int]) -> float:
        """The usual step from row to row in the measurements' ranks. At random it is 0.29."""
        steps = [np.abs(np.diff(own[order])) for j, own in self._ranks.items() if j not in but]
        usual = [np.nanmedian(own) for own in steps if np.isfinite(own).any()]
        return float(np.median(usual)) if usual else np.inf

    @cached_property
    def _ranks(self) -> dict[int, Floats]:
        columns = sorted(self.measurements)[:_MOST_MEASURES]
        return {
            j: pd.Series(numbers_in(self.frame.iloc[:, j])).rank(pct=True).values for j in columns
        }

    def _is_convincing(self, found: Timeline) -> bool:
        times = np.unique(found.moments[found.order]).size
        if times < (_FEWEST_TIMES if found.entity else _FEWEST_IN_A_SERIES):
            return False
        is_dated = found.clock.unit != "count"
        is_named = all(part_named(self.frame.columns[j]) for j in found.time)
        if is_dated and (is_named or self.measurements.isdisjoint(found.time)):
            return True
        # A count, or a number near 2000, may as well be a duration or a weight.
        is_shared = times <= found.order.size / 2
        if is_dated or not (found.entity or found.clock.noun != "step"):
            return found.is_even
        if found.is_even or is_shared:
            return True
        unordered = np.lexsort([np.sin(found.moments * 1e3), found.entities])
        roughness = (self._roughness(each, found.time) for each in (found.order, unordered))
        return bool(next(roughness) < _SMOOTHER * next(roughness))

    def _with_echoes(self, found: Timeline) -> Timeline:
        """Add the columns that are named for a part of a date, and follow from the time."""
        times, echoes = pd.factorize(found.moments)[0], []
        for j in self._time_columns.echoes([*found.time, *found.entity]):
            name, values = str(self.frame.columns[j]), self.frame.iloc[:, j]
            is_part = part_named(name) not in (None, "count") and not name.casefold().endswith("s")
            if is_part and values.groupby(times).nunique().mean() < 1 + _MOST_REPEATS:
                echoes.append(j)
        return replace(found, echoes=tuple(echoes))


def _unevenness(found: Timeline) -> tuple[bool, float]:
    """Of day first and month first, the right one leaves fewer gaps."""
    return not found.is_even, float(np.ptp(found.ticks[found.order]))
