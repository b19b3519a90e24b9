"""Columns whose value follows from a key, such as the region from the town."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.findings import ConstraintKey, ConstraintKind, Rule

_PAIRS, _FEWEST_KEYS, _FEWEST_ROWS = 1500, 3, 12
_LEAST_REPEATED = 0.5
# Of two rows with one key: how often they agree, and how much of that is beyond chance.
_LEAST_AGREEING, _LEAST_BEYOND_CHANCE, _LEAST_FOR_A_KNOWN_KEY = 0.8, 0.7, 0.3
# As shares of the rows. Values that no key has are slips; those of other keys may be real.
_MOST_SLIPS, _MOST_OF_OTHER_KEYS, _MOST_AMONG_FEW_VALUES = 0.12, 0.03, 0.012
_FEW_VALUES = 3
_OUTVOTED, _TIMES_EXPLAINED = 8, 6
_FEWEST_REPORTED, _FEWEST_REPORTS, _LEAST_LOOSE, _MOST_LOOSE_CHANCE = 3, 4, 0.2, 0.1
_MOST_DEPENDENCIES = 300


class Votes(NamedTuple):
    """How the rows of each key agree on a value. Arrays are indexed by the key's code."""

    winners: Integers  # its commonest value, or -1
    winner_rows: Integers
    runner_up_rows: Integers
    filled_rows: Integers


@dataclass(frozen=True, eq=False)
class Dependency:
    """The constraint that rows with one key have one value in another column.

    Keys and values are codes, -1 for none. Arrays have an entry for each row.
    """

    names: Sequence[str]  # of all the frame's columns
    key_column: int
    column: int
    keys: Integers
    values: Integers
    # The rows are reports on one thing from several sources, so the commonest value wins.
    is_loose: bool = False
    earlier: tuple[Integers, Integers, Integers] | None = None  # a first table's keys, values, rows

    @property
    def key(self) -> ConstraintKey:
        text = f"{self.names[self.key_column]} → {self.names[self.column]}"
        return ConstraintKey(
            kind=ConstraintKind.DEPENDENCY, columns=(self.key_column, self.column), text=text
        )

    def listed(self) -> Rule:
        checked = np.count_nonzero(self.support)
        broken = (self.outvoted | self.left_empty).sum()
        return Rule(text=self.key.text, checked=int(checked), broken=int(broken))

    @cached_property
    def _tally(self) -> tuple[Integers, Integers, Integers, Integers]:
        """Each pair's key, value and number of rows, and each row's pair."""
        known = np.flatnonzero((self.keys >= 0) & (self.values >= 0))
        here = self.keys[known], self.values[known], np.ones(len(known), dtype=np.int64)
        keys, values, weights = map(
            np.concatenate, zip(here, *filter(None, [self.earlier]), strict=True)
        )
        width = values.max(initial=0) + 1
        pairs, places = np.unique(keys * width + values, return_inverse=True)
        of_row = np.full(len(self.keys), -1)
        of_row[known] = places[: len(known)]
        counts = np.bincount(places, weights, len(pairs)).astype(np.int64)
        return pairs // width, pairs % width, counts, of_row

    @cached_property
    def by_key(self) -> Votes:
        """How the rows of each key agree, with those of a first table."""
        keys, values, counts, _ = self._tally
        found = np.zeros((4, max(self.keys.max(), keys.max(initial=0)) + 2), dtype=np.int64)
        order = np.lexsort([-counts, keys])
        is_first = np.diff(keys[order], prepend=-1) != 0
        firsts = order[is_first]
        seconds = order[1:][is_first[:-1] & ~is_first[1:]]
        found[0] = -1
        found[:2, keys[firsts]] = values[firsts], counts[firsts]
        found[2, keys[seconds]] = counts[seconds]
        found[3] = np.bincount(keys, counts, found.shape[1])
        return Votes._make(found)

    @cached_property
    def winners(self) -> Integers:
        """The commonest value of each row's key."""
        return np.asarray(self.by_key.winners[self.keys])

    @cached_property
    def support(self) -> Integers:
        """How many rows of its key have the winner."""
        return np.asarray(self.by_key.winner_rows[self.keys])

    @cached_property
    def company(self) -> Integers:
        """How many rows of its key have its value, itself included."""
        return np.asarray(np.append(self._tally[2], 0)[self._tally[3]])

    @cached_property
    def established(self) -> set[int]:
        """The values that several rows of some key agree on."""
        return {*self.by_key.winners[self.by_key.winner_rows > 1].tolist()}

    @cached_property
    def _differs(self) -> Mask:
        return np.asarray((self.company > 0) & (self.values != self.winners))

    @cached_property
    def outvoted(self) -> Mask:
        """The filled cells that the other rows of their key speak against."""
        if self.is_loose:
            return self._differs & (self.support > self.company)
        is_lone = (self.company == 1) | (self.company * _OUTVOTED <= self.support)
        rivals = self.by_key.filled_rows[self.keys] - self.support
        return np.asarray(self._differs & is_lone & (self.support >= 3) & (self.support > rivals))

    @cached_property
    def left_empty(self) -> Mask:
        """The empty cells whose key has a value in most of its rows."""
        is_empty = (self.keys >= 0) & (self.values < 0) & (self.support >= 2)
        if self.is_loose:
            return is_empty
        gaps = np.bincount(self.keys[is_empty], minlength=len(self.by_key.winners))[self.keys]
        agree = self.support >= 0.8 * self.by_key.filled_rows[self.keys]
        # A column with many such gaps need not be filled in.
        is_usual = is_empty.sum() > max(0.05 * np.count_nonzero(self.company), 2)
        return np.asarray(is_empty & agree & (gaps < self.support) & (not is_usual))

    def holds(self, holds_text: bool) -> bool:
        """Whether what differs looks like a few errors, and not like a tendency."""
        judged = (self.company > 0) & (self.by_key.filled_rows[self.keys] > 1)
        rows = int(judged.sum())
        winners = np.array([*self.established], dtype=np.int64)
        is_usual = np.isin(self.values, winners) & judged
        real = int(np.sum(self._differs & (is_usual | (not holds_text))))
        most = _MOST_AMONG_FEW_VALUES if len(winners) <= _FEW_VALUES else _MOST_OF_OTHER_KEYS
        is_shared = self._differs & ~self.outvoted & (self.company > 1)
        # Nearly any key seems to give the value of a column that hardly varies.
        explained = is_usual.sum() - np.bincount(self.values[is_usual]).max(initial=0)
        return bool(
            rows >= _FEWEST_ROWS
            and explained >= _TIMES_EXPLAINED * max(real, 1)
            and self._differs.sum() <= _MOST_SLIPS * rows
            and real <= max(most * rows, 1)
            and is_shared.sum() <= self.outvoted.sum() / 2
        )


