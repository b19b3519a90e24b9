"""A fit over time, with each entity's last values, by which its next rows are judged."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.formats.options import Timing
from ddc.methods.course import CourseFit, InTime
from ddc.methods.storage import stored_indices, stored_numbers
from ddc.values.time_notations import NOTATIONS
from ddc.workbook.time.clock import UNITS, Clock


class Earlier(NamedTuple):
    """Rows of the fitted table, by entity and then by time."""

    entities: Integers  # indices into a list of names
    moments: Floats
    values: Floats  # columns × rows; NaN where a value was missing, or a finding

    def part(self, rows: Integers | Mask) -> "Earlier":
        return Earlier(self.entities[rows], self.moments[rows], self.values[:, rows])


class History(NamedTuple):
    """Columns are known by their names as text."""

    time: list[str]
    notations: list[str]
    entity: list[str]
    clock: Clock
    entity_names: list[str]
    earlier: Earlier
    fit: CourseFit
    present: Mask  # of the fitted columns, those that the model still has

    @property
    def timing(self) -> Timing:
        return Timing(tuple(self.time), tuple(self.entity) or False)

    def for_columns(self, names: Mapping[str, str], kept: Mask) -> "History":
        """Rename the time and entity, and keep only some of the model's columns."""
        present = self.present.copy()
        present[self.present] = kept
        time, entity = ([names.get(n, n) for n in own] for own in (self.time, self.entity))
        return self._replace(time=time, entity=entity, present=present)


def store_history(history: History, in_time: InTime) -> dict[str, Any]:
    entities, moments, values = history.earlier
    return {
        "time": history.time,
        "notations": history.notations,
        "entity": history.entity,
        "clock": history.clock._asdict(),
        "entity_names": history.entity_names,
        "entities": entities.tolist(),
        "moments": moments.tolist(),
        "values": [[None if math.isnan(v) else v for v in own] for own in values.tolist()],
        "fit": in_time.store(history.fit),
    }


def load_history(record: dict[str, Any], in_time: InTime, width: int) -> History:
    clock, names = Clock(**record["clock"]), record["entity_names"]
    stored_numbers(clock.step, positive=True)
    is_told = 0 < len(record["time"]) == len(record["notations"])
    if not (is_told and clock.unit in UNITS and NOTATIONS.issuperset(record["notations"])):
        raise ValueError("its time is not valid")
    entities = stored_indices(record["entities"], len(names))
    values = np.array(record["values"], dtype=np.float64).reshape(width, len(entities))
    earlier = Earlier(entities, stored_numbers(record["moments"], len(entities)), values)
    fit, present = in_time.load(record["fit"], width), np.ones(width, dtype=bool)
    head = record["time"], record["notations"], record["entity"]
    return History(*head, clock, names, earlier, fit, present)
