"""The slip that most likely made a wrong value, and the value before it.

Each way of undoing a slip is weighed by how likely that slip is and how well its result fits the
expected range. It must beat all the others together, and an error of no special kind.
"""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.numeric.causes import DECIMAL, DIGIT, MISSING_CODE, SIGN, SWAP, UNIT
from ddc.checks.numeric.prepare.profiles import Profile
from ddc.values.conversions import CONVERSIONS
from ddc.values.rounding import USUAL_CODES, on_grid

_PRIORS = {DECIMAL: 0.15, SIGN: 0.05, DIGIT: 0.15, SWAP: 0.05, UNIT: 0.05}
_PRIOR_OF_NO_SLIP, _SECOND_ERROR_RATE = 0.55, 0.03
_CLEAR_SHARE = 0.85
_RIVAL_MARGIN = 0.5  # how far outside the expected range a rival may lie, in widths of that range
_DECIMAL_SHARES = {10.0: 0.3, 100.0: 0.08, 1e3: 0.1, 1e6: 0.02}
_MOST_DIGITS = 7
_FINDINGS_AT_ONCE = 10_000
_MOST_FINDINGS_IN_A_SWAP_ROW = 6


class Suspects(NamedTuple):
    """Findings, with what the rest of each one's row expects. Columns are analysed indices."""

    rows: Integers
    columns: Integers
    value: Floats
    expected: Floats
    low: Floats
    high: Floats
    settled: Mask  # the row gives ground for a change
    unusual: Mask  # it does not, as the row's related cells are extreme too


class _Expected(NamedTuple):
    """What is expected of each suspect, as n × 1 arrays that broadcast against candidates."""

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
    causes: np.ndarray  # "" where none is clear
    repairs: Floats  # the value before the slip, or NaN
    fixes: Integers  # the two halves of a swap share a number above 0
    have_rivals: Mask  # another slip has a repair in the expected range, or near it


def likely_causes(profile: Profile, suspects: Suspects, cutoff: float) -> LikelyCauses:
    size = len(suspects.rows)
    causes, repairs, fixes = np.full(size, "", object), np.full(size, np.nan), np.zeros(size, int)
    rivals = np.zeros(size, dtype=bool)
    if not size:
        return LikelyCauses(causes, repairs, fixes, rivals)
    with np.errstate(all="ignore"):
        own = profile.take(suspects.columns)
        evidence, smallest = _evidence(own, suspects), own.near_lowest
        for start in range(0, len(causes), _FINDINGS_AT_ONCE):
            part = slice(start, start + _FINDINGS_AT_ONCE)
            some = _Expected._make(each[part] for each in evidence)
            causes[part], repairs[part], rivals[part] = _slips(some, cutoff)
        causes[~suspects.settled], repairs[~suspects.settled] = "", np.nan
        for fix, pair in enumerate(_swaps(evidence, suspects, len(profile.step), cutoff), 1):
            causes[pair], repairs[pair], fixes[pair] = SWAP, suspects.value[pair[::-1]], fix
        far = np.abs(suspects.value - suspects.expected) > 1.5 * (suspects.high - suspects.low)
        wrong_sign = (suspects.value < 0) & (smallest > 0)
        is_code = np.isin(suspects.value, USUAL_CODES) & (far | wrong_sign)
        is_code &= (np.abs(suspects.value) > 9) | (suspects.value < 0) & np.isnan(repairs)
        is_code |= (suspects.value == 0) & (smallest > 1.5 * evidence.step[:, 0])
    causes[is_code], repairs[is_code], fixes[is_code] = MISSING_CODE, np.nan, 0
    return LikelyCauses(causes, repairs, fixes, rivals)


def _evidence(own: Profile, suspects: Suspects) -> _Expected:
    steps, first, middle, third = own.step, own.first, own.middle, own.third
    value = suspects.value
    chance = _wide_density(value, middle, np.maximum(third - first, steps))
    # A skewed column's own tail is better seen in logs.
    in_logs = _wide_density(np.log(value), np.log(middle), np.log(third / first)) / value
    chance = np.fmax(chance, np.where((value > 0) & (first > 0), in_logs, 0))
    # More decimals than the column has are hard to come by in any other way.
    chance = np.where(on_grid(value, steps), chance, chance / 20)
    parts = value, suspects.expected, suspects.low, suspects.high, steps, chance
    return _Expected(*(each[:, None] for each in parts))


