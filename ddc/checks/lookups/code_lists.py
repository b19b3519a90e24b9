"""A list of the values that a column may hold, and the entry that a missing value is nearest to."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from rapidfuzz import process
from rapidfuzz.distance import OSA

from ddc.arrays import Mask
from ddc.checks.spelling import plain_form, typo_of
from ddc.formats.addresses import Area
from ddc.formats.formulas.book import Place
from ddc.formats.grid import Grid
from ddc.formats.reading import workbook_reader
from ddc.values.notation import UNSOLVED
from ddc.wording import quoted
from ddc.workbook import Table

_MOST_EDITS = 2
_SHORTEST_CODE = 4  # a shorter one is a keystroke away from too many
_SEPARATORS_AND_ZEROS = re.compile(r"[\s_]|(?<=\w)[-./](?=\D)|(?<=[^\W\d])[-./]|(?<![\d.])0+(?=\d)")


class Nearest(NamedTuple):
    """The one entry of a list that a value seems to mean."""

    entry: str
    is_same: bool  # but for capitals


@dataclass(frozen=True, eq=False)
class CodeList:
    """Entries, as their source writes them. That may be a sheet, a validation or the user."""

    entries: Sequence[str]
    name: str  # within a sentence, such as 'the list in Products!A2:A17'
    matches_case: bool = False

    @cached_property
    def spellings(self) -> frozenset[str]:
        """The entries, with and without any spaces around them."""
        return frozenset([*self.entries, *map(str.strip, self.entries)])

    @cached_property
    def _keys(self) -> frozenset[str]:
        return self.spellings if self.matches_case else frozenset(map(str.lower, self.spellings))

    def holds(self, texts: Iterable[str]) -> Mask:
        """Whether each of these trimmed texts is an entry."""
        keys = texts if self.matches_case else map(str.lower, texts)
        return np.fromiter((key in self._keys for key in keys), dtype=bool)

    def nearest(self, text: str, may_be_mistyped_code: bool) -> Nearest | None:
        """The entry that a missing text differs from by notation or by a typo, if only one does."""
        plain = plain_form(pa.array([text], pa.string()))[0].as_py()
        if alike := self._by_bare_form.get(_bare(plain)):
            entry, *others = alike
            return None if others else Nearest(entry, is_same=entry.lower() == text.lower())
        near = process.extract(
            plain, self._plain, scorer=OSA.distance, score_cutoff=_MOST_EDITS, limit=None
        )
        least = min((edits for _, edits, _ in near), default=0)
        nearest = [(meant, k) for meant, edits, k in near if edits == least]
        if len(nearest) != 1:
            return None
        meant, k = nearest[0]
        is_code = any(map(str.isdigit, meant)) and len(meant) >= _SHORTEST_CODE
        if typo_of(plain, meant) or (is_code and least == 1 and may_be_mistyped_code):
            return Nearest(self._distinct[k], is_same=False)
        return None

    @cached_property
    def _distinct(self) -> list[str]:
        return list(dict.fromkeys(self.entries))

    @cached_property
    def _plain(self) -> list[str]:
        return list(plain_form(pa.array(self._distinct, pa.string())).to_pylist())

    @cached_property
    def _by_bare_form(self) -> dict[str, list[str]]:
        entries: dict[str, list[str]] = {}
        for plain, entry in zip(self._plain, self._distinct, strict=True):
            entries.setdefault(_bare(plain), []).append(entry)
        return entries


def _bare(plain: str) -> str:
    """A label without its separators and leading zeros: P-012 is P12, but 1.2 is not 12."""
    return _SEPARATORS_AND_ZEROS.sub("", plain)


def list_in(table: Table, places: Sequence[Place]) -> CodeList | None:
    """The entries in some areas of a table's workbook. None if they are empty or not known."""

    def read() -> CodeList | None:
        grids = [grid_of(table, place.sheet) for place in places]
        entries = [
            entry
            for grid, place in zip(grids, places, strict=True)
            for entry in _entries(grid, place.area)
        ]
        if not entries or UNSOLVED in entries:
            return None
        sheet, area = places[0]
        columns, rows = grids[0].indices_in(area)
        if rows.size and columns.size:  # a whole column is named by its filled part
            last = grids[0].file_cell(rows[-1], columns[-1])
            area = area._replace(bottom=last.row, right=last.column)
        return CodeList(entries, f"the list in {area.reference} of the sheet {quoted(sheet)}")

    return table.source.parsed.keep(f"list in {places}", None, read)


def grid_of(table: Table, sheet: str) -> Grid:
    """Any sheet of a table's workbook. Raises InputError if it is damaged."""
    reader = workbook_reader(table.source, table.origin.dialect.uses_formatting)
    assert reader is not None
    return reader.grid(sheet)


def _entries(grid: Grid, area: Area) -> list[str]:
    columns, rows = grid.indices_in(area)
    flat = grid.flat(columns[:, None], rows)
    trimmed, as_stored = grid.texts_at(flat), grid.take_text(flat)
    # A stored number has no text of its own.
    entries = pc.if_else(pc.equal(as_stored, ""), trimmed, as_stored)
    return list(entries.filter(pc.not_equal(trimmed, "")).to_pylist())
