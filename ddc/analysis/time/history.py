"""The history that a model keeps of a table over time, and how new rows are joined to it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask
from ddc.errors import listing
from ddc.findings import Dataset
from ddc.findings.inputs import match_columns
from ddc.methods.time_method import TimeFit
from ddc.values.time_notations import COUNT, DAY, has_year
from ddc.wording import count
from ddc.workbook.column import Columns
from ddc.workbook.options import Timing
from ddc.workbook.time.clock import MONTH, Clock
from ddc.workbook.time.readings import Reading, TimeColumns
from ddc.workbook.time.timeline import Timeline, levels_of


class PastRows(NamedTuple):
    """Rows of the fitted table, by entity and then by time."""

    entities: Integers  # indices into a list of names
    moments: Floats
    values: Floats  # columns × rows; NaN where a value was missing, or a finding

    def part(self, rows: Integers | Mask) -> "PastRows":
        """Return some of the rows."""
        return PastRows(
            entities=self.entities[rows], moments=self.moments[rows], values=self.values[:, rows]
        )


class History(NamedTuple):
    """A fit over time, with each entity's last rows. Columns are known by their names as text."""

    time: list[str]
    notations: list[str]
    entity: list[str]
    clock: Clock
    entity_names: list[str]
    earlier: PastRows
    fit: TimeFit
    present: Mask  # of the fitted columns, those that the model still has

    @property
    def timing(self) -> Timing:
        """The time and entity columns, as the options for reading new rows."""
        return Timing(tuple(self.time), tuple(self.entity) or False)

    def for_columns(self, names: Mapping[str, str], kept: Mask) -> "History":
        """Rename the time and entity, and keep only some of the model's columns."""
        present = self.present.copy()
        present[self.present] = kept
        time = [names.get(name, name) for name in self.time]
        entity = [names.get(name, name) for name in self.entity]
        return self._replace(time=time, entity=entity, present=present)


def timeline_after(history: History, columns: Columns) -> Timeline | None:
    """The time and entity of new rows. None if one of those columns is absent."""
    frame = columns.frame
    left_out = list(columns.left_out_rows)
    if _absent_columns(history, frame):
        return None
    time, entity = (tuple(match_columns(frame, names)) for names in (history.time, history.entity))
    noun = history.clock.noun if history.clock.unit == COUNT else None
    reading = Reading(columns=time, notations=tuple(history.notations), noun=noun)
    moments = reading.moments(columns).copy()
    if np.isnan(np.delete(moments, left_out)).any() and any(map(has_year, reading.notations)):
        # The new rows may write their dates in another notation than the fitted table did.
        candidates = {reading: moments}
        for other in TimeColumns(columns, time, is_asked=True).readings():
            if {*other.columns} == {*time} and any(map(has_year, other.notations)):
                candidates[other] = other.moments(columns).copy()
        misfits = {
            candidate: _misfit(history, candidate_moments, is_new=candidate != reading)
            for candidate, candidate_moments in candidates.items()
        }
        reading = min(misfits, key=lambda candidate: misfits[candidate])
        moments = candidates[reading]
    moments[left_out] = np.nan
    entities, entity_names = levels_of(columns, entity)
    return Timeline(
        time=reading.columns,
        notations=reading.notations,
        entity=entity,
        clock=history.clock,
        moments=moments,
        entities=entities,
        entity_names=entity_names,
    )


def _misfit(history: History, moments: Floats, is_new: bool) -> tuple[float, ...]:
    """A sort key that is lowest for the notation that reads most cells and follows the history."""
    known = moments[~np.isnan(moments)]
    earlier = history.earlier.moments
    if not (known.size and earlier.size):
        return moments.size - known.size, is_new
    is_on_another_day = False
    if history.clock.unit == MONTH:
        days = pd.to_datetime([earlier.max(), known.min()], unit="s").day
        is_on_another_day = days[0] != days[1]
    distance = np.abs(known - earlier.max()).mean() / DAY
    return moments.size - known.size, is_new, is_on_another_day, distance


def entity_indices(history: History, names: list[str]) -> Integers:
    """For each entity of the history, its index in `names`, or -1. Case may differ."""
    exact = {name: k for k, name in enumerate(names)}
    known = set(history.entity_names)
    loose = {name.casefold(): k for name, k in exact.items() if name not in known}
    found = (
        exact[name] if name in exact else loose.pop(name.casefold(), -1)
        for name in history.entity_names
    )
    return np.fromiter(found, dtype=np.int64)


def notes_on_joining(history: History, dataset: Dataset) -> list[str]:
    """Say which rows are not checked against earlier values, and why."""
    if absent := _absent_columns(history, dataset.frame):
        return [
            f"The table lacks {listing(absent)}, so each row is checked by itself, and not "
            "against the earlier values."
        ]
    timeline = dataset.timeline
    notes = []
    if not timeline:
        return []
    unplaced = dataset.rows[~timeline.is_placed[dataset.rows]]
    if unplaced.size:
        notes.append(
            f"No time or entity can be read in {count(unplaced.size, 'row')}, first "
            f'"{dataset.row_labels[unplaced[0]]}", so the earlier values are not used there.'
        )
    present = timeline.entities[timeline.order]
    new = np.setdiff1d(present, entity_indices(history, timeline.entity_names)).tolist()
    if new:
        names = listing([timeline.entity_names[k] for k in new])
        notes.append(f"There are no earlier values of {names} to check against.")
    return notes


def _absent_columns(history: History, frame: pd.DataFrame) -> list[str]:
    present = set(map(str, frame.columns))
    return [name for name in history.entity + history.time if name not in present]
