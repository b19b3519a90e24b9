"""The cells of an xlsb file, from its records as [MS-XLSB] describes them.

Calamine opens this format too. But it takes error cells for empty ones, and holds the whole
rectangle around the filled cells, so that one far cell takes all the memory.
"""

import struct
from collections.abc import Iterator

from ddc.formats.addresses import Area
from ddc.formats.formulas.tokens import ERROR_TEXTS
from ddc.formats.sheets.values import FilledCells, SheetValues
from ddc.formats.xlsx.package import Package
from ddc.formats.xlsx.serials import Shown, dated_styles, typed_value

# The types of record.
_ROW = 0
_BLANK = 1
_SHORT_NUMBER = 2
_SHARED_TEXT = 7
_RICH_TEXT = 62
# Each pair is for a typed value, and for a formula's result.
_NUMBERS = 5, 9
_TEXTS = 6, 8
_BOOLEANS = 4, 10
_ERRORS = 3, 11
_CELLS = {*range(_BLANK, 12), _RICH_TEXT}
# The types 1 to 7 again, for a cell that states no column because it follows the one before.
_NEXT_CELLS = {kind + 11: kind for kind in range(_BLANK, _SHARED_TEXT + 1)}
_STRING = 19
_FORMAT = 44
_STYLE = 47
_BEGIN_CELL_STYLES = 617
_END_CELL_STYLES = 618
_COLUMNS = 60
_END_OF_CELLS = 146
_PROPERTIES = 153
_SHEET = 156
_MERGE = 176

_UINT16, _UINT32, _INT32, _DOUBLE = (struct.Struct(f"<{code}").unpack_from for code in "HIid")
_NO_TEXT = 0xFFFF_FFFF
_STYLE_BITS = 0xFF_FFFF
_HIDDEN_ROW, _HIDDEN_COLUMN = 0x10, 0x01


class XlsbSource:
    """Reads the values of an xlsb file: for a formula, its stored result."""

    def __init__(self, content: bytes) -> None:
        self._size = len(content)
        self._package = Package(content)
        package = self._package
        parts = {link.id: link.part for link in package.links(package.workbook, "worksheet")}
        self.visibility: dict[str, bool] = {}
        self.parts: dict[str, str] = {}
        self.from_1904 = False
        for kind, body, _ in records_of(package.read(package.workbook)):
            if kind == _PROPERTIES:
                self.from_1904 = bool(body[0] & 1)
            elif kind == _SHEET and (link := text_at(body, 8)) in parts:
                name = text_at(body, 12 + 2 * len(link))
                self.visibility[name] = _UINT32(body)[0] == 0
                self.parts[name] = parts[link]
        strings = records_of(package.read_linked("sharedStrings"))
        self._strings = [text_at(body, 1) for kind, body, _ in strings if kind == _STRING]
        self._dated = _dated_styles(package.read_linked("styles"))

    def cells(self, sheet: str) -> SheetValues:
        """Read a sheet's cells."""
        content = self._package.read(self.parts[sheet])
        cells = FilledCells(self._size)
        row = 0
        column = -1
        records = records_of(content)
        hidden_rows = list[range]()
        hidden_columns = list[range]()
        for kind, body, end in records:
            if kind in _CELLS:
                column = _UINT32(body)[0]
                cells.add(row, column, self._value(kind, body, 4))
            elif kind in _NEXT_CELLS:
                column += 1
                cells.add(row, column, self._value(_NEXT_CELLS[kind], body, 0))
            elif kind == _ROW:
                row = _UINT32(body)[0]
                column = -1
                cells.check_projected_size(end / len(content))
                if int.from_bytes(body[11:12]) & _HIDDEN_ROW:
                    hidden_rows.append(range(row, row + 1))
            elif kind == _COLUMNS:
                first, last, width, _, flags = struct.unpack_from("<4IH", body)
                if flags & _HIDDEN_COLUMN or not width:
                    hidden_columns.append(range(first, last + 1))
            elif kind == _END_OF_CELLS:
                merged = [_area(b) for k, b, _ in records if k == _MERGE]
                found = cells.as_sheet(merged)
                return found._replace(
                    from_1904=self.from_1904,
                    hidden_rows=hidden_rows,
                    hidden_columns=hidden_columns,
                )
        raise ValueError("a worksheet that ends among its cells")

    def _value(self, kind: int, body: bytes, style_at: int) -> object:
        at = style_at + 4
        if kind == _SHORT_NUMBER or kind in _NUMBERS:
            number = _short_number(body, at) if kind == _SHORT_NUMBER else _DOUBLE(body, at)[0]
            shown = self._dated.get(_UINT32(body, style_at)[0] & _STYLE_BITS)
            return typed_value(number, shown, self.from_1904) if shown else number
        if kind == _SHARED_TEXT:
            return self._strings[_UINT32(body, at)[0]]
        if kind in _TEXTS or kind == _RICH_TEXT:
            return text_at(body, at + (kind == _RICH_TEXT))
        if kind in _BOOLEANS:
            return bool(body[at])
        return ERROR_TEXTS.get(body[at], "#ERROR") if kind in _ERRORS else ""


def records_of(content: bytes) -> Iterator[tuple[int, bytes, int]]:
    """Each record's type, body and end. Type and size have seven bits in each of their bytes."""
    at = 0
    stop = len(content)
    while at < stop:
        kind = content[at]
        if kind > 0x7F:
            at += 1
            kind = kind & 0x7F | content[at] << 7
        size = content[at + 1]
        at += 2
        if size > 0x7F:
            size &= 0x7F
            for shift in (7, 14, 21):
                size |= (content[at] & 0x7F) << shift
                at += 1
                if content[at - 1] <= 0x7F:
                    break
        at += size
        if at > stop:
            raise ValueError("a record that is cut short")
        yield kind, content[at - size : at], at


def text_at(body: bytes, at: int) -> str:
    """Read a text that starts with its length."""
    length = _UINT32(body, at)[0]
    if length == _NO_TEXT:
        return ""
    if at + 4 + 2 * length > len(body):
        raise ValueError("a text that is longer than its record")
    return body[at + 4 : at + 4 + 2 * length].decode("utf-16-le", errors="replace")


def _area(body: bytes) -> Area:
    top, bottom, left, right = struct.unpack("<4I", body)
    return Area(top=top, bottom=bottom, left=left, right=right)


def _short_number(body: bytes, at: int) -> float:
    """Thirty bits of an integer or of the start of a double, perhaps in hundredths."""
    bits = _INT32(body, at)[0]
    number: float = bits >> 2 if bits & 2 else _DOUBLE(struct.pack("<4xi", bits & ~3))[0]
    return number / 100 if bits & 1 else float(number)


def _dated_styles(content: bytes) -> dict[int, Shown]:
    codes: dict[int, str] = {}
    format_ids: list[int] = []
    for kind, body, _ in records_of(content):
        if kind == _FORMAT:
            codes[_UINT16(body)[0]] = text_at(body, 2)
        elif kind == _BEGIN_CELL_STYLES:
            # The named styles come first, in records of the same type.
            format_ids.clear()
        elif kind == _STYLE:
            format_ids.append(_UINT16(body, 2)[0])
        elif kind == _END_CELL_STYLES:
            break
    return dated_styles(format_ids, codes)
