"""A selection followed through time: its rows in order, after the earlier ones of a model."""

from dataclasses import dataclass

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.numeric.selection import Selection
from ddc.checks.numeric.time.history import Earlier, History
from ddc.checks.numeric.time.joining import numbers_among
from ddc.methods.course import Basis, Course, CourseFit, Histories, InTime, Places, RowView
from ddc.methods.method import Scores
from ddc.methods.settings import Settings
from ddc.values.time_notations import COUNT, DAY
from ddc.workbook.time.clock import MONTH, SECOND, WEEKDAY, Clock
from ddc.workbook.time.timeline import Timeline

_USUAL_PERIODS = (4, 5, 7, 12, 24, 52)
_CYCLES = {SECOND: (DAY, 7 * DAY, 52 * 7 * DAY), WEEKDAY: (5,), MONTH: (12,)}


@dataclass(frozen=True, eq=False)
class Followed:
    """Arrays are analysed columns × *steps*, which are rows by entity and then by time."""

    timeline: Timeline
    rows: Integers  # of each step among the analysed rows; -1 for one that a model remembers
    entities: Integers
    moments: Floats
    values: Floats
    fit: CourseFit
    columns: Integers  # of each analysed column in the fit
    course: Course

    def basis(self, j: int) -> Basis:
        basis = self.fit.basis(int(self.columns[j]))
        partners = [k for h in basis.partners for k in np.flatnonzero(self.columns == h).tolist()]
        return basis._replace(partners=tuple(partners))

    def history(self, selection: Selection, flagged: Mask) -> History | None:
        """What a model keeps. The order of the rows says nothing about the next file."""
        timeline, columns = self.timeline, list(map(str, selection.frame.columns))
        if not timeline.time or selection.subject.ignored & {*timeline.time, *timeline.entity}:
            return None
        ends = self.entities.searchsorted(self.entities, side="right")
        is_recent = ends - np.arange(len(ends)) <= self.fit.memory
        trusted = np.where(flagged[:, self.rows], np.nan, self.values)
        earlier = Earlier(self.entities, self.moments, trusted).part(is_recent)
        time, entity = ([columns[j] for j in own] for own in (timeline.time, timeline.entity))
        head = time, list(timeline.notations), entity, timeline.clock, timeline.entity_names
        return History(*head, earlier, self.fit, np.ones(len(self.values), dtype=bool))


def histories_of(
    selection: Selection, scores: Scores, settings: Settings
) -> tuple[Integers, Histories]:
    """The analysed rows that have a place in time, in order, and their cells."""
    timeline = selection.subject.timeline
    assert timeline
    rows = selection.analysed_row[timeline.order]
    rows = rows[rows >= 0]
    in_frame = selection.rows[rows]
    if (np.diff(timeline.moments[in_frame]) == 0).any():
        # Rows of one time are ordered by their values, so that a shuffle changes nothing.
        keys = *selection.values[:3, rows], timeline.moments[in_frame], timeline.entities[in_frame]
        rows = rows[np.lexsort(keys)]
        in_frame = selection.rows[rows]
    # Most tables are in order as they stand, and need no copy.
    is_in_order = np.array_equal(rows, np.arange(len(selection.rows)))
    values, *verdict = (
        own if is_in_order else own.take(rows, axis=1) for own in (selection.values, *scores.by_row)
    )
    by_row = RowView(*verdict)
    values = np.where(np.isnan(by_row.centre), np.nan, values)
    for column, apart in selection.apart.items():
        if (j := selection.analysed_column[column]) >= 0:
            values[j, np.isin(values[j], apart)] = np.nan
    when = timeline.ticks[in_frame], bool(timeline.time), _periods(timeline.clock)
    return rows, Histories(values, Places(timeline.entities[in_frame], *when), by_row, settings)


def _periods(clock: Clock) -> tuple[int, ...]:
    """A day, a week or a year in steps. A plain count may step by anything."""
    if clock.unit == COUNT:
        return _USUAL_PERIODS if clock.noun != "year" else ()
    steps = (span / clock.step for span in _CYCLES.get(clock.unit, ()))
    return tuple(round(each) for each in steps if abs(each - round(each)) < 0.01)


def follow(
    selection: Selection, scores: Scores, settings: Settings, in_time: InTime
) -> Followed | None:
    rows, histories = histories_of(selection, scores, settings)
    timeline, found = selection.subject.timeline, in_time.fit(histories)
    if not (timeline and found):
        return None
    (fit, course), values = found, histories.values
    steps = rows, histories.places.entities, timeline.moments[selection.rows[rows]], values
    return Followed(timeline, *steps, fit, np.arange(len(values)), course)


def follow_on(
    selection: Selection, scores: Scores, settings: Settings, history: History
) -> Followed | None:
    """Judge new rows, each entity's after what the model remembers of the time before them."""
    rows, new = histories_of(selection, scores, settings)
    timeline = selection.subject.timeline
    if not (timeline and rows.size):
        return None
    moments, columns = timeline.moments[selection.rows[rows]], np.flatnonzero(history.present)
    earlier = _before(history, timeline.entity_names, new.places.entities, moments)
    entities = np.append(earlier.entities, new.places.entities)
    moments = np.append(earlier.moments, moments)
    order = np.lexsort([moments, entities])

    def joined(own: Floats, before: Floats | float = np.nan) -> Floats:
        whole = np.full((len(history.present), len(order)), np.nan)
        whole[:, : len(earlier.moments)], whole[columns, len(earlier.moments) :] = before, own
        return whole.take(order, axis=1)

    places = new.places._replace(
        entities=entities[order], ticks=history.clock.ticks(moments[order])
    )
    values = joined(new.values, earlier.values)
    course = history.fit.judge(
        Histories(values, places, RowView._make(map(joined, new.by_row)), settings)
    )
    rows = np.append(np.full(len(earlier.moments), -1), rows)[order]
    cut = (each._replace(rows=each.rows[rows[each.rows] >= 0]) for each in course.stretches)
    course = course._replace(stretches=[s for s in cut if s.rows.size]).of_columns(columns)
    course.flagged[:, rows < 0] = False
    steps = rows, places.entities, moments[order], values[columns]
    return Followed(timeline, *steps, history.fit, columns, course)


def _before(history: History, names: list[str], entities: Integers, moments: Floats) -> Earlier:
    """The remembered rows that precede their entity's new ones, numbered like those."""
    own, starts = numbers_among(history, names), np.full(len(names) + 1, -np.inf)
    starts[entities[::-1]] = moments[::-1]
    earlier = history.earlier._replace(entities=own[history.earlier.entities])
    return earlier.part(earlier.moments < starts[earlier.entities])
