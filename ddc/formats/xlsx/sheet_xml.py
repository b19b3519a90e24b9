"""The rows and cells of a worksheet's XML, found in its bytes: a tree would take gigabytes."""

import html
import math
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain
from numbers import Real
from typing import NamedTuple

from ddc.formats.addresses import address, column_number
from ddc.formats.formulas.formula import NewFormula
from ddc.formats.xlsx.capacity import is_too_long, too_long_error
from ddc.formats.xlsx.escaping import escape
from ddc.formats.xlsx.package import Element, parse, serialise
from ddc.values.notation import exact_text

_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']""")
_END_OF_SHEET = re.compile(rb"</(?:\w+:)?worksheet>|<(?:\w+:)?worksheet\b[^>]*/>")


@cache
def _attribute_pattern(*names: bytes) -> re.Pattern[bytes]:
    return re.compile(rb"""\s(?:%b)\s*=\s*(["'])(.*?)\1""" % b"|".join(names))


def attribute(attributes: bytes, name: bytes) -> bytes | None:
    """Return the value of the named attribute, given the attributes of a tag."""
    match = _attribute_pattern(name).search(attributes)
    return match[2] if match else None


def without(attributes: bytes, *names: bytes) -> bytes:
    """Return the attributes of a tag without the named ones."""
    return _attribute_pattern(*names).sub(b"", attributes)


class Node(NamedTuple):
    """A row or a cell: its 0-based number, where its bytes lie, its attributes and its content."""

    number: int
    start: int
    end: int
    attributes: bytes
    body: bytes


# A cell's address, its other attributes and its body. A plain tuple is the quickest to make.
CellParts = tuple[bytes, bytes, bytes]