def find_dependencies(
    names: Sequence[str], columns: Mapping[int, Integers], keys: Sequence[int], texts: Sequence[int]
) -> list[Dependency]:
    """Return the columns that follow from these keys.

    `columns` holds codes by position, and `texts` are the positions of labels and dates.
    """
    positions = np.array(list(columns))
    found = list[Dependency]()
    chances = np.array([_chance(codes) for codes in columns.values()])

    def pair(key: int, column: int, is_loose: bool = False) -> Dependency:
        return Dependency(
            names=names,
            key_column=key,
            column=column,
            keys=columns[key],
            values=columns[column],
            is_loose=is_loose,
        )

    for key in keys:
        agreeing = _agreement(columns[key], columns)
        if agreeing is None:
            continue
        with np.errstate(all="ignore"):
            beyond = np.where(positions == key, np.nan, (agreeing - chances) / (1 - chances))
        is_sure = (agreeing >= _LEAST_AGREEING) & (beyond >= _LEAST_BEYOND_CHANCE)
        if is_sure.sum() >= 2:
            is_sure = (agreeing >= _LEAST_AGREEING) & (beyond >= _LEAST_FOR_A_KNOWN_KEY)
        tried = (pair(key, j) for j in positions[is_sure].tolist())
        found += [
            dependency for dependency in tried if dependency.holds(dependency.column in texts)
        ]
        is_loose = (
            (beyond >= _LEAST_LOOSE) & (chances <= _MOST_LOOSE_CHANCE) & np.isin(positions, texts)
        )
        reported = positions[is_loose].tolist()
        if _are_reports(key, columns, reported, chances):
            others = [other for other in found if {*reported}.isdisjoint(other.key.columns)]
            return others + [pair(key, j, is_loose=True) for j in reported]
        if len(found) >= _MOST_DEPENDENCIES:
            break
    return found


def _chance(codes: Integers) -> float:
    """The chance that two filled cells are equal."""
    counts = np.bincount(codes + 1)[1:].astype(float)
    return float(counts @ (counts - 1) / max(counts.sum() * (counts.sum() - 1), 1))


def _agreement(keys: Integers, columns: Mapping[int, Integers]) -> Floats | None:
    """For each column, the share of some pairs of rows with one key that agree in it."""
    counts = np.append(np.bincount(keys + 1)[1:], 0)
    rows = np.flatnonzero(counts[keys] > 1)
    if np.count_nonzero(counts > 1) < _FEWEST_KEYS or len(rows) < _LEAST_REPEATED * counts.sum():
        return None
    rng = np.random.default_rng(0)
    rows = rows[np.argsort(keys[rows] + rng.random(len(rows)))]
    places = np.flatnonzero(np.diff(keys[rows]) == 0)
    places = rng.choice(places, _PAIRS, replace=False) if len(places) > _PAIRS else places
    first, second = (
        np.array([codes[rows[at]] for codes in columns.values()]) for at in (places, places + 1)
    )
    are_filled = (first >= 0) & (second >= 0)
    return np.asarray(
        ((first == second) & are_filled).sum(axis=1) / np.maximum(are_filled.sum(axis=1), 1)
    )


def _are_reports(
    key: int, columns: Mapping[int, Integers], reported: list[int], chances: Floats
) -> bool:
    """A table of reports has a key, a source that gives each key once, and little else."""
    keys = columns[key]
    varied = [j for j, chance in zip(columns, chances, strict=True) if 0 < chance < 1]
    others = [j for j in varied if j != key and j not in reported]
    is_shared = np.count_nonzero(keys >= 0) >= _FEWEST_REPORTS * len(np.unique(keys))
    if len(reported) < max(_FEWEST_REPORTED, 2 * len(others)) or not is_shared:
        return False
    pairs = (keys * (columns[j].max() + 2) + columns[j] for j in others)
    return any(len(np.unique(codes)) >= 0.95 * len(keys) for codes in pairs)
