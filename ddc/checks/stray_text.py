"""Text in a column of numbers."""

from ddc.checks.numeric.check import NumericCheck
from ddc.findings import Check, Direction, Explanation, Finding, Findings, Spared
from ddc.wording import shortened


class StrayText(Check):
    """Reports each such cell, with the number that its row predicts."""

    name = "text"
    summary = "Text stands in place of a number in {cells}."

    def find(self) -> Findings:
        texts = self.subject.stray_text
        found = self.consult(NumericCheck).known_wrong(texts, self.name)
        captions = [f"Text in place of a number: {shortened(text)}" for text in texts.values()]
        found = found.with_columns(reason="Text in a column of numbers.", caption=captions)
        return found.with_columns(direction=Direction.NEITHER, spared=Spared.TEXT)

    def explain(self, finding: Finding) -> Explanation:
        name = self.subject.frame.columns[finding.column]
        opening = f'{name} holds the text "{finding.value}", not a number.'
        return self.consult(NumericCheck).explain(finding, opening)
