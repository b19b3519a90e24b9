"""Whether a value is one slip of the keys from its repair, and how likely that is by accident."""

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from ddc.arrays import Floats, Mask
from ddc.values.rounding import on_grid

_EXACT_IN_FLOATS = 1e15


@np.errstate(all="ignore")
def coincidence(old: Floats, new: Floats, steps: Floats, widths: Floats) -> Floats:
    """Roughly the chance that a value which is no slip would have a repair that fits as well.

    The evidence allows a span of `widths` around each repair, in a column rounded to `steps`. The
    chance is that span, as a share of the distance between the values that such a slip can give.

    It is NaN where no slip explains the value, or where the slip lost digits that the evidence
    cannot give back. A change of sign counts as none: a credit is a payment with the other sign.
    """
    typed, meant, span = np.abs(old) / steps, np.abs(new) / steps, np.maximum(widths / steps, 1)
    is_pinned, is_whole = span < 2, on_grid(old, steps)
    factor = 10.0 ** np.round(np.log10(typed / meant))
    is_moved = (factor != 1) & np.isclose(typed, meant * factor, rtol=1e-13, atol=0)
    # Too small a value that is rounded like its column has lost its last digits.
    is_cut = (factor < 1) & is_whole & (np.abs(typed - meant * factor) <= 0.5 + 1e-6)
    open_span = np.where(is_cut, np.where(is_pinned, 1 / factor, np.nan), span)
    by_point = open_span / meant / np.abs(np.log(factor))

    are_digits = is_whole & on_grid(new, steps) & (np.fmax(typed, meant) < _EXACT_IN_FLOATS)
    typed, meant = (np.where(are_digits, np.round(each), 0) for each in (typed, meant))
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
    tried = [old + np.round(gaps / each) * each for each in (0.9 * units, 9 * units, units)]
    tried.append(old * 10.0 ** np.round(np.log10(near / old)))
    tried = [np.array([float(f"{each:.15g}") for each in own.tolist()]) for own in tried]
    return [
        np.where(
            on_grid(each, steps) & (coincidence(old, each, steps, 2 * steps) > 0), each, np.nan
        )
        for each in tried
    ]


def _length(whole: Floats) -> Floats:
    return np.asarray(np.floor(np.log10(whole)) + 1)


def _one_edit_apart(typed: Floats, meant: Floats) -> Mask:
    """Whether whole numbers differ by one other digit, one more, or two transposed."""
    texts = ([f"{each:.0f}" for each in own.tolist()] for own in (typed, meant))
    return np.asarray(process.cpdist(*texts, scorer=OSA.distance, score_cutoff=1) == 1)
