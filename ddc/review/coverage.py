"""How much of a table is checked, so that few findings do not pass for a clean file."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ddc.analysis.selection import Selection
from ddc.checks import Outcome
from ddc.findings import Findings

_LOW_SHARE = 0.6


class Coverage(NamedTuple):
    """The filled cells, and how many of them some check judges one by one."""

    checked: int
    filled: int  # but for the derived ones
    derived: int = 0  # by formulas from other cells, in which an error would show

    @property
    def share(self) -> float:
        """The share of the filled cells that were checked."""
        return self.checked / max(self.filled, 1)

    @property
    def is_low(self) -> bool:
        """Whether so few cells were checked that the user should be warned."""
        return self.share < _LOW_SHARE

    @property
    def percent(self) -> str:
        """The share as text. It is rounded down, so that only all cells are 100%."""
        tenths = 1000 * self.checked // max(self.filled, 1)
        return f"{tenths // 10}%" if tenths >= 10 else f"{tenths / 10:g}%"

    @property
    def sentence(self) -> str:
        """The share in a sentence."""
        if self.derived and not self.filled:
            return "Formulas compute all filled cells from other cells, so an error shows in those."
        share = f"Only {self.percent} of the" if self.is_low else f"{self.percent} of the"
        text = f"{'All' if self.checked == self.filled else share} filled cells were checked"
        if self.derived:
            text += f", apart from {self.derived:,} that formulas compute from other cells"
        return f"{text}."


def coverage_of(outcome: Outcome) -> Coverage:
    """Count the filled cells of an outcome, and those that were checked."""
    return coverage_by(outcome.analysis.selection, outcome.text_columns, outcome.findings)


def coverage_by(
    selection: Selection, text_columns: Collection[int], findings: Findings | None = None
) -> Coverage:
    """Count the filled and the checked cells. Dropped rows and given codes count as empty."""
    dataset = selection.dataset
    filled = dataset.frame.notna().to_numpy(copy=True)
    checked = np.zeros_like(filled)
    for group in selection.groups:
        rows, columns = selection.rows[group.rows], selection.columns[group.columns]
        checked[np.ix_(rows, columns)] = True
    for cell in dataset.table.stray_text if dataset.table else ():
        filled[cell] |= cell not in dataset.corrections.values
    for column, codes in dataset.missing_codes.items():
        filled[:, column] &= ~dataset.frame.iloc[:, column].isin(codes).to_numpy()
    for column, values in selection.sentinels.items():
        checked[:, column] &= ~dataset.frame.iloc[:, column].isin(values).to_numpy()
    for category in selection.categories:
        checked[selection.rows, category.column] = True
    for column in {*text_columns, *dataset.ranges}:
        checked[dataset.rows, column] = True
    if findings:
        checked[findings["row"], findings["column"]] = True
    filled[list(dataset.corrections.dropped_rows)] = False
    derived = filled & (False if dataset.derived.mask is None else dataset.derived.mask)
    filled &= ~derived
    return Coverage(
        checked=int(np.count_nonzero(checked & filled)),
        filled=int(np.count_nonzero(filled)),
        derived=int(np.count_nonzero(derived)),
    )