def _wide_density(value: Floats, centre: Floats, quartile_range: Floats) -> Floats:
    scale = 1.35 * quartile_range
    return np.asarray((1 + ((value - centre) / scale) ** 2 / 2) ** -1.5 / (scale * np.sqrt(8)))


def _slips(evidence: _Expected, cutoff: float) -> tuple[np.ndarray, Floats, Mask]:
    names, candidates, weights, possible = [], [], [], []
    for cause, undo in _UNDOINGS.items():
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
    repairs[is_named] = [float(f"{v:.15g}") for v in undone[every, best][is_named]]
    rivals = _have_rivals(evidence, repairs, np.where(np.hstack(possible), undone, np.nan))
    return np.where(is_named, np.array(names, dtype=object)[best], ""), repairs, rivals


def _have_rivals(evidence: _Expected, repairs: Floats, candidates: Floats) -> Mask:
    """Whether a candidate other than the repair lies in the expected range, or near it."""
    margin = _RIVAL_MARGIN * (evidence.high - evidence.low)
    fits = (candidates >= evidence.low - margin) & (candidates <= evidence.high + margin)
    is_other = np.abs(candidates - repairs[:, None]) > evidence.step / 2
    return np.asarray((fits & is_other).any(axis=1))


def _undo_sign(value: Floats, step: Floats) -> tuple[Floats, Floats]:
    return -value, np.ones_like(step)


def _undo_decimal(value: Floats, step: Floats) -> tuple[Floats, Floats]:
    factors, shares = np.array(list(_DECIMAL_SHARES.items())).T
    smaller, larger = value / factors, value * factors
    # Too large a value still ends in the right digits. Too small a one may have been rounded.
    rounded = np.where(on_grid(value, step), factors, 1.0)
    chances = [shares * on_grid(smaller, step), shares * rounded * on_grid(larger, step)]
    return np.hstack([smaller, larger]), np.hstack(chances)


def _undo_unit(value: Floats, step: Floats) -> tuple[Floats, Floats]:
    factors, offsets = np.transpose(CONVERSIONS)
    before = np.round((value * factors + offsets) / step) * step
    return before, np.broadcast_to(factors / len(factors), before.shape)


def _undo_digit(value: Floats, step: Floats) -> tuple[Floats, Floats]:
    """One digit mistyped, or two neighbours transposed."""
    whole = np.where(on_grid(value, step), np.round(np.abs(value) / step), np.nan)
    length = np.floor(np.log10(np.maximum(whole, 1))) + 1
    units = 10.0 ** (length - 1 - np.arange(_MOST_DIGITS))
    units = np.where(units >= 1, units, np.nan)
    digits = np.floor(whole / units) % 10
    changes = (digits[..., None] + np.arange(1, 10)) % 10 - digits[..., None]
    mistyped = (changes * units[..., None]).reshape(len(value), -1)
    transposed = (digits[:, 1:] - digits[:, :-1]) * (units[:, :-1] - units[:, 1:])
    of_transposed = np.where(transposed != 0, 0.4 / np.maximum(length - 1, 1), 0.0)
    chances = [np.broadcast_to(0.6 / (9 * length), mistyped.shape), of_transposed]
    return np.sign(value) * (whole + np.hstack([mistyped, transposed])) * step, np.hstack(chances)


_UNDOINGS = {SIGN: _undo_sign, DECIMAL: _undo_decimal, UNIT: _undo_unit, DIGIT: _undo_digit}


def _swaps(evidence: _Expected, suspects: Suspects, width: int, cutoff: float) -> list[Integers]:
    """Pairs of findings in one row, each of which holds what the other should."""
    rows, unusual = suspects.rows, suspects.unusual
    order = np.argsort(rows, kind="stable")
    order = order[np.bincount(rows)[rows[order]] <= _MOST_FINDINGS_IN_A_SWAP_ROW]
    gaps = range(1, _MOST_FINDINGS_IN_A_SWAP_ROW)
    pairs = np.hstack([[order[:-gap], order[gap:]] for gap in gaps])
    pairs = pairs[:, rows[pairs[0]] == rows[pairs[1]]]
    # Where yet other cells are extreme together, the row is unusual and no pair stands out.
    pairs = pairs[:, np.bincount(rows, unusual)[rows[pairs[0]]] == unusual[pairs].sum(axis=0)]
    first, second = (_Expected(*(each[side] for each in evidence)) for side in pairs)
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
