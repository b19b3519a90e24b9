"""A formula's text from the tokens that xls and xlsb files store: "Ptg" in [MS-XLS] and [MS-XLSB].

The tokens are in postfix order, and brackets are tokens too. Both formats have the same ones, but
for the width of a row's number and of a text's length.
"""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ddc.formats.addresses import MOST_COLUMNS, MOST_ROWS, Area, Cell, column_letters
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.recalculating.spelling import quoted_sheet
from ddc.values.notation import exact_text

# Stands for what we cannot read. No engine knows it, and its arguments still show what is read.
UNREAD = "_unread"
OTHER_FILE = "[1]Sheet!"
ERROR_TEXTS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}

_IN_GROUP = 0x01  # the cell is one of those of a shared or array formula
_BINARY = dict(enumerate([*"+-*/^&<", "<=", "=", ">=", ">", "<>", " ", ",", ":"], start=0x03))
_UNARY = {0x12: "+{}", 0x13: "-{}", 0x14: "{}%", 0x15: "({})"}
_MISSING, _TEXT, _ATTRIBUTE = 0x16, 0x17, 0x19
_ERROR, _BOOLEAN, _INTEGER, _NUMBER = range(0x1C, 0x20)
_ARRAY, _CALL, _VARIABLE_CALL, _NAME, _CELL, _AREA = range(0x20, 0x26)
_HINTS = {0x26: 6, 0x27: 6, 0x28: 6, 0x29: 2}  # which only speed Excel up, and their sizes
_LOST_CELL, _LOST_AREA, _OFFSET_CELL, _OFFSET_AREA = range(0x2A, 0x2E)
_FAR_NAME, _FAR_CELL, _FAR_AREA, _LOST_FAR_CELL, _LOST_FAR_AREA = range(0x39, 0x3E)
_CHOOSE, _SUM = 0x04, 0x10  # kinds of attribute
_BY_NAME = 255  # a function whose name is its first argument
_RELATIVE_COLUMN, _RELATIVE_ROW = 0x4000, 0x8000
_XLS_ROWS, _XLS_COLUMNS = 65_536, 256
# Functions that xlrd is too old to list, with their least number of arguments.
_NEWER = {
    480: ("IFERROR", 2),
    481: ("COUNTIFS", 2),
    482: ("SUMIFS", 3),
    483: ("AVERAGEIF", 2),
    484: ("AVERAGEIFS", 3),
}


@dataclass
class Context:
    """What the tokens of a workbook refer to by number."""

    is_xlsb: bool
    names: list[str] = field(default_factory=list)
    prefixes: list[str] = field(default_factory=list)  # such as 'Jan'!
    far_names: dict[tuple[int, int], str] = field(default_factory=dict)  # by prefix and number


def prefix_of(sheets: Sequence[str], first: int, last: int) -> str:
    """What stands before an area of these sheets of the workbook itself."""
    if not 0 <= first <= last < len(sheets):
        return OTHER_FILE  # the sheet was deleted
    return quoted_sheet(":".join(dict.fromkeys([sheets[first], sheets[last]]))) + "!"


def text_of(tokens: bytes, context: Context, origin: Cell | None = None) -> str:
    """Return a formula's text, or "" if it is unreadable.

    In a name or a shared formula, addresses without $ count from an `origin`.
    """
    try:
        return _Reader(tokens, context, origin).text()
    except (LookupError, ValueError, struct.error):
        return ""


