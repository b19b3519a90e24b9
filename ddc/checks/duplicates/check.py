"""The check of duplicates: rows that repeat an earlier row, or its key."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ddc.arrays import Integers
from ddc.checks.constraints.kinds.unique import Uniqueness
from ddc.checks.duplicates.keys import key_columns
from ddc.checks.duplicates.read_rows import keep_their_meaning, sentences_on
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
_MOST_SHOWN_ROWS = 6
_MOST_NAMED_COLUMNS = 3
_WHOLE_ROW_WEIGHT = 10  # against a repeated key, in choosing the rule that a row is reported under


@dataclass(frozen=True)
class DuplicatesModel:
    """The key columns, and whether equal rows were natural in the fitted table."""

    keys: list[str]
    allows_equal_rows: bool

    @property
    def names(self) -> list[str]:
        """The names of its columns."""
        return self.keys

    @property
    def contents(self) -> list[str]:
        """No sentences, as it stores no values."""
        return []

    def renamed(self, names: Mapping[str, str]) -> "DuplicatesModel":
        """Give the columns these new names, and drop those that have none."""
        return replace(self, keys=[names[key] for key in self.keys if key in names])


class Duplicates(OptionalCheck):
    """Finds rows that repeat an earlier row, or only its key. It does not look across files."""

    name = DUPLICATES
    model_type = DuplicatesModel

    @cached_property
    def _comparison(self) -> Comparison:
        def compare() -> Comparison:
            if not self.learned:
                return Comparison(
                    dataset=self.dataset, keys=key_columns(self.dataset), allows_equal_rows=False
                )
            keys = [self.positions[key] for key in self.learned.keys if key in self.positions]
            return Comparison(
                dataset=self.dataset, keys=keys, allows_equal_rows=self.learned.allows_equal_rows
            )

        return self.cached(compare)

    def constraints(self) -> list[Uniqueness]:
        checked = len(self.dataset.rows)
        return [
            Uniqueness(text=text, column=column, checked=checked, rows=rows, firsts=firsts)
            for text, (column, rows, firsts) in self._comparison.by_rule.items()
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
            return len(unique.rows) * (_WHOLE_ROW_WEIGHT if unique.column is None else 1)

        found: dict[int, Finding] = {}
        for unique in sorted(self._in_force, key=weight, reverse=True):
            are_new = ~np.isin(unique.rows, list(found))
            findings = self._findings(unique.column, unique.rows[are_new], unique.firsts[are_new])
            found |= {finding.row: finding for finding in findings}
        return Findings.of(found.values())

    def _findings(
        self, key_column: int | None, rows: Integers, firsts: Integers
    ) -> Iterator[Finding]:
        dataset = self.dataset
        if not len(rows):
            return
        column = self._column_for_whole_rows if key_column is None else key_column
        differ = self._comparison.differences(rows, firsts).sum(axis=0) > 0
        what = "" if key_column is None else f"the {column_name(dataset.names[key_column])} of "
        remark = ""
        if differ.any():
            which = "but" if differ.all() else f"and {differ.sum():,} of them"
            remark = f", {which} differ from it elsewhere"
        pattern_key = PatternKey(
            kind="repeated row" if key_column is None else "repeated key",
            columns=(column,),
            template="{rows} rows repeat {what}an earlier row{remark}.",
            words={"what": what, "remark": remark},
        )
        are_copies = self._comparison.are_copies(rows, firsts) & (not self._allows_equal_rows)
        pairs = zip(rows.tolist(), firsts.tolist(), differ, are_copies, strict=True)
        for row, first, differs, is_copy in pairs:
            text = dataset.column(column).levels.text_in(row)
            table = dataset.table
            if table:
                where = f"{table.file_rows[first] + 1} of the file"
            else:
                where = dataset.row_labels[first]
            skip_reason = SkipReason.NEEDS_DECISION
            if differs:
                skip_reason |= SkipReason.NO_COPY
            readers = self._comparison.readers.get(row, ())
            yield Finding(
                row=row,
                column=column,
                value=text if column in dataset.text_columns or not text else float(text),
                reason=" ".join([f"Its row repeats {what}row {where}.", *sentences_on(readers)]),
                cause=DUPLICATE,
                strength=Strength.LIKELY if differs else Strength.CLEAR,
                key=pattern_key,
                repeats=first,
                skip_reason=skip_reason,
                basis=Basis.COPY if is_copy and keep_their_meaning(readers) else Basis.GUESS,
            )

    @property
    def _column_for_whole_rows(self) -> int:
        """The column in which a repeated row is reported: its label, or else the first."""
        table = self.dataset.table
        wanted = self.dataset.wanted
        label = table.label_column if table else None
        return label if label is not None and label in wanted else next(iter(wanted), 0)

    def _differing_columns(self, finding: Finding) -> list[int]:
        differ = self._comparison.differences(np.array([finding.row]), np.array([finding.repeats]))
        return [
            j for j, (differs,) in zip(self._comparison.columns, differ, strict=True) if differs
        ]

    def explain(self, finding: Finding) -> Explanation:
        explanation = super().explain(finding)
        names = [quoted(self.dataset.names[j]) for j in self._differing_columns(finding)]
        if not names:
            return explanation
        if len(names) > _MOST_NAMED_COLUMNS:
            names[_MOST_NAMED_COLUMNS:] = [f"{len(names) - _MOST_NAMED_COLUMNS} more"]
        return replace(
            explanation, sentences=[*explanation.sentences, f"These two differ in {joined(names)}."]
        )

    def records(self, finding: Finding) -> Records:
        found = self.findings
        repeats = found["row"][found["repeats"] == finding.repeats][:_MOST_SHOWN_ROWS].tolist()
        columns = [
            finding.column,
            *self._differing_columns(finding),
            *range(self.dataset.frame.shape[1]),
        ]
        rows = sorted({finding.repeats, finding.row, *repeats})
        return Records(rows=rows, columns=list(dict.fromkeys(columns)))
