"""Totals and statistics among a table's rows, known by their labels or their place."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Floats, Mask
from ddc.formats.grid import Grid, pick
from ddc.values import totals
from ddc.values.shapes import TEXT, matches
from ddc.values.words import any_of
from ddc.workbook.layout.extent import Layout

_STATISTIC = rf"(?i)^{any_of('statistics.common', 'totals.whole')}\W*$"
_RESULT = rf"(?i)^{any_of('totals.result_kinds')}( \w+)? {any_of('totals.results')}$"
_FOOT = re.compile(
    rf"(?i)\W*{any_of('statistics.common', 'statistics.spreads', 'statistics.at_the_foot')}\W*"
)
_SHORT = re.compile(any_of("statistics.like_categories"), re.IGNORECASE)
_EXTREME = re.compile(any_of("statistics.extremes"), re.IGNORECASE)
_CODE = re.compile(any_of("statistics.like_codes"), re.IGNORECASE)
_SURE_FOOT = re.compile(
    rf"(?i)\W*{any_of('statistics.spreads')}\W*|.*\b{any_of('totals.whole')}\b.*"
)
_ROUNDING = 2e-3
_NEAR = 0.1
_MOST_SUMMARY_ROWS = 8
_TIMES_LARGER = 2  # than any other row, for a total that does not add up
_MANY_COLUMNS = 4


def summary_rows(grid: Grid, layout: Layout, values: Floats) -> set[int]:
    """Totals among the table's rows. `values` holds the measurements, columns × rows."""
    height = len(layout.rows)
    worded = layout.columns[(pick(grid.traits, layout.columns, layout.rows) & TEXT).any(axis=1)]
    labels = grid.texts(worded[:3], layout.rows)
    shape = -1, max(height, 1)
    hinted = (totals.begin_or_end_with_total(labels) | matches(labels, _STATISTIC)).reshape(shape)
    named = totals.are_only_total(labels).reshape(shape)
    # Where many rows say "Total", it is a category.
    rare = hinted.sum(axis=1, keepdims=True) <= max(_MOST_SUMMARY_ROWS, height / 3)
    hints = (hinted & rare).any(axis=0)
    certain = (named & rare).any(axis=0)
    if height < 3 or hints.all():
        return set()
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
    for j in np.flatnonzero((hinted & rare).any(axis=1)).tolist():
        found |= _closing_groups(labels[j * height : (j + 1) * height], hinted[j], values)
    previous = -1
    amounts = np.where(np.isfinite(values), values, 0.0) if hints[:last].any() else values
    for row in np.flatnonzero(hints[:last]).tolist():
        # With other labels beside it, a small "TOTAL" is more likely a name.
        is_described = sum(bool(text.as_py()) for text in labels[row::height]) > 1
        lone = certain[row] and certain.sum() <= 2
        lone = lone and (not is_described or _may_be_sum(values, row))
        parts = amounts[:, previous + 1 : row]
        if (
            lone
            or _is_sum(values[:, row], parts)
            or (certain[row] and _is_near(values[:, row], parts))
        ):
            found.add(row)
        previous = row
    for row in dict.fromkeys([last, 0, _largest(values[:, : last + 1])]):
        others = np.ones(height, dtype=bool)
        others[[*found, row]] = False
        if _may_be_sum(values, row) and _is_sum(values[:, row], values[:, others], hints[row]):
            found.add(row)
    return found


def _closing_groups(labels: pa.StringArray, hinted: Mask, values: Floats) -> set[int]:
    """The rows such as "Total for Labor", or "Total Income" below a heading "Income"."""
    rows = np.flatnonzero(hinted)
    found = set()
    texts = labels.take(rows).to_pylist()
    groups = pa.array([totals.without_total(text) for text in texts], pa.string())
    headings = pc.index_in(groups, labels).fill_null(len(labels)).to_pylist()
    for row, text, group, heading in zip(rows.tolist(), texts, groups, headings, strict=True):
        is_headed = group.as_py() not in ("", text) and heading < row
        # Corn Flakes has numbers of its own, and Total Corn Flakes is another cereal.
        if is_headed and np.nan_to_num(values[:, heading]).any():
            is_headed = _is_sum(values[:, row], values[:, heading:row])
        if is_headed or totals.is_total_of_a_group(text):
            found.add(row)
    found.update(np.flatnonzero(matches(labels, _RESULT)).tolist() if len(found) > 1 else ())
    return {row for row in found if np.isfinite(values[:, row]).any()}


