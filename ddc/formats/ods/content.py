"""The content of an ods file. Its rows stay bytes, since a tree of all cells would take gigabytes.

One element can stand for many equal rows or cells. It is split where one of them is to change.
"""

import copy
import io
import re
import zipfile
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import cast
from xml.sax.saxutils import quoteattr

from lxml import etree

from ddc.formats.addresses import Cell
from ddc.formats.ods.notation import Address
from ddc.formats.xlsx.package import Element, parse

CONTENT = "content.xml"
_ODF = "urn:oasis:names:tc:opendocument:xmlns:{}:1.0"
NAMESPACES = {
    **{prefix: _ODF.format(prefix) for prefix in ("office", "table", "text", "style")},
    "draw": _ODF.format("drawing"),
    "chart": _ODF.format("chart"),
    "fo": _ODF.format("xsl-fo-compatible"),
    "svg": _ODF.format("svg-compatible"),
    "of": "urn:oasis:names:tc:opendocument:xmlns:of:1.2",
    "dc": "http://purl.org/dc/elements/1.1/",
    "xlink": "http://www.w3.org/1999/xlink",
    "calcext": "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0",
}
COLUMNS_REPEATED = "table:number-columns-repeated"
_ROOT = re.compile(rb"<(?:\w+:)?document-content\b[^>]*")
_ROW = re.compile(rb"<table:table-row(?=[\s/>])[^>]*?(/?)>")
_END_OF_ROW = b"</table:table-row>"
_ROWS_REPEATED = re.compile(rb"""\stable:number-rows-repeated\s*=\s*["'](\d+)["']""")
_RUN = "ddc-rows"  # a processing instruction, which stands in the tree for a run of rows
_RUN_AS_BYTES = re.compile(rb"<\?%b (\d+)\?>" % _RUN.encode())


@cache
def named(name: str) -> str:
    """A name such as table:formula, as lxml writes it."""
    prefix, local = name.split(":")
    return f"{{{NAMESPACES[prefix]}}}{local}"


def new_element(tag: str, attributes: dict[str, str] | None = None) -> Element:
    """Make an element. Its tag and attributes are named like table:formula."""
    return etree.Element(named(tag), {named(k): v for k, v in (attributes or {}).items()})


def unset(element: Element, *names: str) -> None:
    """Remove these attributes, where an element has them."""
    for name in map(named, names):
        if name in element.attrib:
            del element.attrib[name]


def stated_count(element: Element, name: str) -> int:
    """How many rows or columns an attribute says that an element repeats or spans."""
    return int(element.get(named(name), 1))


@dataclass(slots=True)
class Row:
    """An element for one or more equal rows. Its XML does not say how many."""

    number: int  # of the first, from 0
    count: int
    xml: bytes


@dataclass(eq=False)
class OdsSheet:
    """A sheet's element, and its runs of rows. Groups and header rows part the runs."""

    element: Element
    runs: list[list[Row]] = field(default_factory=list)

    def rows(self) -> Iterator[Row]:
        """Yield the elements of all rows."""
        return (row for run in self.runs for row in run)

    def single_rows(self, numbers: Collection[int]) -> list[Row]:
        """Give each of these rows an element of its own, and return those that the sheet has."""
        self.split(around(numbers))
        wanted = set(numbers)
        return [row for row in self.rows() if row.number in wanted]

    def columns(self) -> list[tuple[range, Element]]:
        """The elements that describe the columns, each with those that it stands for."""
        return list(spans_of(self.element.iter("{*}table-column")))

    def single_columns(self, numbers: Collection[int]) -> list[Element]:
        """Give each of these columns an element of its own, and return those that it has."""
        split_spans(self.columns(), around(numbers))
        return [element for span, element in self.columns() if span.start in numbers]

    def renumber(self) -> None:
        """Number the rows by their order."""
        number = 0
        for row in self.rows():
            row.number = number
            number += row.count

    def split(self, cuts: Sequence[int]) -> None:
        """Let an element start at each of these rows, which are in order."""
        for run in self.runs:
            run[:] = [
                replace(row, number=start, count=count) if count < row.count else row
                for row in run
                for start, count in _pieces(row.number, row.count, cuts)
            ]


