"""Numbers that deviate from what the method predicts for them."""

import numpy as np

from ddc.analysis.explaining.explanation import explain_cell
from ddc.analysis.explaining.findings import open_questions
from ddc.analysis.model import NumericModel, contents_of
from ddc.analysis.stored import load_numeric_model, store_model
from ddc.checks.shared import SharedResults
from ddc.findings import Check, Claim, Explanation, Finding, Findings, Question


class NumericCheck(Check):
    """Reports the cells that the method flags, each with its likely cause."""

    name = "numeric"
    claim = Claim.DEVIATION
    summary = ""  # the headline opens with its counts
    shared: SharedResults

    def fit(self) -> NumericModel:
        return NumericModel.of(self.shared.analysis)

    def find(self) -> Findings:
        found = self.shared.deviations
        texts = self.dataset.stray_text
        if not texts:
            return found
        # Text has a check of its own, which also knows when it is no finding.
        return found.part(np.array([cell not in texts for cell in found.cells]))

    def questions(self) -> list[Question]:
        return open_questions(self.shared.analysis)

    def notes(self) -> list[str]:
        return [*self.shared.analysis.notes, *self.shared.notes]

    def explain(self, finding: Finding) -> Explanation:
        return explain_cell(self.shared.analysis, finding.row, finding.column, finding)

    @classmethod
    def contents(cls, model: NumericModel) -> list[str]:
        return contents_of(model)

    store = staticmethod(store_model)
    load = staticmethod(load_numeric_model)
    for_columns = staticmethod(NumericModel.for_columns)
