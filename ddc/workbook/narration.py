"""How a file was read, in words: one line, and a note on each thing that may be misread."""

import re

import numpy as np
import pyarrow.compute as pc

from ddc.errors import listing
from ddc.formats.addresses import Cell, address
from ddc.formats.grid import pick
from ddc.formats.numbers import read_numbers
from ddc.formats.parquet.reading import ParquetFile
from ddc.formats.sheets.reading import Workbook
from ddc.formats.text.delimited import TextFile
from ddc.formats.text.encoding import sample_words, words_as_read
from ddc.values.notation import UNSOLVED
from ddc.values.phrases import phrase_of, values_of
from ddc.values.shapes import COMMA, EMPTY, GAP, NUMBER, POINT, TEXT, matches
from ddc.values.time_notations import part_named
from ddc.values.words import any_of
from ddc.wording import count
from ddc.workbook.layout.left_out.odd_rows import OddRow, short_lines
from ddc.workbook.layout.likeness import is_year
from ddc.workbook.layout.table_end import reordered_header
from ddc.workbook.roles import PARTLY_SERIAL, Doubt
from ddc.workbook.table import Table

_ROWS_TO_SAMPLE = 200
_MOST_CELLS = 0.8
_DOUBTS = {
    Doubt.LABEL: "Taken for an identifier, and not analysed: {}. If it holds counts or amounts, "
    "give it the role measurement.",
    Doubt.MEASUREMENT: "Analysed, though it may be an identifier: {}. If it is one, give it the "
    "role label.",
    Doubt.PADDED_CODES: "Taken for codes because of the leading zeros, and not analysed: {}. For "
    "readings, choose the role measurement.",
    Doubt.PADDED_NUMBERS: "Read as numbers, since this file pads even its decimals with zeros: {}. "
    "For codes, choose the role label.",
}
_MARKED_NUMBER = r"^([<>≤≥~] ?[\d.,]+|[-+−]?\d[\d.,]*( ?\*+| [^\d\s]{1,6}|[.,]\d+[^\d\s.,]{1,6}))$"
_MOST_NAMES = 50
_MADE_UP_NAME = re.compile(r"Column [A-Z]+|(.*) \(\d+\)")
_UNITS_LABEL = re.compile(rf"(?i)\W|\d|{any_of('layout.units')}")
_MOST_PLACES = 10


def summary(table: Table) -> str:
    """One line on the format, marks, header and size of a table."""
    grid, layout = table.grid, table.layout
    parts = [f"Read as {table.origin.description}"]
    measured = [j for j, role in enumerate(table.roles) if role.analysed]
    if table.numbers.comma[measured].any():
        parts.append("decimal comma")
    elif isinstance(table.origin, TextFile):
        parts.append("decimal point")
    if grid.transposed:
        parts.append("rows and columns swapped")
    else:
        header = grid.file_rows[layout.header] + 1
        data = grid.file_rows[layout.rows] + 1
        header = header[:1] if layout.has_metadata else header
        parts.append(f"names in {_span(header)}" if header.size else "no header")
        parts.append(f"data in {_span(data)}")
    size = f"{count(len(layout.rows), 'row')} × {count(len(layout.columns), 'column')}"
    return f"{', '.join(parts)}: {size}."


def notes(table: Table) -> list[str]:
    """A note on each thing that may be misread, and on how to read it otherwise."""
    writers = _guessed_encoding, *_ON_COLUMNS, *_ON_THE_HEADER, *_ON_ROWS
    return [note for write in writers if (note := write(table))]


def _guessed_encoding(table: Table) -> str | None:
    if not (encoding := table.guessed_code_page):
        return None
    words = words_as_read(sample_words(table.source.content), encoding)
    return (
        f"The file is not Unicode, and was read as {encoding}: {listing(words)}. If that "
        'looks wrong, choose another encoding: in the app under "Change how it is read", with '
        '--encoding cp1250 in the command, or with encoding="cp1250" in read_table.'
    )


def _doubtful_marks(table: Table) -> str | None:
    columns = [int(j) for j in np.flatnonzero(table.numbers.doubtful) if table.roles[j].analysed]
    if not columns:
        return None
    first = columns[0]
    texts = table.texts(first)
    traits = table.grid.traits[table.layout.columns[first], table.layout.rows]
    either = (traits & NUMBER) == (POINT | COMMA)
    if first in table.units:
        either = np.array([_reads_two_ways(text) for text in texts])
    row = next(i for i, text in enumerate(texts) if either[i] and ("," in text or "." in text))
    other_mark = "a point" if table.numbers.comma[first] else "a comma"
    return (
        f"The decimal mark is ambiguous in {_names(table, columns)}: "
        f'"{texts[row]}" in {table.address(row, first)} could be a decimal or have a thousands '
        f"mark. It was read as {table.numbers.values[first, row]:g}. If that is wrong, set the "
        f"decimal mark to {other_mark}."
    )


def _reads_two_ways(text: str) -> bool:
    phrase = phrase_of(text)
    return bool(phrase and not phrase.side and len({*values_of(phrase.number).values()}) > 1)


