"""What each column is: a measurement, or a label that must stay out of the analysis."""

import datetime
import re
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.formats.grid import Grid, pick
from ddc.values.shapes import DATE, DIGITS, EMPTY, GAP, LEADING_ZERO
from ddc.values.words import any_of
from ddc.workbook.identifiers import guess_identifier, is_named_as_code
from ddc.workbook.layout.extent import Layout
from ddc.workbook.options import IGNORED, LABEL, MEASUREMENT, PROTECTED

_LEAST_NUMBER_SHARE = 0.6
_FEWEST_KEYS = 4
_EXACT_DIGITS, _CODE_DIGITS = 16, 12
_TEXT = "it holds text"
_DATES = "it holds dates or times"
PARTLY_SERIAL = "it holds dates, many of them as serial numbers"
_DATE_WORD = re.compile(rf"(?i)(^|[\W_]){any_of('time.dates')}($|[\W_])")
_SERIALS = 1000, 80_000  # from 1902 to 2119
_MOST_STRAY_SERIALS = 0.3  # as a share; fewer are findings of the check of dates
_DATE_NAME = re.compile(rf"(?i)(^|[\W_]){any_of('time.dates')}[\W_]*$")
# "Revenue to date" is an amount, and "Valid to date" a date.
_UP_TO_A_DATE = re.compile(
    f"(?i)^(?!.*{any_of('time.validity')})"
    r".*[a-z)][\W_]+(to|at|per|as[\W_]of)[\W_]date[\W_]*$"
)
_WIDEST_DATES = 4  # the latest serial date of a column, over the earliest
_ZERO_PADDED = "it holds codes with leading zeros"
Doubt = Enum("Doubt", ["LABEL", "MEASUREMENT", "PADDED_CODES", "PADDED_NUMBERS"])
_ROWS_TO_SAMPLE = 100


@dataclass(frozen=True)
class Role:
    """What a column is used for and, if it is not analysed, why."""

    name: str  # one that a user can choose, or TIME, ENTITY or GROUP, which a run gives
    reason: str = ""  # why the column is not analysed
    numeric: bool = True  # its cells are numbers, whether analysed or not
    worded: bool = False  # its numbers carry a unit or are mostly limits, so text is normal in it
    doubt: Doubt | None = None  # the guess that a note should mention

    @property
    def analysed(self) -> bool:
        """Whether the numeric method checks the column."""
        return self.name in (MEASUREMENT, PROTECTED) and self.numeric


TIME, ENTITY, GROUP = "time", "entity", "group"
NO_NUMBERS = Role(LABEL, "it does not hold numbers", numeric=False)


class Context(NamedTuple):
    """What the file shows of one column, which helps to guess its role."""

    is_first: bool = False
    is_amount: bool = False  # it is shown with a currency, or the like
    is_code: bool = False  # its number format pads it with zeros
    all_are_padded: bool = False  # even decimals have leading zeros in this file
    has_real_dates: bool = False  # some cells are stored as dates, and not as text


def chosen_role(name: str, guess: Role) -> Role:
    """The role that the user chose by `name`, with what the guess knew of the cells."""
    if name == guess.name:
        return replace(guess, doubt=None)
    if name == LABEL:
        is_plain = guess.numeric and not (guess.worded or guess.doubt == Doubt.PADDED_NUMBERS)
        return Role(name=LABEL, reason="you made it a label", numeric=is_plain, worded=guess.worded)
    if name == IGNORED:
        return Role(
            name=IGNORED, reason="you left it out", numeric=guess.numeric, worded=guess.worded
        )
    if name == PROTECTED and not guess.numeric and guess.reason in (_TEXT, _DATES, PARTLY_SERIAL):
        return replace(guess, name=PROTECTED)
    return Role(name, worded=guess.worded)


def guess_worded_role(name: str, traits: np.ndarray, values: Floats, context: Context) -> Role:
    """The role of a column whose numbers are judged without the limits and words among them."""
    is_number = ~np.isnan(values)
    role = guess_role(name, traits[is_number], values[is_number], context)
    return replace(role, numeric=role.analysed, worded=True)


