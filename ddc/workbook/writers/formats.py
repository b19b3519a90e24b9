"""A table and its edits as a file, in the format that a suffix names."""

import zipfile
import zlib
from dataclasses import replace
from pathlib import PurePath

import numpy as np
from lxml import etree

from ddc.errors import InputError, listing
from ddc.formats.parquet.reading import ParquetFile
from ddc.formats.sheets.reading import Workbook
from ddc.formats.text.delimited import TextFile
from ddc.formats.text.separator import ONE_COLUMN
from ddc.workbook.layout.left_out.odd_rows import OddRow
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Edits, Written
from ddc.workbook.writers.mark_column import with_marks_renewed, without_marks
from ddc.workbook.writers.parquet import patch_parquet
from ddc.workbook.writers.records import Dialect
from ddc.workbook.writers.text import patch_text
from ddc.workbook.writers.values import write_csv, write_workbook
from ddc.workbook.writers.xlsx.patching import HoldsMacroSheets, patch_workbook

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".psv", ".dat", ".tab")
_OTHER_SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xltm", ".xlsb", ".xls", ".ods", ".parquet")
KNOWN_SUFFIXES = _TEXT_SUFFIXES + _OTHER_SUFFIXES
_DAMAGE = LookupError, ValueError, etree.XMLSyntaxError, zipfile.BadZipFile, zlib.error


def native_suffix(table: Table) -> str:
    """The suffix under which a table comes back most like it came in."""
    origin = table.origin
    if isinstance(origin, Workbook):
        return ".xlsm" if origin.kind == "xlsm" else ".xlsx"
    if not isinstance(origin, TextFile):
        return ".parquet"
    suffix = PurePath(table.source.name).suffix.lower()
    if suffix[1:].isalnum() and suffix not in _OTHER_SUFFIXES:
        return suffix
    return ".tsv" if origin.separator == "\t" else ".csv"


def native_dialect(table: Table) -> Dialect:
    """Return the separator and decimal mark for a list that should open as the table does."""
    origin = table.origin
    if not isinstance(origin, TextFile):
        return Dialect()
    commas = table.numbers.comma[[role.analysed for role in table.roles]]
    usual = Dialect(";", ",") if 2 * commas.sum() > commas.size else Dialect()
    is_delimited = origin.separator not in (" ", ONE_COLUMN)
    return usual._replace(separator=origin.separator) if is_delimited else usual


def write_table(table: Table, edits: Edits, suffix: str, marks: bool = False) -> Written:
    """Write a table with its edits. Without `marks`, the file gets the changes and nothing else."""
    edits = with_marks_renewed(table, edits) if marks else without_marks(table, edits)
    written = _write(table, edits, suffix.lower())
    notes = list(written.notes)
    rows = [i for i, why in table.left_out_rows.items() if why == OddRow.TOTALS]
    totals = [table.row_labels[i] for i in rows]
    totalled = set(np.nonzero(~np.isnan(table.numbers.values[:, rows]))[0].tolist())
    changed = (edit.cell for edit in edits.changes)
    changes_a_term = any(column in totalled and row not in rows for row, column in changed)
    if totals and (changes_a_term or edits.dropped_rows):
        notes.append(
            f"The totals row ({listing(totals, 3)}) depends on cells that changed. Where it "
            "holds typed numbers and not formulas, it may now be out of date."
        )
    return replace(written, notes=notes)


def _write(table: Table, edits: Edits, suffix: str) -> Written:
    origin = table.origin
    native = native_suffix(table)
    if suffix not in (native, ".xlsx", *_TEXT_SUFFIXES):
        endings = dict.fromkeys([native, ".xlsx", ".csv", ".tsv"])
        raise InputError(
            f'Cannot write a file that ends in "{suffix}". End its name in {listing(endings)}.'
        )
    if suffix in (".xlsx", ".xlsm"):
        return _as_workbook(table, edits, suffix)
    if isinstance(origin, ParquetFile) and suffix == native:
        return patch_parquet(table, edits)
    if isinstance(origin, TextFile):
        wrong_separator = {".tsv": origin.separator != "\t", ".csv": origin.separator in "\t "}
        if suffix == native or not wrong_separator.get(suffix):
            return patch_text(table, origin, edits)
    return write_csv(table, edits, "\t" if suffix in (".tsv", ".tab") else ",")


def _as_workbook(table: Table, edits: Edits, suffix: str) -> Written:
    origin = table.origin
    if not (isinstance(origin, Workbook) and origin.can_be_patched):
        return write_workbook(table, edits)
    try:
        return patch_workbook(table, origin.sheet, edits, suffix)
    except HoldsMacroSheets:
        why = "An xlsx file cannot hold the workbook's macro sheets. Export as xlsm to keep them."
    except InputError:
        raise
    except _DAMAGE as error:
        # Parts that reading did not need may be damaged. The values can still be saved.
        if suffix == ".xlsm":
            raise InputError("Parts of the workbook are damaged. Export it as xlsx.") from error
        why = "Parts of the workbook are damaged."
    written = write_workbook(table, edits)
    return replace(written, notes=[why, *written.notes])
