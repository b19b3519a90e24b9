"""The values that an export takes out of a table, so that their copies can be found."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import product, starmap

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers
from ddc.formats.addresses import Cell, rows_by_column
from ddc.formats.plain_numbers import BLANK, STORED
from ddc.formats.xlsx.serials import Timed, serial_of
from ddc.values.notation import exact_text
from ddc.wording import joined
from ddc.workbook.computed import cells_of, formulas_of
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Edits, Part

# Chinese and Japanese have no spaces, so each of their signs is a word.
_WORD = re.compile(r"\d+(?:\.\d+)?|[\u3040-\u9fff]|[^\W\d_\u3040-\u9fff]+")
# A value as short as "12" or "no" is a part of many texts by chance.
_FEWEST_BYTES_OF_A_PART = 4
_Values = tuple[set[float], set[tuple[str, ...]]]


def _words(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(text.casefold()))


class Erased:
    """Finds the old values of changed cells in texts. Values that a column keeps are exempt."""

    def __init__(self, tables: Iterable[tuple[Table, Mapping[Cell, float | str | None]]]) -> None:
        """Each table comes with the new values of its cells."""
        self._losses = [_Loss(table, new) for table, new in tables if new]

    @classmethod
    def by(cls, parts: Iterable[Part]) -> "Erased":
        """What these tables lose by their changes and their dropped rows."""
        return cls((table, _new_values(table, edits)) for table, edits in parts)

    @classmethod
    def together(cls, several: Iterable["Erased"]) -> "Erased":
        """All that any of them has."""
        union = cls([])
        union._losses = [loss for erased in several for loss in erased._losses]
        return union

    def __bool__(self) -> bool:
        return any(self._values)

    @property
    def has_text(self) -> bool:
        """Whether any changed cell held text, which includes a number that is stored as text."""
        return any(loss.has_text for loss in self._losses)

    def is_in(self, text: str) -> bool:
        """Whether a text is such a value, or has one among its words, in any case."""
        numbers, phrases = self._values
        words = _words(text)
        with suppress(ValueError):
            return float(text) in numbers or words in phrases
        parts = (words[k : k + n] for n in self._lengths for k in range(len(words) - n + 1))
        return words in phrases or not self._parts.isdisjoint(parts)

    @cached_property
    def _parts(self) -> set[tuple[str, ...]]:
        """The values that are long enough to be searched for within a text, as words."""
        numbers, phrases = self._values
        values = phrases | {_words(exact_text(number)) for number in numbers}
        return {
            words for words in values if len("".join(words).encode()) >= _FEWEST_BYTES_OF_A_PART
        }

    @cached_property
    def _lengths(self) -> set[int]:
        return set(map(len, self._parts))

    @cached_property
    def _values(self) -> _Values:
        values = [loss.values for loss in self._losses]
        return {n for numbers, _ in values for n in numbers}, {p for _, ps in values for p in ps}


def lingering_note(places: Iterable[str]) -> list[str]:
    """Name the places where only the user can remove an erased value, if there are any."""
    named = joined([*dict.fromkeys(places)])
    note = (
        f"A value that was blanked, replaced or dropped may still be in {named}. "
        "Remove it there before you hand the file on, or export as CSV."
    )
    return [note] if named else []


def _new_values(table: Table, edits: Edits) -> dict[Cell, float | str | None]:
    dropped = product(edits.dropped_rows, range(len(table.names)))
    return {edit.cell: edit.value for edit in edits.changes} | dict.fromkeys(starmap(Cell, dropped))


class _Loss:
    """The values that one table loses."""

    def __init__(self, table: Table, new: Mapping[Cell, float | str | None]) -> None:
        self._table = table
        self._new = new

    @property
    def has_text(self) -> bool:
        codes = self._table.grid.codes.ravel()[self._table.flat(self._new)]
        return bool(np.isin(codes, (BLANK, STORED), invert=True).any())

    @cached_property
    def values(self) -> _Values:
        """The erased numbers, and the words of each erased text."""
        table = self._table
        numbers = set[float]()
        phrases = set[tuple[str, ...]]()
        # A formula's old result keeps nothing, as it may change too.
        book = formulas_of(table)
        formulas = book.sheets.get(table.sheet or "", {}) if book else {}
        results = rows_by_column(cells_of(table, formulas).values())
        for column, rows in rows_by_column(self._new).items():
            others = np.delete(np.arange(len(table.layout.rows)), rows + results.get(column, []))
            values = table.numbers.values[column]
            lost = values[rows][~np.isin(values[rows], values[others])]
            numbers.update(lost[np.isfinite(lost)].tolist())
            if text_cells := [
                row for row in rows if np.isnan(values[row]) or not table.is_bare(column)
            ]:
                texts = self._texts(column, np.array(text_cells))
                is_left = pc.is_in(texts, self._texts(column, others)).to_pylist()
                for row, text, left in zip(text_cells, texts.to_pylist(), is_left, strict=True):
                    if not left:
                        phrases.add(_words(text))
                        numbers.update(self._serials(Cell(row, column)))
        # Two cells may exchange their values, and a repair may mend only the case.
        numbers -= {value for value in self._new.values() if not isinstance(value, str | None)}
        phrases -= {(), *(_words(value) for value in self._new.values() if isinstance(value, str))}
        return numbers, phrases

    def _texts(self, column: int, rows: Integers) -> pa.StringArray:
        layout = self._table.layout
        return pc.utf8_lower(self._table.grid.texts(layout.columns[[column]], layout.rows[rows]))

    def _serials(self, cell: Cell) -> list[float]:
        """The numbers under which a workbook may store the cell's date."""
        value = self._table.grid.typed.get(self._table.file_cell(*cell))
        serials = (serial_of(value, era) for era in (False, True) if isinstance(value, Timed))
        return [serial for serial in serials if serial is not None]
