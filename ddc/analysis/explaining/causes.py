"""Why a number is wrong: the slip that most likely made it, and the value before that slip.

Each way of undoing a slip is weighed by how likely that slip is and how well its result fits the
expected range. It must beat all the others together, and an error of no special kind.
"""

from typing import NamedTuple

import numpy as np

from ddc.analysis.prepare.profiles import Profile
from ddc.arrays import Floats, Integers, Mask
from ddc.findings import MISSING_CODE
from ddc.methods.slips import undo_decimal, undo_digit, undo_sign, undo_unit, without_float_noise
from ddc.values.rounding import USUAL_CODES, on_grid

DECIMAL = "decimal"
SIGN = "sign"
DIGIT = "digit"
SWAP = "swap"
UNIT = "unit"
STUCK = "stuck"
CAUSE_PHRASES = {
    DECIMAL: "a slipped decimal point",
    SIGN: "a wrong sign",
    DIGIT: "a mistyped or transposed digit",
    SWAP: "a swap with another cell of its row",
    UNIT: "another unit",
    MISSING_CODE: "a code for a missing value",
    STUCK: "a reading that was stuck",
}

_UNDO_BY_CAUSE = {SIGN: undo_sign, DECIMAL: undo_decimal, UNIT: undo_unit, DIGIT: undo_digit}
_PRIORS = {DECIMAL: 0.15, SIGN: 0.05, DIGIT: 0.15, SWAP: 0.05, UNIT: 0.05}
_PRIOR_OF_NO_SLIP = 0.55
_SECOND_ERROR_RATE = 0.03
_CLEAR_SHARE = 0.85  # the least probability at which a cause is named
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
    has_suggestion: Mask  # the rest of the row supports another value
    in_unusual_row: Mask  # there is no suggestion, as the row's related cells are extreme too


class _Expectations(NamedTuple):
    """What is expected of each flagged cell, as n × 1 arrays that broadcast against candidates."""

    value: Floats
    expected: Floats
    low: Floats
    high: Floats
    step: Floats
    error_density: Floats  # the density of the value under an error of no special kind

    def density_at(self, candidates: Floats, cutoff: float) -> Floats:
        """The density of a right value at each candidate; 0 outside the expected range."""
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
    causes = np.full(size, "", object)
    repairs = np.full(size, np.nan)
    fixes = np.zeros(size, int)
    rivals = np.zeros(size, dtype=bool)
    if not size:
        return LikelyCauses(causes=causes, repairs=repairs, fixes=fixes, have_rivals=rivals)
    with np.errstate(all="ignore"):
        cell_profiles = profile.take(cells.columns)
        expectations = _expectations_of(cell_profiles, cells)
        smallest = cell_profiles.near_lowest
        for start in range(0, len(causes), _FINDINGS_AT_ONCE):
            part = slice(start, start + _FINDINGS_AT_ONCE)
            batch = _Expectations._make(field[part] for field in expectations)
            causes[part], repairs[part], rivals[part] = _likeliest_slips(batch, cutoff)
        causes[~cells.has_suggestion] = ""
        repairs[~cells.has_suggestion] = np.nan
        for fix, pair in enumerate(_swaps(expectations, cells, len(profile.step), cutoff), 1):
            causes[pair] = SWAP
            repairs[pair] = cells.value[pair[::-1]]
            fixes[pair] = fix
        is_far = np.abs(cells.value - cells.expected) > 1.5 * (cells.high - cells.low)
        has_wrong_sign = (cells.value < 0) & (smallest > 0)
        is_code = np.isin(cells.value, USUAL_CODES) & (is_far | has_wrong_sign)
        is_code &= (np.abs(cells.value) > 9) | ((cells.value < 0) & np.isnan(repairs))
        is_code |= (cells.value == 0) & (smallest > 1.5 * expectations.step[:, 0])
    causes[is_code] = MISSING_CODE
    repairs[is_code] = np.nan
    fixes[is_code] = 0
    return LikelyCauses(causes=causes, repairs=repairs, fixes=fixes, have_rivals=rivals)


def _expectations_of(profile: Profile, cells: FlaggedCells) -> _Expectations:
    steps = profile.step
    first, middle, third = profile.first, profile.middle, profile.third
    value = cells.value
    density = _wide_density(value, middle, np.maximum(third - first, steps))
    # A skewed column's own tail is better seen in logs.
    in_logs = _wide_density(np.log(value), np.log(middle), np.log(third / first)) / value
    density = np.fmax(density, np.where((value > 0) & (first > 0), in_logs, 0))
    # More decimals than the column has are hard to come by in any other way.
    density = np.where(on_grid(value, steps), density, density / 20)
    return _Expectations(
        value=value[:, None],
        expected=cells.expected[:, None],
        low=cells.low[:, None],
        high=cells.high[:, None],
        step=steps[:, None],
        error_density=density[:, None],
    )