def _names(table: Table, columns: list[int]) -> str:
    names = listing((table.names[j] for j in columns), _MOST_NAMES)
    return names if len(columns) <= _MOST_NAMES else f"{len(columns):,} columns ({names})"


def _units(table: Table) -> str | None:
    columns: dict[str, list[int]] = {}
    for j, unit in table.units.items():
        if table.roles[j].analysed:
            columns.setdefault(unit.suffix.strip().removesuffix("."), []).append(j)
    sentences = (
        f"Read as numbers in {unit}: {_names(table, in_unit)}." for unit, in_unit in columns.items()
    )
    return " ".join(sentences) or None


def _serial_dates(table: Table) -> str | None:
    cells = [
        Cell(row, j)
        for j, role in enumerate(table.roles)
        if role.reason == PARTLY_SERIAL
        for row in np.flatnonzero(table.serial_dates(j)).tolist()
    ]
    if not cells:
        return None
    example = table.texts(cells[0].column)[cells[0].row]
    return (
        f"Read as dates, though they show as numbers such as {example}: "
        f"{table.addresses(cells)}. To see them as dates in the file, give them a date format."
    )


def _marked_numbers(table: Table) -> str | None:
    """Name the columns that pass for text only because of what stands beside their numbers."""
    guessed = [j for j, name in enumerate(table.names) if name not in table.options.roles]
    texts = [j for j in guessed if not (table.roles[j].numeric or table.roles[j].worded)]
    rows = table.layout.rows[:: len(table.layout.rows) // _ROWS_TO_SAMPLE + 1]
    columns = table.layout.columns[texts]
    cells = table.grid.texts(columns, rows)
    traits = table.grid.traits[np.ix_(columns, rows)]
    marked = matches(cells, _MARKED_NUMBER).reshape(traits.shape) & (traits == TEXT)
    numbers = marked | ((traits & NUMBER) != 0)
    stated = (traits & (EMPTY | GAP)) == 0
    lost = np.flatnonzero(marked.any(axis=1) & (numbers.sum(1) >= _MOST_CELLS * stated.sum(1)))
    if not lost.size:
        return None
    row = int(marked[lost[0]].argmax())
    where = address(*table.grid.file_cell(rows[row], columns[lost[0]]))
    return (
        f"Not analysed, because many of the numbers carry a flag or a unit: "
        f'{_names(table, [texts[k] for k in lost])}. One is "{cells[lost[0] * len(rows) + row]}" '
        f"in {where}. Remove those in the file, or make the column a measurement to check the "
        "plain numbers."
    )


def _doubtful_roles(table: Table) -> str | None:
    sentences = []
    for doubt, sentence in _DOUBTS.items():
        doubted = [j for j, role in enumerate(table.roles) if role.doubt == doubt]
        if columns := [j for j in doubted if not part_named(table.names[j])]:
            sentences.append(sentence.format(_names(table, columns)))
    return " ".join(sentences) or None


def _unsolved_formulas(table: Table) -> str | None:
    grid = table.grid
    if not isinstance(table.origin, Workbook):
        return None
    marked = pc.starts_with(grid.shapes.texts, UNSOLVED).to_numpy(zero_copy_only=False)
    if not marked.any():
        return None
    columns, rows = map(np.arange, grid.shape)
    if table.options.part_of_sheet and not grid.transposed:
        columns, rows = grid.indices_in(table.area)
    unsolved = np.argwhere(marked[pick(grid.shape_codes, columns, rows)].T)
    if not unsolved.size:
        return None
    first = address(*grid.file_cell(rows[unsolved[0, 0]], columns[unsolved[0, 1]]))
    return (
        f"Some formulas, the first in {first}, were saved without their results and cannot be "
        "checked. Open the workbook in a spreadsheet program and save it again."
    )


def _hidden(table: Table) -> str | None:
    if not table.unseen_columns:
        return None
    return (
        f"Hidden in the workbook, and so ignored: {_names(table, table.unseen_columns)}. To check "
        "a hidden column, give it another role."
    )


def _header_is_guessed(table: Table) -> bool:
    is_open = table.options.header_rows is None and not isinstance(table.origin, ParquetFile)
    return is_open and not (table.grid.transposed or table.layout.declared)


def _no_header(table: Table) -> str | None:
    if table.layout.header.size or not _header_is_guessed(table):
        return None
    return (
        f"No header was found, so {_rows_named(table, [0])} was read as data. If it or a row above "
        "it names the columns, set the header row."
    )


def _header_of_numbers(table: Table) -> str | None:
    grid = table.grid
    header = table.layout.header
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
        f"{_span(table.grid.file_rows[header] + 1)}. If another row names them, set the "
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
        f"{_span(header[1:]).capitalize()} seem to describe the columns, and were not read as "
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


def _lone_quotes(table: Table) -> str | None:
    lines = table.origin.lines_with_lone_quotes if isinstance(table.origin, TextFile) else []
    if not lines:
        return None
    return (
        f"The quotes in lines {_first_few(lines)} were read as text. Other programs may take all "
        "the lines between two of them for one cell."
    )


def _uneven_lines(table: Table) -> str | None:
    uneven = (OddRow.TOO_MANY_CELLS, OddRow.TOO_FEW_CELLS)
    if rows := [row for row, why in table.left_out_rows.items() if why in uneven]:
        return (
            "Not analysed, for having more or fewer cells than the others: "
            f"{_rows_named(table, rows)}. Look there for a separator that is missing, or that "
            "stands in a value without quotes."
        )
    return None


def _short_lines(table: Table) -> str | None:
    if rows := [r for r in short_lines(table.grid, table.layout) if r not in table.left_out_rows]:
        return (
            "Shorter than the others, and read as ending in empty cells: "
            f"{_rows_named(table, rows)}. If a separator is missing there, its values are in the "
            "wrong columns."
        )
    return None


def _sums(table: Table) -> str | None:
    rows = [row for row in table.left_out_rows if row in table.sums]
    if not rows:
        return None
    return (
        f"The numbers of {listing(table.row_labels[row] for row in rows)} are the sums of other "
        "rows, so they are not analysed."
    )


def _rows_brought_back(table: Table) -> str | None:
    if not (rows := table.rows_brought_back):
        return None
    places = ", ".join(table.row_places(rows[:_MOST_PLACES]))
    ending = ", …" if len(rows) > _MOST_PLACES else "."
    return f"Brought back, and read as data: {places}{ending}"


def _unread_rows(table: Table) -> str | None:
    grid, layout = table.grid, table.layout
    if grid.transposed or (layout.unread_numbers is None and table.options.last_row is None):
        return None
    below = np.arange(layout.rows[0], (layout.unread_numbers or layout.rows[-1]) + 1)
    if (again := reordered_header(grid, layout.header, below)) is not None:
        row = grid.file_rows[again] + 1
        is_read = again <= layout.rows[-1]
        fate = "are in the wrong columns" if is_read else "were not read"
        return (
            f"Row {row} repeats the names in another order, so the values below it {fate}. To "
            f"check them, let the header begin in row {row}."
        )
    if layout.unread_numbers is None:
        return None
    return (
        f"There are more numbers from row {grid.file_rows[layout.unread_numbers] + 1} on, which "
        "look like another table or notes and were not read. To read them, set the header row or "
        "the last row."
    )


def _outside_declared_table(table: Table) -> str | None:
    grid, layout = table.grid, table.layout
    if layout.declared is None or table.options.part_of_sheet:
        return None
    outside = grid.has(NUMBER)
    outside[np.ix_(layout.columns, np.append(layout.header, layout.rows))] = False
    if not outside.any():
        return None
    top, bottom, left, right = layout.declared.area
    return (
        f'The workbook\'s table "{layout.declared.name}" was read, in {address(top, left)}:'
        f"{address(bottom, right)}. Numbers outside it were not, the first in "
        f"{address(*grid.file_cell(*np.argwhere(outside.T)[0]))}. To read them, set the header row."
    )


def _tables_passed_over(table: Table) -> str | None:
    if not table.passed_over:
        return None
    others = [area.reference for area in table.passed_over]
    return (
        f"The sheet has {len(others) + 1:,} tables, and the one in {table.area.reference} was "
        f"read. The others are in {', '.join(others[:_MOST_PLACES])}"
        f"{', …' if len(others) > _MOST_PLACES else '.'}"
    )


def _sheets_passed_over(table: Table) -> str | None:
    if not (isinstance(table.origin, Workbook) and table.origin.passed_over):
        return None
    return (
        f"Passed over as a list of contents or notes: {listing(table.origin.passed_over)}. If the "
        "data are there, choose that sheet."
    )


def _span(numbers: np.ndarray) -> str:
    """Such as "row 3" or "rows 3–7"."""
    return f"row {numbers[0]}" if numbers.size == 1 else f"rows {numbers[0]}–{numbers[-1]}"


def _rows_named(table: Table, rows: list[int]) -> str:
    """The first few of a table's rows, by their numbers in the file."""
    return "row " + _first_few(sorted(table.file_cell(row, 0).row + 1 for row in rows))


def _first_few(numbers: list[int]) -> str:
    """Up to five numbers, and an ellipsis if there are more."""
    return ", ".join(map(str, numbers[:5])) + (", …" if len(numbers) > 5 else "")


_ON_COLUMNS = (
    _hidden,
    _doubtful_marks,
    _units,
    _serial_dates,
    _marked_numbers,
    _doubtful_roles,
    _unsolved_formulas,
)
_ON_THE_HEADER = (
    _no_header,
    _header_of_numbers,
    _shared_names,
    _skipped_units,
    _metadata,
    _preamble,
)
_ON_ROWS = (
    _lone_quotes,
    _uneven_lines,
    _short_lines,
    _sums,
    _rows_brought_back,
    _unread_rows,
    _outside_declared_table,
    _tables_passed_over,
    _sheets_passed_over,
)
