"""What an explanation says of a cell's neighbours in time, and the series that it draws."""

import numpy as np

from ddc.analysis.analysis import Analysis
from ddc.analysis.explaining.causes import STUCK, UNIT
from ddc.analysis.time.analysis import TimeAnalysis
from ddc.findings import Series
from ddc.methods.time_method import Stretch
from ddc.values.time_notations import COUNT
from ddc.wording import column_name, joined, number
from ddc.workbook import Cell

_SHOWN_STEPS = 40  # steps on either side


def stretch_at(over_time: TimeAnalysis, j: int, step: int) -> Stretch | None:
    """Return the faulty stretch that holds this step of an analysed column, if any does."""
    of_column = (stretch for stretch in over_time.time_scores.stretches if stretch.column == j)
    return next((stretch for stretch in of_column if step in stretch.rows), None)


def cause_of(stretch: Stretch) -> str:
    """Return the cause of a stretch's findings."""
    return UNIT if stretch.factor else STUCK


def describe_stretch(analysis: Analysis, over_time: TimeAnalysis, stretch: Stretch) -> str:
    """One sentence about a whole stretch."""
    first, last = (_time_label(analysis, over_time, step) for step in stretch.rows[[0, -1]])
    span = f"{len(stretch.rows):,} readings in a row, from {first} to {last}"
    if len(stretch.rows) == 1:
        span = f"one {'' if stretch.factor else 'more '}reading, {first}"
    if not stretch.factor:
        value = over_time.values[stretch.column, stretch.rows[0]]
        return f"It is stuck at {number(value, 10)} for {span}."
    if stretch.offset:
        unit, others = ("°C", "°F") if stretch.factor > 1 else ("°F", "°C")
        return f"It seems to be in {unit} and not {others} for {span}."
    times = max(stretch.factor, 1 / stretch.factor)
    way = "small" if stretch.factor > 1 else "large"
    return f"It seems to be in another unit, {number(times, 4)} times too {way}, for {span}."


def neighbours_sentence(
    analysis: Analysis, over_time: TimeAnalysis, j: int, step: int
) -> dict[str, list[Cell]]:
    """Map a sentence on the nearest unflagged values in time to the cells that it quotes.

    The result is empty if there is nothing to say.
    """
    selection = analysis.selection
    first, end = _entity_span(over_time, step)
    trusted = (
        ~np.isnan(over_time.values[j, first:end])
        & ~over_time.time_scores.cells.flagged[j, first:end]
    )
    steps = first + np.flatnonzero(trusted)
    nearest = [*steps[steps < step][-1:], *steps[steps > step][:1]]
    if over_time.basis(j).is_time_constant or not nearest:
        return {}
    values = [
        f"{number(over_time.values[j, k], 10)} ({_time_label(analysis, over_time, k)})"
        for k in nearest
    ]
    sentence = (
        f"{'Before' if nearest[0] < step else 'After'} it came {', and after it '.join(values)}."
    )
    rows = selection.rows[[i for i in over_time.rows[nearest] if i >= 0]].tolist()
    columns = int(selection.columns[j]), *over_time.timeline.time
    return {sentence: [Cell(row, column) for row in rows for column in columns]}


def basis_in_time(analysis: Analysis, over_time: TimeAnalysis, i: int, j: int) -> str:
    """The words that come before "we expect about 12", for a cell predicted over time."""
    basis = over_time.basis(j)
    timeline = over_time.timeline
    selection = analysis.selection
    entity = " and ".join(column_name(selection.frame.columns[k]) for k in timeline.entity)
    if basis.is_entity_constant:
        return f"It hardly ever changes within one {entity}, so"
    if basis.is_time_constant:
        return f"It is the same for every {entity} at one time, so"
    parts = ["its neighbours in time" if timeline.time else "the rows around it"]
    if basis.has_season:
        parts.append("the season")
    if basis.has_peers:
        parts.append("what the others did then")
    names = [
        column_name(selection.names[h])
        for h in basis.partners
        if not np.isnan(selection.values[h, i])
    ]
    if names:
        parts.append(f"this row's {joined(names)}")
    elif basis.rests_on_row:
        parts.append("the rest of its row")
    return f"From {joined(parts)},"


def series_around(analysis: Analysis, over_time: TimeAnalysis, j: int, step: int) -> Series:
    """Return the part of an entity's series around one cell, for its chart."""
    selection = analysis.selection
    timeline = over_time.timeline
    time_scores = over_time.time_scores
    first, end = _entity_span(over_time, step)
    start = stop = step
    if stretch := stretch_at(over_time, j, step):
        start, stop = stretch.rows[[0, -1]].clip(step - 5 * _SHOWN_STEPS, step + 5 * _SHOWN_STEPS)
    steps = np.arange(max(first, start - _SHOWN_STEPS), min(end, stop + _SHOWN_STEPS + 1))
    analysed = over_time.rows[steps]
    rows = np.where(analysed < 0, -1, selection.rows[analysed])
    times = over_time.moments[steps]
    if timeline.time and timeline.clock.unit != COUNT:
        times = np.round(times).astype("int64").astype("M8[s]")
    elif not timeline.time and (table := selection.dataset.table):
        times = (table.file_rows[rows] + 1).astype(np.float64)
    is_shown = time_scores.covered[j, steps] & (analysed >= 0)
    prediction = np.where(
        is_shown, [cells[j, steps] for cells in time_scores.cells.prediction], np.nan
    )
    if analysis.profile.lowest[j] >= 0:
        prediction = prediction.clip(min=0)
    values = np.where(analysed < 0, over_time.values[j, steps], selection.values[j, analysed])
    unfitted = selection.coded | selection.dataset.out_of_range
    column = int(selection.columns[j])
    for k in np.flatnonzero(np.isnan(values)).tolist():
        values[k] = unfitted.get(Cell(int(rows[k]), column), np.nan)
    expected, low, high = prediction
    return Series(
        entity=timeline.entity_names[over_time.entities[step]],
        time_name=joined([str(selection.frame.columns[k]) for k in timeline.time] or ["Row"]),
        times=times,
        rows=rows,
        values=values,
        expected=expected,
        low=low,
        high=high,
        flagged=analysis.scores.flagged[j, analysed] & (analysed >= 0),
        here=step - int(steps[0]),
    )


def _entity_span(over_time: TimeAnalysis, step: int) -> tuple[int, int]:
    """The first step of the entity that a step belongs to, and the one after its last."""
    first, end = over_time.entities.searchsorted(over_time.entities[step] + np.arange(2)).tolist()
    return first, end


def _time_label(analysis: Analysis, over_time: TimeAnalysis, step: int) -> str:
    timeline = over_time.timeline
    selection = analysis.selection
    if (i := over_time.rows[step]) < 0:
        return timeline.called(timeline.written(over_time.moments[step]), selection.frame)
    if not timeline.time or selection.dataset.ignored.intersection(timeline.time):
        return selection.dataset.row_labels[int(selection.rows[i])]
    return timeline.times(selection.frame, selection.rows[[i]])[0]
