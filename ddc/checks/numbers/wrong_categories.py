"""Labels that the numbers of their row contradict, under a method that models categories."""

import numpy as np
import scipy

from ddc.checks.shared import SharedResults
from ddc.findings import Check, Claim, Explanation, Finding, Findings, SkipReason
from ddc.wording import column_name, shortened


class WrongCategories(Check):
    """Reports labels that do not fit their row's numbers, and suggests the one that fits best."""

    name = "category"
    claim = Claim.DEVIATION
    summary = "A category contradicts its row in {cells}."
    shared: SharedResults

    def find(self) -> Findings:
        analysis = self.shared.analysis
        scores = analysis.scores
        found = []
        for k, i in np.argwhere(scores.category_odds > 0):
            category = analysis.selection.categories[k]
            row = int(analysis.selection.rows[i])
            if category.column in self.dataset.keys:
                continue  # its time shows that the row is this entity's
            better = category.levels[scores.category_levels[k, i]]
            odds = scores.category_odds[k, i]
            strength = analysis.settings.cutoff + np.log1p(odds) + 1
            finding = Finding(
                row=row,
                column=category.column,
                value=category.levels[category.codes[row]],
                reason=f"The rest of its row fits {better} better.",
                suggestion=better,
                expected=better,
                strength=strength,
                residual=strength,
                probability=scipy.special.expit(odds),
                skip_reason=SkipReason.CATEGORY,
                caption=f"Its row fits {shortened(better)} better",
            )
            found.append(finding)
        return Findings.of(found)

    def explain(self, finding: Finding) -> Explanation:
        opening = f'{column_name(self.dataset.names[finding.column])} is "{finding.value}".'
        better = f'The numbers in this row fit "{finding.suggestion}" much better.'
        return Explanation([opening, better])
