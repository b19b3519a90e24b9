"""Text in a column of numbers. An infinity counts as such."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property

from ddc.analysis.explaining.explanation import explain_cell
from ddc.checks.numbers.limits import contradictions, within_limit
from ddc.checks.shared import SharedResults
from ddc.findings import Basis, Check, Direction, Explanation, Finding, Findings, SkipReason
from ddc.values.units import is_measure, unit_of
from ddc.wording import column_name, number, shortened
from ddc.workbook import Cell, Meaning, TextKind

_PLAIN_REASON = "Text in a column of numbers."
_INFINITE_REASON = "An infinite value, as a division by zero leaves."
_REASONS = {
    TextKind.NUMBER: "A number written as text.",
    TextKind.LIKELY_NUMBER: "A number written as text.",
    TextKind.OTHER_UNIT: "A number in another unit than its column's.",
    TextKind.UNCLEAR_SCALE: "A number that is not clearly on the scale of its column.",
}
# A number may be in another unit if it is off by this factor, and by this many expected ranges.
_OTHER_UNIT_FACTOR = 1.5
_OTHER_UNIT_RANGES = 2
_MARGIN = 0.1  # how far outside its expected range a number may lie, as a share of itself
_DIGITS = 15


class StrayText(Check):
    """Reports text in a column of numbers, and suggests the number that the text states.

    A method that gives probabilities reports a limit such as <0.4 only if its row contradicts it.
    """

    name = "text"
    summary = "Text stands in place of a number in {cells}."
    spares_derived = True
    shared: SharedResults

    def find(self) -> Findings:
        analysis = self.shared.analysis
        meanings = self.dataset.meanings
        found = []
        limits = []
        for finding in self.shared.predicted(self.dataset.stray_text, self.name):
            meaning = meanings[finding.cell]
            if meaning.is_limit and analysis.method.gives_probabilities:
                limits.append((finding, meaning))
            else:
                found.append(self._as_text(finding, meaning))
        distances = contradictions(analysis, limits).tolist()
        for (finding, meaning), distance in zip(limits, distances, strict=True):
            if not math.isnan(distance):
                strength = analysis.settings.cutoff * distance
                found.append(_as_contradicted(finding, meaning, strength))
        infinite = self.dataset.infinities
        skip_reason = [
            int(SkipReason.INFINITE if finding.cell in infinite else SkipReason.TEXT)
            for finding in found
        ]
        return Findings.of(found).with_columns(skip_reason=skip_reason)

    def _as_text(self, finding: Finding, meaning: Meaning) -> Finding:
        meaning = _meaning_in_row(finding, meaning)
        suggestion = meaning.number
        is_estimate = False
        reason = _REASONS.get(meaning.kind, _PLAIN_REASON)
        caption = f"Text in place of a number: {shortened(finding.value)}"
        if finding.cell in self.dataset.infinities:
            reason = _INFINITE_REASON
            caption = f"An infinite value: {shortened(finding.value)}"
        if meaning.is_limit:
            suggestion, is_estimate = within_limit(self.shared.analysis, finding, meaning)
            reason = f"A result {_limit_in_words(meaning)}, in place of a number."
        elif meaning.kind == TextKind.DAMAGED:
            suggestion = float(finding.suggestion)
            is_estimate = True
        return finding._replace(
            reason=reason,
            caption=caption,
            suggestion=suggestion,
            is_estimate=is_estimate,
            direction=Direction.NEITHER,
            basis=Basis.NOTATION if self._is_same_value(finding, meaning) else Basis.GUESS,
        )

    @cached_property
    def _units(self) -> dict[int, set[str]]:
        """For each column, the units that its texts name."""
        units = defaultdict[int, set[str]](set)
        for cell, meaning in self.dataset.meanings.items():
            if meaning.unit:
                units[cell.column].add(meaning.unit)
        return units

    def _is_same_value(self, finding: Finding, meaning: Meaning) -> bool:
        """Whether the text surely means its number. Its unit must be the column's only one.

        If the column does not state that unit, the number must also be about what its row predicts.
        """
        if meaning.kind != TextKind.LIKELY_NUMBER:
            return meaning.is_exact
        header_unit = unit_of(f" {self.dataset.names[finding.column]}")
        states_measure = header_unit and header_unit.is_sure and is_measure(header_unit.name)
        if header_unit and states_measure and header_unit.name != meaning.unit:
            return False
        margin = _MARGIN * abs(meaning.number)
        is_expected = finding.low - margin <= meaning.number <= finding.high + margin
        return meaning.is_exact and is_expected and len(self._units[finding.column]) == 1

    def explain(self, finding: Finding) -> Explanation:
        name = self.dataset.frame.columns[finding.column]
        meaning = _meaning_in_row(finding, self.dataset.meanings[finding.cell])
        stated = _opening(name, finding.value, meaning)
        if finding.cell in self.dataset.infinities:
            stated = f"{column_name(name)} is {finding.value}, which is no finite number."
        explanation = explain_cell(self.shared.analysis, *finding.cell, finding, stated)
        return replace(explanation, sentences=explanation.sentences + _conclusion(finding, meaning))

    def explain_passed(self, cell: Cell) -> Explanation | None:
        """Explain a limit that is no finding. It can still be replaced by a value within it."""
        if cell not in self.dataset.meanings:
            return None
        analysis = self.shared.analysis
        text = self.dataset.stray_text[cell]
        meaning = self.dataset.meanings[cell]
        name = self.dataset.frame.columns[cell.column]
        (finding,) = self.shared.predicted({cell: text}, self.name)
        explanation = explain_cell(analysis, *cell, finding, _opening(name, text, meaning))
        sentences = list(explanation.sentences)
        if explanation.evidence:
            sentences.append("That does not clearly contradict the limit, so it is not flagged.")
        suggestion, _ = within_limit(analysis, finding, meaning)
        return Explanation(sentences, suggestion=suggestion, evidence=explanation.evidence)


def _opening(name: object, text: object, meaning: Meaning) -> str:
    """A sentence that quotes a cell's text, and says what it is taken for."""
    taken_for = "not a number"
    if meaning.is_limit:
        taken_for = f"a result {_limit_in_words(meaning)}"
    elif not math.isnan(meaning.number):
        taken_for = f"which is read as the number {number(meaning.number, _DIGITS)}"
    elif meaning.kind in _REASONS:
        taken_for = "a" + _REASONS[meaning.kind].removeprefix("A").removesuffix(".")
    return f'{column_name(name)} holds the text "{text}", {taken_for}.'


