"""Notes on how the numbers and the roles of the columns were read."""

import numpy as np
import pyarrow.compute as pc

from ddc.errors import listing
from ddc.formats.grid import address
from ddc.formats.sheets.reading import Workbook
from ddc.values.notation import UNSOLVED
from ddc.values.phrases import phrase_of, values_of
from ddc.values.shapes import COMMA, EMPTY, GAP, NUMBER, POINT, TEXT, matches
from ddc.values.time_notations import part_named
from ddc.workbook.roles.guessing import Doubt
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
    other = "a point" if table.numbers.comma[first] else "a comma"
    return (
        f"The decimal mark is ambiguous in {_names(table, columns)}: "
        f'"{texts[row]}" in {table.address(row, first)} could be a decimal or have a thousands '
        f"mark. It was read as {table.numbers.values[first, row]:g}. If that is wrong, set the "
        f"decimal mark to {other}."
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


def _marked_numbers(table: Table) -> str | None:
    """Name the columns that pass for text only because of what stands beside their numbers."""
    guessed = [j for j, name in enumerate(table.names) if name not in table.options.roles]
    texts = [j for j in guessed if not (table.roles[j].numeric or table.roles[j].worded)]
    rows = table.layout.rows[:: len(table.layout.rows) // _ROWS_TO_SAMPLE + 1]
    columns = table.layout.columns[texts]
    cells, traits = table.grid.texts(columns, rows), table.grid.traits[np.ix_(columns, rows)]
    marked = matches(cells, _MARKED_NUMBER).reshape(traits.shape) & (traits == TEXT)
    numbers, stated = marked | ((traits & NUMBER) != 0), (traits & (EMPTY | GAP)) == 0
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
    first = address(*grid.file_cell(*np.argwhere(marked[grid.shape_codes].T)[0]))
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


NOTES = (_hidden, _doubtful_marks, _units, _marked_numbers, _doubtful_roles, _unsolved_formulas)
