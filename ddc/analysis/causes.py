"""Why a number is wrong: the slip that most likely made it, and the value before that slip.

Each way of undoing a slip is weighed by how likely that slip is and how well its result fits the
expected range. It must beat all the others together, and an error of no special kind.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.analysis.prepare.profiles import Profile
from ddc.analysis.selection import Selection
from ddc.arrays import Floats, Integers, Mask
from ddc.findings import MISSING_CODE
from ddc.methods.slips import undo_decimal, undo_digit, undo_sign, undo_unit, without_float_noise
from ddc.values.rounding import USUAL_CODES, on_grid
from ddc.values.time_notations import COUNT

DECIMAL, SIGN, DIGIT, SWAP, UNIT, STUCK = "decimal", "sign", "digit", "swap", "unit", "stuck"
CAUSE_PHRASES = {
    DECIMAL: "a slipped decimal point",
    SIGN: "a wrong sign",
    DIGIT: "a mistyped or transposed digit",
    SWAP: "a swap with another cell of its row",
    UNIT: "another unit",
    MISSING_CODE: "a code for a missing value",
    STUCK: "a reading that was stuck",
}

_PRIORS = {DECIMAL: 0.15, SIGN: 0.05, DIGIT: 0.15, SWAP: 0.05, UNIT: 0.05}
_PRIOR_OF_NO_SLIP, _SECOND_ERROR_RATE = 0.55, 0.03
_CLEAR_SHARE = 0.85
_RIVAL_MARGIN = 0.5  # how far outside the expected range a rival may lie, in widths of that range

_FINDINGS_AT_ONCE = 10_000
_MOST_FINDINGS_IN_A_SWAP_ROW = 6


class FlaggedCells(NamedTuple):
    """Flagged cells, with what the rest of each one's row expects. Columns are analysed indices."""

    rows: Integers
    columns: Integers
    value: Floats
    expected: Floats
    low: Floats
    high: Floats
    settled: Mask  # the row gives ground for a change
    unusual: Mask  # it does not, as the row's related cells are extreme too


class _Evidence(NamedTuple):
    """What is expected of each flagged cell, as n × 1 arrays that broadcast against candidates."""

    value: Floats
    expected: Floats
    low: Floats
    high: Floats
    step: Floats
    chance: Floats  # the density of the value under an error of no special kind

    def fit_of(self, candidates: Floats, cutoff: float) -> Floats:
        """The density of right values here, and 0 outside the expected range."""
        reach = np.where(candidates > self.expected, self.high, self.low) - self.expected
        z = cutoff * (candidates - self.expected) / reach
        density = np.exp(-z * z / 2) * cutoff / ((self.high - self.low) / 2 * np.sqrt(2 * np.pi))
        inside = (candidates >= self.low) & (candidates <= self.high)
        return np.where(inside, np.nan_to_num(density), 0.0)


class LikelyCauses(NamedTuple):
    """The cause and repair of each flagged cell."""

    causes: np.ndarray  # "" where none is clear
    repairs: Floats  # the value before the slip, or NaN
    fixes: Integers  # the two halves of a swap share a number above 0
    have_rivals: Mask  # another slip has a repair in the expected range, or near it


