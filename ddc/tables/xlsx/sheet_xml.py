"""The rows and cells of a worksheet's XML, found in its bytes: a tree would take gigabytes."""

import html
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from ddc.tables.cells.grid import address
from ddc.tables.xlsx.package import Element, parse, serialise

_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']""")
# XML cannot hold control characters, so workbooks write them, and their look-alikes, as _x000A_.
_NEEDS_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_LONGEST_TEXT = 32_767


@cache
def column_number(letters: str | bytes) -> int:
    number = 0
    for letter in (letters if isinstance(letters, bytes) else letters.encode()).upper():
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def attribute(attributes: bytes, name: bytes) -> bytes | None:
    match = re.search(rb"""\s%b\s*=\s*(["'])(.*?)\1""" % name, attributes)
    return match[2] if match else None


def without(attributes: bytes, *names: bytes) -> bytes:
    return re.sub(rb"""\s(?:%b)\s*=\s*(["']).*?\1""" % b"|".join(names), b"", attributes)


def coded(text: str) -> str:
    return _NEEDS_CODE.sub(lambda match: f"_x{ord(match[0]):04X}_", text[:_LONGEST_TEXT])


@dataclass(frozen=True, slots=True)
class Node:
    """A row or a cell: its 0-based number, its bytes in the sheet, and its two halves."""

    number: int
    start: int
    end: int
    attributes: bytes
    body: bytes


class SheetXml:
    """Finds and builds the rows and cells in a worksheet's bytes."""

    def __init__(self, xml: bytes) -> None:
        self.xml = xml
        opening = re.search(rb"<(\w+:)?sheetData\b[^>]*?(/?)>", xml)
        if opening is None:
            raise ValueError("a worksheet without sheetData")
        self.prefix = opening[1] or b""
        self.start = opening.end()
        self.end = self.start if opening[2] else xml.rindex(b"</%bsheetData" % self.prefix)
        self._row, self._cell = (
            re.compile(rb"<%b%b(\s[^>]*?)?(/?)>" % (self.prefix, tag)) for tag in (b"row", b"c")
        )

    def rows(self) -> Iterator[Node]:
        return self._nodes(self._row, b"row", self.xml, self.start, self.end)

    def cells(self, row: Node) -> Iterator[Node]:
        return self._nodes(self._cell, b"c", row.body, 0, len(row.body))

    def holds(self, pattern: bytes) -> bool:
        return re.compile(pattern).search(self.xml, self.start, self.end) is not None

    def child(self, cell: Node, tag: bytes) -> tuple[bytes, str] | None:
        """The attributes and text of a cell's formula (f) or value (v)."""
        match = re.search(rb"<%b%b(\s[^>]*?)?(?:/>|>([^<]*))" % (self.prefix, tag), cell.body)
        return (match[1] or b"", html.unescape((match[2] or b"").decode())) if match else None

    def element(self, tag: bytes, attributes: bytes, body: bytes) -> bytes:
        name = self.prefix + tag
        return b"<%b%b>%b</%b>" % (name, attributes, body, name)

    def value_cell(self, row: int, column: int, value: object, attributes: bytes = b"") -> bytes:
        """Build a cell's XML. Text is written as an inline string, which is never a formula."""
        attributes = b' r="%b"%b' % (address(row, column).encode(), attributes)
        if value is None or value == "":
            return self.element(b"c", attributes, b"")
        if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < math.inf:
            digits = repr(float(value)).removesuffix(".0").encode()
            return self.element(b"c", attributes, self.element(b"v", b"", digits))
        text = self.element(b"t", b' xml:space="preserve"', html.escape(coded(str(value))).encode())
        return self.element(b"c", attributes + b' t="inlineStr"', self.element(b"is", b"", text))

    def frame(self) -> Element:
        """The worksheet without its rows, as a tree."""
        return parse(self.xml[: self.start] + self.xml[self.end :])

    def assemble(self, frame: Element, rows: list[bytes]) -> bytes:
        frame.findall("{*}sheetData")[0].text = " "
        outer = SheetXml(serialise(frame))
        return b"".join([outer.xml[: outer.start], *rows, outer.xml[outer.end :]])

    def _nodes(
        self, opening: re.Pattern[bytes], tag: bytes, xml: bytes, at: int, stop: int
    ) -> Iterator[Node]:
        closing = b"</%b%b>" % (self.prefix, tag)
        number = -1
        while match := opening.search(xml, at, stop):
            attributes = match[1] or b""
            # A row or cell without an address follows the one before it.
            if stated := _ADDRESS.search(attributes):
                number = column_number(stated[1]) if stated[1] else int(stated[2]) - 1
            else:
                number += 1
            body_end = match.end() if match[2] else xml.index(closing, match.end())
            at = body_end if match[2] else body_end + len(closing)
            yield Node(number, match.start(), at, attributes, xml[match.end() : body_end])
