"""The analyst's options for columns: ignoring, grouping, valid ranges and missing codes."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ddc.errors import InputError


class Range(NamedTuple):
    """The lowest and the highest valid value. An open end is infinite."""

    low: float
    high: float


@dataclass(frozen=True)
class ColumnOptions:
    """The columns to ignore and to group by, and each column's valid range and missing codes."""

    ignore: tuple[Hashable, ...] = ()
    by: Hashable = None
    ranges: Mapping[Hashable, Range] = field(default_factory=dict)
    missing_codes: Mapping[Hashable, tuple[float, ...]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        ignore: Iterable[Hashable] | None = (),
        by: Hashable = None,
        ranges: Mapping[Any, Any] | None = None,
        missing_codes: Mapping[Any, Any] | None = None,
    ) -> "ColumnOptions":
        """Check and normalise the forms that `detect` accepts."""
        for option, value in (("ranges", ranges), ("missing_codes", missing_codes)):
            if value is not None and not isinstance(value, Mapping):
                raise InputError(f"{option} must map column names to values, not be {value!r}.")
        ends = {name: _range(name, given) for name, given in (ranges or {}).items()}
        codes = {name: _codes(name, given) for name, given in (missing_codes or {}).items()}
        ignored = () if ignore is None else tuple(_as_iterable(ignore))
        return cls(ignore=ignored, by=by, ranges=ends, missing_codes=codes)

    def renamed(self, names: Mapping[Any, Hashable]) -> "ColumnOptions":
        """Give the columns these new names, and forget those that have none."""
        ignore = tuple(names[name] for name in self.ignore if name in names)
        ranges = with_names(self.ranges, names)
        codes = with_names(self.missing_codes, names)
        return ColumnOptions(
            ignore=ignore, by=names.get(self.by), ranges=ranges, missing_codes=codes
        )

    def plain_ranges(self) -> dict[str, list[float | None]]:
        """The ranges with None for an open end, since JSON has no infinity."""
        return {
            str(name): [end if math.isfinite(end) else None for end in ends]
            for name, ends in self.ranges.items()
        }


def with_names(by_column: Mapping[Any, Any], names: Mapping[Any, Any]) -> dict[Any, Any]:
    """Key a mapping by the new names of its columns, and drop those that have none."""
    return {names[name]: value for name, value in by_column.items() if name in names}


def _as_iterable(value: Any) -> Iterable[Any]:
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _range(name: Hashable, ends: Any) -> Range:
    try:
        low, high = _as_iterable(ends)
        low = -math.inf if low is None else float(low)
        high = math.inf if high is None else float(high)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low <= high:
        raise InputError(
            f'The valid range of "{name}" cannot be {ends!r}. Give the lowest and then the '
            "highest valid number; either may be left open."
        )
    return Range(low, high)


def _codes(name: Hashable, codes: Any) -> tuple[float, ...]:
    try:
        numbers = tuple(float(code) for code in _as_iterable(codes))
    except (TypeError, ValueError):
        numbers = (math.nan,)
    if not all(map(math.isfinite, numbers)):
        raise InputError(
            f'The missing codes of "{name}" cannot be {codes!r}. Give numbers, such as -999, or '
            "leave the list empty if all its values are real."
        )
    return numbers