class Content:
    """The part content.xml: a tree without rows, and the rows of each sheet."""

    def __init__(self, xml: bytes) -> None:
        outline, self._runs = _without_rows(_with_namespaces(xml))
        self.root = parse(outline)
        self.body = self.root.findall("{*}body/{*}spreadsheet")[0]
        self.sheets: dict[str, OdsSheet] = {}
        for element in self.body.iterfind(named("table:table")):
            sheet = OdsSheet(element, [*self._runs_in(element).values()])
            sheet.renumber()
            self.sheets[element.get(named("table:name"), "")] = sheet
        declared = (f" xmlns:{k}={quoteattr(uri)}" for k, uri in self.root.nsmap.items() if k)
        self._opening = f"<rows{''.join(declared)}>".encode()

    def read(self, row: Row) -> Element:
        """Return a row's tree. Changes to it count once it is given to `write`."""
        return parse(self._opening + row.xml + b"</rows>")[0]

    def write(self, row: Row, element: Element) -> None:
        """Store a tree that `read` returned."""
        # Within its parent, the row does not repeat the namespaces.
        parent = element.getparent()
        assert parent is not None
        xml = etree.tostring(parent, encoding="UTF-8")
        row.xml = xml[xml.index(b">") + 1 : -len(b"</rows>")]

    def editing_rows(self, rows: Iterable[Row]) -> Iterator[tuple[Row, Element]]:
        """Yield each row with its tree, which is stored when the next is asked for."""
        for row in rows:
            element = self.read(row)
            yield row, element
            self.write(row, element)

    def editing(self, sheet: str, cells: Iterable[Cell]) -> Iterator[tuple[Cell, Element]]:
        """Yield each of these cells with an element of its own, whose changes are stored."""
        columns: dict[int, set[int]] = {}
        for cell in cells:
            columns.setdefault(cell.row, set()).add(cell.column)
        rows = self.sheets[sheet].single_rows(columns) if columns else []
        for row, element in self.editing_rows(rows):
            found = single_cells(element, columns[row.number])
            yield from ((Cell(row.number, column), cell) for column, cell in found.items())

    def add_sheet(self, name: str, element: Element, rows: list[Row]) -> None:
        """Add a sheet after the others. Its element has columns, and no rows yet."""
        element.set(named("table:name"), name)
        element.append(etree.PI(_RUN, str(len(self._runs))))
        self._runs.append(rows)
        self.body.findall(named("table:table"))[-1].addnext(element)
        self.sheets[name] = OdsSheet(element, [rows])

    def remove_sheet(self, name: str) -> None:
        """Remove a sheet with its filters, whatever else refers to it."""
        for ranged in self.body.findall("{*}database-ranges/*"):
            target = Address.of(ranged.get(named("table:target-range-address"), ""))
            if target and target.sheet_name == name:
                remove_with_empty_groups(ranged)
        self.body.remove(self.sheets.pop(name).element)

    def to_bytes(self) -> bytes:
        """Return the part with all changes."""
        for marker, run in self._runs_in(self.root).items():
            if not run:
                remove_with_empty_groups(marker)

        def rows(match: re.Match[bytes]) -> bytes:
            return b"".join(map(_with_count, self._runs[int(match[1])]))

        outline = etree.tostring(self.root, xml_declaration=True, encoding="UTF-8")
        return _RUN_AS_BYTES.sub(rows, outline)

    def _runs_in(self, element: Element) -> dict[Element, list[Row]]:
        """The runs of rows within an element, by their markers."""
        markers = cast(list[Element], element.xpath(f".//processing-instruction('{_RUN}')"))
        return {marker: self._runs[int(marker.text or 0)] for marker in markers}


def content_of(file: bytes) -> bytes:
    """Unpack the part of an ods file that has its sheets."""
    with zipfile.ZipFile(io.BytesIO(file)) as archive:
        return archive.read(CONTENT)


def spans_of(
    elements: Iterable[Element], repeats: str = COLUMNS_REPEATED
) -> Iterator[tuple[range, Element]]:
    """Yield each element with the positions that it stands for, by its attribute `repeats`."""
    first = 0
    for element in list(elements):
        count = stated_count(element, repeats)
        yield range(first, first + count), element
        first += count