def _wide_density(value: Floats, centre: Floats, quartile_range: Floats) -> Floats:
    """The density of a Student's t with two degrees of freedom, which has long tails."""
    scale = 1.35 * quartile_range
    return np.asarray((1 + ((value - centre) / scale) ** 2 / 2) ** -1.5 / (scale * np.sqrt(8)))


def _likeliest_slips(expectations: _Expectations, cutoff: float) -> tuple[np.ndarray, Floats, Mask]:
    """Return for each cell the cause, the repair, and whether another slip fits too."""
    names = []
    candidates = []
    weights = []
    possible = []
    for cause, undo in _UNDO_BY_CAUSE.items():
        before, chances = undo(expectations.value, expectations.step)
        names += [cause] * before.shape[1]
        candidates.append(before)
        # Some conversion fits nearly any value, and gives none back to the digit.
        possible.append((chances > 0) & (cause != UNIT))
        weights.append(
            _PRIORS[cause] * np.nan_to_num(chances * expectations.density_at(before, cutoff))
        )
    weight = np.hstack(weights)
    cells = np.arange(len(expectations.value))
    best = weight.argmax(axis=1)
    total = weight.sum(axis=1) + _PRIOR_OF_NO_SLIP * expectations.error_density[:, 0]
    is_named = weight[cells, best] > _CLEAR_SHARE * total
    undone = np.hstack(candidates)
    repairs = np.full(len(cells), np.nan)
    repairs[is_named] = without_float_noise(undone[cells, best][is_named])
    rivals = _have_rivals(expectations, repairs, np.where(np.hstack(possible), undone, np.nan))
    return np.where(is_named, np.array(names, dtype=object)[best], ""), repairs, rivals


def _have_rivals(expectations: _Expectations, repairs: Floats, candidates: Floats) -> Mask:
    """Whether a candidate other than the repair lies in the expected range, or near it."""
    margin = _RIVAL_MARGIN * (expectations.high - expectations.low)
    fits = (candidates >= expectations.low - margin) & (candidates <= expectations.high + margin)
    is_other = np.abs(candidates - repairs[:, None]) > expectations.step / 2
    return np.asarray((fits & is_other).any(axis=1))


def _swaps(
    expectations: _Expectations, cells: FlaggedCells, width: int, cutoff: float
) -> list[Integers]:
    """Pairs of findings in one row, each of which holds what the other should."""
    rows = cells.rows
    unusual = cells.in_unusual_row
    order = np.argsort(rows, kind="stable")
    order = order[np.bincount(rows)[rows[order]] <= _MOST_FINDINGS_IN_A_SWAP_ROW]
    gaps = range(1, _MOST_FINDINGS_IN_A_SWAP_ROW)
    pairs = np.hstack([[order[:-gap], order[gap:]] for gap in gaps])
    pairs = pairs[:, rows[pairs[0]] == rows[pairs[1]]]
    # Where yet other cells are extreme together, the row is unusual and no pair stands out.
    unusual_in_row = np.bincount(rows, unusual)[rows[pairs[0]]]
    pairs = pairs[:, unusual_in_row == unusual[pairs].sum(axis=0)]
    first, second = (_Expectations._make(field[side] for field in expectations) for side in pairs)
    fit = first.density_at(second.value, cutoff) / first.error_density
    fit = fit * second.density_at(first.value, cutoff) / second.error_density
    two_errors = _PRIOR_OF_NO_SLIP**2 * _SECOND_ERROR_RATE
    odds = fit[:, 0] * _PRIORS[SWAP] / max(width - 1, 1) / two_errors
    # Two values that stand in the expected order, as a part and its total do, were not exchanged.
    odds[((first.value - second.value) * (first.expected - second.expected) > 0)[:, 0]] = 0
    found = []
    taken = set[int]()
    least_odds = _CLEAR_SHARE / (1 - _CLEAR_SHARE)
    for k in np.argsort(-np.nan_to_num(odds))[: np.count_nonzero(odds > least_odds)]:
        if taken.isdisjoint(pairs[:, k].tolist()):
            taken.update(pairs[:, k].tolist())
            found.append(pairs[:, k])
    return found
