"""A table and its edits as a file, in the format that a suffix names."""

import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import PurePath

import numpy as np
from lxml import etree

from ddc.errors import InputError, listing
from ddc.formats.addresses import Cell
from ddc.formats.parquet.reading import ParquetFile
from ddc.formats.sheets.reading import Workbook
from ddc.formats.text.delimited import TextFile
from ddc.formats.text.separator import ONE_COLUMN
from ddc.workbook.computed import computed
from ddc.workbook.layout.left_out.odd_rows import OddRow
from ddc.workbook.table import Table
from ddc.workbook.writers.dropping.notes import addresses_note, with_addresses_explained
from ddc.workbook.writers.edits import Edits, Part, Written, by_sheet, naming_sheet
from ddc.workbook.writers.mark_column import with_marks_renewed, without_marks
from ddc.workbook.writers.ods.patching import patch_ods
from ddc.workbook.writers.parquet import patch_parquet
from ddc.workbook.writers.records import Dialect
from ddc.workbook.writers.text import patch_text
from ddc.workbook.writers.values import write_csv, write_workbook
from ddc.workbook.writers.xlsx.patching import HoldsMacroSheets, patch_workbook

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".psv", ".dat", ".tab")
_OTHER_SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xltm", ".xlsb", ".xls", ".ods", ".parquet")
KNOWN_SUFFIXES = _TEXT_SUFFIXES + _OTHER_SUFFIXES
_DAMAGED = "Parts of the workbook are damaged. Export it as xlsx."
_DAMAGE = LookupError, ValueError, etree.XMLSyntaxError, zipfile.BadZipFile, zlib.error


def native_suffix(table: Table) -> str:
    """The suffix under which a table comes back most like it came in."""
    origin = table.origin
    if isinstance(origin, Workbook):
        return ".xlsx" if origin.keeps_only_values else f".{origin.kind}"
    if not isinstance(origin, TextFile):
        return ".parquet"
    suffix = PurePath(table.source.name).suffix.lower()
    if suffix[1:].isalnum() and suffix not in _OTHER_SUFFIXES:
        return suffix
    return ".tsv" if origin.separator == "\t" else ".csv"


def is_workbook_suffix(suffix: str) -> bool:
    """Whether a file with this suffix is a workbook, which can hold several tables and colours."""
    return suffix.lower() in (".xlsx", ".xlsm", ".ods")


def keeps_only_values(table: Table, suffix: str) -> bool:
    """Whether a workbook would come back as a workbook without its formulas and formats."""
    origin = table.origin
    if not (isinstance(origin, Workbook) and is_workbook_suffix(suffix)):
        return False
    return origin.keeps_only_values or (origin.kind == "ods") != (suffix == ".ods")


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
    return write_tables([(table, edits)], suffix, marks)


def write_tables(parts: Sequence[Part], suffix: str, marks: bool = False) -> Written:
    """Write one file with the edits of several of its tables. Only a workbook can hold several."""
    prepare = with_marks_renewed if marks else without_marks
    parts = [(table, prepare(table, edits)) for table, edits in parts]
    _require_one_file(parts)
    cells_move = is_workbook_suffix(suffix) and any(edits.dropped_rows for _, edits in parts)
    if cells_move and marks:
        parts = [(table, with_addresses_explained(edits)) for table, edits in parts]
    written = _write(parts, suffix.lower())
    notes = written.notes + (addresses_note(written.notes) if cells_move else [])
    names_sheets = len(by_sheet(parts)) > 1
    for table, edits in parts:
        note = _totals_note(table, edits)
        notes += naming_sheet(table.sheet or "", note) if names_sheets else note
    return replace(written, notes=notes)


def _require_one_file(parts: Sequence[Part]) -> None:
    if not parts:
        raise InputError("There is no table to write. Give at least one.")
    first = parts[0][0].source
    for table, _ in parts:
        if table.source is not first and table.source.content != first.content:
            raise InputError(
                f'The tables are of different files, "{first.name}" and "{table.source.name}". '
                "Export each file by itself."
            )
    for of_sheet in by_sheet(parts).values():
        edited = (table for table, edits in of_sheet if edits.changes or edits.dropped_rows)
        for one, other in combinations(edited, 2):
            if one.area.overlaps(other.area):
                raise InputError(
                    f'The tables "{one.name}" and "{other.name}" share cells, and both have '
                    "changes. Export only one of them."
                )


def _totals_note(table: Table, edits: Edits) -> list[str]:
    rows = [i for i, why in table.left_out_rows.items() if why == OddRow.TOTALS]
    totals = [table.row_labels[i] for i in rows]
    columns, places = np.nonzero(~np.isnan(table.numbers.values[:, rows]))
    cells = (Cell(rows[k], j) for k, j in zip(places.tolist(), columns.tolist(), strict=True))
    typed = {cell.column for cell in cells if not computed(table, cell)}
    changed = (edit.cell for edit in edits.changes)
    changes_a_term = any(column in typed and row not in rows for row, column in changed)
    note = (
        f"The totals row ({listing(totals, 3)}) depends on cells that changed. Where it "
        "holds typed numbers and not formulas, it may now be out of date."
    )
    return [note] if typed and (changes_a_term or edits.dropped_rows) else []


def _write(parts: Sequence[Part], suffix: str) -> Written:
    table, edits = parts[0]
    origin = table.origin
    native = native_suffix(table)
    if suffix not in (native, ".xlsx", *_TEXT_SUFFIXES):
        endings = dict.fromkeys([native, ".xlsx", ".csv", ".tsv"])
        raise InputError(
            f'Cannot write a file that ends in "{suffix}". End its name in {listing(endings)}.'
        )
    if suffix in (".xlsx", ".xlsm"):
        return _as_workbook(parts, suffix)
    if suffix == ".ods":
        return _as_ods(parts)
    if len(parts) > 1:
        raise InputError(
            f'A file that ends in "{suffix}" holds one table, and there are {len(parts):,}: '
            f"{listing(one.name for one, _ in parts)}. Export one of them, or all as a workbook."
        )
    if isinstance(origin, ParquetFile) and suffix == native:
        return patch_parquet(table, edits)
    if isinstance(origin, TextFile):
        wrong_separator = {".tsv": origin.separator != "\t", ".csv": origin.separator in "\t "}
        if suffix == native or not wrong_separator.get(suffix):
            return patch_text(table, origin, edits)
    return write_csv(table, edits, "\t" if suffix in (".tsv", ".tab") else ",")


def _as_ods(parts: Sequence[Part]) -> Written:
    try:
        return patch_ods(parts)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(_DAMAGED) from error


def _as_workbook(parts: Sequence[Part], suffix: str) -> Written:
    origin = parts[0][0].origin
    if not (isinstance(origin, Workbook) and origin.can_be_patched):
        return write_workbook(parts)
    try:
        return patch_workbook(parts, suffix)
    except HoldsMacroSheets:
        why = "An xlsx file cannot hold the workbook's macro sheets. Export as xlsm to keep them."
    except InputError:
        raise
    except _DAMAGE as error:
        # Parts that reading did not need may be damaged. The values can still be saved.
        if suffix == ".xlsm":
            raise InputError(_DAMAGED) from error
        why = "Parts of the workbook are damaged."
    written = write_workbook(parts)
    return replace(written, notes=[why, *written.notes])
