"""The raw cells of one sheet or text file, and what kind of thing each holds."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ddc.tables import notation, scanning
from ddc.tables.notation import Notation

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

# A cell's traits, as bits.
EMPTY, GAP, DATE, TEXT, POINT, COMMA, DIGITS, LEADING_ZERO, PERCENT = (1 << k for k in range(9))
NUMBER = POINT | COMMA  # a number under that decimal mark
_CELLS_PER_TASK = 500_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Arrays are columns × rows; `text` is flat in that order. Empty rows are not held.

    A number that the file stores as a number is in `stored`, and its text is empty.
    """

    text: pa.StringArray
    row_places: Integers  # 0-based, in the file
    column_places: Integers
    stored: Floats | None = None
    typed: dict[tuple[int, int], object] = field(default_factory=dict)  # dates and the like
    field_counts: Integers | None = None  # for each row of a text file
    transposed: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.column_places), len(self.row_places)

    def place(self, row: int, column: int) -> tuple[int, int]:
        """The file's row and column of a cell."""
        down, across = int(self.row_places[row]), int(self.column_places[column])
        return (across, down) if self.transposed else (down, across)

    def texts(self, columns: Integers, rows: Integers) -> pa.StringArray:
        """These cells as trimmed text, column after column."""
        flat = (columns[:, None] * self.shape[1] + rows).ravel()
        text = pc.utf8_trim_whitespace(self.text.take(flat))
        if self.stored is None:
            return text
        numbers = self.stored.ravel()[flat]
        whole = (np.abs(numbers) < 2.0**63) & (numbers == np.round(numbers))
        as_whole = pa.array(np.where(whole, numbers, 0).astype(np.int64)).cast(pa.string())
        as_text = pc.if_else(whole, as_whole, pa.array(numbers).cast(pa.string()))
        return pc.if_else(np.isnan(numbers), text, as_text)

    def row_texts(self, row: int) -> list[str]:
        return list(self.texts(np.arange(self.shape[0]), np.array([row])).to_pylist())

    def part(self, columns: Integers, rows: Integers, transpose: bool = False) -> "Grid":
        flat = columns[:, None] * self.shape[1] + rows
        places = self.row_places[rows], self.column_places[columns]
        if transpose:
            flat, places = flat.T, places[::-1]
        counts = self.field_counts
        return replace(
            self,
            text=self.text.take(flat.ravel()),
            row_places=places[0],
            column_places=places[1],
            stored=None if self.stored is None else self.stored.ravel()[flat],
            field_counts=None if counts is None or transpose else counts[rows],
            transposed=transpose,
        )

    @cached_property
    def narrow_text(self) -> pa.StringArray:
        """The text with the full-width digits of East Asian keyboards as ordinary ones."""
        text = self.text
        # A look at the bytes first: every such digit begins with this one.
        may_have = np.frombuffer(text.buffers()[2] or b"", np.uint8).max(initial=0) >= 0xEF
        if may_have and pc.any(pc.match_substring_regex(text, "[０-９]")).as_py():
            for wide, narrow in zip(
                "０１２３４５６７８９．，－＋％", "0123456789.,-+%", strict=True
            ):
                text = pc.replace_substring(text, wide, narrow)
        return text

    @cached_property
    def _encoded(self) -> pa.DictionaryArray:
        # Millions of numbers have a few dozen shapes, and only those need to be understood.
        starts = range(0, max(len(self.text), 1), _CELLS_PER_TASK)
        shapes = scanning.shapes_of(self.narrow_text)
        with ThreadPoolExecutor(pa.cpu_count()) as pool:
            parts = pool.map(
                lambda at: shapes.slice(at, _CELLS_PER_TASK).dictionary_encode(), starts
            )
            return pa.chunked_array(list(parts)).unify_dictionaries().combine_chunks()

    @cached_property
    def shapes(self) -> "Shapes":
        return Shapes(self._encoded.dictionary)

    @cached_property
    def shape_codes(self) -> NDArray[np.int32]:
        """Each cell's place in `shapes`."""
        return np.asarray(self._encoded.indices.to_numpy().reshape(self.shape))

    @cached_property
    def traits(self) -> NDArray[np.uint16]:
        traits = self.shapes.traits[self.shape_codes]
        if self.stored is not None:
            traits[~np.isnan(self.stored)] = NUMBER
        return traits

    def has(self, trait: int) -> Mask:
        return (self.traits & trait).astype(bool)


class Shapes:
    """What each distinct shape of a grid means."""

    def __init__(self, shapes: pa.StringArray) -> None:
        self.texts = shapes
        trimmed = pc.utf8_trim_whitespace(shapes)
        lower = pc.utf8_lower(trimmed)
        self.traits = np.full(len(shapes), TEXT, dtype=np.uint16)
        self.traits[_where(pc.match_substring_regex(trimmed, notation.DATE_PATTERN))] = DATE
        self.traits[_where(pc.is_in(lower, pa.array(notation.MISSING_MARKS)))] = GAP
        self.traits[_where(pc.equal(trimmed, ""))] = EMPTY
        self.notations: dict[int, Notation] = {}
        # Bytes before and after the digits, and what to multiply those by.
        self.trims = np.zeros((len(shapes), 2), dtype=np.uint8)
        self.signs = np.full(len(shapes), np.nan)

        for code in _where(pc.is_in(lower, pa.array(list(notation.INFINITE_MARKS)))):
            self.traits[code] = NUMBER
            self.signs[code] = notation.INFINITE_MARKS[lower[code].as_py()]
        short = pc.less_equal(pc.binary_length(shapes), notation.LONGEST_NUMBER)
        likely = _where(pc.and_(short, pc.match_substring_regex(trimmed, notation.NUMBER_PATTERN)))
        for code, shape in zip(likely.tolist(), shapes.take(likely).to_pylist(), strict=True):
            self._note_number(code, shape)

    def _note_number(self, code: int, shape: str) -> None:
        found = notation.notation_of(shape.strip())
        if found is None:
            return
        self.notations[code] = found
        self.traits[code] = (
            POINT * ("." in found.readings)
            | COMMA * ("," in found.readings)
            | DIGITS * found.only_digits
            | LEADING_ZERO * found.leading_zero
            | PERCENT * (found.unit in ("%", "‰"))
        )
        before, _, after = shape.partition(shape.strip())
        self.trims[code] = (
            len((before + found.before).encode()),
            len((found.after + after).encode()),
        )
        self.signs[code] = -1.0 if found.negative else 1.0


def _where(condition: pa.BooleanArray) -> Integers:
    return np.flatnonzero(condition.to_numpy(zero_copy_only=False))


def address(row: int, column: int) -> str:
    """A 0-based place as a spreadsheet names it: (0, 27) is AB1."""
    letters = ""
    column += 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"
