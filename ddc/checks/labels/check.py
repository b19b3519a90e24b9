"""The check of labels: spelling, the format of codes, keys, and merged values."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddc.checks.constraints.kinds.dependency import Dependency
from ddc.checks.labels.keys import Keys
from ddc.checks.labels.merged_values import find_merged_values
from ddc.checks.labels.model import KnownLabels, LabelsModel
from ddc.checks.labels.spelling import LabelColumn, misspelt_units
from ddc.checks.optional import OptionalCheck
from ddc.findings import Claim, Finding, Findings, Records, by_cell, with_names
from ddc.findings.check_options import LABELS
from ddc.workbook import Cell

_MOST_MALFORMED_IN_A_POOL = 2  # of one table


class _Results(NamedTuple):
    """What the check finds without the analysis, so that it can be cached."""

    labels: dict[int, LabelColumn]
    keys: Keys
    found: Findings


class Labels(OptionalCheck):
    """Finds misspelt labels, malformed codes, and values that disagree with their key."""

    name = LABELS
    how_checked = "it is checked as a label"
    spares_derived = True
    model_type = LabelsModel

    def columns(self) -> list[int]:
        return [j for j in self._results.labels if j not in self.dataset.derived.columns]

    @cached_property
    def _results(self) -> _Results:
        return self.cached(self._check)

    def _check(self) -> _Results:
        dataset = self.dataset
        model = self.learned
        if model:
            known = with_names(model.columns, self.positions)
            labels = {
                j: LabelColumn(dataset=dataset, column=j, known=stored)
                for j, stored in sorted(known.items())
            }
        else:
            texts = (j for j in dataset.text_columns if dataset.column(j).levels.counts.any())
            labels = {
                j: LabelColumn(dataset=dataset, column=j, known=self._known_elsewhere(j))
                for j in texts
                if not dataset.column(j).dates()
            }
        keys = Keys(
            dataset=dataset,
            labels=labels,
            known=model.keys if model else None,
            check_options=self.options,
        )
        found: dict[Cell, Finding] = {}
        for j, column in labels.items():
            found |= by_cell(column.findings(keys.distinct_labels(j)))
        found |= by_cell(misspelt_units(dataset))
        found |= by_cell(keys.findings(found))
        found |= by_cell(find_merged_values(dataset, list(labels)))
        return _Results(labels=labels, keys=keys, found=Findings.of(found.values()))

    def _known_elsewhere(self, column: int) -> KnownLabels | None:
        """A column's right labels in the other tables of its kind, and their format."""
        pooled = self.shared.pooled_labels
        if not (known := pooled and pooled.columns.get(self.dataset.names[column])):
            return None
        levels = self.dataset.column(column).levels
        own = Counter(dict(zip(levels.texts, levels.counts.tolist(), strict=True)))
        # A table whose codes often break the format has one of its own.
        broken = levels.counts[known.pattern.broken_by(levels)].sum() if known.pattern else 0
        pattern = known.pattern if broken <= _MOST_MALFORMED_IN_A_POOL else None
        elsewhere = Counter(known.labels) - own
        # The pool has no spaces around its labels, so it cannot tell whether they are usual.
        for text in self.dataset.table.padded(column).values() if self.dataset.table else ():
            del elsewhere[text.strip()]
        return KnownLabels(labels=elsewhere, pattern=pattern)

    def find(self) -> Findings:
        found = self._results.found
        is_number = np.isin(found["column"], self.dataset.measurements)
        if not is_number.any():
            return found
        sentinels = self.shared.analysis.selection.sentinels
        deviating = set(self.found_before(Claim.DEVIATION).cells)

        def is_reported(finding: Finding) -> bool:
            """False if the analyst is asked about its value, or if its key is flagged itself."""
            is_open = finding.column not in self.dataset.missing_codes
            is_asked = is_open and finding.value in sentinels.get(finding.column, ())
            return not is_asked and self._results.keys.key_of(finding.cell) not in deviating

        is_kept = ~is_number
        is_kept[is_number] = [*map(is_reported, found.part(is_number))]
        return found.part(is_kept)

    def cleared(self) -> list[Cell]:
        """The key beside each conflicting value: that value makes the key look wrong."""
        key_cells = map(self._results.keys.key_of, self.findings.cells)
        return [cell for cell in key_cells if cell is not None]

    def constraints(self) -> list[Dependency]:
        return self._results.keys.dependencies

    def fit(self) -> LabelsModel:
        labels, keys, found = self._results
        columns = {}
        reports = Counter((finding.column, str(finding.value).strip()) for finding in found)
        for j, column in labels.items():
            levels = column.vocabulary.levels
            uses = dict(zip(levels.texts, levels.counts.tolist(), strict=True))
            # A label that is a finding in all its rows is not known to be right.
            wrong = {
                text for (k, text), size in reports.items() if k == j and size >= uses.get(text, 0)
            }
            columns[self.dataset.names[j]] = column.learned(wrong)
        return LabelsModel(columns, keys.learned())

    def records(self, finding: Finding) -> Records | None:
        if finding.fix:
            cells = self._results.found.part(self._results.found["fix"] == finding.fix)
            return Records([finding.row], np.sort(cells["column"]).tolist())
        return self._results.keys.records(finding)
