"""Classify cells by their shape: their text with a 9 for each digit except a leading 0.

Millions of numbers have only a few dozen shapes, so each shape is examined once.
"""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers, Mask
from ddc.values import notation
from ddc.values.currencies import is_currency, is_sure_currency
from ddc.values.dates.grammar import are_date_shapes
from ddc.values.notation import Notation
from ddc.values.scanning import bytes_of
from ddc.values.words import are_missing_marks

# A cell's traits, as bits.
EMPTY, GAP, DATE, TEXT, POINT, COMMA, DIGITS, LEADING_ZERO, PERCENT = (1 << k for k in range(9))
NUMBER = POINT | COMMA  # a number under that decimal mark

_MARKED = f"(9[.,'’{notation.SPACES}]99|9[.,][-–—])"
_CAPITALS_AND_MARK = f"^[^a-z]*([A-Z][^a-z]*{_MARKED}|{_MARKED}[^a-z]*[A-Z])[^a-z]*$"
_LETTERS_AT_BOTH_ENDS = "^[A-Za-z].*[A-Za-z]$"  # a code: an amount has one currency
_FAILED_FORMULA = f"^(#[A-Z/0]+[!?]|#N/A|{re.escape(notation.UNSOLVED)})$"
_LEAST_MONEY, _MOST_UNLIKE_MONEY = 0.1, 0.05  # as shares of the cells with a currency's letters


class Shapes:
    """The traits of each shape.

    The index `stored` stands for numbers that are stored as such. The last `amounts` shapes are
    those of columns of amounts, in which the letters of R12 are a currency. Without that number no
    columns are known, and each shape must show for itself that it is money.
    """

    def __init__(
        self, shapes: pa.StringArray, stored: int | None = None, amounts: int | None = None
    ) -> None:
        self.texts = shapes
        trimmed = pc.utf8_trim_whitespace(shapes)
        lower = pc.utf8_lower(trimmed)
        self.traits = np.full(len(shapes), TEXT, dtype=np.uint16)
        self.traits[are_date_shapes(trimmed)] = DATE
        self.traits[are_missing_marks(shapes)] = GAP
        self.traits[_where(pc.equal(trimmed, ""))] = EMPTY
        if stored is not None:
            self.traits[stored] = NUMBER
        # Error values, and formulas that were saved without a result.
        self.are_failed_formulas = matches(trimmed, _FAILED_FORMULA)
        self.notations: dict[int, Notation] = {}
        # Bytes before and after the digits, and what to multiply those by.
        self.trims = np.zeros((len(shapes), 2), dtype=np.uint8)
        self.signs = np.full(len(shapes), np.nan)

        for code in _where(pc.is_in(lower, pa.array(list(notation.INFINITE_MARKS)))):
            self.traits[code] = NUMBER
            self.signs[code] = notation.INFINITE_MARKS[lower[code].as_py()]
        short = pc.less_equal(pc.binary_length(shapes), notation.LONGEST_NUMBER)
        likely = _where(pc.and_(short, pc.match_substring_regex(trimmed, notation.NUMBER_PATTERN)))
        likely = likely[~matches(trimmed.take(likely), _LETTERS_AT_BOTH_ENDS)]
        for code, shape in zip(likely.tolist(), shapes.take(likely).to_pylist(), strict=True):
            if amounts is None:
                found = _notation_without_column(shape.strip())
            elif code >= len(shapes) - amounts:
                found = notation.notation_of(shape.strip())
                found = found or notation.amount_notation(shape.strip())
            else:
                found = None if _is_plain_code(shape) else notation.notation_of(shape.strip())
            if found:
                self._note_number(code, shape, found)

    def _note_number(self, code: int, shape: str, found: Notation) -> None:
        self.notations[code] = found
        traits = {
            POINT: "." in found.readings,
            COMMA: "," in found.readings,
            DIGITS: found.only_digits,
            LEADING_ZERO: found.leading_zero,
            PERCENT: found.unit in ("%", "‰"),
        }
        self.traits[code] = sum(trait for trait, holds in traits.items() if holds)
        before, _, after = shape.partition(shape.strip())
        before, after = before + found.before, found.after + after
        self.trims[code] = len(before.encode()), len(after.encode())
        self.signs[code] = -1.0 if found.negative else 1.0


