"""New files of plain values: CSV and xlsx, in which text stays text."""

import csv
import datetime
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from ddc.formats.xlsx.creating.lists import list_sheet
from ddc.formats.xlsx.creating.sheets import NewWorkbook
from ddc.values.durations import duration_text
from ddc.values.notation import exact_text

FORMULA_START = r"^\s*[-+=@]"
_FORMULA = re.compile(FORMULA_START + r"|^[\t\r]")
# A signed number, or a dash that stands for missing.
_HARMLESS = re.compile(r"\s*(-+|[-+][\d.,]+([eE][-+]?\d+)?%?)\s*")


def is_formula(text: str) -> bool:
    """Whether a spreadsheet would run this text of a CSV cell as a formula."""
    return bool(_FORMULA.match(text)) and not _HARMLESS.fullmatch(text)


def as_plain_text(text: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    return "'" + text if is_formula(text) else text


class Dialect(NamedTuple):
    """The separator and the decimal mark of a text file."""

    separator: str = ","
    decimal: str = "."


def csv_bytes(rows: Iterable[Sequence[object]], dialect: Dialect) -> bytes:
    """Return rows of values as a delimited file, in which no text runs as a formula."""
    out = io.StringIO()
    lines = ([_csv_cell(cell, dialect.decimal) for cell in row] for row in rows)
    csv.writer(out, delimiter=dialect.separator).writerows(lines)
    text = out.getvalue()
    # Excel needs the byte order mark to read anything but ASCII as UTF-8.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _csv_cell(value: object, decimal: str) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else exact_text(value).replace(".", decimal)
    if isinstance(value, datetime.timedelta):
        return duration_text(value)
    return as_plain_text(value) if isinstance(value, str) else value


def records_file(
    frame: pd.DataFrame, suffix: str, title: str, dialect: Dialect | None = None
) -> bytes:
    """Return a list, such as the findings, as an xlsx or delimited file, as the suffix says."""
    if suffix.lower() == ".xlsx":
        book = NewWorkbook()
        book.add_sheet(title, list_sheet(frame, book.styles))
        return book.close()
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    usual = Dialect("\t" if suffix.lower() == ".tsv" else ",")
    return csv_bytes([list(map(str, frame.columns)), *rows], dialect or usual)
