"""Rows that stay in the table but are no observations: totals, repeated headers, broken lines."""

import re
from enum import Enum

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Floats, Integers
from ddc.tables.cells.grid import Grid, count_true, pick
from ddc.tables.cells.shapes import EMPTY, NUMBER, TEXT, matches
from ddc.tables.layout.extent import Layout

OddRow = Enum("OddRow", ["TOTALS", "REPEATED_HEADER", "TOO_MANY_CELLS", "TOO_FEW_CELLS"])
_UNEVEN = "cells than the other lines, so its values may be in the wrong columns"
ODD_ROW_REASONS = {
    OddRow.TOTALS: "it sums up other rows",
    OddRow.REPEATED_HEADER: "it repeats the header",
    OddRow.TOO_MANY_CELLS: f"it has more {_UNEVEN}",
    OddRow.TOO_FEW_CELLS: f"it has fewer {_UNEVEN}",
}
_TOTAL = (
    r"(grand |sub-?)?total[seit]?|sum|summe|somme|suma|soma|totaal|(ins)?gesamt|итого|合计|合計"
)
_STATISTIC = r"mean|average|avg|median|mittelwert|moyenne|min(imum)?|max(imum)?|sd|st\.? ?dev|count"
_ONLY_TOTAL = rf"(?i)^({_TOTAL})\W*$"
_SUMMARY = rf"(?i)^({_TOTAL}|{_STATISTIC}|overall)\W*$|^({_TOTAL})\b|\b({_TOTAL})\W*$"
_SPREAD = (
    r"(st(an)?d(ard)?|st)\.? ?(dev(iation)?|err(or)?)|standardabweichung|écart[- ]type|variance|rsd"
)
# These name other things too, so they count only at the foot of a table.
_FOOT = re.compile(rf"(?i)\W*({_STATISTIC}|{_SPREAD}|std|s\.d|sem?|cv|n|range|iqr)\W*")
_SHORT = re.compile(r"(?i)n|sd|se|cv|min|max")
_CODE = re.compile(r"(?i)(se|cv|n|range)")
_SURE_FOOT = re.compile(rf"(?i)\W*({_SPREAD})\W*|.*\b({_TOTAL}|overall)\b.*|.*(итого|合计|合計).*")
_NAME_WITH_TOTAL = re.compile(rf"(?i:{_TOTAL}) +[A-Z]\w.*(?<![Tt]otal)")
_ROUNDING = 2e-3
_MOST_SUMMARY_ROWS = 8
_TIMES_LARGER = 2  # than any other row, for a total that does not add up
_RARE = 0.1


def summary_rows(grid: Grid, layout: Layout, values: Floats) -> dict[int, OddRow]:
    """Totals among the table's rows. `values` holds the measurements, columns × rows."""
    height = len(layout.rows)
    worded = layout.columns[(pick(grid.traits, layout.columns, layout.rows) & TEXT).any(axis=1)]
    labels = grid.texts(worded[:3], layout.rows)
    shape = -1, max(height, 1)
    hinted, named = (matches(labels, each).reshape(shape) for each in (_SUMMARY, _ONLY_TOTAL))
    # Where many rows say "Total", it is a category.
    rare = hinted.sum(axis=1, keepdims=True) <= max(_MOST_SUMMARY_ROWS, height / 3)
    hints, certain = (hinted & rare).any(axis=0), (named & rare).any(axis=0)
    if height < 3 or hints.all():
        return {}
    foot = range(max(height - _MOST_SUMMARY_ROWS, 2), height)
    foot_labels: dict[int, list[str]] = {row: [] for row in foot}
    for j in np.flatnonzero(rare).tolist():
        column = labels[j * height : (j + 1) * height]
        for row in foot:
            text = column[row].as_py()
            if (hinted[j, row] or _FOOT.fullmatch(text)) and not _is_category(text, column):
                foot_labels[row].append(text)
    last = next((row for row in foot if _begins_foot(row, foot_labels, values)), height) - 1
    found = set(range(last + 1, height))
    previous = -1
    amounts = np.where(np.isfinite(values), values, 0.0) if hints[:last].any() else values
    for row in np.flatnonzero(hints[:last]).tolist():
        lone = certain[row] and certain.sum() <= 2
        if lone or _is_sum(values[:, row], amounts[:, previous + 1 : row]):
            found.add(row)
        previous = row
    for row in (last, 0):
        others = np.ones(height, dtype=bool)
        others[[*found, row]] = False
        if _may_be_sum(values, row) and _is_sum(values[:, row], values[:, others], hints[row]):
            found.add(row)
    return dict.fromkeys(sorted(found), OddRow.TOTALS)


