"""Spreadsheets in and out. A Table remembers where in its file each cell came from."""

from ddc.tables.cells.grid import Cell
from ddc.tables.cells.meanings import Meaning, TextKind
from ddc.tables.computed import Computed, computed
from ddc.tables.options import ReadOptions
from ddc.tables.readers.delimited import TextFile
from ddc.tables.readers.workbook import Workbook
from ddc.tables.reading import read_source
from ddc.tables.table import Table
from ddc.tables.typed import as_typed, typed_number, typed_numbers
from ddc.tables.writers.change_log import old_value
from ddc.tables.writers.column_style import style_of
from ddc.tables.writers.edits import Edit, Edits, Mark, Written
from ddc.tables.writers.formats import own_dialect, own_suffix, write_table
from ddc.tables.writers.records import records_file
