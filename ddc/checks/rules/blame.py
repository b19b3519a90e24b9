"""Which cells to blame for broken rules: the fewest, and among those the least likely."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from rapidfuzz import process
from rapidfuzz.distance import OSA

from ddc.arrays import Floats, Integers
from ddc.checks.numeric.analysis import Analysis
from ddc.tables import Cell

# Each clue adds to a cell's score, which is roughly the log odds of its being the wrong one.
_SLIP, _FLAGGED, _SUSPECTED, _NEW_SIGN = 2.0, 2.0, 6.0, 5.0
_FURTHEST_RESIDUAL, _FURTHEST_SPREADS = 5, 4
_CLEAR_LEAD = 1.5
_PER_RULE, _AS_MANY_ROWS = 100, 100


class Constraint(Protocol):
    """A rule in each row, or the totals of a table. A *breach* is one place where it fails."""

    @property
    def broken(self) -> Integers: ...

    @property
    def numbers(self) -> dict[int, Floats]:
        """Each column that it reads."""

    def options(self, breaches: Integers, /) -> pd.DataFrame:
        """The columns breach, row, column, repair, and prior: a head start in blame."""

    def gain(self, rows: Integers, column: int, repairs: Floats) -> Floats: ...


class Blamed(NamedTuple):
    """A cell that accounts for a breach."""

    constraint: Constraint
    breach: int
    cell: Cell
    repair: float
    rival: Cell | None  # another cell that is nearly as likely


def blame(
    breaches: Mapping[Constraint, Integers], analysis: Analysis, suspected: Collection[Cell]
) -> Iterator[Blamed]:
    """The `suspected` cells are those that another check objects to."""
    constraints = list(breaches)
    numbers: dict[int, Floats] = {}
    # Totals know the numbers of rows that are otherwise left out.
    for j, known in (pair for each in constraints for pair in each.numbers.items()):
        numbers[j] = np.where(np.isnan(known), numbers.get(j, known), known)
    parts = [
        each.options(own).assign(of=k) for k, (each, own) in enumerate(breaches.items()) if own.size
    ]
    if not parts:
        return
    options = pd.concat(parts, ignore_index=True)
    scores = options["prior"].to_numpy(float, copy=True)
    all_rows, all_repairs = options["row"].to_numpy(), options["repair"].to_numpy()
    for key, own in options.groupby("column").indices.items():
        column, rows, repairs = int(str(key)), all_rows[own], all_repairs[own]
        scores[own] += _PER_RULE * sum(each.gain(rows, column, repairs) for each in constraints)
        scores[own] += _likelihood(analysis, numbers[column], rows, column, repairs)
        scores[own] += _SUSPECTED * np.isin(rows, [i for i, j in suspected if j == column])
    ranked = options.assign(score=scores).sort_values("score", ascending=False, kind="stable")
    by_breach: dict[tuple[int, int], list[tuple[Cell, float, float]]] = {}
    fields = (
        ranked[name].tolist() for name in ("of", "breach", "row", "column", "repair", "score")
    )
    for of, breach, row, column, repair, score in zip(*fields, strict=True):
        by_breach.setdefault((of, breach), []).append((Cell(row, column), repair, score))
    taken: set[Cell] = set()
    for (of, breach), ((cell, repair, score), *others) in by_breach.items():
        if cell not in taken and taken.isdisjoint(other for other, _, _ in others):
            taken.add(cell)
            is_close = others and score - others[0][2] < _CLEAR_LEAD
            yield Blamed(constraints[of], breach, cell, repair, others[0][0] if is_close else None)


def _likelihood(
    analysis: Analysis, numbers: Floats, rows: Integers, column: int, repairs: Floats
) -> Floats:
    old, at = numbers[rows], (rows, np.array(column))
    with np.errstate(all="ignore"):
        # How much nearer the repair is to what the numeric check expects.
        before, expected = (
            analysis.at(each, *at) for each in (analysis.scores.residuals, analysis.predicted)
        )
        after = np.where(np.isnan(repairs), 0, before * (repairs - expected) / (old - expected))
        sizes = np.minimum(np.abs([before, after]), _FURTHEST_RESIDUAL) ** 2
        score = np.nan_to_num(sizes[0] - sizes[1]) / 4
        score += _FLAGGED * (analysis.at(analysis.scores.flagged.view(np.uint8), *at) == 1)
        known = numbers[np.isfinite(numbers)]
        earlier, j = analysis.selection.fitted_profile, analysis.selection.analysed_column[column]
        if earlier and j >= 0:  # a few new rows cannot show what is usual
            usual = earlier.near_lowest[j], 2 * earlier.third[j] - earlier.first[j]
            known = np.append(known, np.linspace(*usual, _AS_MANY_ROWS))
        if known.size:
            score += _oddness(old, known) - _oddness(repairs, known)
            score += _rarity(old, repairs, known)
            score -= _NEW_SIGN * ((repairs < 0) & (old >= 0) & (np.mean(known < 0) < 0.02))
        return np.asarray(score + _SLIP * _are_slips(old, repairs))


def _oddness(values: Floats, known: Floats) -> Floats:
    """How far each lies outside the bulk of its column."""
    low, first, third, high = np.quantile(known, [0.05, 0.25, 0.75, 0.95])
    beyond = np.maximum(np.maximum(low - values, values - high), 0) / (
        third - first or high - low or 1
    )
    return np.asarray(np.nan_to_num(np.minimum(np.log1p(beyond), _FURTHEST_SPREADS)))


def _rarity(old: Floats, new: Floats, known: Floats) -> Floats:
    """A value that other rows have too, such as a list price, is the less likely to be wrong."""
    ordered = np.sort(known)
    uses = [ordered.searchsorted(own, "right") - ordered.searchsorted(own) for own in (old, new)]
    return np.where(np.isnan(new), 0, np.log((uses[1] + 1) / np.maximum(uses[0], 1)).clip(-3, 3))


def _are_slips(old: Floats, new: Floats) -> np.ndarray:
    """One digit or sign differs, two are exchanged, or the decimal point has moved."""
    typed, meant = ([f"{each:.15g}" for each in own.tolist()] for own in (old, new))
    is_near = process.cpdist(typed, meant, scorer=OSA.distance, score_cutoff=1) == 1
    tens = np.log10(np.abs(old / new), where=old * new > 0, out=np.full(len(old), math.nan))
    # Any change of a single digit is one slip away.
    is_long = np.array([len(each) > 1 for each in typed]) | (np.abs(new) >= 10)
    return np.asarray((is_near & is_long) | (np.abs(tens - np.round(tens)) < 1e-9))
