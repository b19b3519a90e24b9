"""The values that a report must not show: those of blanked cells and of ignored columns.

Each part of the report asks whether a cell is withheld, and shows a placeholder if so. A sentence
from a check or the reader may quote such a value, and is then left out as a whole.
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from ddc.checks import Outcome
from ddc.checks.constraints.language.syntax import parse
from ddc.errors import InputError
from ddc.export.plan import Plan
from ddc.findings import Basis, Finding
from ddc.formats.addresses import rows_by_column
from ddc.review.decisions import BLANK, StandingDecisions
from ddc.wording import count, joined, number, quoted, shortened
from ddc.workbook import Cell, Edit, Edits, Mark, Table
from ddc.workbook.levels import as_text
from ddc.workbook.writers.results import results_after

BLANKED = "(blanked)"
IGNORED = "(ignored)"
_TOKEN = re.compile(r"\w+(?:[.,]\d+)*|[^\w\s]")
# Sentences shorten a long text, so it is known by its beginning.
_KNOWN_BY = 6
_DIGITS = (10, 12, 15)  # with which sentences state a cell's number


@dataclass(frozen=True, eq=False)
class Withheld:
    """The cells whose values a report must hide. Positions are those of the table's frame."""

    table: Table
    outcome: Outcome
    blanked: frozenset[Cell]
    decided_rows: frozenset[int]

    @classmethod
    def of(
        cls, table: Table, outcome: Outcome, plan: Plan, decided: StandingDecisions
    ) -> "Withheld":
        """Collect the cells that the export empties, or that a decision blanks."""
        codes = outcome.dataset.missing_codes
        numbers = table.numbers.values
        emptied = [edit.cell for edit in plan.edits.changes if edit.value in (None, "")]
        # A declared code for missing tells nothing.
        emptied = [
            cell
            for cell in emptied
            if numbers[cell.column, cell.row] not in codes.get(cell.column, ())
        ]
        # The plan has no edit for a blanked cell whose row is dropped.
        chosen = [cell for cell, decision in decided.cells.items() if decision.action == BLANK]
        rows = frozenset([*decided.rows, *(cell.row for cell in decided.cells)])
        return cls(
            table=table, outcome=outcome, blanked=frozenset([*emptied, *chosen]), decided_rows=rows
        )

    def with_results_of(self, others: Sequence["Withheld"]) -> "Withheld":
        """Also withhold the results of formulas that read what other tables withhold."""
        emptied = [(other.table, other._emptying) for other in others if other.blanked]
        results = results_after(self.table, Edits(others=emptied)).in_table
        return replace(self, blanked=self.blanked.union(results))

    @cached_property
    def _emptying(self) -> Edits:
        cells = self.blanked
        return Edits(
            [Edit(cell=cell, mark=Mark.DECIDED, reason="", changes=True) for cell in cells]
        )

    @property
    def ignored(self) -> frozenset[int]:
        """The columns whose role is "ignored"."""
        return self.outcome.dataset.ignored

    @property
    def statement(self) -> str:
        """What the report leaves out, and where to find it."""
        parts = ["the rest of the table"]
        if self.blanked:
            parts.append(f"the old values of {count(len(self.blanked), 'blanked cell')}")
        if self.ignored:
            parts.append(f"the values of {count(len(self.ignored), 'ignored column')}")
        text = "This report holds the findings, the values that explain them, and the changes."
        text += f" It leaves out {joined(parts)}."
        if self.blanked:
            text += " The marked copy and the list of findings have the old values."
        return text

    def placeholder(self, cell: Cell) -> str:
        """What stands in place of a cell's value, or "" if that may be shown."""
        if cell.column in self.ignored:
            return IGNORED
        return BLANKED if cell in self.blanked else ""

    def hides(self, rows: Iterable[int], columns: Iterable[int]) -> bool:
        """Whether any of these rows × columns is withheld."""
        rows = list(rows)
        return any(self.placeholder(Cell(row, column)) for column in columns for row in rows)

    @cached_property
    def blanked_rows(self) -> dict[int, list[int]]:
        """The rows of the blanked cells, by column."""
        return rows_by_column(self.blanked)

    @cached_property
    def unnamed_rows(self) -> set[int]:
        """The rows whose label holds a blanked value."""
        naming = self.outcome.dataset.naming_columns
        return {row for column in naming for row in self.blanked_rows.get(column, ())}

    @cached_property
    def places(self) -> list[str]:
        """The place of each row in the file, such as "row 12"."""
        return self.table.row_places(slice(None))

    @cached_property
    def labels(self) -> list[str]:
        """The label of each row with a finding or a decision, and the place of every other."""
        labels = list(self.places)
        outcome = self.outcome
        rows = {
            *outcome.findings["row"].tolist(),
            *outcome.analysis.flagged_rows,
            *self.decided_rows,
        }
        for row in rows - self.unnamed_rows:
            labels[row] = outcome.dataset.row_labels[row]
        return labels

    @cached_property
    def hides_time(self) -> bool:
        """Whether the analysis saw a time or an entity that is withheld."""
        dataset = self.outcome.dataset
        keys = {*dataset.timeline.time, *dataset.timeline.entity} if dataset.timeline else set()
        seen = self.blanked.difference(dataset.corrections.values)
        return bool(keys & self.ignored) or any(cell.column in keys for cell in seen)

    def can_explain(self, finding: Finding) -> bool:
        """Whether a finding's reason and suggestion give no withheld value away."""
        if not (self.blanked or self.ignored):
            return True
        words = f"{finding.reason} {finding.summary}"
        if self.placeholder(finding.cell) or self.is_quoted_in(words):
            return False
        if finding.fix and (finding.check, finding.fix) in self._fixes:
            return False
        check = self.outcome.checks[finding.check]
        if finding.repeats >= 0 or not (records := check.records(finding)):
            return True
        # From the amount by which a total fails, its one unknown part can be worked out.
        rows = records.rows if finding.basis == Basis.RELATION else [finding.row]
        return not self.hides(rows, records.columns)

    @cached_property
    def _fixes(self) -> set[tuple[str, int]]:
        """The multi-cell fixes that include a withheld cell, whose value they would reveal."""
        found = self.outcome.findings
        return {
            (finding.check, finding.fix)
            for finding in found.part(found["fix"] > 0)
            if self.placeholder(finding.cell)
        }

    @cached_property
    def rules(self) -> set[str]:
        """The typed rules about an ignored column, which may name its values."""
        names = {self.table.names[j].casefold() for j in self.ignored}
        found = set()
        for rule in self.outcome.rules if names else ():
            with suppress(InputError):
                if rule.is_typed and any(
                    column.word.casefold() in names for column in parse(rule.text).columns()
                ):
                    found.add(rule.text)
        return found

    def is_quoted_in(self, sentence: str) -> bool:
        """Whether a sentence holds a value that stands only in withheld cells."""
        if any(rule in sentence or shortened(rule) in sentence for rule in self.rules):
            return True
        marks = [k for k, sign in enumerate(sentence) if sign == '"']
        if any(sentence[a : b + 1] in self._ignored_texts for a, b in combinations(marks, 2)):
            return True
        words = _TOKEN.findall(sentence) if self._old_values else []
        runs = (words[k : k + n] for k in range(len(words)) for n in range(1, _KNOWN_BY + 1))
        return any(tuple(run) in self._old_values for run in runs)

    def printable(self, sentences: Iterable[str]) -> list[str]:
        """Return the sentences that quote no withheld value."""
        return [sentence for sentence in sentences if not self.is_quoted_in(sentence)]

    @cached_property
    def _ignored_texts(self) -> set[str]:
        dataset = self.outcome.dataset
        texts = {text for j in self.ignored for text in self.table.texts(j)}
        for j in dataset.text_columns if texts else ():
            texts.difference_update(dataset.column(j).levels.texts)
        return {*map(quoted, texts.difference(dataset.names))}

    @cached_property
    def _old_values(self) -> set[tuple[str, ...]]:
        """The words of each blanked value that stands in no other cell, and that is no code."""
        table = self.table
        dataset = self.outcome.dataset
        written = set[str]()
        if not self.blanked:
            return set()
        is_kept = np.zeros(table.numbers.values.shape, dtype=bool)
        is_kept[dataset.wanted] = True
        for column, rows in self.blanked_rows.items():
            is_kept[column, rows] = False
        numbers = pd.Index(pd.unique(table.numbers.values[is_kept])).dropna()
        for column, rows in self.blanked_rows.items():
            values = table.numbers.values[column, rows]
            texts = np.array(table.texts(column), object)
            is_code = np.isin(values, dataset.missing_codes.get(column, ()))
            is_lone = ~is_code & (numbers.get_indexer(pd.Index(values)) < 0)
            others = {*texts[is_kept[column]]}
            for text, value in zip(texts[rows][is_lone], values[is_lone].tolist(), strict=True):
                if text not in others:
                    written.add(text)
                    if np.isfinite(value):
                        written.update([as_text(value), *(number(value, n) for n in _DIGITS)])
        return {tuple(_TOKEN.findall(text)[:_KNOWN_BY]) for text in written} - {()}
