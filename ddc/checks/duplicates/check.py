"""The check of duplicates as the pipeline runs it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ddc.arrays import Integers
from ddc.checks.constraints.kinds.unique import Uniqueness
from ddc.checks.duplicates.keys import key_columns
from ddc.checks.duplicates.repeats import Comparison
from ddc.checks.optional import OptionalCheck
from ddc.findings import (
    Basis,
    Explanation,
    Finding,
    Findings,
    PatternKey,
    Records,
    SkipReason,
    Strength,
)
from ddc.findings.check_options import DUPLICATES
from ddc.wording import column_name, joined, quoted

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
                return Comparison(self.dataset, key_columns(self.dataset), False)
            keys = [self.positions[key] for key in self.learned.keys if key in self.positions]
            return Comparison(self.dataset, keys, self.learned.allows_equal_rows)

        return self.kept(compare)

    def constraints(self) -> list[Uniqueness]:
        checked = len(self.dataset.rows)
        return [
            Uniqueness(text=text, column=column, checked=checked, rows=rows, firsts=firsts)
            for text, (column, rows, firsts) in self._rows.by_rule.items()
        ]

    @cached_property
    def _in_force(self) -> list[Uniqueness]:
        return self.options.in_force(self.constraints())

    @property
    def _allows_equal_rows(self) -> bool:
        return all(unique.column is not None for unique in self._in_force)

    def fit(self) -> DuplicatesModel:
        keys = [self.dataset.names[j] for unique in self._in_force for j in unique.key.columns]
        return DuplicatesModel(keys=keys, allows_equal_rows=self._allows_equal_rows)

    def find(self) -> Findings:
        def weight(unique: Uniqueness) -> int:
            """A whole repeat says more than a repeated key, unless those abound."""
            return len(unique.rows) * (_TIMES_AS_MANY if unique.column is None else 1)

        found: dict[int, Finding] = {}
        for unique in sorted(self._in_force, key=weight, reverse=True):
            are_new = ~np.isin(unique.rows, list(found))
            findings = self._findings(unique.column, unique.rows[are_new], unique.firsts[are_new])
            found |= {finding.row: finding for finding in findings}
        return Findings.of(found.values())

    def _findings(self, key: int | None, rows: Integers, firsts: Integers) -> Iterator[Finding]:
        dataset = self.dataset
        if not len(rows):
            return
        column = self._naming if key is None else key
        differ = self._rows.differences(rows, firsts).sum(axis=0) > 0
        what = "" if key is None else f"the {column_name(dataset.names[key])} of "
        remark = ""
        if differ.any():
            which = "but" if differ.all() else f"and {differ.sum():,} of them"
            remark = f", {which} differ from it elsewhere"
        pattern = PatternKey(
            kind="repeated row" if key is None else "repeated key",
            columns=(column,),
            template="{rows} rows repeat {what}an earlier row{remark}.",
            words={"what": what, "remark": remark},
        )
        are_copies = self._rows.are_copies(rows, firsts) & (not self._allows_equal_rows)
        pairs = zip(rows.tolist(), firsts.tolist(), differ, are_copies, strict=True)
        for row, first, differs, is_copy in pairs:
            text, table = dataset.column(column).levels.text_in(row), dataset.table
            where = (
                f"{table.file_rows[first] + 1} of the file" if table else dataset.row_labels[first]
            )
            yield Finding(
                row=row,
                column=column,
                value=text if column in dataset.text_columns or not text else float(text),
                reason=f"Its row repeats {what}row {where}.",
                cause=DUPLICATE,
                strength=Strength.LIKELY if differs else Strength.CLEAR,
                key=pattern,
                repeats=first,
                skip_reason=SkipReason.NEEDS_DECISION
                | (SkipReason.NO_COPY if differs else SkipReason(0)),
                basis=Basis.COPY if is_copy else Basis.GUESS,
            )

    @property
    def _naming(self) -> int:
        table, wanted = self.dataset.table, self.dataset.wanted
        label = table.label_column if table else None
        return label if label is not None and label in wanted else next(iter(wanted), 0)

    def _differing(self, finding: Finding) -> list[int]:
        differ = self._rows.differences(np.array([finding.row]), np.array([finding.repeats]))
        return [j for j, (differs,) in zip(self._rows.columns, differ, strict=True) if differs]

    def explain(self, finding: Finding) -> Explanation:
        why = super().explain(finding)
        names = [quoted(self.dataset.names[j]) for j in self._differing(finding)]
        if not names:
            return why
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
        return replace(why, sentences=[*why.sentences, f"These two differ in {joined(names)}."])

    def records(self, finding: Finding) -> Records:
        found = self.findings
        twins = found["row"][found["repeats"] == finding.repeats][:_MOST_SHOWN].tolist()
        columns = [finding.column, *self._differing(finding), *range(self.dataset.frame.shape[1])]
        return Records(sorted({finding.repeats, finding.row, *twins}), list(dict.fromkeys(columns)))
