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
from ddc.checks.relations.hierarchy import Search, Total, could_be_sum, slack_of
from ddc.checks.rules.keeping import NewValues
from ddc.checks.rules.law import rounded_to
from ddc.checks.rules.values import Operands
from ddc.findings import Records, Rule, Subject
from ddc.findings.inputs import numbers_of
from ddc.values.totals import say_total
from ddc.wording import number
from ddc.workbook import Cell, computed
from ddc.workbook.computed import has_formulas
from ddc.workbook.layout.left_out.odd_rows import OddRow

_NAMING_COLUMNS, _MOST_SHOWN = 3, 12
_NEAR_SHARE = 0.1
_HEAD_START = 0.7


@dataclass(frozen=True, eq=False)
class Totals:
    """A breach is one total in one column, counted as total × number of columns + column."""

    text: ClassVar[str] = "Each total row is the sum of its rows"
    is_equation: ClassVar[bool] = True

    subject: Subject
    totals: list[Total]
    columns: list[int]
    values: Floats  # the frame's rows × these columns
    steps: Floats

    @classmethod
    def of(cls, operands: Operands, columns: list[int]) -> "Totals | None":
        subject = operands.selection.subject
        odd = subject.table.left_out_rows if subject.table else {}
        apart = [row for row, kind in odd.items() if kind == OddRow.TOTALS]
        apart = [row for row in apart if row not in subject.corrections.dropped_rows]
        rows = np.sort(np.append(subject.rows, np.array(apart, dtype=np.int64)))
        if not columns or len(rows) < 3:
            return None
        values = np.array([operands[j].numbers for j in columns]).T
        values[apart] = numbers_of(subject.frame, np.array(apart, dtype=np.int64), columns).T
        values[np.isinf(values)] = np.nan
        named = _named_totals(subject, apart)
        summed = named.union(subject.table.sums if subject.table else ())
        # A heading has no numbers, and a mean at the foot is neither a total nor a part of one.
        statistics = [row for row in apart if row not in summed and row not in rows[[0, -1]]]
        rows = rows[np.asarray(np.isfinite(values).any(axis=1))[rows] & ~np.isin(rows, statistics)]
        steps = np.array([operands[j].step for j in columns])
        with np.errstate(all="ignore"):
            totals = Search(values, steps, rows, named).run() if len(rows) >= 3 else []
        # In a long table a few rows add up by chance, or by the nature of what they measure.
        if 2 * sum(len(each.parts) + 1 for each in totals) < len(rows):
            totals = [each for each in totals if each.row in named]
        return cls(subject, totals, columns, values, steps) if totals else None

    @cached_property
    def _gaps(self) -> Floats:
        """Totals × columns: by how much each is above its sum. NaN where a part is not known."""
        sums = np.array([np.nansum(self.values[each.parts], axis=0) for each in self.totals])
        gaps = self.values[[each.row for each in self.totals]] - sums
        # An empty part may be 0 or withheld, so it only leaves a total open that is too high.
        has_gap = np.array([np.isnan(self.values[each.parts]).any(axis=0) for each in self.totals])
        return np.where(has_gap & (gaps > self._rounding), np.nan, gaps)

    @cached_property
    def _rounding(self) -> Floats:
        return slack_of(self.steps, np.array([[len(each.parts)] for each in self.totals]))

    @cached_property
    def _slack(self) -> Floats:
        """Whole numbers add up exactly, unless many totals show that they were rounded."""
        sizes = np.abs(self._gaps)
        noise = self.steps / 100 + 1e-12 * np.abs(self.values[[each.row for each in self.totals]])
        is_whole = self.steps == 1
        near = ((sizes > noise) & (sizes <= self._rounding))[:, is_whole]
        known = sizes[:, is_whole] >= 0
        is_exact = is_whole & (near.sum() <= _NEAR_SHARE * known.sum())
        return np.asarray(noise + self._rounding * ~is_exact)

    @cached_property
    def _is_additive(self) -> Mask:
        """The columns that are added up, unlike a rate or a mean."""
        holds, fails = np.abs(self._gaps) <= self._slack, np.abs(self._gaps) > self._slack
        holds &= self.values[[each.row for each in self.totals]] != 0
        could = np.array(
            [could_be_sum(self.values[t.row], self.values[t.parts]) for t in self.totals]
        )
        is_mostly = (holds.sum(axis=0) >= fails.sum(axis=0)) & holds.any(axis=0)
        return np.asarray(is_mostly | ((len(self.totals) == 1) & could[0]))

    @cached_property
    def broken(self) -> Integers:
        return np.flatnonzero((np.abs(self._gaps) > self._slack) & self._is_additive)

    def listed(self) -> Rule:
        return Rule(self.text, len(self.totals), len(np.unique(self.broken // len(self.columns))))

    @property
    def accounted_for(self) -> list[Cell]:
        """Those of the totals, which are large for a reason, and the zeros that they bear out."""
        cells = [Cell(each.row, j) for each in self.totals for j in self.columns]
        for each, holds in zip(self.totals, np.abs(self._gaps) <= self._slack, strict=True):
            zeros = np.argwhere((self.values[each.parts] == 0) & holds & self._is_additive)
            cells += [Cell(int(each.parts[i]), self.columns[j]) for i, j in zeros]
        return cells

    @property
    def numbers(self) -> dict[int, Floats]:
        return dict(zip(self.columns, self.values.T, strict=True))

    def records(self, breach: int, row: int) -> Records:
        (total, parts), j = self.at(breach)
        return Records(sorted({total, row, *parts[:_MOST_SHOWN].tolist()}), [self.columns[j]])

    def at(self, breach: int) -> tuple[Total, int]:
        k, j = divmod(breach, len(self.columns))
        return self.totals[k], j

    def options(self, breaches: Integers) -> pd.DataFrame:
        found = []
        for breach in breaches.tolist():
            (row, parts), j = self.at(breach)
            gap, parts = self._gaps.flat[breach], parts[np.isfinite(self.values[parts, j])]
            repairs = np.append(self.values[row, j] - gap, self.values[parts, j] + gap)
            priors = np.append(_HEAD_START + math.log(len(parts) + 1) / 2, np.zeros(len(parts)))
            own = {"breach": breach, "row": np.append(row, parts), "column": self.columns[j]}
            repairs = rounded_to(repairs, self.steps[j])
            found.append(pd.DataFrame(own | {"repair": repairs, "prior": priors}))
        return pd.concat(found)

    @cached_property
    def _places(self) -> tuple[Integers, Integers]:
        """For each row, the total that it is and the one that it is a part of, or -1."""
        own, parent = np.full((2, len(self.values)), -1)
        for k, each in enumerate(self.totals):
            own[each.row], parent[each.parts] = k, k
        return own, parent

    def gain(self, rows: Integers, column: int, repairs: Floats) -> Floats:
        gain = np.zeros(len(rows))
        if column in self.columns and self._is_additive[j := self.columns.index(column)]:
            change = np.nan_to_num(repairs - self.values[rows, j])
            for places, sign in zip(self._places, (1, -1), strict=True):
                gaps, slack = self._gaps[places[rows], j], self._slack[places[rows], j]
                before, after = np.abs(gaps) <= slack, np.abs(gaps + sign * change) <= slack
                after |= before & ~self._is_binding[places[rows], j]
                gain += (places[rows] >= 0) * (after.astype(float) - before)
        return gain

    @cached_property
    def _is_binding(self) -> Mask:
        """Totals × columns. A formula follows its rows, so no change can break it."""
        table, binding = self.subject.table, np.tile(self._is_additive, (len(self.totals), 1))
        if table and has_formulas(table):
            for k, j in np.argwhere(binding).tolist():
                binding[k, j] = not computed(table, Cell(self.totals[k].row, self.columns[j]))
        return binding

    def places_of(self, cells: NewValues) -> list[Integers]:
        j = pd.Index(self.columns).get_indexer(pd.Index(cells.columns))
        totals = (each[cells.rows] for each in self._places)
        return [
            np.where((k >= 0) & (j >= 0) & self._is_binding[k, j], k * len(self.columns) + j, -1)
            for k in totals
        ]

    def _gaps_after(self, new: NewValues) -> Floats:
        values = np.transpose([new.put_into(own, j) for j, own in self.numbers.items()])
        return replace(self, values=values)._gaps

    def truth_at(self, places: Integers, new: NewValues) -> Floats:
        gaps = np.abs(self._gaps_after(new).ravel()[places])
        return np.where(np.isnan(gaps), np.nan, gaps <= self._slack.ravel()[places])

    def solved_at(self, places: Integers, cells: NewValues, new: NewValues) -> Floats:
        if not len(places):
            return np.zeros(0)
        totals, columns = np.divmod(places, len(self.columns))
        signs = np.where(self._places[0][cells.rows] == totals, -1, 1)
        solved = cells.values + signs * self._gaps_after(new).ravel()[places]
        return rounded_to(solved, self.steps[columns[0]])

    def need_rows(self, rows: Integers) -> Mask:
        """For each row, whether dropping it would break a total that is no formula."""
        holds = (np.abs(self._gaps) <= self._slack) & self._is_binding
        parents = self._places[1][rows]
        counts = holds[parents] & (np.abs(self.values[rows]) > self._slack[parents])
        return np.asarray((parents >= 0) & counts.any(axis=1))

    def reason(self, breach: int, row: int) -> str:
        (total, parts), j = self.at(breach)
        stated = self.values[total, j]
        side = "above" if parts[0] < total else "under"
        whose = "it" if row == total else self.subject.row_labels[total]
        added = number(stated - self._gaps.flat[breach], 12)
        said = f"The {len(parts):,} rows that add up {side} {whose} make {added} here"
        return f"{said}." if row == total else f"{said}, and not {number(stated, 12)}."


def _named_totals(subject: Subject, apart: list[int]) -> set[int]:
    named: set[int] = set()
    for j in subject.text_columns[:_NAMING_COLUMNS]:
        coded = subject.coded(j)
        own = np.flatnonzero(coded.for_rows(say_total(coded.arrow), False))
        named.update(own.tolist() if 2 * len(own) <= len(subject.rows) else ())
        if apart:
            cells = subject.frame.iloc[apart, j].astype("str").fillna("")
            named.update(compress(apart, say_total(pa.array(cells, pa.string()))))
    return named
