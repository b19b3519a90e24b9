"""Finding a table's time and entity: the columns that together tell its rows apart.

A column of numbers stops being a measurement when it is found here, so it needs more evidence
than a column of dates or names does.
"""

from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice
from math import prod

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers
from ddc.errors import InputError, listing, unknown_column
from ddc.values.time_notations import COUNT, DAY, has_year, is_written, part_named
from ddc.workbook.column import Columns, outer_columns
from ddc.workbook.options import AUTO, Timing, named
from ddc.workbook.time.clock import Clock
from ddc.workbook.time.derived_columns import derived_date_columns
from ddc.workbook.time.notations import time_numbers
from ddc.workbook.time.readings import Reading, TimeColumns
from ddc.workbook.time.timeline import Timeline, levels_of

_FEWEST_TIMES = 3
_FEWEST_IN_A_SERIES = 8
_FEWEST_OF_AN_ENTITY = 3
_MOST_REPEATS = 0.03
_LEAST_PLACED = 0.9
_MOST_READINGS = 10
_MOST_COMBINED = 6
_MOST_MEASURES = 8
_FEWEST_STARTING = 5
# Were the entities dealt out at random, this share of the rows would have to clash in time.
_CLASHES_BY_CHANCE = 0.2
# For labels it is enough that chance would give this many clashes for each that there is.
_MANY_CLASHES = 20
# In a panel with uneven steps, the share of all the times that the usual row's entity has.
_LEAST_FILLED = 0.3
# The steps of a series, against those without its entity, or without its time.
_SMOOTHER = 0.7


def find_timeline(columns: Columns, timing: Timing, fixed: Collection[int] = ()) -> Timeline | None:
    """Find each row's time and entity, from the columns that `timing` names or by a guess.

    No guess takes a `fixed` column. Where no column tells the time, the order of the rows does.
    None means that time is off.
    """
    if timing.time is False:
        return None
    time, entity = (_positions(columns.names, timing, n) for n in ("time", "entity"))
    if set(time or ()) & set(entity or ()):
        raise InputError("One column cannot be both the time and the entity. Choose two.")
    free = [j for j in range(len(columns)) if j not in fixed and j not in (entity or ())]
    search = _Search(columns, free, entity)
    found = search.given(time) if time else search.guessed()
    lacks_entity = entity is None and not found.entity
    lacks_time = time is None and not found.time
    if lacks_entity if time else (lacks_time and entity is not None):
        # Choosing one of the two does not undo what the table itself says of the other.
        guess = find_timeline(columns, Timing(), fixed) or found
        both = time or guess.time, guess.entity if entity is None else entity
        if both[0] and set(both[0]).isdisjoint(both[1]):
            return replace(search, entity=both[1]).given(both[0])
    return found


def timeline_as_read(columns: Columns, like: Timeline) -> Timeline:
    """Compute a timeline again, from the same columns in the same notations as `like`."""
    noun = like.clock.noun if like.clock.unit == COUNT else None
    search = _Search(columns, [], like.entity)
    found = search.timeline(Reading(like.time, like.notations, noun), like.entity)
    return replace(found, derived=like.derived)


def _positions(columns: list[Hashable], timing: Timing, option: str) -> tuple[int, ...] | None:
    given = getattr(timing, option)
    if given == AUTO:
        return None
    names = named(given)
    for name in names:
        if name not in columns:
            raise unknown_column(option, name, columns)
    return tuple(sorted(map(columns.index, names)))