def _is_plain_code(shape: str) -> bool:
    """A quick test for shapes such as AB99, of which a column of codes has thousands."""
    letters = shape.strip("09")
    is_on_one_side = shape.startswith(letters) or shape.endswith(letters)
    return is_on_one_side and letters.isalpha() and not is_sure_currency(letters)


def _notation_without_column(shape: str) -> Notation | None:
    """A shape's notation. Letters that may begin a code count only beside what looks like money."""
    if _is_plain_code(shape):
        return None
    if found := notation.notation_of(shape):
        return found
    amount = notation.amount_notation(shape)
    return amount if amount and _is_money(amount) and is_currency(amount.unit) else None


def amounts_like_codes(
    shapes: pa.StringArray, codes: Integers, columns: Integers, measured: Collection[int]
) -> Mask:
    """Which cells are amounts in a currency that could begin a code, as R and TOP could.

    `codes` and `columns` have the shape and the column of each cell with text. Such letters are a
    currency where most of a column's texts have them, before numbers that are written as money.
    In the columns that are known to be `measured`, any numbers will do.
    """
    found = np.zeros(len(codes), dtype=bool)
    is_measured = np.isin(columns, list(measured))
    marked = _possible_notations(shapes.filter(matches(shapes, _CAPITALS_AND_MARK)))
    units = {written.unit for written in marked if _is_money(written)}
    units |= {n.unit for n in _possible_notations(shapes.take(np.unique(codes[is_measured])))}
    for letters in filter(str.isalpha, units):
        likely = _where(pc.match_substring(shapes, letters))
        lettered = {
            code: written
            for code, shape in zip(likely.tolist(), shapes.take(likely).to_pylist(), strict=True)
            if (written := notation.possible_notation(shape.strip())) and written.unit == letters
        }
        has_letters = np.isin(codes, list(lettered))
        is_money = np.isin(codes, [code for code, n in lettered.items() if _is_money(n)])
        is_code = np.isin(codes, [code for code, n in lettered.items() if _is_code(n)])
        is_stated = ~are_missing_marks(shapes)[codes]
        stated, total, money, unlike = (
            np.bincount(columns, cells) for cells in (is_stated, has_letters, is_money, is_code)
        )
        are_amounts = money >= np.maximum(_LEAST_MONEY * total, 1)
        are_amounts &= unlike <= _MOST_UNLIKE_MONEY * total
        are_amounts[columns[is_measured]] = True
        are_amounts &= 2 * total >= stated
        if are_amounts.any() and is_currency(letters):
            found |= has_letters & are_amounts[columns]
    return found


def _possible_notations(shapes: pa.StringArray) -> Iterator[Notation]:
    return filter(None, (notation.possible_notation(shape.strip()) for shape in shapes.to_pylist()))


def _is_money(written: Notation) -> bool:
    """Whether it has cents or marks its thousands. 1.10 and 1.100 number sections and rooms too."""
    return bool(written.no_cents) or any(
        (reading.decimals == 2 and reading.whole_digits > 1)
        or (reading.decimals == 0 and reading.group not in ("", "."))
        for reading in written.readings.values()
    )


def _is_code(written: Notation) -> bool:
    """Whether it is written as no amount is, such as the diagnosis R10.4."""
    return written.pads_decimals or all(r.decimals not in (0, 2) for r in written.readings.values())


def matches(texts: pa.StringArray, pattern: str) -> Mask:
    """Which texts have a match of an Arrow pattern."""
    return np.asarray(pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False))


def translated(texts: pa.StringArray, table: np.ndarray) -> pa.StringArray:
    """Replace each byte by its entry in a table, far faster than a pattern could."""
    letters, starts = bytes_of(texts)
    return pa.StringArray.from_buffers(len(texts), *map(pa.py_buffer, (starts, table[letters])))


def _where(condition: pa.BooleanArray) -> Integers:
    return np.flatnonzero(condition.to_numpy(zero_copy_only=False))
