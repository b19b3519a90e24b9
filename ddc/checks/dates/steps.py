"""A wrong time in rows that otherwise go in even steps, also where it is written as numbers."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ddc.checks.dates.cells import DATE
from ddc.findings import Dataset, Finding, Strength
from ddc.values.time_notations import COUNT, DAY
from ddc.workbook.dates import DateColumn
from ddc.workbook.time.timeline import Timeline

_LEAST_IN_STEP = 0.8  # the share of rows that are one step from the next
_FEWEST_ROWS = 8
_REASON = "The rows go in even steps, and it is out of step with those above and below it."


def out_of_step(dataset: Dataset, date_columns: Mapping[int, DateColumn]) -> Iterator[Finding]:
    """The cells of the time that break its even steps, each with the value that keeps them."""
    timeline = dataset.timeline
    if not (timeline and timeline.time) or len(dataset.rows) < _FEWEST_ROWS:
        return
    for row, moment in _expected_moments(timeline, dataset.rows).items():
        for column, notation in zip(timeline.time, timeline.notations, strict=True):
            if column not in dataset.wanted:
                continue
            value: float | str = dataset.column(column).levels.text_in(row)
            right: float | str | None = _as_number(moment, notation, len(timeline.time))
            if column in date_columns:
                # One day off is as often two entries on one day, and none on the next.
                is_right = abs(date_columns[column].days[row] - moment // DAY) <= 1
                right = None if is_right else date_columns[column].written(moment // DAY, row)
            elif right == dataset.column(column).numbers[row]:
                right = None
            elif right is not None and column in dataset.text_columns:
                right = f"{right:.15g}"
            elif right is not None and value:
                value = float(value)
            if right is not None:
                yield Finding(
                    row=row,
                    column=column,
                    value=value,
                    reason=_REASON,
                    cause=DATE,
                    suggestion=right,
                    expected=right,
                    strength=Strength.CLEAR,
                )


def _expected_moments(timeline: Timeline, rows: np.ndarray) -> dict[int, float]:
    """The moment of each row whose neighbours agree on a time that no row of its entity has."""
    rows = rows[timeline.entities[rows] >= 0]
    entities = timeline.entities[rows]
    ticks = timeline.ticks[rows]
    by_entity = pd.Series(ticks).groupby(entities)
    around = {k: by_entity.shift(-k).to_numpy() for k in (-2, -1, 1, 2)}
    steps = np.round(around[1] - ticks, 3)[~np.isnan(around[1] - ticks)]
    if steps.size and np.mean(steps == 1) >= _LEAST_IN_STEP:
        step = 1
    elif steps.size and np.mean(steps == -1) >= _LEAST_IN_STEP:
        step = -1
    else:
        return {}
    # The tick that each neighbour implies, by that neighbour's offset from the row.
    implied = {k: np.round(neighbour - k * step, 3) for k, neighbour in around.items()}
    expected = np.where(implied[-1] == implied[1], implied[1], np.nan)
    # Two neighbours on one side must do at an end, but there a gap looks the same.
    for near, far in ((-1, -2), (1, 2)):
        is_end = np.isnan(around[-near])
        is_far_off = ~(np.abs(ticks - implied[near]) <= len(rows))
        agree = implied[near] == implied[far]
        expected = np.where(agree & is_end & is_far_off, implied[near], expected)
    off = np.flatnonzero(np.isfinite(expected) & ~(np.abs(ticks - expected) < 0.5))
    if off.size:
        taken = pd.MultiIndex.from_arrays([entities, np.round(ticks, 3)])
        off = off[[(entities[k], expected[k]) not in taken for k in off.tolist()]]
    moments = timeline.clock.moments(expected[off])
    return dict(zip(rows[off].tolist(), moments.tolist(), strict=True))


def _as_number(moment: float, notation: str, columns: int) -> float | None:
    """The count, year, month or quarter that a time column holds at a moment, or else None."""
    if notation == COUNT:
        return round(moment, 9)
    if not (math.isfinite(moment) and abs(moment) < 9e9):
        return None
    stamp = pd.Timestamp(round(moment), unit="s")
    is_plain = {"year": columns > 1 or stamp.day_of_year == 1, "month": True, "quarter": True}
    return float(getattr(stamp, notation)) if is_plain.get(notation) else None
