"""A slow but lenient reader of xlsx sheets, which finds every part by its relationship.

Openpyxl cannot take its place: it too looks for the styles under one name alone.
"""

import datetime
import io
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property

from lxml import etree

from ddc.formats.addresses import column_number
from ddc.formats.sheets.values import FilledCells, SheetValues
from ddc.formats.xlsx.escaping import decode_controls
from ddc.formats.xlsx.package import Element, Package
from ddc.formats.xlsx.serials import Shown, typed_value

_ADDRESS = re.compile(r"([A-Za-z]{1,3})([1-9]\d{0,6})")
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


class CellReader:
    """Reads a sheet one cell at a time. Errors and formulas without a result are left empty."""

    def __init__(self, package: Package, file_size: int, dated: Mapping[int, Shown]) -> None:
        self._package = package
        self._file_size = file_size
        self._dated = dated

    @cached_property
    def _strings(self) -> list[str]:
        return [_text(item) for item in _elements(self._package.read_linked("sharedStrings"), "si")]

    def cells(self, part: str) -> SheetValues:
        """Read the cells of the sheet in this part."""
        cells = FilledCells(self._file_size)
        row = -1
        for element in _elements(self._package.read(part), "row"):
            row = int(float(element.get("r", row + 2))) - 1
            column = -1
            for cell in element.iterchildren("{*}c"):
                row, column = _place(cell.get("r")) or (row, column + 1)
                cells.add(row, column, self._value(cell))
        return cells.as_sheet()

    def _value(self, cell: Element) -> object:
        kind = cell.get("t", "n")
        if kind == "inlineStr" and (inline := cell.find("{*}is")) is not None:
            return _text(inline)
        stored = cell.findtext("{*}v") or ""
        if kind == "e" or not (stored if kind == "str" else stored.strip()):
            return ""
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "b":
            return stored.strip().lower() not in ("0", "false")
        with suppress(ValueError):
            if kind == "n":
                number = float(stored)
                shown = self._dated.get(int(cell.get("s") or 0))
                return typed_value(number, shown, self._package.from_1904) if shown else number
            if kind == "d":
                return _iso_value(stored)
        return decode_controls(stored)


def _elements(xml: bytes, *names: str) -> Iterator[Element]:
    """The elements of these names, each dropped after its turn: a tree would take gigabytes."""
    tags = [f"{{*}}{name}" for name in names]
    events = etree.iterparse(io.BytesIO(xml), tag=tags, resolve_entities=False, huge_tree=True)
    for _, element in events if xml else ():
        yield element
        element.clear()
        while element.getprevious() is not None:
            del element.getparent()[0]


def _place(address: str | None) -> tuple[int, int] | None:
    if not address:
        return None
    if not (match := _ADDRESS.fullmatch(address)):
        raise ValueError("a cell with a false address")
    return int(match[2]) - 1, column_number(match[1])


def _text(item: Element) -> str:
    """Plain or rich text, without the phonetic guides that may follow it."""
    pieces = [*item.iterchildren("{*}t"), *item.iterfind("{*}r/{*}t")]
    if any(len(piece) for piece in pieces):
        raise ValueError("markup or an entity within a text")
    return decode_controls("".join(map(_spaced, pieces)))


def _spaced(piece: Element) -> str:
    text = piece.text or ""
    return text if piece.get(_SPACE) == "preserve" else text.strip(" \t\r\n")


def _iso_value(text: str) -> datetime.date | datetime.time:
    if "-" not in text[:5]:
        return datetime.time.fromisoformat(text).replace(tzinfo=None)
    moment = datetime.datetime.fromisoformat(text).replace(tzinfo=None)
    return moment if "T" in text else moment.date()
