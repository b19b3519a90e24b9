"""Whether a column of whole numbers names things or measures them, by its name and its values."""

import re
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.values.words import any_of


def _ending_in(pattern: str) -> str:
    return rf"(^|[\W_])({pattern})[\W_]*$"


_ID_NAME = re.compile(
    rf"(?i){_ending_in(any_of('identifiers.endings'))}|^(id|key)[\W_]|^#$|^row ?names?$"
)
_NUMBER_OF_A_THING = rf"{any_of('identifiers.numbered')}[\W_]?(line)?[\W_]?(number|num|no|nr)"
_CODE_NAME = re.compile(
    _ending_in(f"{any_of('identifiers.codes')}|(?<!of.)code|{_NUMBER_OF_A_THING}")
    + r"|^__index_level_\d+__$|^unnamed: 0$",
    re.IGNORECASE,
)
_THING_NAME = re.compile(rf"(?i){any_of('identifiers.things')}\s*#?")
_COUNT_NAME = re.compile(_ending_in(any_of("identifiers.counts")), re.IGNORECASE)
_WEAK_NAME = re.compile(_ending_in(any_of("identifiers.counts", "identifiers.weak")), re.IGNORECASE)
_COUNTED = re.compile(rf"(?i)(^|\D)(19|20)\d\d(\D|$)|\b{any_of('identifiers.counted')}\b")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=I[Dd]$)")
_LONG_TAIL = 2.5
_MOSTLY = 0.9
_NEARLY_ALL = 0.95
_FEWEST_KEYS = 4
_FEWEST_NAMELESS = 10
_WIDEST_SPAN = 0.5
_LEAST_DENSE = 0.2
_SORTED = "its name and sorted values mark it as an identifier"
_DISTINCT = "its name and distinct values mark it as an identifier"


class IdentifierGuess(NamedTuple):
    """Whether a column of whole numbers is an identifier, and whether that is in doubt."""

    reason: str = ""  # why the column is a label; empty for a measurement
    is_doubtful: bool = False


def is_named_as_key(name: str) -> bool:
    """Whether a name is such as "case_id" or "Order no"."""
    spaced = _CAMEL_HUMP.sub(" ", name)
    return bool(_ID_NAME.search(spaced) or _CODE_NAME.search(spaced))


def is_named_as_code(name: str) -> bool:
    """Whether a column's name suggests codes, in which leading zeros are normal."""
    is_key = is_named_as_key(name) and not name.lower().endswith(" ref")
    return is_key or bool(_THING_NAME.fullmatch(name))


def guess_identifier(
    name: str, numbers: Floats, is_first: bool, is_amount: bool
) -> IdentifierGuess:
    """Judge a column by its name and numbers. `is_amount`: the file shows it as an amount."""
    name = _CAMEL_HUMP.sub(" ", name)
    if numbers.min() >= 0 and _CODE_NAME.search(name):
        return IdentifierGuess("its name marks it as an identifier")
    is_weak = _WEAK_NAME.search(name)
    if is_amount and (is_weak or not _ID_NAME.search(name)):
        return IdentifierGuess()
    if _ID_NAME.search(name):
        if _holds_counts(name, numbers):
            return IdentifierGuess()
        if not _are_distinct(numbers):
            is_counter = np.isin(np.diff(numbers), (0, 1)).all() and np.ptp(numbers) > 1
            return IdentifierGuess(_SORTED if is_counter else "")
        return IdentifierGuess(_DISTINCT, bool(is_weak) and not _look_issued(numbers))
    if numbers.min() < 0 or numbers.size < _FEWEST_KEYS:
        return IdentifierGuess()
    if _THING_NAME.fullmatch(name):
        return _guess_for_named_thing(numbers)
    is_serial = is_first and numbers.size >= _FEWEST_NAMELESS and (np.diff(numbers) > 0).all()
    return IdentifierGuess(is_doubtful=bool(is_serial and _are_long_and_close(numbers)))


def _guess_for_named_thing(numbers: Floats) -> IdentifierGuess:
    is_distinct = _are_distinct(numbers)
    if _are_sorted(numbers) and np.unique(numbers).size > 2:
        return IdentifierGuess(_SORTED)
    if _are_long_and_close(numbers) or (is_distinct and _look_issued(numbers)):
        return IdentifierGuess(_DISTINCT, is_doubtful=not _are_long_and_close(numbers))
    return IdentifierGuess(
        is_doubtful=(is_distinct or numbers.min() >= 1000) and numbers.size >= _FEWEST_NAMELESS
    )


def _are_distinct(numbers: Floats) -> bool:
    return bool(np.unique(numbers).size >= _NEARLY_ALL * numbers.size)


def _are_sorted(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    steps = steps[steps != 0]
    return bool(not steps.size or max(np.mean(steps > 0), np.mean(steps < 0)) > _MOSTLY)


def _are_long_and_close(numbers: Floats) -> bool:
    low, high = np.quantile(numbers, [0.02, 0.98])
    return bool(
        low >= 10_000 and high - low <= _WIDEST_SPAN * low and np.mean(numbers % 10 == 0) < 0.5
    )


def _look_issued(numbers: Floats) -> bool:
    """Whether numbers were handed out in turn, or to one pattern."""
    is_dense = numbers.size >= _LEAST_DENSE * (np.ptp(numbers) + 1)
    is_one_width = numbers.min() >= 1_000_000 and np.ptp(np.floor(np.log10(numbers))) == 0
    return bool(
        is_dense or is_one_width or _are_long_and_close(numbers) or (np.diff(numbers) > 0).all()
    )


def _holds_counts(name: str, numbers: Floats) -> bool:
    """Whether "Number" means how many. Counts have a long tail, and seldom rise row by row."""
    if not _COUNT_NAME.search(name):
        return False
    if _COUNTED.search(name):
        return not (np.abs(np.diff(numbers)) == 1).all()
    low, middle, high = np.quantile(numbers, [0.1, 0.5, 0.9])
    has_tail = high > _LONG_TAIL * middle and middle > 1.5 * low
    return bool(has_tail and not (_are_sorted(numbers) and numbers[-1] > numbers[0]))
