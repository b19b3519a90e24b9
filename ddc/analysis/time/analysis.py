"""Run a time series method on a selection, with new rows after the past rows of a model."""

from dataclasses import dataclass

import numpy as np

from ddc.analysis.selection import Selection
from ddc.analysis.time.history import History, PastRows, entity_indices
from ddc.arrays import Floats, Integers, Mask
from ddc.methods.scores import CellScores, Prediction
from ddc.methods.settings import Settings
from ddc.methods.time_method import Basis, SeriesData, SeriesScores, TimeFit, TimeIndex, TimeMethod
from ddc.values.time_notations import COUNT, DAY
from ddc.workbook.time.clock import MONTH, SECOND, WEEKDAY, Clock
from ddc.workbook.time.timeline import Timeline

_USUAL_PERIODS = (4, 5, 7, 12, 24, 52)
_CYCLES = {SECOND: (DAY, 7 * DAY, 52 * 7 * DAY), WEEKDAY: (5,), MONTH: (12,)}


@dataclass(frozen=True, eq=False)
class TimeAnalysis:
    """The fit and scores of a selection over time.

    Arrays are analysed columns × *steps*, which are rows by entity and then by time.
    """

    timeline: Timeline
    rows: Integers  # of each step among the analysed rows; -1 for a past row from a model's history
    entities: Integers
    moments: Floats
    values: Floats
    fit: TimeFit
    columns: Integers  # of each analysed column in the fit
    time_scores: SeriesScores

    def basis(self, j: int) -> Basis:
        """What the predictions of an analysed column rest on, such as a season."""
        basis = self.fit.basis(int(self.columns[j]))
        partners = [k for h in basis.partners for k in np.flatnonzero(self.columns == h).tolist()]
        return basis._replace(partners=tuple(partners))

    def history(self, selection: Selection, flagged: Mask) -> History | None:
        """Return what a model keeps for new rows, or None if there is no time column."""
        timeline = self.timeline
        columns = list(map(str, selection.frame.columns))
        if not timeline.time or selection.dataset.ignored & {*timeline.time, *timeline.entity}:
            return None
        ends = self.entities.searchsorted(self.entities, side="right")
        is_recent = ends - np.arange(len(ends)) <= self.fit.memory
        trusted = np.where(flagged[:, self.rows], np.nan, self.values)
        earlier = PastRows(entities=self.entities, moments=self.moments, values=trusted).part(
            is_recent
        )
        return History(
            time=[columns[j] for j in timeline.time],
            notations=list(timeline.notations),
            entity=[columns[j] for j in timeline.entity],
            clock=timeline.clock,
            entity_names=timeline.entity_names,
            earlier=earlier,
            fit=self.fit,
            present=np.ones(len(self.values), dtype=bool),
        )


def series_of(
    selection: Selection, scores: CellScores, settings: Settings
) -> tuple[Integers, SeriesData]:
    """Return the analysed rows that have a time, in order, and the method's input for them."""
    timeline = selection.dataset.timeline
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
    values, log_odds, centre, low, high = (
        cells if is_in_order else cells.take(rows, axis=1)
        for cells in (selection.values, scores.log_odds, *scores.prediction)
    )
    values = np.where(np.isnan(centre), np.nan, values)
    for column, sentinels in selection.sentinels.items():
        if (j := selection.analysed_column[column]) >= 0:
            values[j, np.isin(values[j], sentinels)] = np.nan
    time_index = TimeIndex(
        entities=timeline.entities[in_frame],
        ticks=timeline.ticks[in_frame],
        is_dated=bool(timeline.time),
        periods=_periods(timeline.clock),
    )
    return rows, SeriesData(
        values=values,
        time_index=time_index,
        row_prediction=Prediction(centre=centre, low=low, high=high),
        row_log_odds=log_odds,
        settings=settings,
    )


def _periods(clock: Clock) -> tuple[int, ...]:
    """A day, a week or a year in steps. A plain count may step by anything."""
    if clock.unit == COUNT:
        return _USUAL_PERIODS if clock.noun != "year" else ()
    steps = (span / clock.step for span in _CYCLES.get(clock.unit, ()))
    return tuple(round(period) for period in steps if abs(period - round(period)) < 0.01)


def fit_over_time(
    selection: Selection, scores: CellScores, settings: Settings, in_time: TimeMethod
) -> TimeAnalysis | None:
    """Fit and score the selection over time. Return None if its order predicts nothing."""
    rows, series = series_of(selection, scores, settings)
    timeline = selection.dataset.timeline
    fitted = in_time.fit(series)
    if not (timeline and fitted):
        return None
    fit, time_scores = fitted
    return TimeAnalysis(
        timeline=timeline,
        rows=rows,
        entities=series.time_index.entities,
        moments=timeline.moments[selection.rows[rows]],
        values=series.values,
        fit=fit,
        columns=np.arange(len(series.values)),
        time_scores=time_scores,
    )


def score_over_time(
    selection: Selection, scores: CellScores, settings: Settings, history: History
) -> TimeAnalysis | None:
    """Score new rows over time, each entity's after the past rows that the model keeps."""
    rows, new = series_of(selection, scores, settings)
    timeline = selection.dataset.timeline
    if not (timeline and rows.size):
        return None
    moments = timeline.moments[selection.rows[rows]]
    columns = np.flatnonzero(history.present)
    earlier = _preceding_rows(history, timeline.entity_names, new.time_index.entities, moments)
    entities = np.append(earlier.entities, new.time_index.entities)
    moments = np.append(earlier.moments, moments)
    order = np.lexsort([moments, entities])

    def joined(of_new_rows: Floats, of_past_rows: Floats | float = np.nan) -> Floats:
        past = len(earlier.moments)
        whole = np.full((len(history.present), len(order)), np.nan)
        whole[:, :past] = of_past_rows
        whole[columns, past:] = of_new_rows
        return whole.take(order, axis=1)

    time_index = new.time_index._replace(
        entities=entities[order], ticks=history.clock.ticks(moments[order])
    )
    values = joined(new.values, earlier.values)
    time_scores = history.fit.score(
        SeriesData(
            values=values,
            time_index=time_index,
            row_prediction=Prediction._make(map(joined, new.row_prediction)),
            row_log_odds=joined(new.row_log_odds),
            settings=settings,
        )
    )
    rows = np.append(np.full(len(earlier.moments), -1), rows)[order]
    stretches = []
    for stretch in time_scores.stretches:
        new_steps = stretch.rows[rows[stretch.rows] >= 0]
        if new_steps.size:
            stretches.append(stretch._replace(rows=new_steps))
    time_scores = time_scores._replace(stretches=stretches).take_columns(columns)
    time_scores.cells.flagged[:, rows < 0] = False
    return TimeAnalysis(
        timeline=timeline,
        rows=rows,
        entities=time_index.entities,
        moments=moments[order],
        values=values[columns],
        fit=history.fit,
        columns=columns,
        time_scores=time_scores,
    )


def _preceding_rows(
    history: History, names: list[str], entities: Integers, moments: Floats
) -> PastRows:
    """The past rows before each entity's first new row, with entities as indices in `names`."""
    renumbered = entity_indices(history, names)
    starts = np.full(len(names) + 1, -np.inf)
    starts[entities[::-1]] = moments[::-1]
    earlier = history.earlier._replace(entities=renumbered[history.earlier.entities])
    return earlier.part(earlier.moments < starts[earlier.entities])
