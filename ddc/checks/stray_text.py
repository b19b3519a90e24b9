"""Text in a column of numbers."""

from ddc.checks.numeric.check import NumericCheck
from ddc.findings.check import Check
from ddc.findings.explanation import Explanation
from ddc.findings.table import Direction, Finding, Findings, Spared
from ddc.wording import shortened


class StrayText(Check):
    name = "text"
    summary = "Text stands in place of a number in {cells}."

    def find(self) -> Findings:
        subject = self.subject
        texts = {
            cell: text
            for cell, text in (subject.table.stray_text if subject.table else {}).items()
            if cell.column not in subject.other_columns
            and cell.row not in subject.left_out_rows
            and cell not in subject.corrections.values
        }
        return (
            self.consult(NumericCheck)
            .known_wrong(texts, self.name)
            .with_columns(
                reason="Text in a column of numbers.",
                caption=[
                    f"Text in place of a number: {shortened(text)}" for text in texts.values()
                ],
                direction=Direction.NEITHER,
                spared=Spared.TEXT,
            )
        )

    def explain(self, finding: Finding) -> Explanation:
        name = self.subject.frame.columns[finding.column]
        opening = f'{name} holds the text "{finding.value}", not a number.'
        return self.consult(NumericCheck).explain(finding, opening)
