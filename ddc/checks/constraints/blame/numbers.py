"""The evidence on which cell is wrong in a violated rule or total, and on its repair."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.analysis.analysis import Analysis
from ddc.arrays import Floats, Integers, Mask
from ddc.checks.constraints.blame.choice import choose_cells
from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.kinds.subsets import Subset
from ddc.checks.constraints.kinds.totals import Totals
from ddc.checks.constraints.language.operands import Operands, ValueType
from ddc.checks.constraints.relation import Relation
from ddc.methods.slips import coincidence, undoings_near
from ddc.workbook import Cell

# Each piece of evidence adds to a cell's score, which is roughly the log odds that it is wrong.
_SLIP, _FLAGGED, _SUSPECTED, _NEW_SIGN = 2.0, 2.0, 6.0, 5.0
_FURTHEST_RESIDUAL, _FURTHEST_SPREADS = 5, 4
_CLEAR_LEAD = 1.5
_PER_VIOLATION, _AS_MANY_ROWS = 100, 100
# The span that the rules leave open around a repair is found by widening it step by step.
_WIDENING, _MOST_WIDENINGS = 3.0, 14


class Violation(NamedTuple):
    """One place where a relation fails."""

    relation: Relation
    place: int


class Blamed(NamedTuple):
    """A cell that accounts for some violations. Its repair comes from the first of them."""

    cell: Cell
    violations: list[Violation]
    repair: float  # NaN if none can be named
    rival: Cell | None = None  # another cell that is nearly as likely
    coincidence: float = math.nan  # NaN unless the repair undoes a slip
    has_rival_slip: bool = False  # a slip in another cell would account for as many violations


class _Suspect(NamedTuple):
    """The evidence against one cell of one violation."""

    repair: float
    score: float
    gain: float
    coincidence: float


def blame_numbers(
    violations: Mapping[Relation, Integers],
    analysis: Analysis,
    operands: Operands,
    suspected: Collection[Cell],
) -> Iterator[Blamed]:
    """Blame the cells whose repairs mend the most, and among those the least likely ones.

    `violations` holds every relation in force, with the places to account for. The `suspected`
    cells are those that another check objects to.
    """
    if not any(places.size for places in violations.values()):
        return
    relations = list(violations)
    suspects: dict[Violation, dict[Cell, _Suspect]] = {}
    scored = _scored(violations, analysis, operands, suspected)
    names = "relation", "place", "row", "column", *_Suspect._fields
    for k, place, row, column, *evidence in zip(*(scored[n].tolist() for n in names), strict=True):
        by_cell = suspects.setdefault(Violation(relation=relations[k], place=place), {})
        by_cell[Cell(row, column)] = _Suspect(*evidence)

    def rank(cell: Cell, still_open: list[Violation]) -> tuple[float]:
        return (max(suspects[violation][cell].score for violation in still_open),)

    for cell, accounted in choose_cells(suspects, rank):
        yield _blamed(cell, {violation: suspects[violation] for violation in accounted})


def blame_subset(rule: RowRule, subset: Subset) -> Iterator[Blamed]:
    """Blame one column in all rows of a subset: the one that marks it, or the rule's result."""
    suspects = rule.suspects(subset.rows)
    column = subset.column
    if column is None:
        column = int(suspects["column"].iloc[suspects["prior"].argmax()])
    chosen = suspects[suspects["column"] == column]
    for row, repair in zip(chosen["row"].tolist(), chosen["repair"].tolist(), strict=True):
        yield Blamed(
            cell=Cell(row, column), violations=[Violation(relation=rule, place=row)], repair=repair
        )


def _blamed(cell: Cell, suspects: dict[Violation, dict[Cell, _Suspect]]) -> Blamed:
    def merit(violation: Violation) -> tuple[float, bool, float]:
        """An inequality names no repair, so an equation whose repair mends it too goes first."""
        suspect = suspects[violation][cell]
        return suspect.gain, math.isfinite(suspect.repair), suspect.score

    violations = sorted(suspects, key=merit, reverse=True)
    others = dict(suspects[violations[0]])  # the likeliest first
    best = others.pop(cell)
    rivals = (other for other in others if best.score - others[other].score < _CLEAR_LEAD)
    chance = best.coincidence
    relation = violations[0].relation
    if isinstance(relation, Totals) and any(total.row == cell.row for total in relation.totals):
        # A change to any one of its terms can make a total look mistyped.
        chance *= 1 + sum(other.gain >= best.gain for other in others.values())
    return Blamed(
        cell=cell,
        violations=violations,
        repair=best.repair,
        rival=next(rivals, None),
        coincidence=chance,
        has_rival_slip=any(
            other.gain >= best.gain and other.coincidence > 0 for other in others.values()
        ),
    )


