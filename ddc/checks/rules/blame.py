"""Which cells to blame for broken rules: the fewest, and among those the least likely."""

import math
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from rapidfuzz import process
from rapidfuzz.distance import OSA

from ddc.arrays import Floats, Integers
from ddc.checks.numeric.analysis import Analysis
from ddc.checks.rules.confirming import confirmed
from ddc.checks.rules.values import Operands, Sort
from ddc.workbook import Cell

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
    coincidence: float = math.nan  # NaN unless the repair undoes a slip
    has_rival_slip: bool = False  # a slip in another cell would account for as many breaches


class _Option(NamedTuple):
    """A cell that could be blamed for a breach."""

    row: int
    column: int
    repair: float
    score: float
    gain: float
    coincidence: float

    @property
    def cell(self) -> Cell:
        return Cell(self.row, self.column)


def blame(
    breaches: Mapping[Constraint, Integers],
    analysis: Analysis,
    operands: Operands,
    suspected: Collection[Cell],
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
    all_rows, repairs = options["row"].to_numpy(), options["repair"].to_numpy(float, copy=True)
    gains, chances = np.full((2, len(options)), np.nan)
    for key, own in options.groupby("column").indices.items():
        column, rows = int(str(key)), all_rows[own]
        gain = partial(_gain, constraints, rows, column)
        if (operand := operands[column]).sort == Sort.NUMBER:
            old = numbers[column][rows]
            repairs[own], chances[own] = confirmed(old, repairs[own], operand.step, gain)
        gains[own] = gain(repairs[own])
        scores[own] += _PER_RULE * gains[own]
        scores[own] += _likelihood(analysis, numbers[column], rows, column, repairs[own])
        scores[own] += _SUSPECTED * np.isin(rows, [i for i, j in suspected if j == column])
    ranked = options.assign(repair=repairs, score=scores, gain=gains, coincidence=chances)
    ranked = ranked.sort_values("score", ascending=False, kind="stable")
    by_breach: dict[tuple[int, int], list[_Option]] = {}
    fields = (ranked[name].tolist() for name in ("of", "breach", *_Option._fields))
    for of, breach, *option in zip(*fields, strict=True):
        by_breach.setdefault((of, breach), []).append(_Option(*option))
    taken: set[Cell] = set()
    for (of, breach), (best, *others) in by_breach.items():
        if taken.isdisjoint(each.cell for each in (best, *others)):
            taken.add(best.cell)
            is_close = others and best.score - others[0].score < _CLEAR_LEAD
            yield Blamed(
                constraints[of],
                breach,
                best.cell,
                best.repair,
                rival=others[0].cell if is_close else None,
                coincidence=best.coincidence,
                has_rival_slip=any(o.gain >= best.gain and o.coincidence > 0 for o in others),
            )


def _gain(constraints: list[Constraint], rows: Integers, column: int, new: Floats) -> Floats:
    return np.asarray(sum(each.gain(rows, column, new) for each in constraints))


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
