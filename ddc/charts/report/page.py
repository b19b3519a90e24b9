"""One self-contained HTML page with the record of an analysis. It opens offline."""

import datetime
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path

import numpy as np
from jinja2 import Environment, StrictUndefined, Template
from plotly.offline import get_plotlyjs

from ddc.charts import style
from ddc.charts.map.cells import Blocks, MapCells
from ddc.charts.map.figure import map_figure
from ddc.charts.map.layout import Screen
from ddc.charts.map.over_time import MeasureCells, measures_of
from ddc.charts.map.time_grid import TimeGrid
from ddc.charts.map.view import MapView, Rows, Viewport
from ddc.charts.report.lines import strongest_lines
from ddc.checks import Analysis, Outcome, still_skewed
from ddc.export.before_after import BeforeAfter
from ddc.export.lists import changes_list
from ddc.export.plan import plan_cleaning
from ddc.export.queries import queries_list
from ddc.export.wording import choices_of, effect_of
from ddc.project.project import Project
from ddc.project.timing import structure
from ddc.review import summary
from ddc.review.coverage import coverage_of
from ddc.review.grounds import SURE, TO_JUDGE
from ddc.review.patterns.agenda import Agenda, topics_of
from ddc.version import __version__
from ddc.wording import joined, number, shown_value

_SCREEN = Screen(width=900, height=620)
_MOST_ROWS = 5000
_MAP_TITLES = {Rows.ALL: "The whole table", Rows.WITH_FINDINGS: "Rows with flagged cells"}
_TRANSFORMED = """The columns named under Settings were transformed first; power transforms were
fitted robustly (Raymaekers and Rousseeuw 2021)."""
_OTHERS = """ The table was checked for faults in its {}. Those findings change only by a decision
or a sure repair."""


def report_html(project: Project, outcome: Outcome, file_notes: Sequence[str] = ()) -> bytes:
    """Render the report. `file_notes` are the warnings from writing the cleaned file."""
    table, analysis, decided = project.table, outcome.numeric, project.decided()
    findings = strongest_lines(table, outcome, decided)
    notes, plan = project.notes_on(outcome), plan_cleaning(project, outcome)
    if project.recipe:
        notes.insert(0, f'The model was fitted on "{project.recipe.made_from}", not on this table.')
    if skewed := still_skewed(analysis.selection, analysis.transforms, analysis.method):
        notes.append(summary.skew_warning(skewed))
    if project.applied:
        notes.append("The analysis was run again after corrections, and sees those as made.")
    others = [name for name, check in outcome.checks.items() if check.is_optional]
    agenda = Agenda(topics_of(outcome), decided)
    page = _template().render(
        table=table,
        structure=structure(table, outcome.subject.timeline),
        today=datetime.date.today().isoformat(),
        headline=summary.headline(outcome),
        notes=notes,
        coverage=coverage_of(outcome),
        patterns={
            SURE: _patterns(agenda, is_sure=True),
            TO_JUDGE: _patterns(agenda, is_sure=False),
        },
        queries=queries_list(project, outcome).drop(columns="Answer").map(_as_text),
        questions=[question.text for question in outcome.questions],
        total=len(outcome.findings),
        undecided=plan.undecided,
        choices=choices_of(project.cleaning),
        effect=effect_of(plan),
        before_after=BeforeAfter.of(table, plan.edits),
        export_notes=list(dict.fromkeys([*plan.notes, *file_notes])),
        changes=changes_list(table, plan.edits, _MOST_ROWS, with_marks=False),
        change_count=len(plan.edits.changes) + len(plan.edits.dropped_rows),
        maps=_maps(MapCells(outcome).with_decisions(decided)),
        findings=findings,
        unlisted=len(outcome.findings) - sum(line.cells for line in findings),
        flagged_rows=[table.row_labels[row] for row in analysis.flagged_rows],
        decisions=summary.decisions_table(table, project.decisions),
        settings=_settings(analysis) + [("other checks", joined(others))] * bool(others),
        left_out=summary.left_out_table(outcome),
        rules=summary.rules_table(outcome, project.checking.off),
        method=_method(analysis) * bool(analysis.fits)
        + _OTHERS.format(joined(others)) * bool(others),
        transformed=bool(analysis.transforms),
    )
    return page.encode(errors="replace")


def _patterns(agenda: Agenda, is_sure: bool) -> list[tuple[str, int, str]]:
    return [
        (topic.summary, len(topic), agenda.fate(number))
        for number, topic in enumerate(agenda.topics)
        if topic.is_sure == is_sure and not topic.questions
    ]


def _as_text(value: float | str | None) -> str:
    return "" if value in (None, "") else shown_value(value, 15)


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    environment.globals.update(config=style.CONFIG, most_rows=_MOST_ROWS, plotly=get_plotlyjs())
    return environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))


def _maps(cells: MapCells) -> list[tuple[str, object]]:
    """The whole table, its rows with findings if that is in blocks, and a measure over time."""
    maps = []
    for rows, title in _MAP_TITLES.items():
        blocks = _blocks(cells, rows)
        maps += [(title, blocks)] * bool(len(blocks.rows))
        if blocks.size.rows == 1:
            break
    timeline, found = cells.outcome.subject.timeline, cells.outcome.findings["column"]
    if timeline and (measures := measures_of(cells)):
        worst = max(measures, key=lambda column: np.count_nonzero(found == column))
        over_time = MeasureCells(cells, TimeGrid.of(timeline), worst)
        maps.append((f"{over_time.title} over time", _blocks(over_time, Rows.ALL)))
    return [
        (title + _size_of(blocks), style.plain_data(map_figure(blocks, _SCREEN)))
        for title, blocks in maps
    ]


def _blocks(cells: MapCells, rows: Rows) -> Blocks:
    return Viewport(*MapView(rows, by_time=True).axes(cells), _SCREEN).blocks(cells, None)


def _size_of(blocks: Blocks) -> str:
    return "" if blocks.are_cells else ", in blocks of {} × {} cells".format(*blocks.size)


def _method(analysis: Analysis) -> str:
    facts = {"version": __version__, "cutoff": analysis.settings.cutoff}
    facts |= asdict(analysis.settings) | {"transforms": _TRANSFORMED * bool(analysis.transforms)}
    wording = analysis.method.wording
    return wording.report.format(**facts) + wording.report_in_time * bool(analysis.followed)


def _settings(analysis: Analysis) -> list[tuple[str, object]]:
    selection, knowledge = analysis.selection, analysis.selection.subject.knowledge
    names = dict.fromkeys(["method", "tolerance", *analysis.method.settings])
    rows = [(name.replace("_", " "), getattr(analysis.settings, name)) for name in names]
    rows += [("analysed within groups of", knowledge.by)] * (knowledge.by is not None)
    for j, transform in analysis.transforms.items():
        power = "" if transform.kind == "log" else f", λ = {transform.power:.2f}"
        rows.append((f"transform of {selection.names[j]}", transform.kind + power))
    for name, ends in knowledge.ranges.items():
        limits = (number(end, 10) if np.isfinite(end) else "any" for end in ends)
        rows.append((f"valid range of {name}", " to ".join(limits)))
    for name, codes in knowledge.missing_codes.items():
        listed = "; ".join(number(code, 10) for code in codes)
        rows.append((f"missing codes of {name}", listed or "none: its values are real"))
    return rows
