"""The values that an export takes out of a table, so that their copies can be found."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import product, starmap

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers, Mask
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
# So many other tables must have a text in a column of the same name, for it to be a mere label.
_FEWEST_TABLES_OF_A_LABEL = 2
_Values = tuple[set[float], set[tuple[str, ...]]]


def _words(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(text.casefold()))


class Erased:
    """Finds the old values of changed cells in texts. Values that a column keeps are exempt."""

    def __init__(self, tables: Iterable[tuple[Table, Mapping[Cell, float | str | None]]]) -> None:
        """Each table comes with the new values of its cells."""
        self._losses = [_Loss(table, new) for table, new in tables if new]

    @classmethod
    def by(cls, parts: Sequence[Part], book: Sequence[Part] = ()) -> "Erased":
        """What these tables lose by their changes and dropped rows. `book` has all the file's."""
        erased = cls([])
        for table, edits in parts:
            if new := _new_values(table, edits):
                others = [part for part in book if part[0] is not table]
                erased._losses.append(_Loss(table, new, edits.dropped_rows, others))
        return erased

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


def _texts(table: Table, column: int, rows: Integers) -> pa.StringArray:
    layout = table.layout
    return pc.utf8_lower(table.grid.texts(layout.columns[[column]], layout.rows[rows]))


class _Loss:
    """The values that one table loses."""

    def __init__(
        self,
        table: Table,
        new: Mapping[Cell, float | str | None],
        dropped: frozenset[int] = frozenset(),
        other_tables: Sequence[Part] = (),
    ) -> None:
        self._table = table
        self._new = new
        self._dropped = dropped
        self._other_tables = other_tables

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
        for column, rows, others in self._losing_and_keeping():
            values = table.numbers.values[column]
            lost = values[rows][~np.isin(values[rows], values[others])]
            numbers.update(lost[np.isfinite(lost)].tolist())
            if text_cells := [
                row for row in rows if np.isnan(values[row]) or not table.is_bare(column)
            ]:
                texts = _texts(table, column, np.array(text_cells))
                is_left = pc.is_in(texts, _texts(table, column, others)).to_numpy(False)
                if rows[0] in self._dropped:
                    is_left = is_left | self._are_labels_elsewhere(column, texts)
                for row, text, left in zip(text_cells, texts.to_pylist(), is_left, strict=True):
                    if not left:
                        phrases.add(_words(text))
                        numbers.update(self._serials(Cell(row, column)))
        # Two cells may exchange their values, and a repair may mend only the case.
        numbers -= {value for value in self._new.values() if not isinstance(value, str | None)}
        phrases -= {(), *(_words(value) for value in self._new.values() if isinstance(value, str))}
        return numbers, phrases

    def _losing_and_keeping(self) -> Iterator[tuple[int, list[int], Integers]]:
        """Yield a column, its changed rows or its dropped ones, and the rows that keep values."""
        table = self._table
        book = formulas_of(table)
        formulas = book.sheets.get(table.sheet or "", {}) if book else {}
        results = rows_by_column(cells_of(table, formulas).values())
        every_row = np.arange(len(table.layout.rows))
        edited = {cell.row for cell in self._new}
        for column, rows in rows_by_column(self._new).items():
            computed = results.get(column, [])
            if changed := [row for row in rows if row not in self._dropped]:
                # A formula's old result keeps nothing, as it may change too.
                yield column, changed, np.delete(every_row, rows + computed)
            if dropped := [row for row in rows if row in self._dropped]:
                yield column, dropped, np.delete(every_row, [*rows, *edited.intersection(computed)])

    def _are_labels_elsewhere(self, column: int, texts: pa.StringArray) -> Mask:
        """Whether each text stays in this column of other tables, as an item of each month does."""
        name = self._table.names[column]
        counts = np.zeros(len(texts), dtype=int)
        for table, edits in self._other_tables:
            if name in table.names:
                j = table.names.index(name)
                gone = [*edits.dropped_rows, *(e.cell.row for e in edits.changes if e.cell[1] == j)]
                kept = _texts(table, j, np.delete(np.arange(len(table.layout.rows)), gone))
                counts += pc.is_in(texts, kept).to_numpy(False)
        return counts >= _FEWEST_TABLES_OF_A_LABEL

    def _serials(self, cell: Cell) -> list[float]:
        """The numbers under which a workbook may store the cell's date."""
        value = self._table.grid.typed.get(self._table.file_cell(*cell))
        serials = (serial_of(value, era) for era in (False, True) if isinstance(value, Timed))
        return [serial for serial in serials if serial is not None]
