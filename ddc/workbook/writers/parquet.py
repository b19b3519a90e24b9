"""A Parquet file with its edits, in its own schema."""

import numpy as np
import pyarrow as pa

from ddc.errors import InputError, listing
from ddc.formats.addresses import Cell
from ddc.formats.parquet import pandas_metadata, showing
from ddc.formats.parquet.changing import as_text, changed, without_lost_categories
from ddc.formats.parquet.loading import FAILURES, Loaded, load
from ddc.formats.parquet.saving import SCHEMA_KEYS, save
from ddc.formats.parquet.types import EXTENSION_DETAILS, EXTENSION_NAME, is_text, value_type
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Edits, Written
from ddc.workbook.writers.erased import Erased
from ddc.workbook.writers.mark_column import MARK_COLUMN, marks_to_add

_Changes = dict[Cell, float | str | None]


def patch_parquet(table: Table, edits: Edits) -> Written:
    """Write the edits into the Parquet file that the table was read from."""
    if table.grid.transposed:
        raise InputError(
            "A Parquet file read with rows and columns swapped exports as CSV or xlsx."
        )
    marks = marks_to_add(table, edits)
    if not (marks or edits.new_values or edits.dropped_rows or edits.omitted_columns):
        return Written(table.source.content)
    try:
        return _patched(table, edits, marks)
    except InputError:
        raise
    except FAILURES as error:
        raise InputError(
            "A column of this Parquet file has a type that cannot be written again with these "
            "changes. Export it as CSV or xlsx."
        ) from error


def _patched(table: Table, edits: Edits, marks: dict[int, str]) -> Written:
    loaded = load(table.source.content)
    notes = []
    data = loaded.data
    height = loaded.data.num_rows
    by_position: dict[int, _Changes] = {}
    for cell, value in sorted(edits.new_values.items()):
        by_position.setdefault(table.file_columns[cell.column], {})[cell] = value
    if edits.dropped_rows or data.num_columns in by_position:
        data = pandas_metadata.with_index_as_column(data)
    for position, changes in sorted(by_position.items()):
        data, column_notes = _with_changes(table, data, position, changes)
        notes += column_notes
    if marks:
        names = [marks.get(row + 1) for row in range(height)]
        data = data.append_column(MARK_COLUMN, pa.array(names, pa.string()))
    if edits.dropped_rows:
        dropped = table.file_rows[sorted(edits.dropped_rows)] - 1
        data = data.take(np.delete(np.arange(height), dropped))
        data = pandas_metadata.with_rows_counted(data, height)
    for position, old in enumerate(loaded.data.columns):
        if pa.types.is_dictionary(old.type) and data.num_rows:
            column = without_lost_categories(data.column(position), old)
            data = data.set_column(position, data.field(position), column)
    notes += _in_metadata(table, edits, loaded)
    if omitted := [table.file_columns[j] for j in edits.omitted_columns]:
        data = pandas_metadata.without_columns(data, omitted)
        loaded = loaded.without(omitted)
    content, lost = save(data, loaded)
    return Written(content, notes + lost)


def _in_metadata(table: Table, edits: Edits, loaded: Loaded) -> list[str]:
    """Name the metadata of other programs that repeat an old value."""
    erased = Erased([(table, {edit.cell: edit.value for edit in edits.changes})])
    pairs = (loaded.metadata.metadata or {}).items()
    texts = {key: value.decode(errors="replace") for key, value in pairs if key not in SCHEMA_KEYS}
    keys = [key.decode(errors="replace") for key, text in texts.items() if erased.is_in(text)]
    note = f"A value that was blanked or replaced may still be in the metadata {listing(keys)}."
    return [note] if keys else []


def _with_changes(
    table: Table, data: pa.Table, position: int, changes: _Changes
) -> tuple[pa.Table, list[str]]:
    """The table with one column changed, and a note on each way in which its field differs."""
    old = data.field(position)
    column = next(iter(changes)).column
    rows = table.file_rows[[cell.row for cell in changes]] - 1
    write = table.column(column).style.text if is_text(value_type(old.type)) else as_text
    texts = [None if value is None else write(value) for value in changes.values()]
    new, became_text = changed(old, data.column(position), rows, texts)
    field = old.with_type(new.type)
    name = f'The column "{table.names[column]}"'
    notes = []
    if became_text or value_type(new.type) != value_type(old.type):
        pairs = (old.metadata or {}).items()
        field = field.with_metadata(
            {key: value for key, value in pairs if key not in (EXTENSION_NAME, EXTENSION_DETAILS)}
        )
        data = pandas_metadata.with_type_noted(data, field)
        notes.append(f"{name} changes from {old.type} to {new.type}, to hold its new values.")
    if new.null_count and not old.nullable:
        field = field.with_nullable(True)
        notes.append(f"{name} allowed no empty cells, and now does.")
    if rounded := _rounded(field, new.take(rows), changes):
        where = table.addresses(rounded)
        notes.append(f"{name} is of the type {new.type}, which rounds the new value in {where}.")
    return data.set_column(position, field, new), notes


def _rounded(field: pa.Field, stored: pa.Array, changes: _Changes) -> list[Cell]:
    """The cells whose new numbers have more digits than a short float holds."""
    is_short = field.type in (pa.float16(), pa.float32())
    numbers = showing.exact_numbers(field, pa.chunked_array([stored])) if is_short else None
    if numbers is None:
        return []
    pairs = zip(changes.items(), numbers.tolist(), strict=True)
    return [cell for (cell, value), number in pairs if value is not None and float(value) != number]
