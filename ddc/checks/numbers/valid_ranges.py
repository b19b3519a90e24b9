"""Values outside the range that the analyst gave for their column."""

import numpy as np

from ddc.analysis.explaining.explanation import explain_cell
from ddc.checks.shared import SharedResults
from ddc.findings import Check, Direction, Explanation, Finding, Findings
from ddc.wording import column_name, number, shown_value


class ValidRanges(Check):
    """Reports values outside their valid range, and suggests what their row predicts."""

    name = "range"
    summary = ""  # the headline counts these among the flagged cells
    shared: SharedResults

    def find(self) -> Findings:
        outside = self.dataset.out_of_range
        ranges = self.dataset.ranges
        if not outside:
            return Findings.of([])
        below = (value < ranges[cell.column].low for cell, value in outside.items())
        sides = [Direction.LOW if is_low else Direction.HIGH for is_low in below]
        found = self.shared.predicted(outside, self.name)
        reason = "Outside the valid range."
        captions = np.where(np.isnan(found["residual"].astype(float)), reason, "")
        return found.with_columns(reason=reason, direction=sides, caption=captions)

    def explain(self, finding: Finding) -> Explanation:
        dataset = self.dataset
        column = finding.column
        name = dataset.frame.columns[column]
        valid = dataset.ranges[column]
        side = f"above the highest valid value, {number(valid.high, 10)}"
        if finding.direction == Direction.LOW:
            side = f"below the lowest valid value, {number(valid.low, 10)}"
        opening = f"{column_name(name)} is {shown_value(finding.value)}, {side}."
        return explain_cell(self.shared.analysis, *finding.cell, finding, opening)
