"""Notes on the rows that were taken for names, units or settings."""

import re

import numpy as np

from ddc.formats.numbers import read_numbers
from ddc.formats.parquet.reading import ParquetFile
from ddc.values.shapes import NUMBER
from ddc.workbook.layout.likeness import is_year
from ddc.workbook.narration.places import rows_named, span
from ddc.workbook.table import Table

_MADE_UP_NAME = re.compile(r"Column [A-Z]+|(.*) \(\d+\)")
_UNITS_LABEL = re.compile(r"(?i)\W|\d|(units?|einheit|unité|unidad)")


def _header_is_guessed(table: Table) -> bool:
    is_open = table.options.header_rows is None and not isinstance(table.origin, ParquetFile)
    return is_open and not (table.grid.transposed or table.layout.declared)


def _no_header(table: Table) -> str | None:
    if table.layout.header.size or not _header_is_guessed(table):
        return None
    return (
        f"No header was found, so {rows_named(table, [0])} was read as data. If it or a row above "
        "it names the columns, set the header row."
    )


def _header_of_numbers(table: Table) -> str | None:
    grid, header = table.grid, table.layout.header
    if header.size != 1 or not _header_is_guessed(table):
        return None
    columns = table.layout.columns[[role.analysed for role in table.roles]]
    if not columns.size or not (grid.traits[columns, header[0]] & NUMBER).all():
        return None
    names = grid.part(columns, header)
    if is_year(read_numbers(names, np.arange(1), None, ".").values).all():
        return None
    return (
        f"Row {grid.file_rows[header[0]] + 1} holds numbers, but was read as the names of the "
        "columns. If it is data, set the header to none."
    )


def _shared_names(table: Table) -> str | None:
    """Where most names repeat or are absent, the header may have another row."""
    header = table.layout.header
    if not (header.size and _header_is_guessed(table)):
        return None
    measured = [name for name, role in zip(table.names, table.roles, strict=True) if role.analysed]
    matched = filter(None, map(_MADE_UP_NAME.fullmatch, measured))
    made_up = [match for match in matched if match[1] is None or match[1] in table.positions]
    if len(made_up) < max(len(measured) / 2, 2):
        return None
    return (
        f"{len(made_up):,} columns have no name of their own in "
        f"{span(table.grid.file_rows[header] + 1)}. If another row names them, set the "
        "header rows."
    )


def _skipped_units(table: Table) -> str | None:
    """Warn of a skipped row of units that has a label of its own, as a row of data would."""
    grid, layout = table.grid, table.layout
    if layout.header.size < 2 or not _header_is_guessed(table) or table.roles[0].analysed:
        return None
    if layout.has_metadata:
        return None
    top, last = (grid.texts(layout.columns, layout.header[[k]]).to_pylist() for k in (0, -1))
    if top[1:] != table.names[1:] or last[0] in ("", table.names[0]) or _UNITS_LABEL.match(last[0]):
        return None
    return (
        f'Row {grid.file_rows[layout.header[-1]] + 1} ("{last[0]}") was skipped as a row of '
        f"units. If it is data, set the header row to {grid.file_rows[layout.header[0]] + 1}."
    )


def _metadata(table: Table) -> str | None:
    if not (table.layout.has_metadata and _header_is_guessed(table)):
        return None
    header = table.grid.file_rows[table.layout.header] + 1
    return (
        f"{span(header[1:]).capitalize()} seem to describe the columns, and were not read as "
        f"data. If they are data, set the header row to {header[0]}."
    )


def _preamble(table: Table) -> str | None:
    if not table.layout.preamble or table.grid.transposed:
        return None
    return (
        f"The lines up to row {table.grid.file_rows[table.layout.preamble - 1] + 1} look like "
        "settings above the table and were not read. To read them, set the header row and the "
        "last row."
    )


NOTES = (_no_header, _header_of_numbers, _shared_names, _skipped_units, _metadata, _preamble)
