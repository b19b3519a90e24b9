"""Subtotals and totals as a constraint on the cells of their columns."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import ClassVar

import numpy as np
import pandas as pd
import pyarrow as pa

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.constraints.kinds.row_rule import rounded_to
from ddc.checks.constraints.language.operands import Operands
from ddc.checks.constraints.relation import NewValues
from ddc.findings import ConstraintKey, ConstraintKind, Dataset, Records, Rule
from ddc.findings.inputs import numbers_of
from ddc.values.totals import say_total
from ddc.wording import number
from ddc.workbook import Cell
from ddc.workbook.layout.left_out.odd_rows import OddRow
from ddc.workbook.layout.left_out.sums import Total, could_be_sum, find_totals, rounding_of_sum

_NAMING_COLUMNS, _MOST_SHOWN = 3, 12
# A label on more consecutive rows, such as "Total emissions", names a category and not a total.
_LONGEST_MEAN_RUN = 3
_NEAR_SHARE = 0.1
_HEAD_START = 0.7
_TEXT = "Each total row is the sum of its rows"


@dataclass(frozen=True, eq=False)
class Totals:
    """The total rows of a table, each of which should be the sum of its parts.

    A place is one total in one column, counted as total × number of columns + column.
    """

    is_equation: ClassVar[bool] = True

    dataset: Dataset
    totals: list[Total]
    columns: list[int]
    values: Floats  # the frame's rows × these columns
    steps: Floats

    @classmethod
    def of(cls, operands: Operands, columns: list[int]) -> "Totals | None":
        """Find the totals in these columns. Each row that the reader left out as one is tried."""
        dataset = operands.dataset
        odd = dataset.table.left_out_rows if dataset.table else {}
        left_out = [row for row, kind in odd.items() if kind == OddRow.TOTALS]
        left_out = [row for row in left_out if row not in dataset.corrections.dropped_rows]
        if not columns or len(dataset.rows) + len(left_out) < 3:
            return None
        values = np.array([operands[j].numbers for j in columns])
        values[:, left_out] = numbers_of(dataset.frame, np.array(left_out, dtype=np.int64), columns)
        values[np.isinf(values)] = np.nan
        known = _named_totals(dataset, left_out).union(dataset.table.sums if dataset.table else ())
        steps = np.array([operands[j].step for j in columns])
        # A row that nothing marks as a total is held to its parts only if it mostly adds up.
        totals = [
            total
            for total in find_totals(values, known, loose={*left_out} - known).totals
            if total.row in known or total.row in left_out or _adds_up(total, values, steps)
        ]
        if not totals:
            return None
        return cls(dataset=dataset, totals=totals, columns=columns, values=values.T, steps=steps)

    @property
    def key(self) -> ConstraintKey:
        return ConstraintKey(kind=ConstraintKind.TOTALS, columns=tuple(self.columns), text=_TEXT)

    @cached_property
    def _gaps(self) -> Floats:
        """Totals × columns: by how much each is above its sum. NaN where a part is not known."""
        sums = np.array([np.nansum(self.values[total.parts], axis=0) for total in self.totals])
        gaps = self.values[[total.row for total in self.totals]] - sums
        # An empty part may be 0 or withheld, so it only leaves a total open that is too high.
        has_gap = np.array(
            [np.isnan(self.values[total.parts]).any(axis=0) for total in self.totals]
        )
        return np.where(has_gap & (gaps > self._rounding), np.nan, gaps)

    @cached_property
    def _rounding(self) -> Floats:
        return rounding_of_sum(self.steps, np.array([[len(total.parts)] for total in self.totals]))

    @cached_property
    def _tolerance(self) -> Floats:
        """Whole numbers add up exactly, unless many totals show that they were rounded."""
        sizes = np.abs(self._gaps)
        noise = self.steps / 100 + 1e-12 * np.abs(self.values[[total.row for total in self.totals]])
        is_whole = self.steps == 1
        near = ((sizes > noise) & (sizes <= self._rounding))[:, is_whole]
        known = sizes[:, is_whole] >= 0
        is_exact = is_whole & (near.sum() <= _NEAR_SHARE * known.sum())
        return np.asarray(noise + self._rounding * ~is_exact)

    @cached_property
    def _is_additive(self) -> Mask:
        """The columns that are added up, unlike a rate or a mean."""
        holds = np.abs(self._gaps) <= self._tolerance
        fails = np.abs(self._gaps) > self._tolerance
        holds &= self.values[[total.row for total in self.totals]] != 0
        could = np.array(
            [could_be_sum(self.values[t.row], self.values[t.parts].T) for t in self.totals]
        )
        is_mostly = (holds.sum(axis=0) >= fails.sum(axis=0)) & holds.any(axis=0)
        return np.asarray(is_mostly | ((len(self.totals) == 1) & could[0]))

    @cached_property
    def violations(self) -> Integers:
        return np.flatnonzero((np.abs(self._gaps) > self._tolerance) & self._is_binding)

    def listed(self) -> Rule:
        broken = len(np.unique(self.violations // len(self.columns)))
        is_declared = bool(self._is_derived.any() and not self._is_binding.any())
        return Rule(text=_TEXT, checked=len(self.totals), broken=broken, is_declared=is_declared)

    @property
    def accounted_for(self) -> list[Cell]:
        """The totals' cells, which are large for a reason, and the zeros that they bear out."""
        cells = [Cell(total.row, j) for total in self.totals for j in self.columns]
        for total, holds in zip(self.totals, np.abs(self._gaps) <= self._tolerance, strict=True):
            zeros = np.argwhere((self.values[total.parts] == 0) & holds & self._is_additive)
            cells += [Cell(int(total.parts[i]), self.columns[j]) for i, j in zeros]
        return cells

    @property
    def numbers(self) -> dict[int, Floats]:
        return dict(zip(self.columns, self.values.T, strict=True))

    def records(self, place: int, row: int) -> Records:
        (total, parts), j = self._at(place)
        return Records(
            rows=sorted({total, row, *parts[:_MOST_SHOWN].tolist()}), columns=[self.columns[j]]
        )

    def _at(self, place: int) -> tuple[Total, int]:
        k, j = divmod(place, len(self.columns))
        return self.totals[k], j

    def suspects(self, places: Integers) -> pd.DataFrame:
        found = []
        for place in places.tolist():
            (row, parts), j = self._at(place)
            gap = self._gaps.flat[place]
            parts = parts[np.isfinite(self.values[parts, j])]
            repairs = np.append(self.values[row, j] - gap, self.values[parts, j] + gap)
            priors = np.append(_HEAD_START + math.log(len(parts) + 1) / 2, np.zeros(len(parts)))
            cells = {"place": place, "row": np.append(row, parts), "column": self.columns[j]}
            repairs = rounded_to(repairs, self.steps[j])
            found.append(pd.DataFrame(cells | {"repair": repairs, "prior": priors}))
        return pd.concat(found)

    @cached_property
    def _places(self) -> tuple[Integers, Integers]:
        """For each row, the total that it is and the one that it is a part of, or -1."""
        itself, parent = np.full((2, len(self.values)), -1)
        for k, total in enumerate(self.totals):
            itself[total.row] = k
            parent[total.parts] = k
        return itself, parent

    def gain(self, rows: Integers, column: int, repairs: Floats) -> Floats:
        gain = np.zeros(len(rows))
        if column in self.columns and self._is_additive[j := self.columns.index(column)]:
            change = np.nan_to_num(repairs - self.values[rows, j])
            for places, sign in zip(self._places, (1, -1), strict=True):
                gaps = self._gaps[places[rows], j]
                tolerance = self._tolerance[places[rows], j]
                before = np.abs(gaps) <= tolerance
                after = np.abs(gaps + sign * change) <= tolerance
                counts = (places[rows] >= 0) & self._is_binding[places[rows], j]
                gain += counts * (after.astype(float) - before)
        return gain

    @cached_property
    def _is_binding(self) -> Mask:
        """Totals × columns. A formula says for itself what it adds up, and follows its rows."""
        return np.asarray(self._is_additive & ~self._is_derived)

    @cached_property
    def _is_derived(self) -> Mask:
        rows = np.array([[total.row] for total in self.totals])
        return self.dataset.derived.at(rows, np.array(self.columns))

    def places_of(self, cells: NewValues) -> list[Integers]:
        j = pd.Index(self.columns).get_indexer(pd.Index(cells.columns))
        totals = (indices[cells.rows] for indices in self._places)
        return [
            np.where((k >= 0) & (j >= 0) & self._is_binding[k, j], k * len(self.columns) + j, -1)
            for k in totals
        ]

    def _gaps_after(self, new: NewValues) -> Floats:
        values = np.transpose([new.put_into(old, j) for j, old in self.numbers.items()])
        return replace(self, values=values)._gaps

    def truth_at(self, places: Integers, new: NewValues) -> Floats:
        gaps = np.abs(self._gaps_after(new).ravel()[places])
        return np.where(np.isnan(gaps), np.nan, gaps <= self._tolerance.ravel()[places])

    def solved_at(self, places: Integers, cells: NewValues, new: NewValues) -> Floats:
        if not len(places):
            return np.zeros(0)
        totals, columns = np.divmod(places, len(self.columns))
        signs = np.where(self._places[0][cells.rows] == totals, -1, 1)
        solved = cells.values + signs * self._gaps_after(new).ravel()[places]
        return rounded_to(solved, self.steps[columns[0]])

    def need_rows(self, rows: Integers) -> Mask:
        """For each row, whether dropping it would break a total that is no formula."""
        holds = (np.abs(self._gaps) <= self._tolerance) & self._is_binding
        parents = self._places[1][rows]
        counts = holds[parents] & (np.abs(self.values[rows]) > self._tolerance[parents])
        return np.asarray((parents >= 0) & counts.any(axis=1))

    def need_results(self, rows: Integers) -> Mask:
        """For each row, whether a typed total holds for a result of its formulas as it is now."""
        holds = (np.abs(self._gaps) <= self._tolerance) & self._is_binding
        parents = self._places[1][rows]
        is_derived = self.dataset.derived.at(rows[:, None], np.array(self.columns))
        return np.asarray((parents >= 0) & (holds[parents] & is_derived).any(axis=1))

    def reasons(self, places: Integers, rows: Integers) -> list[str]:
        return list(map(self._reason, places.tolist(), rows.tolist()))

    def _reason(self, place: int, row: int) -> str:
        (total, parts), j = self._at(place)
        stated = self.values[total, j]
        side = "above" if parts[0] < total else "under"
        whose = "it" if row == total else self.dataset.row_labels[total]
        added = number(stated - self._gaps.flat[place], 12)
        sentence = f"The {len(parts):,} rows that add up {side} {whose} make {added} here"
        return f"{sentence}." if row == total else f"{sentence}, and not {number(stated, 12)}."


def _adds_up(total: Total, values: Floats, steps: Floats) -> bool:
    """Whether half of a total's numbers are the sums of its parts. `values` is columns × rows."""
    stated = np.nan_to_num(values[:, total.row])
    gaps = np.abs(stated - np.nansum(values[:, total.parts], axis=1))
    agrees = gaps <= rounding_of_sum(steps, len(total.parts)) + 1e-12 * np.abs(stated)
    return bool(2 * np.count_nonzero(agrees & (stated != 0)) >= np.count_nonzero(stated))


def _named_totals(dataset: Dataset, left_out: list[int]) -> set[int]:
    named: set[int] = set()
    for j in dataset.text_columns[:_NAMING_COLUMNS]:
        levels = dataset.column(j).levels
        is_category = levels.counts > _LONGEST_MEAN_RUN * levels.run_counts
        rows = np.flatnonzero(levels.for_rows(say_total(levels.arrow) & ~is_category, False))
        named.update(rows.tolist() if 2 * len(rows) <= len(dataset.rows) else ())
        if left_out:
            cells = dataset.frame.iloc[left_out, j].astype("str").fillna("")
            named.update(compress(left_out, say_total(pa.array(cells, pa.string()))))
    return named
