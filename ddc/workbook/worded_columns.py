"""Columns that pass for text only because their numbers carry a unit, or are mostly limits."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Floats, Integers, Mask
from ddc.formats.grid import Grid
from ddc.formats.numbers import Numbers, read_numbers
from ddc.values.notation import Notation, notation_of
from ddc.values.phrases import Phrase, Side, is_amount, phrase_of
from ddc.values.shapes import COMMA, EMPTY, GAP, NUMBER, PERCENT, POINT, TEXT
from ddc.values.units import MULTIPLIERS, unit_of

_LEAST_READABLE = 0.8
_FEW = 0.05
_SOME = 0.25
_SAME_SCALE = 10
_FEW_CLASSES = 3
_OUTVOTE_HEADER = 5  # cells in another unit than the one that it names
# Places in a column that no repeating pattern of its rows lines up with.
_SAMPLE = np.arange(16) * 0.618034 % 1


@dataclass(frozen=True, eq=False)
class ColumnUnit:
    """The one unit that a column writes after its numbers."""

    name: str  # the same for each spelling
    suffix: str  # its commonest spelling, with the space before it
    notations: list[tuple[Notation, int]]  # of the numbers that carry it, and how many have each


@dataclass(frozen=True, eq=False)
class WordedColumn:
    """A column of numbers among text. `numbers` holds this one column."""

    numbers: Numbers
    unit: ColumnUnit | None


@dataclass(frozen=True, eq=False)
class WordedReader:
    """Reads the columns of a grid whose numbers carry a unit or are mostly limits."""

    grid: Grid
    rows: Integers
    asked_mark: str | None
    usual_mark: str  # that the kind of file suggests, or ""

    def may_read(self, column: int) -> bool:
        """A quick test on a few shapes, which rules out nearly every column of plain text."""
        traits = self.grid.traits[column, self.rows]
        if not (traits & (TEXT | PERCENT)).any():
            return False
        stated = self.rows[(traits & (EMPTY | GAP)) == 0]
        codes = self.grid.shape_codes[column, stated[(_SAMPLE * stated.size).astype(int)]].tolist()
        shapes = self.grid.shapes
        hits = [shapes.traits[c] & NUMBER or is_amount(shapes.texts[c].as_py()) for c in codes]
        return 2 * sum(map(bool, hits)) >= len(hits)

    def read(self, column: int, plain: Numbers, named_unit: str | None) -> WordedColumn | None:
        """Add the numbers with a unit to the `plain` ones. None if the column is text after all."""
        traits = self.grid.traits[column, self.rows]
        codes, shape_of = np.unique(self.grid.shape_codes[column, self.rows], return_inverse=True)
        shapes = self.grid.shapes
        texts = zip(shapes.texts.take(codes).to_pylist(), shapes.traits[codes], strict=True)
        phrases = [phrase_of(text) if trait == TEXT else None for text, trait in texts]

        def cells(of_shape: list[bool]) -> Mask:
            return np.array(of_shape, dtype=bool)[shape_of]

        limits = cells([bool(phrase and phrase.side) for phrase in phrases])
        hedged = cells([bool(phrase and phrase.is_hedged) for phrase in phrases])
        lengths = np.array([_number_length(phrase) for phrase in phrases])[shape_of]
        found = self._with_unit(column, lengths, plain, named_unit) or WordedColumn(plain, None)
        values = found.numbers.values[0]
        readable = ~np.isnan(values) | limits | hedged | ((traits & NUMBER) != 0)
        stated = np.count_nonzero((traits & (EMPTY | GAP)) == 0)
        # Other units, and classes such as 5-14 or 10+.
        unreadable = np.count_nonzero(cells([phrase is not None for phrase in phrases]) & ~readable)
        if readable.sum() < _LEAST_READABLE * stated or unreadable > max(1, _FEW * stated):
            return None
        is_open = cells([bool(phrase and phrase.side == Side.ABOVE) for phrase in phrases]).any()
        if np.isnan(values).all() or (is_open and _are_classes(values)):
            return None
        # With nothing new to read, it is text for another reason, as codes with leading zeros are.
        return found if found.unit or (readable & np.isnan(values)).any() else None

    def _with_unit(
        self, column: int, lengths: Integers, plain: Numbers, named_unit: str | None
    ) -> WordedColumn | None:
        """Read the numbers that share a unit. `lengths` has that of each number before a text."""
        if not lengths.any():
            return None
        where, digits, suffixes = self._cut(column, lengths)
        spellings = suffixes.dictionary.to_pylist()
        spelling_of = suffixes.indices.to_numpy()
        units = [*map(unit_of, spellings)]
        uses = np.bincount(spelling_of)
        votes: Counter[str] = Counter()
        for unit, times in zip(units, uses.tolist(), strict=True):
            votes.update({unit.name: times} if unit else {})
        if not votes:
            return None
        name, total = votes.most_common(1)[0]
        if named_unit not in (None, name) and total < _OUTVOTE_HEADER:
            return None
        in_unit = {k: unit for k, unit in enumerate(units) if unit and unit.name == name}
        bare = [k for k, unit in in_unit.items() if not unit.has_remark]
        if uses[bare].sum() < (1 - _SOME) * total:
            return None
        chosen = np.isin(spelling_of, list(in_unit))
        part = Grid.of_text(digits.filter(chosen), None, np.arange(total), np.arange(1))
        numbers = read_numbers(part, np.arange(total), self._mark(part, plain), self.usual_mark)
        amounts = numbers.values[0]
        others = plain.values[0][~np.isnan(plain.values[0])]

        is_sure = 2 * sum(uses[k] for k, unit in in_unit.items() if unit.is_sure) > total
        is_sure = is_sure or name == named_unit
        has_fractions = np.mean(amounts > np.floor(amounts)) >= _SOME and name not in MULTIPLIERS
        if np.count_nonzero(others) > max(1, _FEW * total):
            # Bare numbers may be in another unit, or be those without a flag.
            if not (is_sure and named_unit in (None, name) and _share_a_scale(amounts, others)):
                return None
        elif not (is_sure or has_fractions):
            return None
        if numbers.comma[0] != plain.comma[0] and others.size:
            whole = self.grid.part(np.array([column]), self.rows)
            plain = read_numbers(whole, np.arange(len(self.rows)), ".,"[int(numbers.comma[0])], "")
        values = plain.values.copy()
        values[0, where[chosen]] = amounts
        suffix = spellings[max(bare, key=lambda k: uses[k])]
        notations = part.notations(0, np.arange(total))
        written = [
            (replace(notation, after=notation.after + suffix), n) for notation, n in notations
        ]
        return WordedColumn(replace(numbers, values=values), ColumnUnit(name, suffix, written))

    def _cut(
        self, column: int, lengths: Integers
    ) -> tuple[Integers, pa.StringArray, pa.DictionaryArray]:
        """The positions of the cells that have a length, their numbers, and what follows those."""
        places, numbers, suffixes = [], [], []
        for length in np.flatnonzero(np.bincount(lengths)[1:]) + 1:
            places.append(np.flatnonzero(lengths == length))
            texts = self.grid.texts(np.array([column]), self.rows[places[-1]])
            numbers.append(pc.utf8_slice_codeunits(texts, 0, length))
            suffixes.append(pc.utf8_slice_codeunits(texts, length))
        spellings = pa.concat_arrays(suffixes).dictionary_encode()
        return np.concatenate(places), pa.concat_arrays(numbers), spellings

    def _mark(self, part: Grid, plain: Numbers) -> str | None:
        """The table's decimal mark where it has one and the column does not. Else None."""
        if self.asked_mark or _shows_a_mark(part) or not _shows_a_mark(self.grid):
            return self.asked_mark
        return "," if plain.comma[0] else "."


def _number_length(phrase: Phrase | None) -> int:
    if phrase is None or phrase.side or phrase.is_hedged or not phrase.suffix:
        return 0
    return len(phrase.number) if notation_of(phrase.number) else 0


def _shows_a_mark(grid: Grid) -> bool:
    return bool(np.isin(grid.shapes.traits & NUMBER, (POINT, COMMA)).any())


def _share_a_scale(first: Floats, second: Floats) -> bool:
    sizes = [np.abs(values[np.isfinite(values) & (values != 0)]) for values in (first, second)]
    if not all(values.size for values in sizes):
        return True
    small, large = sorted(float(np.median(values)) for values in sizes)
    return large <= _SAME_SCALE * small


def _are_classes(values: Floats) -> bool:
    """Whether numbers are a few classes below an open one, as in 1, 2, >2."""
    distinct = np.unique(values[np.isfinite(values)])
    return bool(distinct.size <= _FEW_CLASSES and (distinct % 1 == 0).all())
