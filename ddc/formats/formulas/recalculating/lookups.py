"""Lookups of the nearest value in a list that is not sorted: each program finds another one."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any

from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.dropping.calls import calls_in
from ddc.formats.formulas.recalculating.engine import Evaluated, Model
from ddc.formats.formulas.references import references_in, sheet_names

# For each function, the argument that can ask for an exact match. LOOKUP has none.
_EXACTNESS = {"VLOOKUP": 3, "HLOOKUP": 3, "MATCH": 2, "LOOKUP": 3}
_EXACT = "", "0", "FALSE", "FALSE()"


def without_unsorted_lookups(model: Model, results: list[Evaluated]) -> list[Evaluated]:
    """Return a model's results, with None for each formula that searches such a list."""
    lists = [list(_searched(posed.text)) for posed in model.formulas]
    if not any(lists):
        return results
    # By sheet, direction and line, and then by type: each value's place along the line.
    lines: dict[tuple[str, bool, int], dict[type, list[tuple[int, Any]]]] = {}
    for sheet, (row, column), value in _cells(model, results):
        key = value.casefold() if isinstance(value, str) else value
        for line, place in ((sheet, False, column), row), ((sheet, True, row), column):
            lines.setdefault(line, {}).setdefault(type(value), []).append((place, key))

    @cache
    def descents(line: tuple[str, bool, int]) -> list[tuple[list[int], list[int]]]:
        """For each type, where a value is followed by a lower one, and where that one is."""
        found = []
        for values in map(sorted, lines.get(line, {}).values()):
            pairs = [(a[0], b[0]) for a, b in pairwise(values) if a[1] > b[1]]
            found.append(([first for first, _ in pairs], [second for _, second in pairs]))
        return found

    def is_unsorted(sheet: str, area: Area, is_across: bool) -> bool:
        start, end, line, _ = area.transposed if is_across else area
        return any(
            bisect_left(firsts, start) < bisect_right(seconds, end)
            for firsts, seconds in descents((sheet, is_across, line))
        )

    return [
        None if any(is_unsorted(*searched) for searched in of_formula) else values
        for of_formula, values in zip(lists, results, strict=True)
    ]


def _searched(text: str) -> Iterator[tuple[str, Area, bool]]:
    """Each list that must be sorted: its sheet and area, and whether it runs across."""
    upper = text.upper()
    for call in calls_in(text, _EXACTNESS) if "LOOKUP" in upper or "MATCH" in upper else ():
        exactness = call.arguments[_EXACTNESS[call.name] :]
        if exactness and exactness[0].upper() in _EXACT:
            continue
        listed = next(references_in(call.argument(1)), None)
        if listed and listed["area"] and listed[0] == call.argument(1):
            area = Area.of(listed["area"])
            is_wide = area.right - area.left > area.bottom - area.top
            is_across = call.name == "HLOOKUP" or (call.name != "VLOOKUP" and is_wide)
            yield sheet_names(listed["sheets"])[0], area, is_across


def _cells(model: Model, results: list[Evaluated]) -> Iterator[tuple[str, Cell, object]]:
    for sheet, values in model.values.items():
        yield from ((sheet, cell, value) for cell, value in values.items())
    for posed, evaluated in zip(model.formulas, results, strict=True):
        top, _, left, right = posed.fills
        for k, value in enumerate(evaluated or ()):
            down, across = divmod(k, right - left + 1)
            yield posed.sheet, Cell(top + down, left + across), value
