"""New files of plain values: CSV and xlsx, in which text stays text."""

import csv
import datetime
import io
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from ddc.errors import InputError
from ddc.tables.xlsx.serials import Timed, serial_of

FORMULA_START = r"^\s*[-+=@]"
_FORMULA = re.compile(FORMULA_START + r"|^[\t\r]")
# A signed number, or a dash that stands for missing.
_HARMLESS = re.compile(r"\s*(-+|[-+][\d.,]+([eE][-+]?\d+)?%?)\s*")
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_DATE_FORMATS = {
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.date: "yyyy-mm-dd",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}


def is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _HARMLESS.fullmatch(text)


def as_plain_text(text: str) -> str:
    """Keep a CSV cell from running as a formula, with the spreadsheets' own mark for text."""
    return "'" + text if is_formula(text) else text


class Dialect(NamedTuple):
    """The separator and the decimal mark of a text file."""

    separator: str = ","
    decimal: str = "."


def csv_bytes(rows: Iterable[Sequence[object]], dialect: Dialect) -> bytes:
    out = io.StringIO()
    lines = ([_csv_cell(cell, dialect.decimal) for cell in row] for row in rows)
    csv.writer(out, delimiter=dialect.separator).writerows(lines)
    text = out.getvalue()
    # Excel needs the byte order mark to read anything but ASCII as UTF-8.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _csv_cell(value: object, decimal: str) -> object:
    if isinstance(value, float):
        digits = repr(float(value)).removesuffix(".0")
        return "" if math.isnan(value) else digits.replace(".", decimal)
    if isinstance(value, datetime.timedelta):
        return _in_hours(value)
    return as_plain_text(value) if isinstance(value, str) else value


def _in_hours(span: datetime.timedelta) -> str:
    """A duration as a spreadsheet shows it: 26:30:00, and not "1 day, 2:30:00"."""
    hours, rest = divmod(abs(span), datetime.timedelta(hours=1))
    return "-" * (span.days < 0) + f"{hours}:{str(rest).partition(':')[2]}"


class _Exact(float):
    """A float that keeps its 17th digit, which XlsxWriter's format would drop."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


class NewWorkbook:
    """A new xlsx file. Each cell's type is stated, so that no text becomes a formula or link."""

    def __init__(self, from_1904: bool = False) -> None:
        # Imported here: most runs of the command line write no workbook.
        import xlsxwriter

        self._file, self.from_1904 = io.BytesIO(), from_1904
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True, "date_1904": from_1904})
        self._formats: dict[tuple[tuple[str, object], ...], Any] = {}

    def add_sheet(self, name: str, height: int, width: int) -> Any:
        if height > _MOST_ROWS or width > _MOST_COLUMNS:
            raise InputError(
                f"An xlsx sheet holds {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns, and this "
                f"one needs {height:,} and {width:,}. Export as CSV."
            )
        return self._book.add_worksheet(free_sheet_name(name, self._book.sheetnames))

    def write(self, sheet: Any, row: int, column: int, value: object, **style: object) -> None:
        if isinstance(value, float) and not math.isfinite(value):
            value = None if math.isnan(value) else str(value)
        # XlsxWriter's own count of days is wrong for long durations, and for some early dates.
        if isinstance(value, Timed) and (serial := serial_of(value, self.from_1904)) is not None:
            kind = next(each for each in _DATE_FORMATS if isinstance(value, each))
            value, style["num_format"] = serial, _DATE_FORMATS[kind]
        look = self._format(style) if style else None
        if value is None or value == "":
            sheet.write_blank(row, column, None, look)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, look)
        elif isinstance(value, float | Real):
            sheet.write_number(row, column, _Exact(value), look)
        elif (text := str(value)[:_LONGEST_TEXT]).startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own rich-text XML.
            sheet.write_rich_string(row, column, *text[:2], text[2:], *filter(None, [look]))
        else:
            sheet.write_string(row, column, text, look)

    def add_records(
        self, name: str, header: Sequence[str], rows: Sequence[Sequence[object]]
    ) -> None:
        sheet = self.add_sheet(name, len(rows) + 1, len(header))
        for column, title in enumerate(header):
            self.write(sheet, 0, column, title, bold=True)
        for row, values in enumerate(rows, start=1):
            for column, value in enumerate(values):
                self.write(sheet, row, column, value)
        sheet.freeze_panes(1, 0)
        sheet.autofit(400)

    def close(self) -> bytes:
        self._book.close()
        return self._file.getvalue()

    def _format(self, style: dict[str, object]) -> Any:
        key = tuple(sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self._book.add_format(style)
        return self._formats[key]


def free_sheet_name(wanted: str, taken: Iterable[str]) -> str:
    """A name that Excel allows and that no other sheet has."""
    base = "".join("_" if c in "[]:*?/\\" else c for c in wanted)[:31].strip("'") or "Sheet"
    used = {name.casefold() for name in taken}
    name, number = base, 1
    while name.casefold() in used:
        number += 1
        name = f"{base[: 30 - len(str(number))]} {number}"
    return name


def records_file(
    frame: pd.DataFrame, suffix: str, title: str, dialect: Dialect | None = None
) -> bytes:
    """A list such as the findings, as xlsx or else as text, by default in the suffix's dialect."""
    header = [str(name) for name in frame.columns]
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    if suffix.lower() != ".xlsx":
        usual = Dialect("\t" if suffix.lower() == ".tsv" else ",")
        return csv_bytes([header, *rows], dialect or usual)
    book = NewWorkbook()
    book.add_records(title, header, rows)
    return book.close()
