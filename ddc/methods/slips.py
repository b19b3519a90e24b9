"""The slips that turn a right number into a wrong one, and how each is undone.

The kinds are a wrong sign, a moved decimal point, another unit, and a digit that is mistyped,
transposed, dropped or doubled. The classifier's features, the search for stretches in another
unit, the causes of findings and the repairs that rules confirm all take them from here.

Each `undo_` function takes values and their rounding steps as n × 1 arrays. It returns two arrays
of n × candidates: the values before such a slip, and how likely the slip is for each.
"""

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from ddc.arrays import Floats, Mask
from ddc.values.rounding import on_grid
from ddc.values.units import CONVERSIONS

# The factors by which a decimal point moves, each with its share of such slips in one direction.
DECIMAL_FACTORS = {10.0: 0.3, 100.0: 0.08, 1e3: 0.1, 1e6: 0.02}
# As a column, what the classifier tries: no slip, one place either way, the sign, and more places.
SLIP_FACTORS = np.array([1, 10, 0.1, -1, 1e2, 1e3, 1e-2, 1e-3])[:, None]
DIGITS = np.arange(10.0)[:, None]
_MOST_DIGITS = 7
_EXACT_IN_FLOATS = 1e15


def undo_sign(value: Floats, step: Floats) -> tuple[Floats, Floats]:
    """Undo a wrong sign."""
    return -value, np.ones_like(step)


def undo_decimal(value: Floats, step: Floats) -> tuple[Floats, Floats]:
    """Undo a decimal point that moved, either way."""
    factors, shares = np.array(list(DECIMAL_FACTORS.items())).T
    smaller = value / factors
    larger = value * factors
    # Too large a value still ends in the right digits. Too small a one may have been rounded.
    rounded = np.where(on_grid(value, step), factors, 1.0)
    chances = [shares * on_grid(smaller, step), shares * rounded * on_grid(larger, step)]
    return np.hstack([smaller, larger]), np.hstack(chances)


def undo_unit(value: Floats, step: Floats) -> tuple[Floats, Floats]:
    """Undo an entry in another unit, such as inches for centimetres."""
    factors, offsets = np.transpose(CONVERSIONS)
    before = np.round((value * factors + offsets) / step) * step
    return before, np.broadcast_to(factors / len(factors), before.shape)


def undo_digit(value: Floats, step: Floats) -> tuple[Floats, Floats]:
    """Undo one mistyped digit, or two neighbours that were transposed."""
    whole = np.where(on_grid(value, step), np.round(np.abs(value) / step), np.nan)
    length = _length(np.maximum(whole, 1))
    units = 10.0 ** (length - 1 - np.arange(_MOST_DIGITS))
    units = np.where(units >= 1, units, np.nan)
    digits = np.floor(whole / units) % 10
    changes = (digits[..., None] + np.arange(1, 10)) % 10 - digits[..., None]
    mistyped = (changes * units[..., None]).reshape(len(value), -1)
    transposed = (digits[:, 1:] - digits[:, :-1]) * (units[:, :-1] - units[:, 1:])
    of_transposed = np.where(transposed != 0, 0.4 / np.maximum(length - 1, 1), 0.0)
    chances = [np.broadcast_to(0.6 / (9 * length), mistyped.shape), of_transposed]
    return np.sign(value) * (whole + np.hstack([mistyped, transposed])) * step, np.hstack(chances)


def slip_evidence(values: Floats, right: Floats, leeway: Floats) -> Floats:
    """Return how surprising it is that one slip turns `right` into each value; 0 if none does.

    The slip is a sign, a decimal point or one of the first three digits, to within the `leeway`.
    """
    factors = SLIP_FACTORS[1:]
    by_factor = np.abs(values / factors - right) <= leeway * np.maximum(1 / np.abs(factors), 1)
    by_digit = [np.abs(with_other_digit(values, place) - right) <= leeway for place in range(3)]
    surprise = np.log1p(np.abs(values - right) / leeway)
    return np.where(np.vstack([by_factor, *by_digit]).any(axis=0), surprise, 0.0)


