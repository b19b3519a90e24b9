"""The reader's fast path: regular lines and plain numbers, in one compiled pass.

A plain number is digits with a minus, points and commas. It gets a code that stands for its
shape, so that its meaning is still settled where that of every other shape is. Indices are
unsigned, which spares Numba's check for negative ones.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ddc.arrays import Floats, Integers
from ddc.compiled import leaf_kernel, plain_kernel, run_over, spliced_kernel
from ddc.formats import limits
from ddc.values.scanning import Bytes, Offsets, as_array, past_field, past_line_end

Codes = NDArray[np.uint16]

BLANK, OTHER, STORED = range(3)
_MOST_DIGITS = 18
_LENGTHS = _MOST_DIGITS + 1
_MARKS = ("", ".", ",")
CODE_COUNT = STORED + 1 + _LENGTHS * _LENGTHS * 3 * 3 * 2 * 2
_QUOTE, _LF, _CR, _ZERO, _POINT, _COMMA, _MINUS = b'"\n\r0.,-'
_POWERS = np.array([float(10**k) for k in range(_LENGTHS)])
_EXACT_WHOLES = 2**53
_SPLITTER = 2.0**27 + 1
_BYTES_PER_TASK = 1_000_000


class Lines(NamedTuple):
    """The fields of a text, as columns × lines. Values take a cell's last mark as decimal."""

    codes: Codes
    values: Floats
    ends: Offsets
    starts: Offsets  # of each line
    counts: Integers  # of each line's fields


def shape_of(code: int) -> tuple[str, int]:
    """A plain number's shape, and how many digits follow its last mark."""
    tail, whole, mark, group, zero, negative = np.unravel_index(
        code - STORED - 1, (_LENGTHS, _LENGTHS, 3, 3, 2, 2)
    )
    digits = f"{10 ** int(whole) - 1:,}".replace(",", _MARKS[group]) if whole else ""
    sign = "-" if negative else ""
    shape = sign + digits + _MARKS[mark] + "9" * int(tail)
    return shape.replace("9", "0", int(zero)), int(tail)


@leaf_kernel
def _quotient(whole: int, power: float) -> float:
    """Divide with correct rounding, also past the digits of a float (Dekker's exact product)."""
    high = float(whole)
    rough = high / power
    if whole < _EXACT_WHOLES:
        return rough
    a, b = _SPLITTER * rough, _SPLITTER * power
    a, b = a - (a - rough), b - (b - power)
    c, d = rough - a, power - b
    product = rough * power
    error = ((a * b - product) + a * d + c * b) + c * d
    return rough + ((high - product) - error + float(whole - int(high))) / power


@leaf_kernel
def _plain_number(text: Bytes, at: int, stop: int) -> tuple[int, float, int]:
    """The code and value of the number that begins here, and where it ends.

    `stop` is a byte that is no mark here. The text must not end inside the number.
    """
    negative = text[np.uint64(at)] == _MINUS
    at += negative
    first = at
    whole = digits = before = mark = group = zero = 0
    while True:
        byte = np.int64(text[np.uint64(at)])
        if np.uint64(byte - _ZERO) < np.uint64(10):
            whole = 10 * whole + int(byte - _ZERO)
            digits += 1
        elif byte != stop and byte in (_POINT, _COMMA):
            if mark:
                if digits - before != 3 or (group != mark if group else not 1 <= before <= 3):
                    return OTHER, np.nan, at
                group = mark
            mark = 1 + (byte == _COMMA)
            before = digits
        else:
            break
        at += 1
    if not 1 <= digits <= _MOST_DIGITS:
        return BLANK if at == first and not negative else OTHER, np.nan, at
    before = before if mark else digits
    zero = text[np.uint64(first + (before == 0))] == _ZERO
    lengths = (digits - before) * _LENGTHS + before
    code = ((lengths * 3 + mark) * 3 + group) * 4 + 2 * zero + negative
    size = _quotient(whole, _POWERS[np.uint64(digits - before)])
    return STORED + 1 + code, -size if negative else size, at


