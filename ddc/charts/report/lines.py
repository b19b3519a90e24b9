"""The report's list of the strongest findings."""

from typing import Any, NamedTuple

import numpy as np

from ddc.charts import style
from ddc.charts.evidence.corrected import corrected
from ddc.charts.evidence.series import over_time
from ddc.charts.report.withheld import Withheld
from ddc.findings import Evidence, Explanation, Finding, Findings
from ddc.review import summary
from ddc.review.cells.record import Field, explaining_columns, fields_of
from ddc.review.decisions import StandingDecisions, Target, describe_many
from ddc.review.patterns.summaries import describe_fault
from ddc.review.repairs import justification_of
from ddc.review.stretches import line_of, span_name
from ddc.wording import column_name, count, quoted, shown_value
from ddc.workbook import Cell

# More charts than this would make the page slow to open.
_STRONGEST = 50
_MOST_CHARTS = 12
_CHART_HEIGHT = 190
_MOST_FIELDS = 16
_STEPS_AROUND = 6  # a finding or a stretch in its series
_NO_MORE = "More would give away a value that is left out."


class Line(NamedTuple):
    """One finding, or one stretch of them."""

    address: str
    label: str
    cells: int
    why: str
    record: list[Field]
    decision: str
    chart: object  # its series, or None


def strongest_lines(withheld: Withheld, decided: StandingDecisions) -> list[Line]:
    """Build the report's lines for the strongest findings."""
    table = withheld.table
    outcome = withheld.outcome
    lines: list[Line] = []
    for finding in summary.strongest(outcome, _STRONGEST):
        cell = finding.cell
        explanation = outcome.explain(*cell)
        on_line = line_of(outcome.findings, Target(*cell))
        columns = explaining_columns(finding, explanation)[:_MOST_FIELDS]
        chart = None
        has_room = sum(bool(line.chart) for line in lines) < _MOST_CHARTS
        if explanation.evidence and has_room and not withheld.placeholder(cell):
            chart = _chart(explanation.evidence, on_line, withheld, decided)
        line = Line(
            address=table.address(*cell),
            label=_label(on_line, withheld),
            cells=len(on_line),
            why=_explanation(finding, explanation, withheld),
            record=_record(cell.row, columns, withheld, decided),
            decision=_decision(on_line.cells, decided, withheld),
            chart=style.plain_data(chart),
        )
        lines.append(line)
    return lines


def _explanation(finding: Finding, explanation: Explanation, withheld: Withheld) -> str:
    name = column_name(withheld.table.names[finding.column])
    kind = describe_fault(finding.cause, finding.direction)
    if finding.cell in withheld.blanked:
        return f"{name} is blanked. The finding: {kind}."
    if withheld.placeholder(finding.cell):
        return f"{name} is an ignored column. The finding: {kind}."
    predictors = (
        [predictor.column for predictor in explanation.evidence.predictors]
        if explanation.evidence
        else []
    )
    if withheld.can_explain(finding) and not withheld.hides([finding.row], predictors):
        opening, *others = explanation.sentences
        others = [
            sentence
            for sentence in others
            if withheld.blanked.isdisjoint(explanation.cited.get(sentence, ()))
        ]
        return " ".join([opening, *withheld.printable(others), justification_of(finding)])
    value = quoted(finding.value) if isinstance(finding.value, str) else shown_value(finding.value)
    return f"{name} is {value}. The finding: {kind}. {_NO_MORE}"


def _label(line: Findings, withheld: Withheld) -> str:
    rows = np.unique(line["row"]).tolist()
    if withheld.unnamed_rows.isdisjoint(rows):
        return span_name(withheld.outcome.dataset, line)
    return withheld.labels[rows[0]] if len(rows) == 1 else count(len(rows), "row")


def _record(
    row: int, columns: list[int], withheld: Withheld, decided: StandingDecisions
) -> list[Field]:
    """Return the cells that explain a finding, or [] if it is only the cell itself."""
    columns = [j for j in columns if j not in withheld.ignored]
    if len(columns) < 2:
        return []
    fields = fields_of(withheld.table, withheld.outcome.findings, decided, row, columns)
    placeholders = (withheld.placeholder(Cell(row, j)) for j in columns)
    return [
        field._replace(text=placeholder or field.text)
        for field, placeholder in zip(fields, placeholders, strict=True)
    ]


def _chart(
    evidence: Evidence, line: Findings, withheld: Withheld, decided: StandingDecisions
) -> dict[str, Any] | None:
    """Draw the finding's own cells in their series, and a few steps before and after them."""
    timeline = withheld.outcome.dataset.timeline
    if not (evidence.series and timeline) or withheld.ignored.intersection(timeline.time):
        return None
    series = corrected(evidence, decided.corrections).series or evidence.series
    stretch = line["row"] if line["stretch"][0] else [evidence.row]
    in_stretch = np.flatnonzero(np.isin(series.rows, stretch))
    steps = np.arange(len(series.rows))
    is_drawn = (steps >= in_stretch.min() - _STEPS_AROUND) & (
        steps <= in_stretch.max() + _STEPS_AROUND
    )
    for column in timeline.time:
        is_drawn &= ~np.isin(series.rows, withheld.blanked_rows.get(column, []))
    if not is_drawn[series.here] or is_drawn.sum() < 2:
        return None
    is_blanked = np.isin(series.rows, withheld.blanked_rows.get(evidence.explained.column, []))
    series = series._replace(values=np.where(is_blanked, np.nan, series.values)).part(is_drawn)
    chart = over_time(evidence, series, withheld.labels)
    chart["layout"] |= {"height": _CHART_HEIGHT, "font": {"size": 11}}
    return chart


def _decision(cells: list[Cell], decided: StandingDecisions, withheld: Withheld) -> str:
    left = [cell for cell in cells if cell.row not in decided.dropped_rows]
    if not left:
        return "Its row is dropped" if len(cells) == 1 else "Their rows are dropped"
    made = [decided.cells[cell] for cell in left if cell in decided.cells]
    blanked = len(withheld.blanked.intersection(left))
    if blanked == len(left) or (blanked and not made):
        label = "Blanked"
        amount = blanked
    elif made:
        is_ignored = any(cell.column in withheld.ignored for cell in left)
        label = "Decided" if is_ignored else describe_many(made)
        amount = len(made)
    else:
        return ""
    return f"{label} ({amount:,} of {len(cells):,})" if amount < len(cells) else label
