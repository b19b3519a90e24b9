"""New files of plain values: CSV and xlsx, in which text stays text."""

import csv
import datetime
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ddc.arrays import Floats
from ddc.formats.xlsx.capacity import check_sheet_size
from ddc.formats.xlsx.creating.block import Block, Values, row_slices
from ddc.formats.xlsx.creating.book import NewWorkbook, Sheet
from ddc.formats.xlsx.creating.widths import fitted_widths
from ddc.values.notation import exact_text

FORMULA_START = r"^\s*[-+=@]"
_FORMULA = re.compile(FORMULA_START + r"|^[\t\r]")
# A signed number, or a dash that stands for missing.
_HARMLESS = re.compile(r"\s*(-+|[-+][\d.,]+([eE][-+]?\d+)?%?)\s*")
# Each column of a block costs a call, so a wider list does not get fewer rows at once.
_WIDE = 256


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
        return "" if math.isnan(value) else exact_text(value).replace(".", decimal)
    if isinstance(value, datetime.timedelta):
        return _in_hours(value)
    return as_plain_text(value) if isinstance(value, str) else value


def _in_hours(span: datetime.timedelta) -> str:
    """A duration as a spreadsheet shows it: 26:30:00, and not "1 day, 2:30:00"."""
    hours, rest = divmod(abs(span), datetime.timedelta(hours=1))
    return "-" * (span.days < 0) + f"{hours}:{str(rest).partition(':')[2]}"


def records_file(
    frame: pd.DataFrame, suffix: str, title: str, dialect: Dialect | None = None
) -> bytes:
    """A list such as the findings, as xlsx or else as text, by default in the suffix's dialect."""
    if suffix.lower() == ".xlsx":
        book = NewWorkbook()
        add_records(book, title, frame)
        return book.close()
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    usual = Dialect("\t" if suffix.lower() == ".tsv" else ",")
    return csv_bytes([list(map(str, frame.columns)), *rows], dialect or usual)


def add_records(book: NewWorkbook, name: str, frame: pd.DataFrame) -> None:
    """Add a sheet with a bold, frozen header, and columns as wide as their values."""
    height, width = frame.shape
    check_sheet_size(height + 1, width)
    rows, bold = np.arange(height + 1), book.styles.bold()
    names = Values(np.full(width, np.nan), pa.array(map(str, frame.columns), pa.string()), {})
    columns = [column.array for _, column in frame.items()]

    def blocks() -> Iterator[Block]:
        if not width:
            return
        yield Block(rows[:1], names, np.full(width, bold))
        for part in row_slices(height, min(width, _WIDE)):
            values = _row_after_row([_values_of(column[part]) for column in columns])
            yield Block(rows[1:][part], values, np.zeros(len(values.numbers), dtype=np.int64))

    widths = fitted_widths(blocks(), width)
    book.add_sheet(name, Sheet(rows, np.arange(width), blocks(), widths, freezes_header=True))


def _values_of(column: Any) -> Values:
    """Only a column of mixed or unusual types is looked at cell by cell."""
    numbers: Floats = np.full(len(column), np.nan)
    texts, others = pa.nulls(len(column), pa.string()), {}
    cells = column.to_numpy() if isinstance(column, pd.arrays.NumpyExtensionArray) else column
    kind = pd.api.types.infer_dtype(cells)
    if kind in ("floating", "integer", "mixed-integer-float"):
        numbers = column.to_numpy(float, na_value=np.nan)
    elif kind == "string":
        texts = pa.array(np.asarray(cells, dtype=object), pa.string(), mask=column.isna())
    else:
        stated = np.flatnonzero(~column.isna())
        others = dict(zip(stated.tolist(), column[stated].astype(object), strict=True))
    return Values(numbers, texts, others)


def _row_after_row(columns: list[Values]) -> Values:
    width, numbers = len(columns), np.column_stack([each.numbers for each in columns])
    order = np.arange(numbers.size).reshape(width, -1).T.ravel()
    texts = pa.concat_arrays([each.texts for each in columns]).take(order)
    others = {i * width + j: v for j, each in enumerate(columns) for i, v in each.others.items()}
    return Values(numbers.ravel(), texts, others)