def _is_category(label: str, column: pa.StringArray) -> bool:
    """Whether a short label, such as SD for a state, is a category that other rows have too."""
    return bool(_SHORT.fullmatch(label)) and pc.sum(pc.equal(column, label)).as_py() > 1


def _begins_foot(row: int, labels: dict[int, list[str]], values: Floats) -> bool:
    """Whether this row and all below it are summaries. `labels` holds what hints at one."""
    if not labels[row]:
        return False
    label, own, above = labels[row][0], values[:, row], values[:, :row]
    below = range(row + 1, values.shape[1])
    unknown = [other for other in below if not labels[other]]
    if not all(_is_out_of_range(values[:, other], above) for other in unknown):
        return False
    if unknown and _SHORT.fullmatch(label):
        return False
    if _CODE.fullmatch(label):
        return bool(own.size and (own == np.isfinite(above).sum(axis=1)).all())
    # Max is a name and Total Energies a firm, so their numbers must bear them out.
    if _is_sum(own, above) or _is_statistic(values[:, : row + 1]):
        return True
    if unknown:
        return False
    if _NAME_WITH_TOTAL.fullmatch(label):
        return _is_out_of_range(own, above) and _is_out_of_range(own / _TIMES_LARGER, above)
    has_company = any(not _CODE.fullmatch(labels[other][0]) for other in below)
    return has_company or bool(_SURE_FOOT.fullmatch(label))


def _is_out_of_range(row: Floats, others: Floats) -> bool:
    """Whether most of a row's numbers lie outside the range of the other rows."""
    outside = (row < np.fmin.reduce(others, axis=1)) | (row > np.fmax.reduce(others, axis=1))
    return bool(2 * outside.sum() >= np.isfinite(row).sum())


def _is_statistic(values: Floats) -> bool:
    """Whether the last row holds a usual statistic of the rows above it."""
    above = pd.DataFrame(values[:, :-1].T).replace([np.inf, -np.inf], np.nan)
    with np.errstate(all="ignore"):
        statistics = above.agg(["mean", "median", "min", "max", "std", "count"]).to_numpy()
        rounding = 0.5 * (values[:, -1] % 1 == 0)
        near = np.abs(statistics - values[:, -1]) <= 0.05 * statistics[4] + rounding
    return bool(near.sum(axis=1).max() > np.isfinite(values[:, -1]).sum() / 2)


def _may_be_sum(values: Floats, row: int) -> bool:
    """A cheap look first: a total is larger than the rows next to it."""
    some = np.abs(np.nan_to_num(values[:, 1:-1][:, :1000], posinf=0.0, neginf=0.0))
    stated = np.isfinite(values[:, row]) & (values[:, row] != 0)
    larger = stated & (np.abs(values[:, row]) > some.max(axis=1, initial=0.0))
    return bool(larger.sum() >= max(stated.sum() / 4, 1))


def _is_sum(row: Floats, others: Floats, labelled: bool = True) -> bool:
    with np.errstate(all="ignore"):
        sums = np.where(np.isfinite(others), others, 0.0).sum(axis=1)
        stated = np.isfinite(row) & (row != 0)
        terms = np.count_nonzero(np.nan_to_num(others), axis=1)
        telling = stated & (terms >= (1 if labelled else 3))
        agreeing = np.count_nonzero(telling & (np.abs(row - sums) <= _ROUNDING * np.abs(sums)))
    enough = 1 if labelled or others.shape[1] >= 20 else 2
    return bool(agreeing >= max(enough, stated.sum() / 2))


def misplaced_rows(grid: Grid, layout: Layout) -> dict[int, OddRow]:
    found = _uneven_lines(grid, layout)
    numbers = count_true(grid.has(NUMBER), 0)
    for header in layout.header.tolist():
        names = grid.row_texts(header)
        alike = np.flatnonzero(numbers[layout.rows] == numbers[header])
        for column in layout.columns[:3]:
            shapes = grid.shape_codes[column]
            alike = alike[shapes[layout.rows[alike]] == shapes[header]]
        for row in alike[:10_000].tolist():
            if grid.row_texts(int(layout.rows[row])) == names:
                found[row] = OddRow.REPEATED_HEADER
    return found


def _uneven_lines(grid: Grid, layout: Layout) -> dict[int, OddRow]:
    """A separator too many or too few shifts the rest of its line into other columns."""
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