class SheetXml:
    """Finds and builds the rows and cells in a worksheet's bytes."""

    def __init__(self, xml: bytes) -> None:
        self.xml = xml
        opening = re.search(rb"<(\w+:)?sheetData\b[^>]*?(/?)>", xml)
        # Some programs leave it out of an empty sheet.
        if not (opening or _END_OF_SHEET.search(xml)):
            raise ValueError("an incomplete worksheet")
        self.prefix = prefix = (opening and opening[1]) or b""
        self.start = self.end = opening.end() if opening else 0
        if opening and not opening[2]:
            self.end = xml.rindex(b"</%bsheetData" % prefix)
        self._openings = {
            tag: re.compile(rb"<%b%b(\s[^>]*?)?(/?)>" % (prefix, tag)) for tag in (b"row", b"c")
        }
        self._row_of_cell = re.compile(rb"""<%bc\s[^>]*?\br\s*=\s*["'][A-Za-z]+(\d+)""" % prefix)
        names = {b"p": prefix}
        self._usual_cell = re.compile(
            rb'<%(p)bc r="(([A-Z]+)\d+)"([^>/]*)(?:/>|>((?:[^<]+|<(?!/%(p)bc>))*+)</%(p)bc>)'
            % names
        )
        self._cell_opening = re.compile(rb"<%bc[\s/>]" % prefix)
        self._cell = b'<%(p)bc r="%%b"%%b>%%b</%(p)bc>' % names
        self._formula = re.compile(rb"<%bf(?:\s[^>]*?)?(?:/>|>[^<]*</%bf\s*>)" % (prefix, prefix))

    def rows(self) -> Iterator[Node]:
        """Yield the rows. Each is numbered by its cells, its own number, or else its order."""
        number = -1
        for start, end, attributes, body in self._spans(b"row", self.xml, self.start, self.end):
            if by_cell := self._row_of_cell.search(body):
                number = int(by_cell[1]) - 1
            else:
                number = (
                    int(stated[2]) - 1 if (stated := _ADDRESS.search(attributes)) else number + 1
                )
            yield Node(number=number, start=start, end=end, attributes=attributes, body=body)

    def cells(self, row: Node) -> Iterator[Node]:
        """Yield a row's cells. One without an address follows the one before it."""
        number = -1
        for start, end, attributes, body in self._spans(b"c", row.body, 0, len(row.body)):
            stated = _ADDRESS.search(attributes)
            number = column_number(stated[1]) if stated and stated[1] else number + 1
            yield Node(number=number, start=start, end=end, attributes=attributes, body=body)

    def cell_parts(self, row: Node) -> dict[int, CellParts]:
        """A row's cells by their column. One search finds them if each starts with its address."""
        usual = self._usual_cell.findall(row.body)
        if len(usual) == len(self._cell_opening.findall(row.body)):
            return {column_number(letters): (at, rest, body) for at, letters, rest, body in usual}
        return {
            cell.number: (
                attribute(cell.attributes, b"r") or address(row.number, cell.number).encode(),
                without(cell.attributes, b"r"),
                cell.body,
            )
            for cell in self.cells(row)
        }

    def cell(self, parts: CellParts) -> bytes:
        """Build a cell's XML from its parts."""
        return self._cell % parts

    def result(self, body: bytes) -> bytes:
        """A cell's body without its formula."""
        return self._formula.sub(b"", body)

    def formula(self, body: bytes) -> bytes:
        """A cell's body without its result."""
        return b"".join(self._formula.findall(body))

    def holds(self, pattern: bytes) -> bool:
        """Whether a regular expression matches anywhere in the sheet's rows."""
        return re.compile(pattern).search(self.xml, self.start, self.end) is not None

    def child(self, body: bytes, tag: bytes) -> tuple[bytes, str] | None:
        """The attributes and text of a cell's formula (f) or value (v)."""
        match = re.search(rb"<%b%b(\s[^>]*?)?(?:/>|>([^<]*))" % (self.prefix, tag), body)
        return (match[1] or b"", html.unescape((match[2] or b"").decode())) if match else None

    def element(self, tag: bytes, attributes: bytes, body: bytes) -> bytes:
        """Build an element with the sheet's namespace prefix."""
        name = self.prefix + tag
        return b"<%b%b>%b</%b>" % (name, attributes, body, name)

    def value_cell(self, row: int, column: int, value: object, attributes: bytes = b"") -> bytes:
        """Build a cell's XML. Any text but a NewFormula is an inline string, and stays text."""
        if value is None or value == "":
            kind, body = b"", b""
        elif isinstance(value, NewFormula):
            kind = b""
            body = self.element(b"f", b"", escape(value.removeprefix("=")).encode())
        elif isinstance(value, bool):
            kind = b' t="b"'
            body = self.element(b"v", b"", b"%d" % value)
        elif isinstance(value, float | Real) and math.isfinite(value):
            kind = b""
            body = self.element(b"v", b"", exact_text(float(value)).encode())
        elif is_too_long(value):
            raise too_long_error(value, address(row, column))
        else:
            text = escape(str(value)).encode()
            body = self.element(b"is", b"", self.element(b"t", b' xml:space="preserve"', text))
            kind = b' t="inlineStr"'
        return self.cell((address(row, column).encode(), attributes + kind, body))

    def skeleton(self) -> Element:
        """The worksheet without its rows, as a tree."""
        return parse(self.xml[: self.start] + self.xml[self.end :])

    def within(self, skeleton: Element) -> bytes:
        """Return the worksheet with the same rows in another skeleton."""
        return b"".join(self.around(skeleton, [self.xml[self.start : self.end]]))

    @staticmethod
    def around(skeleton: Element, rows: Iterable[bytes]) -> Iterator[bytes]:
        """Return the pieces of a worksheet that has these rows in this skeleton."""
        skeleton.findall("{*}sheetData")[0].text = " "
        outer = SheetXml(serialise(skeleton))
        return chain([outer.xml[: outer.start]], rows, [outer.xml[outer.end :]])

    def _spans(
        self, tag: bytes, xml: bytes, at: int, stop: int
    ) -> Iterator[tuple[int, int, bytes, bytes]]:
        """The start, end, attributes and body of each row or cell."""
        opening = self._openings[tag]
        closing = b"</%b%b>" % (self.prefix, tag)
        while match := opening.search(xml, at, stop):
            body_end = match.end() if match[2] else xml.index(closing, match.end())
            at = body_end if match[2] else body_end + len(closing)
            yield match.start(), at, match[1] or b"", xml[match.end() : body_end]
