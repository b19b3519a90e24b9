"""The cells of each workbook format, as Python values with their rows and columns in the file."""

from collections.abc import Callable

from ddc.tables.readers.sheet_sources.ods import OdsSource
from ddc.tables.readers.sheet_sources.values import SheetSource, SheetValues
from ddc.tables.readers.sheet_sources.xls import XlsSource
from ddc.tables.readers.sheet_sources.xlsb import XlsbSource
from ddc.tables.readers.sheet_sources.xlsx import XlsxSource

__all__ = ["SheetValues", "open_sheets"]

_SOURCES: dict[str, Callable[[bytes], SheetSource]] = {
    "xlsx": XlsxSource,
    "xlsm": XlsxSource,
    "xlsb": XlsbSource,
    "xls": XlsSource,
    "ods": OdsSource,
}


def open_sheets(content: bytes, kind: str) -> SheetSource:
    return _SOURCES[kind](content)
