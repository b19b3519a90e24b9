"""Rows that stay in the table but are no observations: totals, repeated headers, broken lines."""

from enum import Enum

import numpy as np

from ddc.arrays import Integers
from ddc.formats.grid import Grid, count_true, pick
from ddc.values.shapes import EMPTY, NUMBER, TEXT, matches
from ddc.workbook.layout.extent import Layout
from ddc.workbook.layout.table_end import are_same_names

OddRow = Enum("OddRow", ["TOTALS", "REPEATED_HEADER", "TOO_MANY_CELLS", "TOO_FEW_CELLS", "COMMENT"])
_UNEVEN = "cells than the other lines, so its values may be in the wrong columns"
ODD_ROW_REASONS = {
    OddRow.TOTALS: "it sums up other rows",
    OddRow.REPEATED_HEADER: "it repeats the header",
    OddRow.TOO_MANY_CELLS: f"it has more {_UNEVEN}",
    OddRow.TOO_FEW_CELLS: f"it has fewer {_UNEVEN}",
    OddRow.COMMENT: "it is marked as a comment",
}
_COMMENT = r"^(#+|//)(\s|$)"
_SPACED_COMMENT = r"^(#+|//|%+|;+)(\s|$)"
_RARE = 0.1


def misplaced_rows(grid: Grid, layout: Layout) -> dict[int, OddRow]:
    """The broken lines, comments, repeated headers and declared totals, by position."""
    found = _uneven_lines(grid, layout) | _comments(grid, layout)
    if layout.declared and layout.declared.has_totals:
        last = np.flatnonzero(grid.file_rows[layout.rows] == layout.declared.area[1])
        found |= dict.fromkeys(last.tolist(), OddRow.TOTALS)
    return found | _repeated_headers(grid, layout)


def _repeated_headers(grid: Grid, layout: Layout) -> dict[int, OddRow]:
    def texts_in(row: int) -> list[str]:
        return list(grid.texts(layout.columns, np.array([row])).to_pylist())

    def count_numbers(rows: Integers) -> Integers:
        return count_true((pick(grid.traits, layout.columns, rows) & NUMBER) != 0, 0)

    found = {}
    numbers = count_numbers(layout.rows)
    for header, in_header in zip(layout.header.tolist(), count_numbers(layout.header), strict=True):
        names = texts_in(header)
        alike = np.flatnonzero(numbers == in_header)
        # The first cell may name the block, and the names may be typed in another case.
        past_corner = int(len(layout.columns) > 2)
        for column in layout.columns[past_corner:][:3]:
            alike = alike[grid.traits[column, layout.rows[alike]] == grid.traits[column, header]]
        is_worded = not in_header and numbers.any()
        for column in () if is_worded else layout.columns[:3]:
            shapes = grid.shape_codes[column]
            alike = alike[shapes[layout.rows[alike]] == shapes[header]]
        first = past_corner if is_worded else 0
        for row in alike[:10_000].tolist() if any(names[first:]) else ():
            if are_same_names(texts_in(int(layout.rows[row]))[first:], names[first:]):
                found[row] = OddRow.REPEATED_HEADER
    return found


def _comments(grid: Grid, layout: Layout) -> dict[int, OddRow]:
    """The lines of a text file that begin with # and a space."""
    if grid.field_counts is None:
        return {}
    marks = matches(grid.shapes.texts, _SPACED_COMMENT if grid.line_text else _COMMENT)
    codes = grid.shape_codes[0, layout.rows]
    rows = np.flatnonzero(marks[codes]) if marks.any() else np.arange(0)
    if not grid.line_text:  # alone in its cell, a # is a withheld value
        rows = rows[
            (grid.traits[0, layout.rows[rows]] == TEXT)
            | (count_true(grid.traits[:, layout.rows[rows]] != EMPTY, 0) == 1)
        ]
    return dict.fromkeys(rows.tolist(), OddRow.COMMENT) if 2 * len(rows) < len(codes) else {}


def _uneven_lines(grid: Grid, layout: Layout) -> dict[int, OddRow]:
    """The lines with a separator too many or too few, which shifts their values."""
    if grid.field_counts is None or not layout.rows.size:
        return {}
    counts: Integers = grid.field_counts[layout.rows]
    usual = int(np.bincount(counts).argmax())
    named = int(grid.field_counts[layout.header].max(initial=0))
    beyond = (grid.traits[max(usual, named) :].take(layout.rows, axis=1) != EMPTY).any(axis=0)
    found = dict.fromkeys(np.flatnonzero(beyond).tolist(), OddRow.TOO_MANY_CELLS)
    # Some programs leave off empty last cells. Then no full line ends in one.
    if (grid.traits[usual - 1, layout.rows[counts == usual]] == EMPTY).any():
        found |= dict.fromkeys(short_lines(grid, layout), OddRow.TOO_FEW_CELLS)
    return found


def short_lines(grid: Grid, layout: Layout) -> list[int]:
    """The few rows of a text file that end before the others do."""
    if grid.field_counts is None:
        return []
    counts = grid.field_counts[layout.rows]
    short = np.flatnonzero(counts <= min(np.bincount(counts).argmax() - 1, layout.columns[-1]))
    return list(short.tolist()) if len(short) <= _RARE * len(counts) else []
