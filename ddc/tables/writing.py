"""A table and its edits as a file, in the format that a suffix names."""

from pathlib import PurePath

from ddc.errors import InputError, listing
from ddc.tables.delimited import TextFile
from ddc.tables.edits import Edits, Written
from ddc.tables.table import Table
from ddc.tables.text_writer import patch_text
from ddc.tables.value_writer import write_csv, write_workbook

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".psv", ".dat", ".tab")
_OTHER_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")


def own_suffix(table: Table) -> str:
    """The suffix under which a table comes back most like it came in."""
    if not isinstance(table.origin, TextFile):
        return ".xlsx"
    suffix = PurePath(table.source.name).suffix.lower()
    if suffix and suffix not in _OTHER_SUFFIXES:
        return suffix
    return ".tsv" if table.origin.separator == "\t" else ".csv"


def write_table(table: Table, edits: Edits, suffix: str) -> Written:
    suffix, own = suffix.lower(), own_suffix(table)
    if suffix == ".xlsx":
        return write_workbook(table, edits)
    if suffix != own and suffix not in _TEXT_SUFFIXES:
        endings = dict.fromkeys([own, ".xlsx", ".csv", ".tsv"])
        raise InputError(
            f'Cannot write a file that ends in "{suffix}". End its name in {listing(endings)}.'
        )
    origin = table.origin
    if isinstance(origin, TextFile):
        wrong_separator = {".tsv": origin.separator != "\t", ".csv": origin.separator in "\t "}
        if suffix == own or not wrong_separator.get(suffix):
            return patch_text(table, origin, edits)
    return write_csv(table, edits, "\t" if suffix in (".tsv", ".tab") else ",")
