"""The values of many cells at once, and the form in which a worksheet stores them."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from numbers import Real
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Floats, Integers, Mask
from ddc.formats.xlsx.capacity import LONGEST_TEXT, is_too_long
from ddc.formats.xlsx.serials import Timed, serial_of
from ddc.values.notation import exact_text

# Few enough to stay in the cache, and enough to outweigh the cost of a call.
CELLS_AT_ONCE = 2**15
_DATE_FORMATS = {
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.date: "yyyy-mm-dd",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}


class CellType(IntEnum):
    """What a worksheet's cell holds. A date is a number."""

    EMPTY = 0
    NUMBER = 1
    TEXT = 2
    BOOLEAN = 3


class Stored(NamedTuple):
    """Cells as a worksheet stores them. A cell's type says whether its number or text is used."""

    types: Integers
    numbers: Floats
    texts: pa.StringArray
    dates: dict[str, list[int]]  # the cells that need each number format


@dataclass(frozen=True, eq=False)
class Values:
    """A run of cells. Each has its value in `others`, or else in `numbers`, or else in `texts`."""

    numbers: Floats  # NaN for none
    texts: pa.StringArray  # null or "" for none
    others: dict[int, object]  # any Python value, by position

    @classmethod
    def of(cls, cells: Sequence[object]) -> "Values":
        """Make a run of a few cells from Python values."""
        numbers = np.full(len(cells), np.nan)
        texts = pa.nulls(len(cells), pa.string())
        return cls(numbers=numbers, texts=texts, others=dict(enumerate(cells)))

    @classmethod
    def empty(cls, size: int) -> "Values":
        """Make a run of empty cells."""
        return cls(numbers=np.full(size, np.nan), texts=pa.nulls(size, pa.string()), others={})

    def with_cells(self, which: Mask, new: "Values") -> "Values":
        """Return the run with the cells of another in the places that are marked."""
        numbers = self.numbers.copy()
        numbers[which] = new.numbers
        places = np.flatnonzero(which).tolist()
        others = {k: value for k, value in self.others.items() if not which[k]}
        return Values(
            numbers=numbers,
            texts=pc.replace_with_mask(self.texts, pa.array(which), new.texts),
            others=others | {places[k]: value for k, value in new.others.items()},
        )

    def objects(self) -> np.ndarray:
        """Return the cells as an array of Python values."""
        cells = self.texts.to_numpy(zero_copy_only=False).copy()
        is_number = ~np.isnan(self.numbers)
        cells[is_number] = self.numbers[is_number]
        for position, value in self.others.items():
            cells[position] = value
        return np.asarray(cells)

    def too_long(self) -> dict[int, object]:
        """The texts that no cell can hold, by position."""
        sizes = pc.binary_length(self.texts).fill_null(0).to_numpy()
        long = {k: self.texts[k].as_py() for k in np.flatnonzero(sizes > LONGEST_TEXT).tolist()}
        return {k: text for k, text in (long | self.others).items() if is_too_long(text)}

    def stored(self, from_1904: bool) -> Stored:
        """Convert the cells to the numbers, texts and booleans that a worksheet can store."""
        numbers = self.numbers.copy()
        texts = self.texts
        has_text = pc.binary_length(texts).fill_null(0).to_numpy() > 0
        types = np.where(has_text, CellType.TEXT, CellType.EMPTY)
        types[~np.isnan(numbers)] = CellType.NUMBER
        infinite = {k: numbers[k] for k in np.flatnonzero(np.isinf(numbers)).tolist()}
        others = infinite | self.others
        types[list(others)] = CellType.EMPTY
        as_number = dict[int, float]()
        as_text = dict[int, str]()
        booleans = list[int]()
        dates: dict[str, list[int]] = {}
        for k, value in others.items():
            if isinstance(value, str):
                if value:
                    as_text[k] = value
            elif isinstance(value, float | Real):
                if math.isfinite(value):
                    as_number[k] = float(value)
                elif not math.isnan(value):
                    as_text[k] = str(value)
                if isinstance(value, bool):
                    booleans.append(k)
            elif isinstance(value, Timed) and (serial := serial_of(value, from_1904)) is not None:
                kind = next(timed for timed in _DATE_FORMATS if isinstance(value, timed))
                dates.setdefault(_DATE_FORMATS[kind], []).append(k)
                as_number[k] = serial
            elif value is not None:
                as_text[k] = str(value)
        numbers[list(as_number)] = list(as_number.values())
        types[list(as_number)] = CellType.NUMBER
        types[list(as_text)] = CellType.TEXT
        types[booleans] = CellType.BOOLEAN
        if as_text:
            chosen = np.arange(len(texts))
            chosen[list(as_text)] = len(texts) + np.arange(len(as_text))
            texts = pa.concat_arrays([texts, pa.array(as_text.values(), pa.string())]).take(chosen)
        return Stored(types=types, numbers=numbers, texts=texts, dates=dates)


class Block(NamedTuple):
    """Some of a sheet's rows, with the values and styles of their cells, row after row."""

    rows: Integers
    values: Values
    styles: Integers


def row_slices(height: int, width: int) -> Iterator[slice]:
    """Cut a sheet's rows into blocks."""
    step = max(CELLS_AT_ONCE // max(width, 1), 1)
    return (slice(start, start + step) for start in range(0, height, step))


def digits_of(numbers: Floats) -> pa.StringArray:
    """Return the `exact_text` of each number."""
    digits = pa.array(numbers).cast(pa.string())
    sizes = np.abs(numbers)
    # Arrow writes these in another notation, in which a whole number would read as a float.
    differs = ((sizes >= 1e10) & (sizes < 1e16)) | ((sizes < 1e-4) & (sizes >= 1e-9))
    if not differs.any():
        return digits
    exact = [exact_text(number) for number in numbers[differs].tolist()]
    return pc.replace_with_mask(digits, differs, pa.array(exact, pa.string()))


def concatenated(texts: pa.StringArray) -> bytes:
    """Return the bytes of all the texts, one after another."""
    whole = pa.ListArray.from_arrays([0, len(texts)], texts)
    return bytes(pc.binary_join(whole, pa.scalar("", texts.type))[0].as_buffer())
