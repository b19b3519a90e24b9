"""What each column is: a measurement, or a label that must stay out of the analysis."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ddc.arrays import Floats
from ddc.tables.cells.shapes import DATE, DIGITS, EMPTY, GAP, LEADING_ZERO
from ddc.tables.options import IGNORED, LABEL, MEASUREMENT, PROTECTED

_LEAST_NUMBER_SHARE = 0.6
_FEWEST_KEYS = 4
_EXACT_DIGITS, _CODE_DIGITS = 16, 12
_ID_NAME = re.compile(
    r"(?i:(^|[\W_])(id|key|code|identifier|index|idx|serial|no|nr|num|number|ref)[\W_]*$"
    r"|^(id|key)[\W_]|^#$|^row ?names?$)"
)
_CODE_NAME = re.compile(
    r"(?i)(^|[\W_])(zip|zipcode|(zip|post(al)?)[ _]?code|plz|(tele)?phone([ _]?(no|number))?|fax"
    r"|isbn|ean|upc|sku|ssn|fips|id)[\W_]*$|^__index_level_\d+__$|^unnamed: 0$"
    # Not any noun: a Mach number or a leaf number is a measurement.
    r"|(^|[\W_])(order|invoice|customer|client|account|ticket|receipt|employee|provider|supplier"
    r"|vendor|member|policy|contract|article|part|flight)[\W_]?(line)?[\W_]?(number|num|no|nr)\W*$"
)
_COUNT_NAME = re.compile(r"(?i)(^|[\W_])(number|num|no)[\W_]*$")
_LONG_TAIL = 2.5
_TEXT, _DATES = "it holds text", "it holds dates or times"
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=I[Dd]$)")
_DATE_NAME = re.compile(r"(?i)(^|[\W_])(date|datum|fecha|timestamp|datetime)[\W_]*$")


@dataclass(frozen=True)
class Role:
    """What a column is used for."""

    name: str
    reason: str = ""  # why the column is not analysed
    numeric: bool = True  # its cells are numbers, whether analysed or not
    worded: bool = False  # its numbers carry a unit or are mostly limits, so text is at home too

    @property
    def analysed(self) -> bool:
        return self.name in (MEASUREMENT, PROTECTED) and self.numeric


def chosen_role(name: str, guess: Role) -> Role:
    if name == guess.name:
        return guess
    if name == LABEL:
        return Role(LABEL, "you made it a label", guess.numeric and not guess.worded, guess.worded)
    if name == IGNORED:
        return Role(IGNORED, "you left it out", guess.numeric, guess.worded)
    if name == PROTECTED and not guess.numeric and guess.reason in (_TEXT, _DATES):
        return replace(guess, name=PROTECTED)
    return Role(name, worded=guess.worded)


def guess_worded_role(name: str, traits: np.ndarray, values: Floats) -> Role:
    """The role of a column whose numbers are judged without the limits and words among them."""
    is_number = ~np.isnan(values)
    role = guess_role(name, traits[is_number], values[is_number])
    return replace(role, numeric=role.analysed, worded=True)


def guess_role(name: str, traits: np.ndarray, values: Floats) -> Role:
    is_number = ~np.isnan(values)
    numbers = values if is_number.all() else values[is_number]
    stated = np.count_nonzero((traits & (EMPTY | GAP)) == 0)
    if stated == 0:
        return Role(LABEL, "it is empty", numeric=False)
    if numbers.size < _LEAST_NUMBER_SHARE * stated:
        if 2 * np.count_nonzero(traits & DATE) > stated:
            return Role(LABEL, _DATES, numeric=False)
        share = f"only {numbers.size / stated:.0%} of its values are numbers"
        return Role(LABEL, share if numbers.size > stated / 10 else _TEXT, numeric=False)
    if _DATE_NAME.search(name) and numbers.min() > 20_000:
        return Role(LABEL, _DATES)
    # The first few values usually settle it.
    parts = numbers[:50], numbers
    if any((~np.isfinite(part) | (part != np.floor(part))).any() for part in parts):
        return Role(MEASUREMENT)
    return _role_of_whole_numbers(_CAMEL_HUMP.sub(" ", name), traits[is_number], numbers)


def _role_of_whole_numbers(name: str, traits: np.ndarray, numbers: Floats) -> Role:
    low, high = numbers.min(), numbers.max()
    if _is_zero_padded(traits, numbers):
        return Role(LABEL, "it holds codes with leading zeros", numeric=False)
    if low >= 0 and _is_long_code(traits, numbers):
        return Role(LABEL, "it holds long identifiers", numeric=False)
    if low >= 1900_01_01 and high <= 2100_12_31 and _are_dates(numbers):
        return Role(LABEL, _DATES)
    if low >= 0 and _CODE_NAME.search(name):
        return Role(LABEL, "its name marks it as an identifier")
    is_keyed = _ID_NAME.search(name) and not _holds_counts(name, numbers)
    if is_keyed and np.unique(numbers).size >= 0.95 * numbers.size:
        return Role(LABEL, "its name and distinct values mark it as an identifier")
    if numbers.size >= _FEWEST_KEYS and _counts_evenly(numbers):
        return Role(LABEL, "it counts in even steps, like a year or a row number")
    return Role(MEASUREMENT)


def is_named_as_key(name: str) -> bool:
    """Whether a name is such as "case_id" or "Order no"."""
    spaced = _CAMEL_HUMP.sub(" ", name)
    return bool(_ID_NAME.search(spaced) or _CODE_NAME.search(spaced))


def _holds_counts(name: str, numbers: Floats) -> bool:
    """Whether "Number" means how many. Counts have a long tail, and come in no order."""
    steps = np.diff(numbers)
    is_sorted = max(np.mean(steps > 0), np.mean(steps < 0)) > 0.9 if steps.size else True
    low, middle, high = np.quantile(numbers, [0.1, 0.5, 0.9])
    has_tail = high > _LONG_TAIL * middle and middle > 1.5 * low
    return bool(_COUNT_NAME.search(name) and has_tail and not is_sorted)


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
    month, day = numbers // 100 % 100, numbers % 100
    return bool(((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())


def _counts_evenly(numbers: Floats) -> bool:
    """Whether numbers go in even steps, allowing for deleted keys or a total at the end."""
    steps = np.diff(numbers)
    if not ((steps > 0).all() or (steps < 0).all()):
        return False
    smallest = np.abs(steps).min()
    even = np.mean(np.abs(steps) == smallest)
    return bool(even == 1 or (even >= 0.8 and numbers.size >= 10))
