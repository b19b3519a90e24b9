"""Comparing the engine's results with those that a file stores."""

import math
import re

from ddc.formats.formulas.recalculating.changes import ErrorValue, Value

# The engine also gives the other errors for what it cannot do.
_PLAIN_ERRORS = "#DIV/0!", "#N/A", "#REF!"
# Excel puts at most 15 digits of a number into a text, and the engine puts 17.
_LONG_NUMBER = re.compile(r"(?=[\d.]{17})\d+\.\d+")
_DIGITS = 15
_TOLERANCE = 1e-9


def rounded(value: Value) -> Value:
    """Return a number without the digits that are only the noise of floating point."""
    return float(f"{value:.{_DIGITS}g}") + 0.0 if isinstance(value, float) else value


def kind_of(value: Value | None) -> type | None:
    """Return a value's type, or None for an empty cell."""
    return None if value is None or value == "" else type(value)


def is_same(new: Value, old: Value | None) -> bool:
    """Whether a result is as it was. TRUE is not 1, and an error is not its text."""
    return old is not None and type(new) is type(old) and rounded(new) == rounded(old)


def are_close(values: list[Value] | None, stored: list[Value]) -> bool:
    """Whether the engine gave the stored results, but for the order in which it adds."""
    if values is None or len(values) != len(stored):
        return False
    return all(
        math.isclose(value, old, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
        if isinstance(value, float) and isinstance(old, float)
        else is_same(value, old)
        for value, old in zip(values, stored, strict=True)
    )


def are_plausible(values: list[Value], stored: list[Value]) -> bool:
    """Whether new results lack the signs of the engine's known faults, which a change can start."""
    return values == stored or all(map(_is_plausible, values))


def _is_plausible(value: Value) -> bool:
    if isinstance(value, ErrorValue):
        return value in _PLAIN_ERRORS
    return not _LONG_NUMBER.search(value) if isinstance(value, str) else math.isfinite(value)