def likely_causes(profile: Profile, cells: FlaggedCells, cutoff: float) -> LikelyCauses:
    """Name the slip or missing code behind each flagged cell, where one is clearly likeliest."""
    size = len(cells.rows)
    causes, repairs, fixes = np.full(size, "", object), np.full(size, np.nan), np.zeros(size, int)
    rivals = np.zeros(size, dtype=bool)
    if not size:
        return LikelyCauses(causes=causes, repairs=repairs, fixes=fixes, have_rivals=rivals)
    with np.errstate(all="ignore"):
        of_cells = profile.take(cells.columns)
        evidence, smallest = _evidence_of(of_cells, cells), of_cells.near_lowest
        for start in range(0, len(causes), _FINDINGS_AT_ONCE):
            part = slice(start, start + _FINDINGS_AT_ONCE)
            some = _Evidence._make(field[part] for field in evidence)
            causes[part], repairs[part], rivals[part] = _slips(some, cutoff)
        causes[~cells.settled], repairs[~cells.settled] = "", np.nan
        for fix, pair in enumerate(_swaps(evidence, cells, len(profile.step), cutoff), 1):
            causes[pair], repairs[pair], fixes[pair] = SWAP, cells.value[pair[::-1]], fix
        far = np.abs(cells.value - cells.expected) > 1.5 * (cells.high - cells.low)
        wrong_sign = (cells.value < 0) & (smallest > 0)
        is_code = np.isin(cells.value, USUAL_CODES) & (far | wrong_sign)
        is_code &= (np.abs(cells.value) > 9) | (cells.value < 0) & np.isnan(repairs)
        is_code |= (cells.value == 0) & (smallest > 1.5 * evidence.step[:, 0])
    causes[is_code], repairs[is_code], fixes[is_code] = MISSING_CODE, np.nan, 0
    return LikelyCauses(causes=causes, repairs=repairs, fixes=fixes, have_rivals=rivals)


def _evidence_of(profile: Profile, cells: FlaggedCells) -> _Evidence:
    steps, first, middle, third = profile.step, profile.first, profile.middle, profile.third
    value = cells.value
    chance = _wide_density(value, middle, np.maximum(third - first, steps))
    # A skewed column's own tail is better seen in logs.
    in_logs = _wide_density(np.log(value), np.log(middle), np.log(third / first)) / value
    chance = np.fmax(chance, np.where((value > 0) & (first > 0), in_logs, 0))
    # More decimals than the column has are hard to come by in any other way.
    chance = np.where(on_grid(value, steps), chance, chance / 20)
    return _Evidence(
        value=value[:, None],
        expected=cells.expected[:, None],
        low=cells.low[:, None],
        high=cells.high[:, None],
        step=steps[:, None],
        chance=chance[:, None],
    )


def _wide_density(value: Floats, centre: Floats, quartile_range: Floats) -> Floats:
    scale = 1.35 * quartile_range
    return np.asarray((1 + ((value - centre) / scale) ** 2 / 2) ** -1.5 / (scale * np.sqrt(8)))


def _slips(evidence: _Evidence, cutoff: float) -> tuple[np.ndarray, Floats, Mask]:
    names, candidates, weights, possible = [], [], [], []
    for cause, undo in _UNDO_BY_CAUSE.items():
        before, chances = undo(evidence.value, evidence.step)
        names += [cause] * before.shape[1]
        candidates.append(before)
        # Some conversion fits nearly any value, and gives none back to the digit.
        possible.append((chances > 0) & (cause != UNIT))
        weights.append(_PRIORS[cause] * np.nan_to_num(chances * evidence.fit_of(before, cutoff)))
    weight, every = np.hstack(weights), np.arange(len(evidence.value))
    best = weight.argmax(axis=1)
    total = weight.sum(axis=1) + _PRIOR_OF_NO_SLIP * evidence.chance[:, 0]
    is_named, undone = weight[every, best] > _CLEAR_SHARE * total, np.hstack(candidates)
    repairs = np.full(len(every), np.nan)
    repairs[is_named] = without_float_noise(undone[every, best][is_named])
    rivals = _have_rivals(evidence, repairs, np.where(np.hstack(possible), undone, np.nan))
    return np.where(is_named, np.array(names, dtype=object)[best], ""), repairs, rivals


def _have_rivals(evidence: _Evidence, repairs: Floats, candidates: Floats) -> Mask:
    """Whether a candidate other than the repair lies in the expected range, or near it."""
    margin = _RIVAL_MARGIN * (evidence.high - evidence.low)
    fits = (candidates >= evidence.low - margin) & (candidates <= evidence.high + margin)
    is_other = np.abs(candidates - repairs[:, None]) > evidence.step / 2
    return np.asarray((fits & is_other).any(axis=1))


_UNDO_BY_CAUSE = {SIGN: undo_sign, DECIMAL: undo_decimal, UNIT: undo_unit, DIGIT: undo_digit}


