"""The formulas of an xlsb file, from its records as [MS-XLSB] describes them."""

import struct
import zipfile
import zlib
from collections.abc import Mapping

from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.book import BookFormulas, DefinedName
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.tokens import (
    OTHER_FILE,
    Context,
    SheetFormulas,
    prefix_of,
    text_of,
)
from ddc.formats.sheets.xlsb import XlsbSource, records_of, text_at
from ddc.formats.xlsx.package import Package

# The types of record.
_ROW, _NAME, _SHEET, _LINKS, _ARRAY, _SHARED = 0, 39, 156, 362, 426, 427
_TEXT_FORMULA = 8
_RESULT_SIZES = {_TEXT_FORMULA: 4, 9: 8, 10: 1, 11: 1}  # of a text's length, number, truth, error
_IS_THIS_BOOK = {355: False, 357: True, 358: True, 667: False}  # for each kind of linked workbook


def xlsb_formulas(content: bytes) -> BookFormulas | None:
    """Read a file's formulas. Return None if they are damaged."""
    try:
        return _book(Package(content), XlsbSource(content))
    except (LookupError, ValueError, struct.error, zipfile.BadZipFile, zlib.error):
        return None


def _book(package: Package, source: XlsbSource) -> BookFormulas:
    records = [(kind, body) for kind, body, _ in records_of(package.read(package.workbook))]
    # With those that hold only a chart, which count too.
    listed = [body for kind, body in records if kind == _SHEET]
    sheets = [text_at(body, 12 + 2 * len(text_at(body, 8))) for body in listed]
    is_this_book = [_IS_THIS_BOOK[kind] for kind, _ in records if kind in _IS_THIS_BOOK]
    named = [body for kind, body in records if kind == _NAME]
    context = Context(is_xlsb=True, names=[text_at(body, 9) for body in named])
    links = b"".join(body[4:] for kind, body in records if kind == _LINKS)
    for book, first, last in struct.iter_unpack("<Iii", links):
        own = "" if first == -2 else prefix_of(sheets, first, last)  # -2 is the whole workbook
        context.prefixes.append(own if is_this_book[book] else OTHER_FILE)
    names = []
    for name, body in zip(context.names, named, strict=True):
        length, scope = _number(body, 9), struct.unpack_from("<i", body, 5)[0]
        if tokens := _tokens(body, 13 + 2 * length):
            text = text_of(tokens, context, origin=Cell(0, 0))
            names.append(DefinedName(name, text, sheets[scope] if scope >= 0 else None))
    return BookFormulas(
        sheets={name: _sheet(package.read(part), context) for name, part in source.parts.items()},
        names=names,
        from_1904=source.from_1904,
    )


def _sheet(content: bytes, context: Context) -> Mapping[Cell, Formula]:
    formulas = SheetFormulas(context)
    row = 0
    for kind, body, _ in records_of(content):
        if kind == _ROW:
            row = _number(body, 0)
        elif kind in _RESULT_SIZES:
            at = 10 + _RESULT_SIZES[kind] + (2 * _number(body, 8) if kind == _TEXT_FORMULA else 0)
            tokens = _tokens(body, at)
            # A group's first cell has its row among the tokens, and its column after them.
            anchor = Cell(_number(tokens, 1), _number(body, at + 8 + len(tokens)))
            formulas.add(Cell(row, _number(body, 0)), tokens, anchor)
        elif kind == _SHARED:
            formulas.add_shared(_tokens(body, 16))
        elif kind == _ARRAY:
            formulas.add_array(Area(*struct.unpack_from("<4I", body)), _tokens(body, 17))
    return formulas.by_cell()


def _number(body: bytes, at: int) -> int:
    return int.from_bytes(body[at : at + 4], "little")


def _tokens(body: bytes, at: int) -> bytes:
    return body[at + 4 : at + 4 + _number(body, at)]
