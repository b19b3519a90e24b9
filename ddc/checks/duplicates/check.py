"""The check of duplicates as the pipeline runs it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ddc.checks.duplicates.keys import key_columns
from ddc.checks.duplicates.repeats import NO_EQUAL_ROWS, Comparison, Repeats
from ddc.checks.optional import OptionalCheck
from ddc.findings import Basis, Explanation, Finding, Findings, Records, Rule, Spared, Strength
from ddc.findings.checking import DUPLICATES
from ddc.wording import column_name, count, joined, quoted

DUPLICATE = "duplicate"
_MOST_SHOWN, _MOST_NAMED, _TIMES_AS_MANY = 6, 3, 10


@dataclass(frozen=True)
class DuplicatesModel:
    """The key columns, and whether the first table showed equal rows to be natural."""

    keys: list[str]
    allows_equal_rows: bool

    @property
    def names(self) -> list[str]:
        return self.keys

    @property
    def contents(self) -> list[str]:
        return []

    def renamed(self, names: Mapping[str, str]) -> "DuplicatesModel":
        return replace(self, keys=[names[key] for key in self.keys if key in names])


class Duplicates(OptionalCheck):
    """Finds rows that repeat an earlier row, or only its key. It does not look across files."""

    name = DUPLICATES
    model_type = DuplicatesModel

    @cached_property
    def _rows(self) -> Comparison:
        def compare() -> Comparison:
            if not self.learned:
                return Comparison(self.subject, key_columns(self.subject), False)
            keys = [self.positions[key] for key in self.learned.keys if key in self.positions]
            return Comparison(self.subject, keys, self.learned.allows_equal_rows)

        return self.kept(compare)

    @cached_property
    def _in_force(self) -> dict[str, Repeats]:
        by_rule = self._rows.by_rule
        return {text: each for text, each in by_rule.items() if text not in self.options.off}

    def rules(self) -> list[Rule]:
        checked = len(self.subject.rows)
        return [Rule(text, checked, len(each.rows)) for text, each in self._rows.by_rule.items()]

    def fit(self) -> DuplicatesModel:
        keys = (each.key for each in self._in_force.values())
        names = [self.subject.names[j] for j in keys if j is not None]
        return DuplicatesModel(names, NO_EQUAL_ROWS not in self._in_force)

    def find(self) -> Findings:
        return self._found

    @cached_property
    def _found(self) -> Findings:
        def weight(each: Repeats) -> int:
            """A whole repeat says more than a repeated key, unless those abound."""
            return len(each.rows) * (_TIMES_AS_MANY if each.key is None else 1)

        found: dict[int, Finding] = {}
        for key, rows, firsts in sorted(self._in_force.values(), key=weight, reverse=True):
            are_new = ~np.isin(rows, list(found))
            repeats = Repeats(key, rows[are_new], firsts[are_new])
            found |= {each.row: each for each in self._findings(repeats)}
        return Findings.of(found.values())

    def _findings(self, repeats: Repeats) -> Iterator[Finding]:
        subject, (key, rows, firsts) = self.subject, repeats
        if not len(rows):
            return
        column = self._naming if key is None else key
        differ = self._rows.differences(rows, firsts).sum(axis=0) > 0
        what = "" if key is None else f"the {column_name(subject.names[key])} of "
        pattern = f"{count(len(rows), 'row')} repeat {what}an earlier row"
        which = "but" if differ.all() else f"and {differ.sum():,} of them"
        pattern += f", {which} differ from it elsewhere" * bool(differ.any())
        are_copies = self._rows.are_copies(rows, firsts) & (NO_EQUAL_ROWS in self._in_force)
        pairs = zip(rows.tolist(), firsts.tolist(), differ, are_copies, strict=True)
        for row, first, differs, is_copy in pairs:
            text, table = subject.coded(column).text_in(row), subject.table
            where = table.file_rows[first] + 1 if table else subject.row_labels[first]
            yield Finding(
                row,
                column,
                text if column in subject.text_columns or not text else float(text),
                f"Its row repeats {what}row {where}{' of the file' * bool(table)}.",
                DUPLICATE,
                strength=Strength.LIKELY if differs else Strength.CLEAR,
                pattern=f"{pattern}." * (len(rows) > 1),
                repeats=first,
                spared=Spared.NEEDS_DECISION | (Spared.NO_COPY if differs else Spared(0)),
                basis=Basis.COPY if is_copy else Basis.GUESS,
            )

    @property
    def _naming(self) -> int:
        table, wanted = self.subject.table, self.subject.wanted
        label = table.label_column if table else None
        return label if label is not None and label in wanted else next(iter(wanted), 0)

    def _differing(self, finding: Finding) -> list[int]:
        differ = self._rows.differences(np.array([finding.row]), np.array([finding.repeats]))
        return [j for j, (differs,) in zip(self._rows.columns, differ, strict=True) if differs]

    def explain(self, finding: Finding) -> Explanation:
        why = super().explain(finding)
        names = [quoted(self.subject.names[j]) for j in self._differing(finding)]
        more = [f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
        told = [f"These two differ in {joined(names[:_MOST_NAMED] + more)}."] * bool(names)
        return replace(why, sentences=why.sentences + told)

    def records(self, finding: Finding) -> Records:
        found = self._found
        twins = found["row"][found["repeats"] == finding.repeats][:_MOST_SHOWN].tolist()
        columns = [finding.column, *self._differing(finding), *range(self.subject.frame.shape[1])]
        return Records(sorted({finding.repeats, finding.row, *twins}), list(dict.fromkeys(columns)))