def _swaps(evidence: _Evidence, cells: FlaggedCells, width: int, cutoff: float) -> list[Integers]:
    """Pairs of findings in one row, each of which holds what the other should."""
    rows, unusual = cells.rows, cells.unusual
    order = np.argsort(rows, kind="stable")
    order = order[np.bincount(rows)[rows[order]] <= _MOST_FINDINGS_IN_A_SWAP_ROW]
    gaps = range(1, _MOST_FINDINGS_IN_A_SWAP_ROW)
    pairs = np.hstack([[order[:-gap], order[gap:]] for gap in gaps])
    pairs = pairs[:, rows[pairs[0]] == rows[pairs[1]]]
    # Where yet other cells are extreme together, the row is unusual and no pair stands out.
    pairs = pairs[:, np.bincount(rows, unusual)[rows[pairs[0]]] == unusual[pairs].sum(axis=0)]
    first, second = (_Evidence(*(field[side] for field in evidence)) for side in pairs)
    fit = first.fit_of(second.value, cutoff) / first.chance
    fit = fit * second.fit_of(first.value, cutoff) / second.chance
    two_errors = _PRIOR_OF_NO_SLIP**2 * _SECOND_ERROR_RATE
    odds = fit[:, 0] * _PRIORS[SWAP] / max(width - 1, 1) / two_errors
    # Two values that stand in the expected order, as a part and its total do, were not exchanged.
    odds[((first.value - second.value) * (first.expected - second.expected) > 0)[:, 0]] = 0
    found, taken, least_odds = [], set[int](), _CLEAR_SHARE / (1 - _CLEAR_SHARE)
    for k in np.argsort(-np.nan_to_num(odds))[: np.count_nonzero(odds > least_odds)]:
        if taken.isdisjoint(pairs[:, k].tolist()):
            taken.update(pairs[:, k].tolist())
            found.append(pairs[:, k])
    return found


def real_zeros(selection: Selection, rows: Integers, columns: Integers, expected: Floats) -> Mask:
    """Which of these flagged zeros may well be real. Rows and columns are those of the frame."""
    # Two zeros in a row of the table agree, as no visitors and no sales do.
    found = np.bincount(rows)[rows] > 1
    for column in np.unique(columns).tolist():
        values, in_column = np.full(len(selection.frame), np.nan), columns == column
        values[selection.rows] = selection.values[selection.analysed_column[column]]
        # A new meter starts at 0, and its readings go on from there.
        following = _following(selection, values)[rows[in_column]]
        is_near_zero = np.abs(following) < np.abs(following - expected[in_column]) / 4
        found[in_column] |= (following != 0) & is_near_zero
        found[in_column] |= _are_yearly(selection, values)[rows[in_column]]
    return found


def _following(selection: Selection, values: Floats) -> Floats:
    """For each row the next value in time or, in a table without time, that of the next row."""
    timeline, following = selection.dataset.timeline, np.full(len(values), np.nan)
    order = timeline.order if timeline else selection.rows
    order = order[~np.isnan(values[order])]
    entities = timeline.entities[order] if timeline else np.zeros(len(order))
    following[order[:-1]] = np.where(np.diff(entities) == 0, values[order[1:]], np.nan)
    return following


def _are_yearly(selection: Selection, values: Floats) -> Mask:
    """The rows whose entity has a 0 on that day in each of several years, as on a holiday."""
    timeline, found = selection.dataset.timeline, np.zeros(len(values), dtype=bool)
    if not (timeline and timeline.time) or timeline.clock.unit == COUNT:
        return found
    rows = timeline.order[~np.isnan(values[timeline.order])]
    dates = pd.DatetimeIndex(np.round(timeline.moments[rows]).astype("int64").astype("M8[s]"))
    cells = pd.DataFrame({"is_zero": values[rows] == 0, "year": dates.year})
    same_day = cells.groupby([timeline.entities[rows], dates.month, dates.day])
    found[rows] = same_day["is_zero"].transform("all") & (same_day["year"].transform("nunique") > 1)
    return found