def _limit_in_words(meaning: Meaning) -> str:
    """A limit in words, such as "at or below the limit 0.4"."""
    side = meaning.kind.name.lower()
    if meaning.includes_limit:
        side = f"at or {side}"
    if math.isnan(meaning.limit):
        return f"{side} a limit"
    return f"{side} the limit {number(meaning.limit, _DIGITS)}"


def _meaning_in_row(finding: Finding, meaning: Meaning) -> Meaning:
    """Return the meaning, or an unclear scale if the number is far from the prediction."""
    value = meaning.number
    expected = float(finding.expected)
    if meaning.kind != TextKind.LIKELY_NUMBER or not (value > 0 and expected > 0):
        return meaning
    end = finding.low if value < expected else finding.high
    if not end > 0:
        return meaning
    gap = abs(math.log(value / expected))
    reach = abs(math.log(end / expected))
    is_far = gap > max(math.log(_OTHER_UNIT_FACTOR), _OTHER_UNIT_RANGES * reach)
    return Meaning(TextKind.UNCLEAR_SCALE) if is_far else meaning


def _as_contradicted(finding: Finding, meaning: Meaning, strength: float) -> Finding:
    is_low = meaning.kind == TextKind.BELOW
    expects = f"its row expects {'more' if is_low else 'less'}"
    return finding._replace(
        reason=f"A result {_limit_in_words(meaning)}, where {expects}.",
        caption=f"{shortened(finding.value)}, where {expects}",
        suggestion=math.nan,
        direction=Direction.LOW if is_low else Direction.HIGH,
        strength=strength,
        residual=-strength if is_low else strength,
        probability=math.nan,
    )


def _conclusion(finding: Finding, meaning: Meaning) -> list[str]:
    if finding.direction != Direction.NEITHER:
        return ["That contradicts the limit. There is no suggestion, as none would fit both."]
    if meaning.kind == TextKind.DAMAGED:
        return []
    if not math.isnan(meaning.number):
        return ["The suggestion is the number that was read, and no estimate."]
    if not math.isnan(float(finding.suggestion)):
        return ["The suggestion keeps to the limit."]
    return ["There is no suggestion."]