def _scored(
    violations: Mapping[Relation, Integers],
    analysis: Analysis,
    operands: Operands,
    suspected: Collection[Cell],
) -> pd.DataFrame:
    """The suspects of all violations with the evidence against them, the likeliest first."""
    numbers: dict[int, Floats] = {}
    # Totals know the numbers of rows that are otherwise left out.
    for j, known in (pair for relation in violations for pair in relation.numbers.items()):
        numbers[j] = np.where(np.isnan(known), numbers.get(j, known), known)
    parts = [
        _suspects_of(relation, places, operands).assign(relation=k)
        for k, (relation, places) in enumerate(violations.items())
        if places.size
    ]
    suspects = pd.concat(parts, ignore_index=True)
    scores = suspects["prior"].to_numpy(float, copy=True)
    all_rows = suspects["row"].to_numpy()
    repairs = suspects["repair"].to_numpy(float, copy=True)
    gains, chances = np.full((2, len(suspects)), np.nan)
    for key, at in suspects.groupby("column").indices.items():
        column = int(str(key))
        rows = all_rows[at]
        gain = partial(_gain, violations, rows, column)
        if (operand := operands[column]).type == ValueType.NUMBER:
            old = numbers[column][rows]
            repairs[at], chances[at] = _confirmed(old, repairs[at], operand.step, gain)
            scores[at] += _SLIP * _are_slips(old, repairs[at], operand.step)
        gains[at] = gain(repairs[at])
        scores[at] += _PER_VIOLATION * gains[at]
        scores[at] += _likelihood(analysis, numbers[column], rows, column, repairs[at])
        scores[at] += _SUSPECTED * np.isin(rows, [i for i, j in suspected if j == column])
    scores[np.isnan(scores)] = -np.inf
    scored = suspects.assign(repair=repairs, score=scores, gain=gains, coincidence=chances)
    return scored.sort_values("score", ascending=False, kind="stable")


def _suspects_of(relation: Relation, places: Integers, operands: Operands) -> pd.DataFrame:
    """A derived cell is blamed only for a typed rule, which its formula may contradict."""
    suspects = relation.suspects(places)
    if isinstance(relation, RowRule) and relation.is_typed:
        return suspects
    rows, columns = (suspects[name].to_numpy() for name in ("row", "column"))
    return suspects[~operands.dataset.derived.at(rows, columns)]


def _gain(relations: Collection[Relation], rows: Integers, column: int, new: Floats) -> Floats:
    return np.asarray(sum(relation.gain(rows, column, new) for relation in relations))


def _confirmed(
    old: Floats, solved: Floats, step: float, gain: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """Return each cell's repair, and the chance that it looks like a slip undone by accident.

    Rounding in the other cells can leave a span open around `solved`. A slip within it is
    preferred. `gain` counts the rules that new values mend, less those that they break.
    """
    needed = np.maximum(gain(solved), 1)
    repairs = solved
    steps = np.full(len(old), step)

    def mends(values: Floats) -> np.ndarray:
        is_tried = np.isfinite(values)
        return is_tried & (gain(values) >= needed) if is_tried.any() else is_tried

    for undone in undoings_near(old, solved, steps):
        repairs = np.where(mends(undone), undone, repairs)
    is_slip = mends(repairs) & ~np.isnan(coincidence(old, repairs, steps, steps))
    widths = steps.copy()
    is_open = is_slip
    for reach in step * _WIDENING ** np.arange(_MOST_WIDENINGS):
        tried = np.where(is_open, repairs, np.nan)
        is_open = mends(tried - reach) | mends(tried + reach)
        widths[is_open] = _WIDENING * reach
    widths[is_open | ~is_slip] = np.nan
    return repairs, coincidence(old, repairs, steps, widths)


def _likelihood(
    analysis: Analysis, numbers: Floats, rows: Integers, column: int, repairs: Floats
) -> Floats:
    """Roughly the log odds that each of these cells is wrong, and its repair right."""
    old = numbers[rows]
    at = (rows, np.array(column))
    with np.errstate(all="ignore"):
        # How much nearer the repair is to what the numeric check expects.
        before, expected = (
            analysis.at(cells, *at) for cells in (analysis.scores.residuals, analysis.predicted)
        )
        after = np.where(np.isnan(repairs), 0, before * (repairs - expected) / (old - expected))
        sizes = np.minimum(np.abs([before, after]), _FURTHEST_RESIDUAL) ** 2
        score = np.nan_to_num(sizes[0] - sizes[1]) / 4
        score += _FLAGGED * (analysis.at(analysis.scores.flagged.view(np.uint8), *at) == 1)
        known = numbers[np.isfinite(numbers)]
        earlier = analysis.selection.fitted_profile
        j = analysis.selection.analysed_column[column]
        if earlier and j >= 0:  # a few new rows cannot show what is usual
            usual = earlier.near_lowest[j], 2 * earlier.third[j] - earlier.first[j]
            known = np.append(known, np.linspace(*usual, _AS_MANY_ROWS))
        if known.size:
            score += _oddness(old, known) - _oddness(repairs, known)
            score += _rarity(old, repairs, known)
            score -= _NEW_SIGN * ((repairs < 0) & (old >= 0) & (np.mean(known < 0) < 0.02))
        return np.asarray(score)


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
    uses = [
        ordered.searchsorted(values, "right") - ordered.searchsorted(values)
        for values in (old, new)
    ]
    return np.where(np.isnan(new), 0, np.log((uses[1] + 1) / np.maximum(uses[0], 1)).clip(-3, 3))


def _are_slips(old: Floats, new: Floats, step: float) -> Mask:
    """Whether one slip, or another sign, turns each new value into the old one."""
    steps = np.full(len(old), step)
    # Any change of a single digit is one slip away.
    is_long = np.fmax(np.abs(old), np.abs(new)) >= 10 * step
    return np.asarray((is_long & (coincidence(old, new, steps, steps) > 0)) | (old == -new))
