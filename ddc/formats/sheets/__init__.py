"""The cells of each workbook format, as Python values with their rows and columns in the file."""

from collections.abc import Callable

from ddc.formats.sheets.ods import OdsSource
from ddc.formats.sheets.values import SheetSource, SheetValues
from ddc.formats.sheets.xls import XlsSource
from ddc.formats.sheets.xlsb import XlsbSource
from ddc.formats.sheets.xlsx import XlsxSource

__all__ = ["SheetValues", "open_sheets"]

_SOURCES: dict[str, Callable[[bytes], SheetSource]] = {
    "xlsx": XlsxSource,
    "xlsm": XlsxSource,
    "xlsb": XlsbSource,
    "xls": XlsSource,
    "ods": OdsSource,
}


def open_sheets(content: bytes, kind: str) -> SheetSource:
    """Open a workbook of this kind, such as "xlsx"."""
    return _SOURCES[kind](content)
