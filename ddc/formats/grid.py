"""The raw cells of one sheet or text file, and what kind of thing each holds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ddc.arrays import Floats, Integers, Mask
from ddc.formats import plain_numbers
from ddc.formats.addresses import Area, Cell
from ddc.formats.declared import Declared
from ddc.formats.plain_numbers import BLANK, CODE_COUNT, OTHER, STORED, Codes
from ddc.values import scanning
from ddc.values.notation import Notation
from ddc.values.shapes import Shapes, amounts_like_codes


class _OtherShapes(NamedTuple):
    texts: pa.StringArray
    codes: Integers  # of each cell with other text
    amounts: int  # how many of the last shapes are those of `amounts_like_codes`


@dataclass(frozen=True, eq=False)
class Grid:
    """The raw cells of a sheet or text file, as arrays of columns × rows.

    `codes` says of each cell whether it is blank, a number that the file stores as one, a plain
    number in text, or other text. `values` holds the numbers. Rows that are empty in the file may
    be absent.
    """

    take_text: Callable[[Integers], pa.StringArray]  # by flat position; "" for a stored number
    codes: Codes
    values: Floats
    file_rows: Integers  # from 0. When transposed, these are the file's columns
    file_columns: Integers
    typed: dict[tuple[int, int], object] = field(default_factory=dict)  # dates and the like
    field_counts: Integers | None = None  # for each row of a text file
    transposed: bool = False
    declared: Declared = field(default_factory=Declared)
    line_text: Callable[[int], str] | None = None  # of a file row, where spaces part the cells
    measured: frozenset[int] = frozenset()  # columns in which R12 is an amount, and no code

    @classmethod
    def of_text(
        cls, text: pa.StringArray, stored: Floats | None, rows: Integers, columns: Integers
    ) -> "Grid":
        """Build a grid from the text of every cell, column after column, and the stored numbers."""
        shape = len(columns), len(rows)
        values = np.full(shape, np.nan) if stored is None else stored
        has_text = pc.binary_length(text).to_numpy().reshape(shape) > 0
        codes = np.where(has_text, np.uint16(OTHER), np.uint16(BLANK))
        codes[~np.isnan(values)] = STORED
        return cls(
            take_text=text.take, codes=codes, values=values, file_rows=rows, file_columns=columns
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The number of columns and of rows."""
        return len(self.file_columns), len(self.file_rows)

    def file_cell(self, row: int, column: int) -> Cell:
        """The file's row and column of a cell."""
        down, across = int(self.file_rows[row]), int(self.file_columns[column])
        return Cell(across, down) if self.transposed else Cell(down, across)

    def flat(self, columns: Integers, rows: Integers | int) -> Integers:
        """The flat positions of these columns and rows, broadcast against each other."""
        return (columns * self.shape[1] + rows).ravel()

    def texts(self, columns: Integers, rows: Integers) -> pa.StringArray:
        """These cells as trimmed text, column after column."""
        return self.texts_at(self.flat(columns[:, None], rows))

    def texts_at(self, flat: Integers) -> pa.StringArray:
        """The cells at these flat positions, as trimmed text."""
        text = pc.utf8_trim_whitespace(self.take_text(flat))
        is_stored = self.codes.ravel()[flat] == STORED
        if not is_stored.any():
            return text
        numbers = self.values.ravel()[flat]
        whole = (np.abs(numbers) < 2.0**63) & (numbers == np.floor(numbers))
        as_whole = pa.array(np.where(whole, numbers, 0).astype(np.int64)).cast(pa.string())
        as_text = pc.if_else(whole, as_whole, pa.array(numbers).cast(pa.string()))
        return pc.if_else(is_stored, as_text, text)

    def row_texts(self, row: int) -> list[str]:
        """Every cell of one row, as trimmed text."""
        return list(self.texts(np.arange(self.shape[0]), np.array([row])).to_pylist())

    def part(self, columns: Integers, rows: Integers, transpose: bool = False) -> "Grid":
        """Return a grid of only these columns and rows, swapped if `transpose`."""
        flat = columns[:, None] * self.shape[1] + rows
        down = self.file_rows[rows]
        across = self.file_columns[columns]
        if transpose:
            flat = np.ascontiguousarray(flat.T)
            down, across = across, down
        counts = self.field_counts
        counts = None if counts is None or transpose else counts[rows]
        codes = self.codes.ravel()[flat]
        values = self.values.ravel()[flat]

        def take_text(chosen: Integers) -> pa.StringArray:
            return self.take_text(flat.ravel()[chosen])

        return Grid(
            take_text=take_text,
            codes=codes,
            values=values,
            file_rows=down,
            file_columns=across,
            typed=self.typed,
            field_counts=counts,
            transposed=transpose,
            declared=self.declared,
        )

    def within(self, area: Area) -> "Grid":
        """Return a grid of only the cells in an area of the file."""
        columns, rows = self.indices_in(area)
        return self if (len(columns), len(rows)) == self.shape else self.part(columns, rows)

    def indices_in(self, area: Area) -> tuple[Integers, Integers]:
        """The columns and rows that lie in an area of the file."""
        columns, rows = self.slices_in(area)
        return np.arange(columns.start, columns.stop), np.arange(rows.start, rows.stop)

    def slices_in(self, area: Area) -> tuple[slice, slice]:
        """The columns and rows that lie in an area of the file, as slices."""
        columns = self.file_columns.searchsorted([area.left, area.right + 1])
        rows = self.file_rows.searchsorted([area.top, area.bottom + 1])
        return slice(*columns), slice(*rows)

    @cached_property
    def plain_codes(self) -> Integers:
        """The codes that occur."""
        return plain_numbers.codes_in(self.codes)

    @cached_property
    def others(self) -> tuple[Integers, pa.StringArray]:
        """The flat indices of the cells with other text, and that text with ordinary digits."""
        flat = np.flatnonzero(self.codes == OTHER) if OTHER in self.plain_codes else np.arange(0)
        return flat, _with_narrow_digits(self.take_text(flat))

    @cached_property
    def _other_shapes(self) -> "_OtherShapes":
        flat, text = self.others
        encoded = scanning.shapes_of(text).dictionary_encode()
        shapes = encoded.dictionary
        codes = encoded.indices.to_numpy().copy()
        # One shape can be an amount in one column and a code in another, so amounts get their own.
        is_amount = amounts_like_codes(shapes, codes, flat // max(self.shape[1], 1), self.measured)
        amounts, inverse = np.unique(codes[is_amount], return_inverse=True)
        codes[is_amount] = len(shapes) + inverse
        return _OtherShapes(pa.concat_arrays([shapes, shapes.take(amounts)]), codes, len(amounts))

    @cached_property
    def shapes(self) -> Shapes:
        """The shapes of the plain numbers, each at the index of its code, and then the others."""
        plain = [""] * CODE_COUNT
        for code in self.plain_codes[self.plain_codes > STORED].tolist():
            plain[code] = plain_numbers.shape_of(code)[0]
        texts = pa.concat_arrays([pa.array(plain, pa.string()), self._other_shapes.texts])
        return Shapes(texts, stored=STORED, amounts=self._other_shapes.amounts)

    @cached_property
    def shape_codes(self) -> NDArray[np.integer[Any]]:
        """Each cell's index in `shapes`."""
        if not len(self._other_shapes.codes):
            return self.codes
        codes = self.codes.astype(np.min_scalar_type(len(self.shapes.traits)))
        codes.ravel()[self.others[0]] = CODE_COUNT + self._other_shapes.codes
        return codes

    @cached_property
    def traits(self) -> NDArray[np.uint16]:
        """Each cell's traits: the bits of `ddc.values.shapes`, such as NUMBER or EMPTY."""
        traits = np.empty(self.shape, dtype=np.uint16)
        # Column by column, the widened indices stay in the cache.
        for codes, out in zip(self.shape_codes, traits, strict=True):
            self.shapes.traits.take(codes, out=out, mode="clip")
        return traits

    def notations(self, column: int, rows: Integers) -> list[tuple[Notation, int]]:
        """The ways in which these cells write numbers, and how many use each."""
        codes, counts = np.unique(self.shape_codes[column, rows], return_counts=True)
        known = self.shapes.notations
        return [(known[c], int(n)) for c, n in zip(codes, counts, strict=True) if c in known]

    def has(self, trait: int) -> Mask:
        """Mark the cells that have any of these traits."""
        mask = np.zeros(self.shape, dtype=bool)
        if (self.shapes.traits & trait).any():
            np.bitwise_and(self.traits, trait, out=mask, casting="unsafe")
        return mask


def _with_narrow_digits(text: pa.StringArray) -> pa.StringArray:
    """Replace the full-width digits that East Asian keyboards type by ordinary ones."""
    # A look at the bytes first: every such digit begins with this one.
    may_have = np.frombuffer(text.buffers()[2] or b"", np.uint8).max(initial=0) >= 0xEF
    if may_have and pc.any(pc.match_substring_regex(text, "[０-９]")).as_py():
        for wide, narrow in zip("０１２３４５６７８９．，－＋％", "0123456789.,-+%", strict=True):
            text = pc.replace_substring(text, wide, narrow)
    return text


def pick(cells: np.ndarray, columns: Integers | None, rows: Integers | None = None) -> np.ndarray:
    """Take increasing columns and rows of an array, without a copy where they have no gaps."""
    for axis, chosen in enumerate((columns, rows)):
        if chosen is None:
            continue
        if chosen.size and chosen[-1] - chosen[0] + 1 == chosen.size:
            cells = cells[(slice(None),) * axis + (slice(chosen[0], chosen[-1] + 1),)]
        else:
            cells = cells.take(chosen, axis=axis)
    return cells


def count_true(mask: np.ndarray, axis: int) -> Integers:
    """Count the true entries along an axis, several times faster than NumPy's own count."""
    if axis == 0:
        total = mask.view(np.uint8).sum(axis=0, dtype=np.min_scalar_type(len(mask)))
        return np.asarray(total, dtype=np.int64)
    return np.array([np.count_nonzero(column) for column in mask], dtype=np.int64)
