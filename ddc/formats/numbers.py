"""Read the text of cells as numbers, under each column's decimal mark."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa

from ddc.arrays import Floats, Integers, Mask
from ddc.formats import plain_numbers
from ddc.formats.grid import Grid, count_true, pick
from ddc.values import scanning
from ddc.values.shapes import COMMA, DIGITS, NUMBER, PERCENT, POINT, translated

_ROWS_TO_SAMPLE = 5_000
_MANY_WHOLES = 0.25
_HUNDREDS = 100, 1000
_D_AS_E = np.frombuffer(bytes.maketrans(b"dD", b"eE"), np.uint8)


@dataclass(frozen=True, eq=False)
class Numbers:
    """The cells as numbers, in columns × rows. NaN is no number under its column's mark."""

    values: Floats
    comma: Mask  # for each column: its decimal mark is a comma
    doubtful: Mask  # for each column: nothing in the file says which mark it has

    def column(self, j: int) -> "Numbers":
        """Return the numbers of one column."""
        return Numbers(self.values[j : j + 1], self.comma[j : j + 1], self.doubtful[j : j + 1])

    def with_columns(self, columns: dict[int, "Numbers"]) -> "Numbers":
        """Return these numbers with some columns replaced, by position."""
        if not columns:
            return self
        new = Numbers(self.values.copy(), self.comma.copy(), self.doubtful.copy())
        for j, column in columns.items():
            new.values[j] = column.values[0]
            new.comma[j] = column.comma[0]
            new.doubtful[j] = column.doubtful[0]
        return new


def read_numbers(grid: Grid, rows: Integers, asked_mark: str | None, usual_mark: str) -> Numbers:
    """Read the numbers. `usual_mark` is the decimal mark that the kind of file suggests, or ""."""
    traits = pick(grid.traits, None, rows)
    if asked_mark:
        comma = np.full(len(traits), asked_mark == ",")
        doubtful = np.zeros(len(traits), dtype=bool)
    else:
        comma, doubtful = _decimal_commas(grid, rows, traits, usual_mark)
    values = pick(_parse(grid, comma), None, rows)
    # Among plain numbers, 12% may mean 12 or 0.12.
    if (grid.shapes.traits & PERCENT).any():
        percent = (traits & PERCENT) != 0
        rare = 2 * count_true(percent, 1) < count_true((traits & NUMBER) != 0, 1)
        values = np.where(percent & rare[:, None], np.nan, values)
    return Numbers(values, comma, doubtful)


def _decimal_commas(
    grid: Grid, rows: Integers, traits: np.ndarray, usual_mark: str
) -> tuple[Mask, Mask]:
    """Return which columns have a decimal comma, and in which that is in doubt.

    A column's cells decide. If they cannot, the table's do, and last the `usual_mark`.
    """
    marks = traits & NUMBER
    points, commas = (count_true(marks == mark, 1) for mark in (POINT, COMMA))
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
    cells = groups.take(pick(grid.shape_codes, None, rows))
    with_comma, with_point = (count_true(cells == k, 1) for k in (1, 2))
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
    ambiguous = outvoted & (count_true((traits & DIGITS) != 0, 1) > 0)
    by_commas, by_points = (
        _role_of_mark(grid, rows, ambiguous & columns, mark)
        for columns, mark in ((with_comma >= with_point, ","), (with_comma < with_point, "."))
    )
    commas_group = by_commas == "grouping"
    points_group = by_points == "grouping"
    has_commas = with_comma[outvoted].any()
    if usual_mark == ".":
        is_comma = False
        in_doubt = points_group or (has_commas and not commas_group)
    else:
        # Three decimals in every cell is a format, unless whole numbers say otherwise.
        mostly_commas = with_comma[outvoted].sum() >= with_point[outvoted].sum()
        is_comma = points_group if points_group != commas_group else bool(mostly_commas)
        in_doubt = has_commas or usual_mark == "," or by_points != "decimals"
    if outvoted.any():
        comma[outvoted | (points + commas == 0)] = is_comma
    return comma, outvoted & in_doubt


def _role_of_mark(
    grid: Grid, rows: Integers, columns: Mask, mark: str
) -> Literal["grouping", "decimals"] | None:
    """What `mark` does in cells like 1.234, judged by the whole numbers in the same columns."""
    if not columns.any():
        return None
    part = grid.part(np.flatnonzero(columns), rows[:: len(rows) // _ROWS_TO_SAMPLE + 1])
    sizes = np.abs(_parse(part, np.full(part.shape[0], mark == ",")))
    is_whole = part.has(DIGITS)
    hundreds: set[float] = set()
    in_range = []
    for column, whole in zip(sizes, is_whole, strict=True):
        # Zero is written bare under either convention.
        wholes = column[whole & (column > 0)]
        marked = column[~whole & np.isfinite(column)]
        if not wholes.size or not marked.size:
            continue
        small = wholes[wholes < _HUNDREDS[1]]
        if small.size > _MANY_WHOLES * (wholes.size + marked.size):
            return "grouping"
        hundreds.update(small[(small >= _HUNDREDS[0]) & (small > marked.max())].tolist())
        in_range.append(np.floor(marked.min()) <= np.median(wholes) <= np.ceil(marked.max()))
    # 870 and 950 lead up to 1.094. One such value may be an outlier, or a code like 999.
    if len(hundreds) > 1:
        return "grouping"
    return "decimals" if in_range and all(in_range) and not hundreds else None


def _parse(grid: Grid, comma: Mask) -> Floats:
    values = grid.values
    for mark, columns in ((".", ~comma), (",", comma)):
        factors = _factors(grid, mark)
        if columns.any() and (factors != 1).any():
            values = values.copy() if values is grid.values else values
            for j in np.flatnonzero(columns):
                factor = factors.take(grid.codes[j])
                values[j] = np.where(factor == 1, values[j], np.round(values[j] * factor))
    if (grid.shapes.traits[plain_numbers.CODE_COUNT :] & NUMBER).any():
        values = values.copy() if values is grid.values else values
        values.ravel()[grid.others[0]] = _parse_others(grid, comma)
    return values


def _factors(grid: Grid, mark: str) -> Floats:
    """A factor for each code: 1,000 if its last mark groups thousands, NaN if that is wrong."""
    factors = np.ones(plain_numbers.CODE_COUNT)
    for code in grid.plain_codes[grid.plain_codes > plain_numbers.STORED].tolist():
        notation = grid.shapes.notations.get(code)
        reading = notation and notation.readings.get(mark)
        _, tail = plain_numbers.shape_of(code)
        factors[code] = 10.0 ** (tail - reading.decimals) if reading else np.nan
    return factors


def _parse_others(grid: Grid, comma: Mask) -> Floats:
    flat, text = grid.others
    shapes = grid.shapes
    codes = grid.shape_codes.ravel()[flat]
    is_comma = comma[flat // grid.shape[1]]
    readable = (shapes.traits.take(codes) & np.where(is_comma, COMMA, POINT)) != 0
    signs = shapes.signs.take(codes)
    with_digits = readable & (np.abs(signs) == 1)
    marks = np.where(is_comma, np.uint8(ord(",")), np.uint8(ord("."))) * with_digits
    if any(notation.exponent.startswith(("d", "D")) for notation in shapes.notations.values()):
        text = translated(text, _D_AS_E)
    bare = scanning.bare_numbers(text, marks, shapes.trims.take(codes, axis=0))
    sizes = bare.cast(pa.float64()).to_numpy()
    return np.asarray(signs * np.where(with_digits, sizes, np.where(readable, 1.0, np.nan)))
