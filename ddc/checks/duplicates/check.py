"""The check of duplicates as the pipeline runs it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddc.arrays import Integers
from ddc.checks.duplicates.keys import counts_rows, key_columns
from ddc.checks.duplicates.rows import are_telling, equal_rows, first_alike
from ddc.checks.optional import OptionalCheck
from ddc.findings import Coded, Explanation, Finding, Findings, Records, Rule, Spared, Strength
from ddc.findings.checking import DUPLICATES
from ddc.wording import count, joined, quoted

DUPLICATE = "duplicate"
NO_EQUAL_ROWS = "No row repeats another"
_MOST_SHOWN, _MOST_NAMED, _MANY = 6, 3, 10


@dataclass(frozen=True)
class DuplicatesModel:
    """The key columns, and whether the first table showed equal rows to be natural."""

    keys: list[str]
    allows_equal_rows: bool

    @property
    def names(self) -> list[str]:
        return self.keys

    def renamed(self, names: Mapping[str, str]) -> "DuplicatesModel":
        return DuplicatesModel(
            [names[key] for key in self.keys if key in names], self.allows_equal_rows
        )


@dataclass(frozen=True)
class _Repeats:
    """For each rule, the earlier row that each later one repeats."""

    by_rule: dict[str, tuple[int | None, dict[int, int]]]
    are_natural: bool


class Duplicates(OptionalCheck):
    """Finds rows that repeat an earlier row, or only its key. It does not look across files."""

    name = DUPLICATES
    model_type = DuplicatesModel

    @cached_property
    def _keys(self) -> list[int]:
        if self.learned:
            return [self.positions[key] for key in self.learned.keys if key in self.positions]
        return key_columns(self.subject)

    @cached_property
    def _repeats(self) -> _Repeats:
        return self.kept(self._find_repeats)

    def _find_repeats(self) -> _Repeats:
        subject, rows = self.subject, self.subject.rows
        by_rule: dict[str, tuple[int | None, dict[int, int]]] = {}
        for j in self._keys:
            coded = subject.coded(j)
            stated = np.flatnonzero(~coded.for_rows(coded.are_gaps, True))
            by_rule[f"{subject.names[j]} is unique"] = (
                j,
                _later(stated, first_alike(coded.codes[stated])),
            )
        are_natural = bool(self.learned and self.learned.allows_equal_rows)
        if self._compared and len(rows) > 1 and not are_natural:
            firsts = equal_rows(self._compared, rows)
            repeats = _later(rows, firsts)
            is_telling = (
                are_telling(self._compared, rows, firsts) if repeats else np.ones(len(rows))
            )
            if self._keys:  # a repeated key is no chance
                is_telling = np.logical_or(
                    is_telling, np.isin(rows, self._with_repeated_key(by_rule))
                )
            told = {
                row: first for row, first in repeats.items() if is_telling[rows.searchsorted(row)]
            }
            are_natural = bool(repeats) and not told
            by_rule |= {} if are_natural else {NO_EQUAL_ROWS: (None, told)}
        return _Repeats(by_rule, are_natural)

    @staticmethod
    def _with_repeated_key(by_rule: dict[str, tuple[int | None, dict[int, int]]]) -> list[int]:
        return [row for _, later in by_rule.values() for row in later]

    @cached_property
    def _content(self) -> list[int]:
        """All columns, also those that are left out, but for a count of the rows."""
        subject = self.subject
        ends = {0, 1, subject.frame.shape[1] - 1, *self._keys} & {*range(subject.frame.shape[1])}
        is_time = subject.timeline.time if subject.timeline else ()
        counters = {
            j
            for j in ends
            if j not in is_time and len(subject.rows) > 2 and counts_rows(subject, j)
        }
        return [j for j in range(subject.frame.shape[1]) if j not in counters]

    @cached_property
    def _compared(self) -> list[Coded]:
        return [self._with_texts(j) for j in self._content]

    def _with_texts(self, column: int) -> Coded:
        """Text among numbers, such as <0.4 and <5, tells rows apart too."""
        subject = self.subject
        if not subject.table or column not in {j for _, j in subject.stray_text}:
            return subject.coded(column)
        cells = subject.frame.iloc[:, column].astype(object)
        for (row, j), text in subject.stray_text.items():
            if j == column:
                cells.iat[row] = text
        return Coded.of(cells, subject.rows)

    def rules(self) -> list[Rule]:
        rows = len(self.subject.rows)
        return [Rule(text, rows, len(later)) for text, (_, later) in self._repeats.by_rule.items()]

    def fit(self) -> DuplicatesModel:
        keys = [j for text, (j, _) in self._repeats.by_rule.items() if text not in self.options.off]
        is_allowed = self._repeats.are_natural or NO_EQUAL_ROWS in self.options.off
        return DuplicatesModel([self.subject.names[j] for j in keys if j is not None], is_allowed)

    def find(self) -> Findings:
        return self._found

    @cached_property
    def _found(self) -> Findings:
        found: dict[int, Finding] = {}
        rules = [own for text, own in self._repeats.by_rule.items() if text not in self.options.off]
        # A row is one finding. A whole repeat says more than a repeated key, unless those abound.
        for key, later in sorted(
            rules, key=lambda own: -len(own[1]) * (1 if own[0] is not None else _MANY)
        ):
            new = {row: first for row, first in later.items() if row not in found}
            found |= {each.row: each for each in self._findings(key, new)}
        return Findings.of(found.values())

    def _findings(self, key: int | None, later: dict[int, int]) -> Iterator[Finding]:
        subject, rows = self.subject, count(len(later), "row")
        column = self._naming if key is None else key
        said = f"{rows} repeat an earlier row."
        pairs = np.array([*later.items()], dtype=np.int64).reshape(-1, 2).T
        differ = np.any([np.subtract(*each.codes[pairs]) for each in self._compared], axis=0)
        if key is not None:
            said = f"{rows} repeat the {subject.names[key]} of an earlier row"
            said += (
                f", and {differ.sum():,} of them differ from it in other cells."
                if differ.any()
                else "."
            )
        for (row, first), differs in zip(
            later.items(), np.broadcast_to(differ, len(later)), strict=True
        ):
            text = subject.coded(column).text_in(row)
            where = (
                f"row {subject.table.file_rows[first] + 1}"
                if subject.table
                else f"row {subject.row_labels[first]}"
            )
            reason = (
                f"Its row repeats {where}." if key is None else f"It is the key of {where} too."
            )
            yield Finding(
                row,
                column,
                text if column in subject.text_columns or not text else float(text),
                reason,
                DUPLICATE,
                strength=Strength.SURE if key is None else Strength.LIKELY,
                pattern=said * (len(later) > 1),
                repeats=first,
                spared=Spared.NEEDS_DECISION | (Spared.NO_COPY if differs else Spared(0)),
            )

    @property
    def _naming(self) -> int:
        table = self.subject.table
        named = [table.label_column] if table and table.label_column is not None else []
        return next((j for j in [*named, *self.subject.wanted] if j in self.subject.wanted), 0)

    def _differing(self, finding: Finding) -> list[int]:
        pairs = zip(self._content, self._compared, strict=True)
        return [j for j, own in pairs if own.codes[finding.row] != own.codes[finding.repeats]]

    def explain(self, finding: Finding) -> Explanation:
        why, names = (
            super().explain(finding),
            [self.subject.names[j] for j in self._differing(finding)],
        )
        more = [f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
        told = [f"The two rows differ in {joined([*map(quoted, names[:_MOST_NAMED]), *more])}."]
        return Explanation(why.sentences + told * bool(names), records=why.records)

    def records(self, finding: Finding) -> Records:
        found = self._found
        twins = found["row"][found["repeats"] == finding.repeats][:_MOST_SHOWN].tolist()
        columns = [finding.column, *self._differing(finding), *range(self.subject.frame.shape[1])]
        return Records(sorted({finding.repeats, finding.row, *twins}), list(dict.fromkeys(columns)))


def _later(rows: Integers, firsts: Integers) -> dict[int, int]:
    places = np.flatnonzero(firsts != np.arange(len(rows)))
    return dict(zip(rows[places].tolist(), rows[firsts[places]].tolist(), strict=True))
