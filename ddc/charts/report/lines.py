"""The report's list of the strongest findings."""

from typing import NamedTuple

from ddc.charts import style
from ddc.charts.evidence import OVER_TIME, charts_of
from ddc.checks import Outcome
from ddc.review import summary
from ddc.review.cells.record import Field, record_of
from ddc.review.decisions import StandingDecisions, Target, describe_many
from ddc.review.grounds import grounds_of
from ddc.review.stretches import line_of, span_name
from ddc.tables import Cell, Table

# More charts than this would make the page slow to open.
_STRONGEST, _MOST_CHARTS, _CHART_HEIGHT = 50, 12, 190
_MOST_CELLS = 16


class Line(NamedTuple):
    """One finding, or one stretch of them."""

    address: str
    label: str
    cells: int
    why: str
    record: list[Field]
    decision: str
    chart: object  # its series, or None


def strongest_lines(table: Table, outcome: Outcome, decided: StandingDecisions) -> list[Line]:
    lines: list[Line] = []
    for finding in summary.strongest(outcome, _STRONGEST):
        cell = finding.cell
        why, whole = outcome.explain(*cell), line_of(outcome.findings, Target(*cell))
        charts = charts_of(why.evidence, table.row_labels, decided.corrections)
        draw, chart = charts.get(OVER_TIME), None
        if draw and sum(bool(line.chart) for line in lines) < _MOST_CHARTS:
            chart = draw()
            chart["layout"] |= {"height": _CHART_HEIGHT, "font": {"size": 11}}
        label, said = span_name(outcome.subject, whole), _decision(whole.cells, decided)
        text, drawn = " ".join([*why.sentences, grounds_of(finding)]), style.plain_data(chart)
        record = record_of(table, outcome.findings, decided, Target(*cell), why, _MOST_CELLS)
        lines.append(Line(table.address(*cell), label, len(whole), text, record, said, drawn))
    return lines


def _decision(cells: list[Cell], decided: StandingDecisions) -> str:
    left = [cell for cell in cells if cell.row not in decided.dropped_rows]
    if not left:
        return "Its row is dropped" if len(cells) == 1 else "Their rows are dropped"
    made = [decided.cells[cell] for cell in left if cell in decided.cells]
    if not made:
        return ""
    return describe_many(made) + f" ({len(made):,} of {len(cells):,})" * (len(made) < len(cells))
