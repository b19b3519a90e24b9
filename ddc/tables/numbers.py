"""From the text of cells to numbers, under each column's decimal mark."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ddc.tables import scanning
from ddc.tables.grid import COMMA, DIGITS, NUMBER, PERCENT, POINT, Floats, Grid, Integers, Mask

_CELLS_PER_TASK = 250_000


@dataclass(frozen=True, eq=False)
class Numbers:
    """Columns × rows. A cell that is no number under its column's mark is NaN."""

    values: Floats
    comma: Mask  # for each column: its decimal mark is a comma
    doubtful: Mask  # for each column: nothing in the file says which mark it has


def read_numbers(grid: Grid, rows: Integers, asked_mark: str | None, usual_mark: str) -> Numbers:
    """`usual_mark` is the decimal mark to expect from the kind of file; "" if it says nothing."""
    traits = grid.traits.take(rows, axis=1)
    if asked_mark:
        comma = np.full(len(traits), asked_mark == ",")
        doubtful = np.zeros(len(traits), dtype=bool)
    else:
        comma, doubtful = _decimal_commas(grid, rows, traits, usual_mark)
    values = _parse(grid, comma).take(rows, axis=1)
    # Among plain numbers, 12% may mean 12 or 0.12.
    percent = (traits & PERCENT) != 0
    if percent.any():
        rare = 2 * percent.sum(axis=1) < np.count_nonzero(traits & NUMBER, axis=1)
        values[percent & rare[:, None]] = np.nan
    return Numbers(values, comma, doubtful)


def _decimal_commas(
    grid: Grid, rows: Integers, traits: np.ndarray, usual_mark: str
) -> tuple[Mask, Mask]:
    """A column's own cells decide; then the table's; then what is usual, with a doubt."""
    marks = traits & NUMBER
    points, commas = (np.count_nonzero(marks == mark, axis=1) for mark in (POINT, COMMA))
    table_says = commas.sum() != points.sum()
    comma = np.where(commas == points, commas.sum() > points.sum(), commas > points)
    doubtful = np.zeros(len(traits), dtype=bool)

    # What is left is 1,234 and 1.234, which read both ways.
    groups = np.zeros(len(grid.shapes.traits), dtype=np.uint8)
    for code, notation in grid.shapes.notations.items():
        if len(notation.readings) == 2:
            groups[code] = 1 * (notation.readings["."].group == ",")
            groups[code] += 2 * (notation.readings[","].group == ".")
    if not groups.any():
        return comma, doubtful
    cells = groups[grid.shape_codes.take(rows, axis=1)]
    with_comma, with_point = (np.count_nonzero(cells == k, axis=1) for k in (1, 2))
    either = with_comma + with_point
    # One slip of the finger, 12,5 among 1,234 and 2,500, must not turn a whole column.
    outvoted = (either > 0) & (np.maximum(points, commas) * 20 < either)
    others = (commas[~outvoted].sum(), points[~outvoted].sum())
    if table_says and others[0] != others[1]:
        comma[outvoted] = others[0] > others[1]
        return comma, doubtful
    if table_says and (points + commas)[outvoted].sum() > 2:
        comma[outvoted] = commas.sum() > points.sum()
        return comma, doubtful
    small_wholes = np.count_nonzero(traits & DIGITS, axis=1)
    # Three decimals in every cell is a format; beside whole numbers below 1000 it is grouping.
    grouping = small_wholes * 10 > either
    if usual_mark == ".":
        comma[outvoted] = False
        doubtful = outvoted & (with_comma > 0) & ~(grouping & (with_comma > 0)).any()
    else:
        as_comma = np.where(with_comma >= with_point, ~grouping, grouping & (usual_mark == ","))
        comma[outvoted] = as_comma[outvoted]
        doubtful = outvoted & ((with_comma > 0) | grouping | (usual_mark == ","))
    return comma, doubtful


def _parse(grid: Grid, comma: Mask) -> Floats:
    width, height = grid.shape
    shapes = grid.shapes
    values = np.empty((width, height))
    has_digits = np.abs(shapes.signs) == 1

    def parse_columns(first: int) -> None:
        part = slice(first, first + step)
        codes = grid.shape_codes[part]
        traits = shapes.traits.take(codes)
        readable = (traits & np.where(comma[part], COMMA, POINT).astype(np.uint16)[:, None]) != 0
        marks = np.where(comma[part], ord(","), ord(".")).astype(np.uint8)[:, None]
        with_digits = readable & has_digits.take(codes)
        bare = scanning.bare_numbers(
            grid.narrow_text.slice(first * height, codes.size),
            (marks * with_digits).ravel(),
            shapes.trims.take(codes.ravel(), axis=0),
        )
        sizes = bare.cast(pa.float64()).to_numpy().reshape(codes.shape)
        values[part] = np.where(with_digits, sizes, np.where(readable, 1.0, np.nan))
        values[part] *= shapes.signs.take(codes)

    step = max(_CELLS_PER_TASK // max(height, 1), 1)
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        list(pool.map(parse_columns, range(0, width, step)))
    return values if grid.stored is None else np.where(np.isnan(grid.stored), values, grid.stored)