def guess_role(name: str, traits: np.ndarray, values: Floats, context: Context) -> Role:
    """The role of a column, by its name, the traits of its cells and their numbers."""
    is_number = ~np.isnan(values)
    numbers = values if is_number.all() else values[is_number]
    stated = int(np.count_nonzero((traits & (EMPTY | GAP)) == 0))
    if stated == 0:
        return Role(LABEL, "it is empty", numeric=False)
    if (
        context.has_real_dates
        and not context.is_amount
        and _are_partly_serial(name, numbers, stated)
    ):
        return Role(LABEL, PARTLY_SERIAL, numeric=False)
    if numbers.size < _LEAST_NUMBER_SHARE * stated:
        if 2 * np.count_nonzero(traits & DATE) > stated:
            return Role(LABEL, _DATES, numeric=False)
        share = f"only {numbers.size / stated:.0%} of its values are numbers"
        return Role(LABEL, share if numbers.size > stated / 10 else _TEXT, numeric=False)
    if context.is_code:
        return Role(LABEL, "its number format marks it as a code", numeric=False)
    if not context.is_amount and _are_serial_dates(name, numbers):
        return Role(LABEL, _DATES)
    # The first few values usually settle it.
    parts = numbers[:50], numbers
    if any((~np.isfinite(part) | (part != np.floor(part))).any() for part in parts):
        return Role(MEASUREMENT)
    if not _is_zero_padded(traits[is_number], numbers):
        return _role_of_whole_numbers(name, traits[is_number], numbers, context)
    if is_named_as_code(name):
        return Role(LABEL, _ZERO_PADDED, numeric=False)
    if not context.all_are_padded:
        return Role(LABEL, _ZERO_PADDED, numeric=False, doubt=Doubt.PADDED_CODES)
    role = _role_of_whole_numbers("", traits[is_number], numbers, Context())
    return replace(
        role, numeric=role.analysed, doubt=Doubt.PADDED_NUMBERS if role.analysed else None
    )


def _are_partly_serial(name: str, numbers: Floats, stated: int) -> bool:
    """Whether the numbers among some dates are dates that have lost their format."""
    is_named = _DATE_WORD.search(name) and not _UP_TO_A_DATE.match(name)
    if not is_named or numbers.size <= _MOST_STRAY_SERIALS * stated:
        return False
    return bool(are_serials(numbers).mean() >= 0.9 and np.median(numbers) > 20_000)


def are_serials(numbers: Floats) -> Mask:
    """Which numbers may be a workbook's count of days for a date."""
    return np.asarray((numbers >= _SERIALS[0]) & (numbers <= _SERIALS[1]))


def _are_serial_dates(name: str, numbers: Floats) -> bool:
    if not _DATE_NAME.search(name) or _UP_TO_A_DATE.match(name) or numbers.min() <= 20_000:
        return False
    with np.errstate(invalid="ignore"):
        low, high = np.quantile(numbers, [0.05, 0.95])
        return bool(high < _WIDEST_DATES * low or (numbers % 1 == 0).all())


def _role_of_whole_numbers(
    name: str, traits: np.ndarray, numbers: Floats, context: Context
) -> Role:
    low, high = numbers.min(), numbers.max()
    if low >= 0 and not context.is_amount and _is_long_code(traits, numbers):
        return Role(LABEL, "it holds long identifiers", numeric=False)
    if low >= 1900_01_01 and high <= 2100_12_31 and _are_dates(numbers):
        return Role(LABEL, _DATES)
    reason, is_doubtful = guess_identifier(name, numbers, context.is_first, context.is_amount)
    if reason and not is_doubtful:
        return Role(LABEL, reason)
    if numbers.size >= _FEWEST_KEYS and _counts_evenly(numbers):
        return Role(LABEL, "it counts in even steps, like a year or a row number")
    doubt = (Doubt.LABEL if reason else Doubt.MEASUREMENT) if is_doubtful else None
    return Role(LABEL if reason else MEASUREMENT, reason, doubt=doubt)