def split_spans(
    spans: Iterable[tuple[range, Element]], cuts: Sequence[int], repeats: str = COLUMNS_REPEATED
) -> None:
    """Let an element start at each of these positions, which are in order."""
    for span, element in spans:
        (_, first_count), *later = _pieces(span.start, len(span), cuts)
        for _, count in reversed(later):
            element.addnext(_repeated(copy.deepcopy(element), count, repeats))
        if later:
            _repeated(element, first_count, repeats)


def around(positions: Iterable[int]) -> list[int]:
    """The cuts that set each of these positions apart."""
    return sorted({cut for position in positions for cut in (position, position + 1)})


def cells_of(row: Element) -> Iterator[tuple[range, Element]]:
    """Yield the element of each cell of a row, with the columns that it stands for."""
    return spans_of(row.iterchildren("{*}table-cell", "{*}covered-table-cell"))


def empty_cells(count: int) -> Element:
    """An element for so many empty cells."""
    return _repeated(new_element("table:table-cell"), count, COLUMNS_REPEATED)


def split_cells(row: Element, cuts: Sequence[int]) -> None:
    """Let an element start at each of these columns, which are in order. Short rows are filled."""
    cells = list(cells_of(row))
    split_spans(cells, cuts)
    width = cells[-1][0].stop if cells else 0
    if width < cuts[-1]:
        row.extend(empty_cells(count) for _, count in _pieces(width, cuts[-1] - width, cuts))


def single_cells(row: Element, columns: Collection[int]) -> dict[int, Element]:
    """Give each of these cells of a row an element of its own, and return those."""
    split_cells(row, around(columns))
    return {span.start: cell for span, cell in cells_of(row) if span.start in columns}


def _repeated(element: Element, count: int, repeats: str) -> Element:
    if count > 1:
        element.set(named(repeats), str(count))
    else:
        unset(element, repeats)
    return element


def _pieces(first: int, count: int, cuts: Sequence[int]) -> list[tuple[int, int]]:
    """The start and the length of each piece into which the cuts part a run."""
    if count == 1:
        return [(first, count)]
    starts = [first, *cuts[bisect_left(cuts, first + 1) : bisect_left(cuts, first + count)]]
    ends = [*starts[1:], first + count]
    return [(start, end - start) for start, end in zip(starts, ends, strict=True)]


def _with_namespaces(xml: bytes) -> bytes:
    """Declare at the root each namespace that a change may need."""
    root = _ROOT.search(xml)
    if root is None:
        raise ValueError("an ods file without content")
    lacking = (
        f' xmlns:{prefix}="{uri}"'.encode()
        for prefix, uri in NAMESPACES.items()
        if not re.search(rb"xmlns:%b\s*=" % prefix.encode(), root[0])
    )
    return xml[: root.end()] + b"".join(lacking) + xml[root.end() :]


def _without_rows(xml: bytes) -> tuple[bytes, list[list[Row]]]:
    """Put a marker in the place of each run of rows. Return that XML, and the runs."""
    pieces = []
    runs: list[list[Row]] = []
    done = 0
    while opening := _ROW.search(xml, done):
        between = xml[done : opening.start()]
        if between.strip():
            pieces += [between, b"<?%b %d?>" % (_RUN.encode(), len(runs))]
            runs.append([])
        done = opening.end()
        if not opening[1]:
            done = xml.index(_END_OF_ROW, done) + len(_END_OF_ROW)
        repeated = _ROWS_REPEATED.search(opening[0])
        tag = _ROWS_REPEATED.sub(b"", opening[0]) if repeated else opening[0]
        count = int(repeated[1]) if repeated else 1
        runs[-1].append(Row(number=0, count=count, xml=tag + xml[opening.end() : done]))
    return b"".join([*pieces, xml[done:]]), runs


def _with_count(row: Row) -> bytes:
    if row.count == 1:
        return row.xml
    start = len(b"<table:table-row")
    return b'%b table:number-rows-repeated="%d"%b' % (row.xml[:start], row.count, row.xml[start:])


def remove_with_empty_groups(element: Element) -> None:
    """Remove an element, and each group around it that is then empty: none may be."""
    while (parent := element.getparent()) is not None:
        parent.remove(element)
        if len(parent) or parent.tag in (named("table:table"), named("office:spreadsheet")):
            return
        element = parent
