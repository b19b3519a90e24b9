"""The formulas of an xls file, from its records as [MS-XLS] describes them."""

import io
import struct
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.book import BookFormulas, DefinedName
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.tokens import (
    OTHER_FILE,
    Context,
    SheetFormulas,
    characters,
    prefix_of,
    text_of,
)

# The types of record.
_BEGIN, _END, _CONTINUE = 0x0809, 0x000A, 0x003C
_FORMULA, _SHARED, _ARRAY = 0x0006, 0x04BC, 0x0221
_SHEET, _NAME, _LINKED_BOOK, _LINKED_NAME, _LINKS = 0x0085, 0x0018, 0x01AE, 0x0023, 0x0017
_FROM_1904, _FULL_PRECISION = 0x0022, 0x000E

_EXCEL_97 = b"\x00\x06"
_THIS_BOOK, _ADD_INS = b"\x01\x04", b"\x01\x3a"
_WORKSHEET = 0
_BUILT_IN = 0x20  # a name such as the print area


class _LinkedBook(NamedTuple):
    kind: bytes
    names: list[str]


def xls_formulas(content: bytes) -> BookFormulas | None:
    """Read a file's formulas. Return None if it is damaged, or from before Excel 5."""
    from xlrd.compdoc import CompDoc

    try:
        file = CompDoc(content, logfile=io.StringIO())
        stream = file.get_named_stream("Workbook") or file.get_named_stream("Book")
        return _book(stream) if stream[4:6] == _EXCEL_97 else _old_book(content, stream)
    except Exception:  # xlrd fails in many ways, and the values are still of use
        return None


def _old_book(content: bytes, stream: bytes) -> BookFormulas:
    """Excel 5 and 95 have other tokens, so we know only which cells hold formulas."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), on_demand=True)
    listed = [
        body for kind, body in _records(stream, 0) if kind == _SHEET and body[5] == _WORKSHEET
    ]
    sheets = {}
    for name, sheet in zip(book.sheet_names(), listed, strict=True):
        records = _records(stream, struct.unpack_from("<I", sheet)[0])
        cells = (
            Cell(*struct.unpack_from("<HH", body)) for kind, body in records if kind == _FORMULA
        )
        sheets[name] = {cell: Formula.at(cell, "") for cell in cells}
    return BookFormulas(sheets=sheets, from_1904=bool(book.datemode))


def _book(stream: bytes) -> BookFormulas:
    records: dict[int, list[bytes]] = {}
    linked: list[_LinkedBook] = []
    for kind, body in _records(stream, 0):
        records.setdefault(kind, []).append(body)
        if kind == _LINKED_BOOK:
            linked.append(_LinkedBook(kind=body[2:4], names=[]))
        elif kind == _LINKED_NAME:
            linked[-1].names.append(characters(body, 7, body[6])[0])
    sheets = [characters(body, 7, body[6])[0] for body in records[_SHEET]]
    context = Context(is_xlsb=False)
    links = b"".join(records.get(_LINKS, []))[2:]
    for k, (book, first, last) in enumerate(struct.iter_unpack("<Hhh", links)):
        book_kind, far_names = linked[book]
        own = "" if first == -2 else prefix_of(sheets, first, last)  # -2 is the whole workbook
        context.prefixes.append(own if book_kind == _THIS_BOOK else OTHER_FILE)
        if book_kind == _ADD_INS:
            context.far_names |= {(k, n): name for n, name in enumerate(far_names, start=1)}
    named = [(body, *characters(body, 14, body[3])) for body in records.get(_NAME, [])]
    context.names = [name for _, name, _ in named]
    names = []
    for body, name, end in named:
        size, scope = struct.unpack_from("<H2xH", body, 4)
        if size and not body[0] & _BUILT_IN:
            text = text_of(body[end : end + size], context, origin=Cell(0, 0))
            names.append(DefinedName(name, text, sheets[scope - 1] if scope else None))
    return BookFormulas(
        sheets={
            sheet: _sheet(stream, struct.unpack_from("<I", body)[0], context)
            for sheet, body in zip(sheets, records[_SHEET], strict=True)
            if body[5] == _WORKSHEET
        },
        names=names,
        from_1904=any(body[0] for body in records.get(_FROM_1904, [])),
        rounds_as_shown=not all(body[0] for body in records.get(_FULL_PRECISION, [])),
    )


def _sheet(stream: bytes, start: int, context: Context) -> Mapping[Cell, Formula]:
    formulas = SheetFormulas(context)
    for kind, body in _records(stream, start):
        if kind == _FORMULA:
            tokens = _tokens(body, 20)
            anchor = Cell(*struct.unpack_from("<HH", tokens.ljust(5), 1))
            formulas.add(Cell(*struct.unpack_from("<HH", body)), tokens, anchor)
        elif kind == _SHARED:
            formulas.add_shared(_tokens(body, 8))
        elif kind == _ARRAY:
            formulas.add_array(Area(*struct.unpack_from("<HHBB", body)), _tokens(body, 12))
    return formulas.by_cell()


def _tokens(body: bytes, at: int) -> bytes:
    return body[at + 2 : at + 2 + struct.unpack_from("<H", body, at)[0]]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The type and body of each record of the workbook's own part, or of one sheet."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        pieces = [stream[at + 4 : at + 4 + size]]
        at += 4 + size
        while int.from_bytes(stream[at : at + 2], "little") == _CONTINUE:
            size = struct.unpack_from("<H", stream, at + 2)[0]
            pieces.append(stream[at + 4 : at + 4 + size])
            at += 4 + size
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        yield kind, b"".join(pieces)
