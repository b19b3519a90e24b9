"""Finding the row, column or cell that a typed name or address stands for."""

import re
from collections.abc import Iterable, Sequence
from enum import IntEnum, auto
from typing import NamedTuple

from ddc.errors import InputError
from ddc.workbook import Table


class Match(NamedTuple):
    """A row, a column, a cell (which has both), or the index of one of the extra names."""

    row: int | None = None
    column: int | None = None
    extra: int | None = None


class _Fit(IntEnum):
    """How well a name fits the text, from the best to the worst."""

    WHOLE_NAME = auto()
    FIRST_WORDS = auto()
    WORDS = auto()
    START = auto()
    START_OF_WORD = auto()
    PART = auto()


def best_match(
    table: Table, text: str, columns: Iterable[int], extra_names: Sequence[str] = ()
) -> Match | None:
    """Find the text among the names of the columns, the extra names and the rows' labels.

    A name that has it as whole words comes first, then an address such as F43, and then a part of
    a name. Of names that fit equally, the shortest is taken, but a column that is not among the
    shown `columns` comes last. $F$43 finds the cell whatever has F43 in its name. Returns None for
    an empty text, and raises InputError if nothing matches.
    """
    if not (wanted := _folded(text)):
        return None
    width = len(table.names)
    names = [*table.names, *extra_names, *table.row_labels]
    hidden = set(range(width)) - set(columns)
    fit, best = _best_name(names, wanted, last=hidden) or (None, 0)
    cell = table.cell_at(re.sub(r"^\$([a-z]+)\$?", r"\1", wanted))
    if cell and (fit is None or fit > _Fit.WORDS):
        return Match(*cell)
    if fit is None:
        raise InputError(f'No row or column has "{text.strip()}" in its name.')
    if best < width:
        return Match(column=best)
    extra = best - width
    return Match(extra=extra) if extra < len(extra_names) else Match(row=extra - len(extra_names))


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())


def _best_name(names: list[str], wanted: str, last: set[int]) -> tuple[_Fit, int] | None:
    """Return the best fit and its name's index, or None. Ties go against the indices in `last`."""
    start, end = r"(?<![^\W_])" + re.escape(wanted), r"(?![^\W_])"
    starts_word = re.compile(start)
    is_words = re.compile(start + end)

    def fit(name: str) -> _Fit:
        if name == wanted:
            return _Fit.WHOLE_NAME
        if found := is_words.search(name):
            return _Fit.WORDS if found.start() else _Fit.FIRST_WORDS
        if found := starts_word.search(name):
            return _Fit.START_OF_WORD if found.start() else _Fit.START
        return _Fit.PART

    folded = enumerate(map(_folded, names))
    ranks = ((fit(name), k in last, len(name), k) for k, name in folded if wanted in name)
    best = min(ranks, default=None)
    return (best[0], best[-1]) if best else None