@dataclass
class _Search:
    columns: Columns
    free: list[int]  # the columns that a guess may take
    entity: tuple[int, ...] | None  # None leaves it to the search

    def __post_init__(self) -> None:
        self.measurements = {j for j, role in enumerate(self.columns.roles) if role.analysed}
        self.height = len(self.columns.frame)
        self._levels: dict[tuple[int, ...], tuple[Integers, list[str]]] = {}
        self._moments: dict[Reading, Floats] = {}

    def given(self, time: tuple[int, ...]) -> Timeline:
        whole = TimeColumns(self.columns, time, is_asked=True).likely_readings()
        readings = [reading for reading in whole if set(reading.columns) == set(time)]
        found = [self._with_entity(r) or self.timeline(r, self.entity or ()) for r in readings]
        if not (found := [timeline for timeline in found if timeline.order.size]):
            names = [self.columns.names[j] for j in time]
            raise InputError(
                f"{listing(names)} cannot be read as a time. Choose a "
                "column of dates or numbers, or several that make a date, such as year and month."
            )
        return self._with_derived_columns(min(found, key=_unevenness))

    def guessed(self) -> Timeline:
        found: list[Timeline] = []
        time_columns = TimeColumns(self.columns, self.free, is_asked=False)
        readings = list(islice(time_columns.likely_readings(), _MOST_READINGS))
        for reading in readings:
            if found and found[-1].is_even and reading.columns != found[-1].time:
                break
            timeline = self._with_entity(reading)
            if timeline and self._is_convincing(timeline):
                found.append(timeline)
        if not found:
            return self.timeline(Reading((), (), "row"), self.entity or ())
        rivals = [
            rival for rival in found if rival.time == found[-1 if found[-1].is_even else 0].time
        ]
        best = min(rivals, key=_unevenness)
        return self._as_one_series(best, readings) or self._with_derived_columns(best)

    def _as_one_series(self, found: Timeline, readings: list[Reading]) -> Timeline | None:
        """The timeline of one series, if a finer date shows that the entities are only months."""
        if self.entity or self.measurements.isdisjoint(found.entity):
            return None
        for reading in readings:
            if self._tells_apart((), pd.factorize(self._moments_of(reading))[0]):
                single = self._with_derived_columns(self.timeline(reading, ()))
                if single.is_even and {*found.entity} <= {*single.derived}:
                    return single
        return None

    def timeline(self, reading: Reading, entity: tuple[int, ...]) -> Timeline:
        moments = self._moments_of(reading)
        entities, names = self._levels_of(entity)
        found = Timeline(
            time=reading.columns,
            notations=reading.notations,
            entity=entity,
            clock=Clock(),
            moments=moments,
            entities=entities,
            entity_names=names,
        )
        clock = Clock.of(moments[found.order], entities[found.order], reading.noun)
        return replace(found, clock=clock)

    def _moments_of(self, reading: Reading) -> Floats:
        if reading not in self._moments:
            rows = np.arange(self.height, dtype=np.float64)
            self._moments[reading] = (
                reading.moments(self.columns).copy() if reading.columns else rows
            )
            self._moments[reading][list(self.columns.left_out_rows)] = np.nan
        return self._moments[reading]

    def _levels_of(self, entity: tuple[int, ...]) -> tuple[Integers, list[str]]:
        if entity not in self._levels:
            self._levels[entity] = levels_of(self.columns, entity)
        return self._levels[entity]

    def _codes_of(self, entity: tuple[int, ...]) -> Integers:
        """Number the entities without naming them, which for several columns takes long."""
        codes = self._levels_of(entity[:1])[0]
        for j in entity[1:]:
            levels, names = self._levels_of((j,))
            numbered = pd.factorize(codes * len(names) + levels)[0]
            codes = np.where((codes >= 0) & (levels >= 0), numbered, -1)
        return codes

    def _with_entity(self, reading: Reading) -> Timeline | None:
        """The timeline with the entity that tells the rows of each time apart, if there is one."""
        moments = self._moments_of(reading)
        times, distinct = pd.factorize(moments)
        rows = int((times >= 0).sum())
        if rows < self._fewest_placed or (len(distinct) < 2 and self.entity is None):
            return None
        plain = self.entity or ()
        is_one = self._tells_apart(plain, times)
        if self.entity is None:
            for entity in self._entities(reading, rows / len(distinct), is_one):
                if self._tells_apart(entity, times) and self._is_needed(entity, times, moments):
                    return self.timeline(reading, entity)
        return self.timeline(reading, plain) if is_one else None

    @property
    def _fewest_placed(self) -> float:
        return max(_LEAST_PLACED * (len(self.columns.rows)), 1)

    def _tells_apart(self, entity: tuple[int, ...], times: Integers) -> bool:
        codes = self._codes_of(entity)
        placed = (times >= 0) & (codes >= 0)
        rows = int(placed.sum())
        repeats = rows - len(pd.unique(codes[placed] * len(times) + times[placed]))
        most = max(_MOST_REPEATS * rows, 1 if rows >= _FEWEST_IN_A_SERIES else 0)
        return rows >= self._fewest_placed and repeats <= most

    def _is_needed(self, entity: tuple[int, ...], times: Integers, moments: Floats) -> bool:
        """Whether it is more than chance that these columns tell the rows of each time apart."""
        codes = self._codes_of(entity)
        placed = (times >= 0) & (codes >= 0)
        sizes, at_once = np.bincount(codes[placed]), np.bincount(times[placed])
        rows = int(sizes.sum())
        if (
            np.count_nonzero(sizes) < 2
            or sizes @ sizes < min(_FEWEST_OF_AN_ENTITY, at_once.size) * rows
        ):
            return False
        by_chance = at_once @ (at_once - 1) / 2 * ((sizes @ sizes) / rows**2)
        if by_chance >= _CLASHES_BY_CHANCE * rows or _start_together(
            moments[placed], codes[placed]
        ):
            return True
        if not self.measurements.isdisjoint(entity) or part_named(self.columns.names[entity[0]]):
            return False
        clashes = rows - len(pd.unique(codes[placed] * len(times) + times[placed]))
        if by_chance >= _MANY_CLASHES * (clashes + 1):
            return True
        return len(entity) == 1 and self._is_smoother(codes, moments)

    def _entities(
        self, reading: Reading, at_once: float, is_one: bool
    ) -> Iterator[tuple[int, ...]]:
        """Each column, then labels together, if they have enough values for the rows of a time."""
        sizes = {j: size for j, size in self._candidates.items() if j not in reading.columns}
        labels = [j for j in sizes if j not in self.measurements]
        entities: list[tuple[int, ...]] = [(j,) for j in (labels if is_one else sizes)]
        for size in () if is_one else (2, 3):
            entities += combinations(labels[:_MOST_COMBINED], size)
        return (
            entity
            for entity in entities
            if prod(sizes[j] for j in entity) >= _LEAST_PLACED * at_once
        )

    @cached_property
    def _candidates(self) -> dict[int, int]:
        """The columns of labels, then of whole numbers, whose values repeat; and their numbers."""
        found = {}
        for j in sorted(outer_columns(self.free), key=lambda j: j in self.measurements):
            column = self.columns[j]
            if not (j in self.measurements and np.nansum(time_numbers(column) % 1)):
                found[j] = len(column.all_levels.values)
        return {j: size for j, size in found.items() if 1 < size <= self.height / 2}

    def _is_smoother(self, codes: Integers, moments: Floats) -> bool:
        """Whether rows that could be one series are better taken as those of several entities."""
        weekdays = pd.Series(codes).groupby(moments // DAY % 7).nunique()
        if weekdays.size > 1 and (weekdays == 1).all():
            return False  # it names the day of the week, which is a season of one series
        return self._is_smoother_in(np.lexsort([moments, codes]), np.lexsort([codes, moments]))

    def _is_smoother_in(
        self, order: Integers, other_order: Integers, excluded: Collection[int] = ()
    ) -> bool:
        """Whether most measurements take smaller steps in one order of the rows than in another."""
        ranks = (column for j, column in self._ranks.items() if j not in excluded)
        steps = [(_usual_step(column[order]), _usual_step(column[other_order])) for column in ranks]
        votes = [step < _SMOOTHER * other_step for step, other_step in steps if other_step > 0]
        return bool(votes) and 2 * sum(votes) >= len(votes)

    @cached_property
    def _ranks(self) -> dict[int, Floats]:
        amounts = (j for j in sorted(self.measurements) if not part_named(self.columns.names[j]))
        columns = {j: time_numbers(self.columns[j]) for j in islice(amounts, _MOST_MEASURES)}
        ranks = {j: pd.Series(values).rank(pct=True) for j, values in columns.items()}
        return {j: np.asarray(column, np.float64) for j, column in ranks.items()}

    def _is_convincing(self, found: Timeline) -> bool:
        moments = found.moments[found.order]
        entities = found.entities[found.order]
        times = np.unique(moments).size
        sizes = np.bincount(entities)
        if times < (_FEWEST_TIMES if found.entity else _FEWEST_IN_A_SERIES):
            return False
        is_dated = any(map(is_written, found.notations))
        is_named = all(part_named(self.columns.names[j]) for j in found.time)
        if found.is_even or (is_dated and not found.entity):
            return True
        if not (is_dated or is_named):
            return False  # a number near 2000 may as well be a weight
        # A ledger has dates and products too, but each product only now and then.
        is_shared = times <= moments.size / 2
        if is_shared and sizes @ sizes >= _LEAST_FILLED * times * moments.size:
            return True
        if found.entity and _start_together(moments, entities):
            return True
        if not found.entity and len(found.time) > 1:
            return True
        if not any(map(has_year, found.notations)):
            return False  # a "time" or "days" may be a duration, which the rest follows as well
        unordered = np.lexsort([np.sin(found.moments * 1e3), found.entities])
        return self._is_smoother_in(found.order, unordered, found.time)

    def _with_derived_columns(self, found: Timeline) -> Timeline:
        return replace(
            found, derived=derived_date_columns(self.columns, found, outer_columns(self.free))
        )


def _usual_step(values: Floats) -> float:
    steps = np.abs(np.diff(values[~np.isnan(values)]))
    return float(np.median(steps)) if steps.size else 0.0


def _start_together(moments: Floats, entities: Integers) -> bool:
    """Whether each of several entities has its first row at one time, such as day 0 of a trial."""
    starts = pd.Series(moments).groupby(entities).min()
    is_shared = (starts == starts.median()).mean() >= _LEAST_PLACED
    return bool(starts.size >= _FEWEST_STARTING and is_shared)


def _unevenness(found: Timeline) -> tuple[bool, float]:
    """A key that sorts readings of the same columns: the right one leaves the fewest gaps."""
    return not found.is_even, float(np.ptp(found.ticks[found.order]))