class SheetFormulas:
    """Gathers the formulas of one sheet."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._formulas: dict[Cell, Formula] = {}
        self._anchors: dict[Cell, Cell] = {}
        self._shared: dict[Cell, str] = {}
        self._latest = Cell(0, 0)

    def add(self, cell: Cell, tokens: bytes, anchor: Cell) -> None:
        """Add a cell's formula. `anchor` counts only if the tokens point to another cell's."""
        self._latest = cell
        if tokens[:1] == bytes([_IN_GROUP]):
            self._anchors[cell] = anchor
        else:
            text = text_of(tokens, self._context)
            self._formulas[cell] = Formula(cell=cell, text=text, anchor=cell, fills=Area.at(cell))

    def add_shared(self, tokens: bytes) -> None:
        """Add the formula that the latest cell shares with others."""
        anchor = self._anchors.get(self._latest, self._latest)
        self._shared[anchor] = text_of(tokens, self._context, origin=anchor)

    def add_array(self, fills: Area, tokens: bytes) -> None:
        """Add an array formula."""
        cell = Cell(fills.top, fills.left)
        text = text_of(tokens, self._context)
        self._formulas[cell] = Formula(
            cell=cell, text=text, anchor=cell, fills=fills, is_array=True
        )

    def by_cell(self) -> Mapping[Cell, Formula]:
        """Return all the formulas, in the order of their cells."""
        arrays = {cell for cell, formula in self._formulas.items() if formula.is_array}
        shared = {
            cell: Formula(
                cell=cell, text=self._shared.get(anchor, ""), anchor=anchor, fills=Area.at(cell)
            )
            for cell, anchor in self._anchors.items()
            if anchor not in arrays
        }
        return dict(sorted((self._formulas | shared).items()))


class _Reader:
    def __init__(self, tokens: bytes, context: Context, origin: Cell | None) -> None:
        self._tokens = tokens
        self._context = context
        self._origin = origin
        self._at = 0
        self._stack: list[str] = []

    def text(self) -> str:
        while self._at < len(self._tokens):
            token = self._take("B")
            # Two bits of the higher tokens say whether a reference, value or array is wanted.
            self._apply(token & 0x1F | 0x20 if token >= 0x20 else token)
        # More is left if we did not know how many arguments a function takes.
        return f"{UNREAD}({','.join(self._stack)})" if len(self._stack) > 1 else self._stack[0]

    def _apply(self, token: int) -> None:
        stack = self._stack
        if token in _BINARY:
            stack.append(_BINARY[token].join(self._pop(2)))
        elif token in _UNARY:
            stack.append(_UNARY[token].format(stack.pop()))
        elif token in _HINTS:
            self._at += _HINTS[token]
        elif token == _ATTRIBUTE:
            kind, count = self._take("B"), self._take("H")
            if kind & _CHOOSE:
                self._at += 2 * (count + 1)
            elif kind & _SUM:
                stack.append(f"SUM({stack.pop()})")
        elif token in (_CALL, _VARIABLE_CALL):
            stack.append(self._call(self._take("B") & 0x7F if token == _VARIABLE_CALL else None))
        else:
            stack.append(self._constant(token) if token <= _ARRAY else self._reference(token))

    def _call(self, count: int | None) -> str:
        from xlrd.formula import func_defs

        number = self._take("H") & 0x7FFF
        name, least = (func_defs.get(number) or _NEWER.get(number) or (UNREAD, 0))[:2]
        arguments = self._pop(least if count is None else count)
        if number == _BY_NAME:
            name = arguments.pop(0)
        return f"{name}({','.join(arguments)})"

    def _constant(self, token: int) -> str:
        if token == _TEXT:
            is_xlsb = self._context.is_xlsb
            length = self._take("H" if is_xlsb else "B")
            text, self._at = characters(self._tokens, self._at, length, has_flags=not is_xlsb)
            return '"' + text.replace('"', '""') + '"'
        if token == _ARRAY:  # whose values are stored apart
            self._at += 14 if self._context.is_xlsb else 7
            return f"{UNREAD}()"
        if token == _NUMBER:
            self._at += 8
            return exact_text(struct.unpack_from("<d", self._tokens, self._at - 8)[0])
        if token == _INTEGER:
            return str(self._take("H"))
        if token == _BOOLEAN:
            return "TRUE" if self._take("B") else "FALSE"
        if token == _ERROR:
            return ERROR_TEXTS[self._take("B")]
        return {_MISSING: ""}[token]

    def _reference(self, token: int) -> str:
        context = self._context
        if token == _NAME:
            return context.names[self._take("I") - 1]
        if token == _FAR_NAME:
            link, number = self._take("H"), self._take("I")
            if context.prefixes[link] == "":
                return context.names[number - 1]
            return context.far_names.get((link, number), f"{OTHER_FILE}A1")
        prefix = context.prefixes[self._take("H")] if token >= _FAR_CELL else ""
        if token in (_CELL, _OFFSET_CELL, _LOST_CELL, _FAR_CELL, _LOST_FAR_CELL):
            written = self._area(corners=1)
        elif token in (_AREA, _OFFSET_AREA, _LOST_AREA, _FAR_AREA, _LOST_FAR_AREA):
            written = self._area(corners=2)
        else:
            raise ValueError("an unknown token")
        is_lost = token in (_LOST_CELL, _LOST_AREA, _LOST_FAR_CELL, _LOST_FAR_AREA)
        return "#REF!" if is_lost else prefix + written

    def _area(self, corners: int) -> str:
        is_xlsb = self._context.is_xlsb
        height, width = (MOST_ROWS, MOST_COLUMNS) if is_xlsb else (_XLS_ROWS, _XLS_COLUMNS)
        rows = [self._take("I" if is_xlsb else "H") % height for _ in range(corners)]
        ends = []
        for row in rows:
            flags = self._take("H")
            column = flags % width
            if self._origin and flags & _RELATIVE_ROW:
                row = (self._origin.row + _signed(row, height)) % MOST_ROWS
            if self._origin and flags & _RELATIVE_COLUMN:
                column = (self._origin.column + _signed(column, width)) % MOST_COLUMNS
            letters = ("" if flags & _RELATIVE_COLUMN else "$") + column_letters(column)
            digits = ("" if flags & _RELATIVE_ROW else "$") + str(row + 1)
            is_whole_column = rows == [0, height - 1] and not (self._origin and "$" not in digits)
            ends.append(letters if is_whole_column else letters + digits)
        return ":".join(ends)

    def _take(self, code: str) -> int:
        (number,) = struct.unpack_from(f"<{code}", self._tokens, self._at)
        self._at += struct.calcsize(f"<{code}")
        return int(number)

    def _pop(self, count: int) -> list[str]:
        return [self._stack.pop() for _ in range(count)][::-1]


def characters(data: bytes, at: int, length: int, has_flags: bool = True) -> tuple[str, int]:
    """A text and its end. In xls, a byte before it says if a character takes one byte or two."""
    is_wide = not has_flags or data[at] & 1
    at += has_flags
    end = at + length * (2 if is_wide else 1)
    return data[at:end].decode("utf-16-le" if is_wide else "latin-1", errors="replace"), end


def _signed(offset: int, size: int) -> int:
    return offset - size if 2 * offset >= size else offset