def _is_zero_padded(traits: np.ndarray, numbers: Floats) -> bool:
    """Whether numbers are padded throughout. One 07 among 8 and 120 is only a slip."""
    padded = (traits & LEADING_ZERO) != 0
    if not padded.any():
        return False
    digits = np.floor(np.log10(np.maximum(np.abs(numbers), 1)))
    return bool(padded.mean() > 0.05 or digits[~padded].min() > digits[padded].max())


def _is_long_code(traits: np.ndarray, numbers: Floats) -> bool:
    if np.median(numbers) < 10.0 ** (_CODE_DIGITS - 1):
        return False
    # 6.02e23 is a measurement. Stored numbers have no notation, and are no codes past 2^63.
    plain = (traits & DIGITS).all()
    if not plain and numbers.max() >= 2.0**63:
        return False
    digits = np.floor(np.log10(np.maximum(numbers, 1))) + 1
    if plain and np.median(digits) >= _EXACT_DIGITS and np.mean(digits >= digits.max() - 1) > 0.9:
        return True
    return bool(np.ptp(digits) == 0 and np.mean(numbers % 100 == 0) < 0.5)


def _are_dates(numbers: Floats) -> bool:
    month = numbers // 100 % 100
    day = numbers % 100
    return bool(((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())


def _counts_evenly(numbers: Floats) -> bool:
    """Whether numbers go in even steps, allowing for deleted keys or a total at the end."""
    steps = np.diff(numbers)
    if not ((steps > 0).all() or (steps < 0).all()):
        return False
    smallest = np.abs(steps).min()
    even = np.mean(np.abs(steps) == smallest)
    return bool(even == 1 or (even >= 0.8 and numbers.size >= 10))


def contexts_of(grid: Grid, layout: Layout) -> list[Context]:
    """The context of each of a table's columns."""
    sample = grid.shape_codes[np.ix_(layout.columns, layout.rows[:_ROWS_TO_SAMPLE])]
    signed = [code for code, notation in grid.shapes.notations.items() if notation.unit]
    have_signs = (np.isin(sample, signed).mean(axis=1) > 0.5).tolist()
    are_padded = _pads_decimals(grid, sample)
    places = [-1] * len(sample) if grid.transposed else grid.file_columns[layout.columns].tolist()
    dated = _columns_with_real_dates(grid, layout)
    amounts, codes = grid.declared.amounts, grid.declared.codes
    return [
        Context(
            is_first=j == 0,
            is_amount=has_sign or place in amounts,
            is_code=place in codes,
            all_are_padded=are_padded,
            has_real_dates=place in dated,
        )
        for j, (place, has_sign) in enumerate(zip(places, have_signs, strict=True))
    ]


def _columns_with_real_dates(grid: Grid, layout: Layout) -> set[int]:
    """The file's columns in which the table's first date is stored as one."""
    if not grid.typed:
        return set()
    is_date = pick(grid.traits, layout.columns, layout.rows) == DATE
    firsts = map(grid.file_cell, layout.rows[is_date.argmax(axis=1)], layout.columns)
    return {cell.column for cell in firsts if isinstance(grid.typed.get(cell), datetime.date)}


def _pads_decimals(grid: Grid, sample: np.ndarray) -> bool:
    """Whether readings are written like 007.5. One column of 01.11 may be classes, or dates."""
    notations = grid.shapes.notations
    padded = [code for code, notation in notations.items() if notation.pads_decimals]
    evidence = 0
    for column in sample[np.isin(sample, padded).any(axis=1)]:
        used = [notations[code] for code in np.unique(column).tolist() if code in notations]
        widths = {(r.whole_digits, r.decimals) for n in used for r in [*n.readings.values()][:1]}
        if len(widths) == 1:
            evidence += 2 if min(widths)[0] > 2 or any(notation.before for notation in used) else 1
    return evidence > 1