def with_other_digit(values: Floats, place: int) -> Floats:
    """Return digits × values: each value with that digit at `place`, counted from its first.

    It is NaN where the value has that digit already.
    """
    unit = 10.0 ** (np.floor(np.log10(np.abs(values))) - place)
    leading = np.floor(np.abs(values) / unit + 1e-9)
    changes = DIGITS - (leading - 10 * np.floor(leading / 10))
    changes[changes == 0] = np.nan
    return np.asarray(values + changes * (np.sign(values) * unit))


@np.errstate(all="ignore")
def coincidence(old: Floats, new: Floats, steps: Floats, widths: Floats) -> Floats:
    """Roughly the chance that a value which is no slip would have a repair that fits as well.

    The evidence allows a span of `widths` around each repair, in a column rounded to `steps`. The
    chance is that span, as a share of the distance between the values that such a slip can give.

    It is NaN where no slip explains the value, or where the slip lost digits that the evidence
    cannot give back. A change of sign counts as none: a credit is a payment with the other sign.
    """
    typed = np.abs(old) / steps
    meant = np.abs(new) / steps
    span = np.maximum(widths / steps, 1)
    is_pinned = span < 2
    is_whole = on_grid(old, steps)
    factor = 10.0 ** np.round(np.log10(typed / meant))
    is_moved = (factor != 1) & np.isclose(typed, meant * factor, rtol=1e-13, atol=0)
    # Too small a value that is rounded like its column has lost its last digits.
    is_cut = (factor < 1) & is_whole & (np.abs(typed - meant * factor) <= 0.5 + 1e-6)
    open_span = np.where(is_cut, np.where(is_pinned, 1 / factor, np.nan), span)
    by_point = open_span / meant / np.abs(np.log(factor))

    are_digits = is_whole & on_grid(new, steps) & (np.fmax(typed, meant) < _EXACT_IN_FLOATS)
    typed, meant = (np.where(are_digits, np.round(units), 0) for units in (typed, meant))
    by_digit = span / 10.0 ** np.floor(np.log10(np.abs(typed - meant)))
    # Any digit can have been added or left out at any place, so only an exact value tells which.
    by_length = np.where(is_pinned, 10 * _length(meant) / meant, np.nan)
    by_edit = np.where(_length(typed) == _length(meant), by_digit, by_length)
    by_edit[~_one_edit_apart(typed, meant)] = np.nan
    return np.where(old * new > 0, np.where(is_moved | is_cut, by_point, by_edit), np.nan)


@np.errstate(all="ignore")
def undoings_near(old: Floats, near: Floats, steps: Floats) -> list[Floats]:
    """For each kind of slip that loses no digit, the value before it that is nearest to `near`.

    It is NaN where there is none.
    """
    gaps = near - old
    units = 10.0 ** np.floor(np.log10(np.abs(gaps)))
    # A mistyped digit is off by so many units, and two transposed ones by so many nines.
    tried = [old + np.round(gaps / unit) * unit for unit in (0.9 * units, 9 * units, units)]
    tried.append(old * 10.0 ** np.round(np.log10(near / old)))

    return [
        np.where(
            on_grid(value, steps) & (coincidence(old, value, steps, 2 * steps) > 0), value, np.nan
        )
        for value in map(without_float_noise, tried)
    ]


def _length(whole: Floats) -> Floats:
    return np.asarray(np.floor(np.log10(whole)) + 1)


def _one_edit_apart(typed: Floats, meant: Floats) -> Mask:
    """Whether whole numbers differ by one other digit, one more, or two transposed."""
    texts = ([f"{whole:.0f}" for whole in numbers.tolist()] for numbers in (typed, meant))
    return np.asarray(process.cpdist(*texts, scorer=OSA.distance, score_cutoff=1) == 1)


def without_float_noise(values: Floats) -> Floats:
    """Round to 15 digits, so that an undone slip is 0.3 and not 0.30000000000000004."""
    return np.array([float(f"{value:.15g}") for value in values.tolist()])
