"""The check of labels as the pipeline runs it."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddc.checks.constraints.kinds.dependency import Dependency
from ddc.checks.labels.keys import Keys
from ddc.checks.labels.merged_values import find_merged_values
from ddc.checks.labels.model import LabelsModel
from ddc.checks.labels.spelling import LabelColumn, misspelt_units
from ddc.checks.optional import OptionalCheck
from ddc.findings import Claim, Finding, Findings, Records, with_names
from ddc.findings.check_options import LABELS
from ddc.workbook import Cell


class _Work(NamedTuple):
    labels: dict[int, LabelColumn]
    keys: Keys
    found: Findings


class Labels(OptionalCheck):
    """Finds misspelt labels, malformed codes, and values that disagree with their key."""

    name = LABELS
    how_checked = "it is checked as a label"
    model_type = LabelsModel

    def columns(self) -> list[int]:
        return list(self._work.labels)

    @cached_property
    def _work(self) -> _Work:
        return self.kept(self._check)

    def _check(self) -> _Work:
        dataset, model = self.dataset, self.learned
        if model:
            known = with_names(model.columns, self.positions)
            labels = {j: LabelColumn(dataset, j, stored) for j, stored in sorted(known.items())}
        else:
            texts = (j for j in dataset.text_columns if dataset.column(j).levels.counts.any())
            labels = {
                j: LabelColumn(dataset, j, None) for j in texts if not dataset.column(j).dates()
            }
        keys = Keys(dataset, labels, model.keys if model else None, self.options)
        spelt = (
            f for j, column in labels.items() for f in column.findings(keys.distinct_labels(j))
        )
        found = {finding.cell: finding for finding in (*spelt, *misspelt_units(dataset))}
        found |= {finding.cell: finding for finding in keys.findings(found)}
        found |= {finding.cell: finding for finding in find_merged_values(dataset, list(labels))}
        return _Work(labels, keys, Findings.of(found.values()))

    def find(self) -> Findings:
        found = self._work.found
        is_number = np.isin(found["column"], self.dataset.measurements)
        if not is_number.any():
            return found
        sentinels = self.shared.analysis.selection.sentinels
        deviating = set(self.found_before(Claim.DEVIATION).cells)

        def stands(finding: Finding) -> bool:
            """Not if it is an open question, or if the row's other numbers blame its key."""
            is_open = finding.column not in self.dataset.missing_codes
            is_asked = is_open and finding.value in sentinels.get(finding.column, ())
            return not is_asked and self._work.keys.key_of(finding.cell) not in deviating

        is_kept = ~is_number
        is_kept[is_number] = [*map(stands, found.part(is_number))]
        return found.part(is_kept)

    def cleared(self) -> list[Cell]:
        """A label that disagrees with its key makes the key look wrong."""
        return [key for cell in self.findings.cells if (key := self._work.keys.key_of(cell))]

    def constraints(self) -> list[Dependency]:
        return self._work.keys.dependencies

    def fit(self) -> LabelsModel:
        labels, keys, found = self._work
        columns, times = {}, Counter((f.column, str(f.value).strip()) for f in found)
        for j, column in labels.items():
            levels = column.labels.levels
            uses = dict(zip(levels.texts, levels.counts.tolist(), strict=True))
            # A label that is a finding wherever it stands is not known to be right.
            wrong = {t for (k, t), n in times.items() if k == j and n >= uses.get(t, 0)}
            columns[self.dataset.names[j]] = column.learned(wrong)
        return LabelsModel(columns, keys.learned())

    def records(self, finding: Finding) -> Records | None:
        if finding.fix:
            cells = self._work.found.part(self._work.found["fix"] == finding.fix)
            return Records([finding.row], np.sort(cells["column"]).tolist())
        return self._work.keys.records(finding)
