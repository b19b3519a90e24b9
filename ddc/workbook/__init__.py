"""Spreadsheets in and out. A Table remembers where in its file each cell came from."""

from ddc.formats.addresses import Cell
from ddc.formats.sheets.reading import Workbook
from ddc.formats.text.delimited import TextFile
from ddc.values.meanings import Meaning, TextKind
from ddc.workbook.book import SheetContents, sheets_in, tables_in
from ddc.workbook.column import Column
from ddc.workbook.computed import Computed, computed
from ddc.workbook.options import ReadOptions
from ddc.workbook.reading import read_source
from ddc.workbook.table import Table
from ddc.workbook.typed import as_typed, typed_number, typed_numbers
from ddc.workbook.writers.change_log import old_value
from ddc.workbook.writers.edits import Edit, Edits, Mark, Written
from ddc.workbook.writers.formats import (
    is_workbook_suffix,
    native_dialect,
    native_suffix,
    write_table,
    write_tables,
)
from ddc.workbook.writers.records import records_file
