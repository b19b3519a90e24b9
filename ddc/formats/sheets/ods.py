"""The cells of an ods file."""

import datetime
import io
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from lxml import etree
from python_calamine import SheetTypeEnum, SheetVisibleEnum

from ddc.formats import limits
from ddc.formats.addresses import Area
from ddc.formats.declared import Validation
from ddc.formats.ods.content import CONTENT, Content
from ddc.formats.ods.declarations import pivot_areas, validations
from ddc.formats.ods.formulas import is_from_1904
from ddc.formats.sheets.values import SheetValues, calamine_cells, open_in_calamine
from ddc.values.notation import UNSOLVED

_PART = re.compile(
    rb"<table:table[ >]|<table:table-column(?=[\s/>])[^>]*>"
    rb"|<table:table-row(?=[\s/>])[^>]*?(?:/>|>.*?</table:table-row>)",
    re.S,
)
_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b[^>]*>")
# Calamine passes over a text that states no type. A cell's note has paragraphs too.
_UNTYPED = re.compile(
    rb"(<table:table-cell\b(?![^>]*[:-]value)[^>]*+)(?<!/)"
    rb"(?=>\s*(?><office:annotation\b.*?</office:annotation>\s*)?<text:p[\s>])",
    re.S,
)
# A formula that was saved without its result.
_UNSOLVED = re.compile(
    rb"""(<table:table-cell\b(?![^>]*[:-]value(?:-type)?=)[^>]*?\stable:formula="[^"]*"[^>]*?)"""
    rb"(?=/>|>\s*(?><office:annotation\b.*?</office:annotation>\s*)?</table:table-cell>)",
    re.S,
)
_AS_UNSOLVED = rb'\1 office:value-type="string" office:string-value="%b"' % UNSOLVED.encode()
_HIDDEN = re.compile(rb'table:visibility="(?:collapse|filter)"')
_CELL_REPEAT = re.compile(rb'columns-repeated="(\d+)"')
_ERROR = b' office:string-value="" calcext:value-type="error"'
# Calamine gives a time outside the day as text. It is handed each time as text after this
# character, which Unicode reserves for a program's own use.
_TIME_MARK = "\ufdd0"
_TIME = b' office:time-value="'
_MARKED_TIME = f' office:string-value="{_TIME_MARK}'.encode()
_ISO_DURATION = re.compile(
    r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d{1,6})D)?T?(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d*)?)S)?"
)


@dataclass
class _Sheet:
    """What is learnt of a sheet while its empty rows are taken out."""

    file_rows: list[int] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    next_row: int = 0
    next_column: int = 0
    width: int = 0
    has_times: bool = False


class OdsSource:
    """Reads an ods file without its empty rows, which calamine would repeat a million times."""

    def __init__(self, content: bytes) -> None:
        self._sheets: list[_Sheet] = []
        out = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w") as new:
            for name in ("mimetype", "META-INF/manifest.xml"):
                new.writestr(name, old.read(name))
            xml = old.read(CONTENT).replace(_ERROR, b"")
            new.writestr(CONTENT, _PART.sub(self._without_empty_rows, xml))
        self._from_1904 = is_from_1904(xml)
        self._validations: dict[str, list[Validation]] = {}
        self._pivots: dict[str, list[Area]] = {}
        if b"<table:content-validation" in xml or b"<table:data-pilot-table" in xml:
            # The cells can be read without.
            with suppress(etree.XMLSyntaxError, LookupError, ValueError):
                parsed = Content(xml)
                self._validations = validations(parsed)
                self._pivots = pivot_areas(parsed)
        self._book = open_in_calamine(out.getvalue())
        self.visibility = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def _without_empty_rows(self, match: re.Match[bytes]) -> bytes:
        xml = match[0]
        if not xml.startswith(b"<table:table-"):
            self._sheets.append(_Sheet())
            return xml
        sheet = self._sheets[-1]
        if xml.startswith(b"<table:table-column"):
            first = sheet.next_column
            sheet.next_column += _stated(xml, b"columns-repeated")
            if _HIDDEN.search(xml):
                sheet.hidden_columns.append(range(first, sheet.next_column))
            return xml
        first = sheet.next_row
        tag = xml[: xml.index(b">")]
        sheet.next_row += _stated(tag, b"rows-repeated")
        if _HIDDEN.search(tag):
            sheet.hidden_rows.append(range(first, sheet.next_row))
        xml = _UNTYPED.sub(rb'\1 office:value-type="string"', xml)
        if b"table:formula=" in xml:
            xml = _UNSOLVED.sub(_AS_UNSOLVED, xml)
        if b"-spanned=" in xml:
            sheet.merged += _merges(xml, first)
        if b"value-type" not in xml:
            return b""
        sheet.width = max(sheet.width, _filled_width(xml))
        limits.check_shape(len(sheet.file_rows) + sheet.next_row - first, sheet.width)
        sheet.file_rows += range(first, sheet.next_row)
        sheet.has_times |= _TIME in xml
        return xml.replace(_TIME, _MARKED_TIME)

    def cells(self, sheet: str) -> SheetValues:
        """Read a sheet's cells."""
        cells = calamine_cells(self._book, sheet)
        found = self._sheets[self._book.sheet_names.index(sheet)]
        for column in cells.values.T if found.has_times else ():
            _read_times(column)
        file_rows = np.array(found.file_rows, dtype=np.int64)
        return cells._replace(
            rows=file_rows[cells.rows],
            merged=found.merged,
            hidden_rows=found.hidden_rows,
            hidden_columns=found.hidden_columns,
            from_1904=self._from_1904,
            validations=self._validations.get(sheet, ()),
            pivots=self._pivots.get(sheet, ()),
        )


def _stated(tag: bytes, what: bytes) -> int:
    """How many rows or columns a tag says that it repeats or spans."""
    match = re.search(rb'table:number-%b="(\d+)"' % what, tag)
    return int(match[1]) if match else 1


def _filled_width(row: bytes) -> int:
    row = row[: row.index(b">", row.rindex(b"value-type")) + 1]
    extra = sum(int(repeat) - 1 for repeat in _CELL_REPEAT.findall(row))
    return row.count(b"<table:table-cell") + row.count(b"<table:covered") + extra


def _merges(row: bytes, top: int) -> list[Area]:
    areas = []
    left = 0
    for tag in _CELL.findall(row):
        height = _stated(tag, b"rows-spanned")
        width = _stated(tag, b"columns-spanned")
        if height * width > 1:
            areas.append(Area(top=top, bottom=top + height - 1, left=left, right=left + width - 1))
        left += _stated(tag, b"columns-repeated")
    return areas


def _read_times(column: np.ndarray) -> None:
    """Make the marked texts times of day, or durations if any of them lies outside the day."""
    spans = {}
    for i, value in enumerate(column):
        if isinstance(value, str) and value.startswith(_TIME_MARK):
            column[i] = value[1:]
            if match := _ISO_DURATION.fullmatch(value, 1):
                days, hours, minutes, seconds = (
                    float(amount or 0) for amount in match.groups()[1:]
                )
                span = datetime.timedelta(days, round(seconds, 3), hours=hours, minutes=minutes)
                spans[i] = -span if match[1] else span
    are_durations = any(span.days for span in spans.values())
    for i, span in spans.items():
        column[i] = span if are_durations else (datetime.datetime.min + span).time()
