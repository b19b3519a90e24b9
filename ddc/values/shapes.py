"""What each shape of cell means. Millions of numbers have only a few dozen shapes."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers, Mask
from ddc.values import notation
from ddc.values.notation import Notation
from ddc.values.scanning import bytes_of

# A cell's traits, as bits.
EMPTY, GAP, DATE, TEXT, POINT, COMMA, DIGITS, LEADING_ZERO, PERCENT = (1 << k for k in range(9))
NUMBER = POINT | COMMA  # a number under that decimal mark


class Shapes:
    """The traits of each shape. The index `stored` stands for numbers that are stored as such."""

    def __init__(self, shapes: pa.StringArray, stored: int | None = None) -> None:
        self.texts = shapes
        trimmed = pc.utf8_trim_whitespace(shapes)
        lower = pc.utf8_lower(trimmed)
        self.traits = np.full(len(shapes), TEXT, dtype=np.uint16)
        self.traits[matches(trimmed, notation.DATE_PATTERN)] = DATE
        self.traits[_where(pc.is_in(lower, pa.array(notation.MISSING_MARKS)))] = GAP
        self.traits[_where(pc.equal(trimmed, ""))] = EMPTY
        if stored is not None:
            self.traits[stored] = NUMBER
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
        marks = POINT * ("." in found.readings) | COMMA * ("," in found.readings)
        digits = DIGITS * found.only_digits | LEADING_ZERO * found.leading_zero
        self.traits[code] = marks | digits | PERCENT * (found.unit in ("%", "‰"))
        before, _, after = shape.partition(shape.strip())
        before, after = before + found.before, found.after + after
        self.trims[code] = len(before.encode()), len(after.encode())
        self.signs[code] = -1.0 if found.negative else 1.0


def matches(texts: pa.StringArray, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False))


def translated(texts: pa.StringArray, table: np.ndarray) -> pa.StringArray:
    """Replace each byte by its entry in a table, far faster than a pattern could."""
    letters, starts = bytes_of(texts)
    return pa.StringArray.from_buffers(len(texts), *map(pa.py_buffer, (starts, table[letters])))


def _where(condition: pa.BooleanArray) -> Integers:
    return np.flatnonzero(condition.to_numpy(zero_copy_only=False))
