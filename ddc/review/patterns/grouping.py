"""Grouping the findings into patterns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask
from ddc.checks import Outcome
from ddc.checks.numbers.stray_text import StrayText
from ddc.findings import MISSING_CODE, Findings, Strength
from ddc.review.patterns.summaries import Criterion, shape_of, summary_of

MOST_PATTERNS = 40
_FEWEST_ALIKE = 5
_MOST_OF_ALIKE = 30
# While there are too many patterns, those below the next of these sizes are grouped by column.
_LEAST_SIZES = 1, 10, 100, math.inf
SEVERAL = -1


@dataclass(frozen=True, eq=False)
class Patterns:
    """The patterns of a table, the most important first. Each finding is in exactly one."""

    of_finding: Integers
    frame: pd.DataFrame  # column (its position, or SEVERAL), cause, count and summary
    criteria: list[Criterion]

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def members(self) -> list[Integers]:
        """The indices of each pattern's findings, the strongest first."""
        return _members(self.of_finding)

    def named(self, names: Sequence[object]) -> pd.DataFrame:
        """Return the frame with column names in place of positions, and None for several."""
        columns = [None if j == SEVERAL else names[j] for j in self.frame["column"]]
        return self.frame.assign(column=pd.Series(columns, dtype=object))


def patterns_of(outcome: Outcome) -> Patterns:
    """Group findings that are alike into patterns, and the remaining ones by their column."""
    findings = outcome.findings
    groups, criteria = _grouped(findings) if len(findings) else (np.zeros(0, np.int64), [])
    members = _members(groups)
    strengths = np.nan_to_num(findings["strength"].astype(float), nan=Strength.LIKELY)
    weights = [
        _weight(strengths[places], criterion)
        for places, criterion in zip(members, criteria, strict=True)
    ]
    order = sorted(range(len(members)), key=lambda k: (-weights[k], members[k][0]))
    ranked = _shortened([(members[k], criteria[k]) for k in order])
    of_finding = np.zeros(len(findings), np.int64)
    records = []
    for number, (places, criterion) in enumerate(ranked):
        part = findings.part(places.tolist())
        of_finding[places] = number
        columns = pd.unique(part["column"])
        causes = pd.unique(part["cause"])
        has_main_column = len(columns) == 1 or criterion in (Criterion.KEY, Criterion.FIX)
        column = columns[0] if has_main_column else SEVERAL
        cause = causes[0] if len(causes) == 1 else ""
        records.append((column, cause or None, len(places), summary_of(outcome, part, criterion)))
    frame = pd.DataFrame(records, columns=["column", "cause", "count", "summary"])
    frame = frame.astype({"column": int, "cause": "str", "count": int, "summary": "str"})
    return Patterns(
        of_finding=of_finding, frame=frame, criteria=[criterion for _, criterion in ranked]
    )


def _members(groups: Integers) -> list[Integers]:
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups)))[:-1]


def _weight(strengths: Floats, criterion: Criterion) -> float:
    """A pattern's importance. It grows with the number of findings only if they are alike."""
    if criterion == Criterion.COLUMN:
        return float(strengths.max())
    return float(np.median(strengths)) * math.sqrt(len(strengths))


def _shortened(ranked: list[tuple[Integers, Criterion]]) -> list[tuple[Integers, Criterion]]:
    """Merge the least important patterns into the last one. Repeated rows are never merged."""
    if len(ranked) <= MOST_PATTERNS:
        return ranked
    repeats_first = sorted(range(len(ranked)), key=lambda k: ranked[k][1] != Criterion.REPEATS)
    listed = repeats_first[: MOST_PATTERNS - 1]
    rest = repeats_first[MOST_PATTERNS - 1 :]
    others = np.sort(np.concatenate([ranked[k][0] for k in rest]))
    return [*(ranked[k] for k in sorted(listed)), (others, Criterion.REST)]


class _Grouper:
    """Puts findings into groups, step by step. A step takes only those that have none yet."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self.groups = np.full(len(frame), -1)
        self.criteria = list[Criterion]()

    def take(
        self, criterion: Criterion, which: Mask | bool, keys: list[str], least: float = 1
    ) -> None:
        """Group the ungrouped findings in `which` by `keys`, in groups of at least `least`."""
        places = np.flatnonzero(which & (self.groups < 0))
        if not places.size:
            return
        group_numbers = (
            self._frame[keys].iloc[places].groupby(keys, sort=False).ngroup().to_numpy(np.int64)
        )
        is_large = np.bincount(group_numbers) >= least
        numbers = np.where(is_large, len(self.criteria) + np.cumsum(is_large) - 1, -1)
        self.groups[places] = numbers[group_numbers]
        self.criteria += [criterion] * int(is_large.sum())


def _grouped(findings: Findings) -> tuple[Integers, list[Criterion]]:
    causes = findings["cause"]
    shapes = np.full(len(findings), "", dtype=object)
    is_text = causes == StrayText.name
    is_code = causes == MISSING_CODE
    shapes[is_text] = [shape_of(str(text)) for text in findings["value"][is_text]]
    fixes = findings.frame.groupby(["check", "fix"])["column"]
    ends = {"left": fixes.transform("min"), "right": fixes.transform("max")}
    frame = findings.frame.assign(shape=shapes, **ends)
    is_pair = (findings["fix"] > 0) & (ends["left"] != ends["right"]).to_numpy()
    for size in _LEAST_SIZES:
        grouper = _Grouper(frame)
        least_alike = max(size, _FEWEST_ALIKE)
        grouper.take(Criterion.REPEATS, findings["repeats"] >= 0, ["column", "pattern"])
        grouper.take(Criterion.SHIFT, findings.are_shifted, ["column"])
        grouper.take(Criterion.KEY, findings["pattern"] > 0, ["cause", "pattern"], size)
        grouper.take(Criterion.STRETCH, findings["stretch"] > 0, ["check", "stretch"], size)
        grouper.take(Criterion.FIX, is_pair, ["left", "right", "cause"], size)
        grouper.take(Criterion.CODE, is_code, ["value"], _FEWEST_ALIKE)
        grouper.take(Criterion.SHAPE, is_text, ["column", "shape"], least_alike)
        grouper.take(Criterion.CAUSE, causes != "", ["column", "cause"], _FEWEST_ALIKE)
        if len(grouper.criteria) <= _MOST_OF_ALIKE:
            break
    grouper.take(Criterion.COLUMN, True, ["column"])
    return grouper.groups, grouper.criteria