@spliced_kernel
def _read_line(text: Bytes, at: int, separator: int, line: int, last_break: int, out: Lines) -> int:
    """Read one line into `out`, and return where the next begins."""
    width = out.codes.shape[0]
    row = np.uint64(line)
    out.starts[row] = at
    count = no_quotes_before = 0
    while True:
        code = OTHER
        value = np.nan
        end = at
        if at <= last_break:
            quoted = text[np.uint64(at)] == _QUOTE
            code, value, end = _plain_number(text, at + quoted, 0 if quoted else separator)
            if quoted:
                code = code if text[end] == _QUOTE else OTHER
                end += code != OTHER
            byte = text[np.uint64(end)]
            code = code if byte == separator or byte in (_LF, _CR) else OTHER
        if code == OTHER:
            end, no_quotes_before = past_field(text, at, separator, no_quotes_before)
            value = np.nan
        if count < width:
            column = np.uint64(count)
            out.codes[column, row] = code
            out.values[column, row] = value
            out.ends[column, row] = end
        count += 1
        if end == text.size or text[np.uint64(end)] != separator:
            break
        at = end + 1
    out.counts[row] = count
    for rest in range(count, width):
        out.codes[rest, row] = BLANK
        out.values[rest, row] = np.nan
        out.ends[rest, row] = end
    return min(past_line_end(text, end), text.size)


@plain_kernel
def _read_pieces(
    start: int, stop: int, text: Bytes, separator: int, plan: Integers, last_break: int, out: Lines
) -> None:
    """Read pieces of the text.

    `plan` holds each one's first byte and line, and gets its success.
    """
    for piece in range(start, stop):
        at, end = plan[0, piece], plan[0, piece + 1]
        line, next_line = plan[1, piece], plan[1, piece + 1]
        while at < end and line < next_line:
            at = _read_line(text, at, separator, line, last_break, out)
            line += 1
        plan[2, piece] = at == end and line == next_line


@plain_kernel
def _count_breaks(start: int, stop: int, text: Bytes, plan: Integers) -> None:
    for piece in range(start, stop):
        part = text[plan[0, piece] : plan[0, piece + 1]]
        count = np.int32(0)
        for at in range(part.size):
            count = np.int32(count + (part[at] == _LF))
        plan[1, piece + 1] = count


def read_lines(text: bytes, begin: int, separator: str, width: int) -> Lines | None:
    """Read all fields, or return None unless each record is one line of at most `width`."""
    data = as_array(text)
    if separator in " .-0123456789" or data.size <= begin:
        return None
    cuts = {text.find(b"\n", at) + 1 for at in range(begin, data.size, _BYTES_PER_TASK)[1:]}
    edges = sorted({begin, data.size} | cuts - {0})
    pieces = len(edges) - 1
    plan = np.zeros((3, pieces + 1), dtype=np.int64)
    plan[0] = edges
    run_over(pieces, _BYTES_PER_TASK, _count_breaks, data, plan)
    plan[1, -1] += data[-1] != _LF
    plan[1] = np.cumsum(plan[1])
    shape = width, int(plan[1, -1])
    if not 0 < shape[0] * shape[1] <= min(limits.MOST_CELLS, 2 * data.size):
        return None
    codes = np.empty(shape, np.uint16)
    values = np.empty(shape)
    ends = np.empty(shape, np.int32)
    lines = Lines(
        codes=codes,
        values=values,
        ends=ends,
        starts=np.empty(shape[1], np.int32),
        counts=np.empty(shape[1], np.int64),
    )
    last_break = text.rfind(b"\n")
    run_over(pieces, _BYTES_PER_TASK, _read_pieces, data, ord(separator), plan, last_break, lines)
    return lines if plan[2, :-1].all() and lines.counts.max() <= width else None


@plain_kernel
def _mark_present(codes: Codes, present: NDArray[np.bool_]) -> None:
    for code in codes:
        present[code] = True


def codes_in(codes: Codes) -> Integers:
    """Return the distinct codes that occur, in order."""
    present = np.zeros(CODE_COUNT, dtype=bool)
    _mark_present(codes.ravel(), present)
    return np.flatnonzero(present)
