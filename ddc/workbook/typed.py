"""Numbers as a person types them for a column. What could mean two things is refused."""

import re
from decimal import Decimal

import numpy as np
import pyarrow as pa

from ddc.errors import InputError
from ddc.formats.grid import Grid
from ddc.formats.numbers import read_numbers
from ddc.formats.ods.content import Content, content_of
from ddc.formats.ods.declarations import percent_cells
from ddc.formats.sheets.reading import Workbook
from ddc.formats.xlsx.number_formats import are_mostly_percent
from ddc.formats.xlsx.package import Package
from ddc.values.notation import exact_text
from ddc.values.phrases import phrase_of
from ddc.values.units import unit_of
from ddc.wording import number
from ddc.workbook.table import Table

_FORMAT_SAMPLE = 50
_FAR = 10  # times the usual size of a column's values
_READS_TWO_WAYS = re.compile(r"(?<![\d.,])([1-9]\d{0,2})([.,])(\d{3})(?![\d.,eE])")
_BETWEEN_CODES = re.compile(r"[;\s]|,(?!\d)")
_SPACED_THOUSANDS = re.compile(r"\d\s+0\d\d")


def typed_number(table: Table, column: int, text: str) -> float:
    """Read a value for a column. 25% is what it is in that column."""
    text = _without_unit(table, column, text)
    value = _plain_number(table, column, text)
    sign = next((sign for sign in "%‰" if sign in text), None)
    if sign is None:
        _refuse_bare_percent(table, column, text, value)
        return value
    # A stray "52%" among stored numbers says nothing about their scale.
    if table.stores_text(column) and sign == table.column(column).style.unit:
        return value
    if sign == "%" and _shown_as_percent(table, column):
        return float(Decimal(repr(value)) / 100)
    stated = table.numbers.values[column][np.isfinite(table.numbers.values[column])]
    example = f", whose values are like {number(float(stated[0]))}" if stated.size else ""
    raise InputError(
        f'"{text}" could be a share or a number of {sign}. Type it without the sign, on the scale '
        f'of "{table.names[column]}"{example}.'
    )


def typed_numbers(table: Table, column: int, text: str) -> tuple[float, ...]:
    """Read a list of numbers. A comma between digits is read by the column's notation."""
    if _SPACED_THOUSANDS.search(text):
        raise InputError(f'"{text}" could be one number or more. Put ; between them, and no space.')
    found = []
    for piece in filter(None, _BETWEEN_CODES.split(text)):
        parts = [piece] if _is_one_number(table, column, piece) else piece.split(",")
        # A code such as 999 is on no scale, so it needs no sign in a column of per cent.
        read = typed_number if "%" in piece else _plain_number
        found += [read(table, column, part) for part in parts if part]
    return tuple(dict.fromkeys(found))


def as_typed(table: Table, column: int, value: float) -> str:
    """Write a number so that `typed_number` reads it back."""
    text = exact_text(value)
    if not table.numbers.comma[column]:
        return text
    return text.replace(".", ",") + ("0" if _READS_TWO_WAYS.search(text) else "")


def _without_unit(table: Table, column: int, text: str) -> str:
    """Drop the unit that the column writes after its numbers, and refuse any other."""
    currency = table.column(column).style.unit
    if currency.isalpha():  # alone in a cell, R12 would be a code
        text = re.sub(rf"\s*{currency}\s*", "", text, count=1)
    column_unit = table.units.get(column)
    phrase = phrase_of(text)
    unit = unit_of(phrase.suffix) if phrase and not (phrase.side or phrase.is_hedged) else None
    if not (column_unit and phrase and unit):
        return text
    if unit.name != column_unit.name:
        name = table.names[column]
        spelling = column_unit.suffix.strip()
        raise InputError(f'"{text}" is not in the unit of "{name}". Type it in "{spelling}".')
    return phrase.number


def _plain_number(table: Table, column: int, text: str) -> float:
    value = _read(table, column, text)
    if value is None:
        raise InputError(f'"{text}" is not a number. Type one such as 12.5.')
    if doubt := _READS_TWO_WAYS.search(text):
        whole, mark, rest = doubt.groups()
        is_usual = mark == "." and not table.numbers.comma[column]
        if not (is_usual or table.column(column).style.writes_three_digits_after(mark)):
            raise InputError(
                f'"{text}" could have thousands or decimals. Type {whole}{rest}, or '
                f"{whole}{mark}{rest}0 for decimals."
            )
    return value


def _refuse_bare_percent(table: Table, column: int, text: str, value: float) -> None:
    """Refuse 31 in a column that is formatted as per cent.

    A spreadsheet would take it for 31%, while the app shows that as 0.31.
    """
    values = np.abs(table.numbers.values[column])
    values = values[np.isfinite(values)]
    is_large = values.size and abs(value) > max(1, _FAR * float(np.median(values)))
    if is_large and _shown_as_percent(table, column):
        raise InputError(
            f'"{table.names[column]}" is formatted as per cent, so "{text}" would be '
            f"{number(100 * value, 10)}%. Type it with the % sign."
        )


def _is_one_number(table: Table, column: int, piece: str) -> bool:
    if "," not in piece:
        return True
    whole = _read(table, column, piece)
    parts = [_read(table, column, p) for p in piece.split(",")]
    if whole is None or None in parts:
        return whole is not None
    values = table.numbers.values[column]
    has_whole = whole in values
    has_parts = all(part in values for part in parts)
    may_group = _READS_TWO_WAYS.search(piece)
    if table.numbers.comma[column]:
        # As a decimal, -999,0 is -999: only the typist knows whether the 0 is a code too.
        if not whole.is_integer() and (has_whole or not (has_parts or may_group)):
            return True
    elif not (may_group or re.search(r",0\d", piece)) and (whole.is_integer() or not has_whole):
        return False
    # A fourth decimal tells a decimal point from a mark for thousands.
    single = exact_text(whole) + ("0" if may_group and not whole.is_integer() else "")
    several = piece.replace(",", "; ")
    raise InputError(f'"{piece}" could be one number or more. Type "{several}" or "{single}".')


def _read(table: Table, column: int, text: str) -> float | None:
    cell = Grid.of_text(pa.array([text.strip()], pa.string()), None, np.arange(1), np.arange(1))
    for mark in ",." if table.numbers.comma[column] else ".,":
        value = float(read_numbers(cell, np.arange(1), mark, "").values[0, 0])
        if np.isfinite(value):
            return value
    return None


def _shown_as_percent(table: Table, column: int) -> bool:
    origin = table.origin
    if not isinstance(origin, Workbook) or origin.keeps_only_values or table.stores_text(column):
        return False
    rows = np.flatnonzero(np.isfinite(table.numbers.values[column]))[:_FORMAT_SAMPLE]
    cells = {table.file_cell(row, column) for row in rows}
    if origin.kind == "ods":
        xml = content_of(table.source.content)
        has_any = b"percentage" in xml
        return has_any and 2 * len(percent_cells(Content(xml), origin.sheet, cells)) > len(cells)
    return are_mostly_percent(Package(table.source.content), origin.sheet, cells)