def _largest(values: Floats) -> int:
    """The row that is highest in the most columns. In a sorted list, a total can be anywhere."""
    highest = [np.nan_to_num(column).argmax() for column in values[:_MOST_SUMMARY_ROWS]]
    return int(np.bincount(highest, minlength=1).argmax())


def _is_category(label: str, column: pa.StringArray) -> bool:
    """Whether a short label, such as SD for a state, is a category that other rows have too."""
    return bool(_SHORT.fullmatch(label)) and pc.sum(pc.equal(column, label)).as_py() > 1


def _begins_foot(row: int, labels: dict[int, list[str]], values: Floats) -> bool:
    """Whether this row and all below it are summaries. `labels` holds what hints at one."""
    if not labels[row]:
        return False
    label = labels[row][0]
    numbers = values[:, row]
    above = values[:, :row]
    below = range(row + 1, values.shape[1])
    unknown = [lower for lower in below if not labels[lower]]
    if not all(_is_out_of_range(values[:, lower], above) for lower in unknown):
        return False
    if unknown and _SHORT.fullmatch(label):
        return False
    if _CODE.fullmatch(label):
        return bool(numbers.size and (numbers == np.isfinite(above).sum(axis=1)).all())
    # Max and Min are names and Total Energies a firm, so their numbers must bear them out.
    if _EXTREME.fullmatch(label):
        return _is_extreme(label, numbers, above, has_other_summaries=bool(below))
    if _is_sum(numbers, above) or _is_statistic(values[:, : row + 1]):
        return True
    if unknown:
        return False
    if totals.may_be_a_name(label):
        return _is_out_of_range(numbers, above) and _is_out_of_range(numbers / _TIMES_LARGER, above)
    has_other_summaries = any(not _CODE.fullmatch(labels[lower][0]) for lower in below)
    return has_other_summaries or totals.has_total_word(label) or bool(_SURE_FOOT.fullmatch(label))


def _is_extreme(label: str, row: Floats, others: Floats, has_other_summaries: bool) -> bool:
    """Whether a row repeats the columns' highest or lowest values, unlike a pupil named Max."""
    extremes = (np.fmax if "max" in label.lower() else np.fmin).reduce(others, axis=1)
    with np.errstate(all="ignore"):
        rounding = np.where(extremes % 1 == 0, 0, 0.5 * (row % 1 == 0) + 0.005 * np.abs(row))
        same = (np.abs(row - extremes) <= rounding).sum()
        stated = np.isfinite(row).sum()
    return bool(
        same == stated or (2 * same > stated and (has_other_summaries or same > _MANY_COLUMNS))
    )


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


def _is_near(row: Floats, parts: Floats) -> bool:
    """Whether a row is about the sum of some columns, as where small parts are withheld."""
    with np.errstate(all="ignore"):
        is_near = np.abs(row / parts.sum(axis=1) - 1) < _NEAR
    return parts.shape[1] > 2 and bool(3 * is_near.sum() >= np.isfinite(row).sum() > 0)


def _may_be_sum(values: Floats, row: int) -> bool:
    """A quick test of whether a row is larger than the others, as a total is."""
    sizes = np.abs(np.nan_to_num(values[:, 1:-1][:, :1000], posinf=0.0, neginf=0.0))
    sizes[:, max(row - 1, 0) : row] = 0
    stated = np.isfinite(values[:, row]) & (values[:, row] != 0)
    larger = stated & (np.abs(values[:, row]) > sizes.max(axis=1, initial=0.0))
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
