"""One self-contained HTML page with the record of an analysis. It opens offline."""

import datetime
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
from jinja2 import Environment, StrictUndefined, Template
from plotly.offline import get_plotlyjs

from ddc.charts import style
from ddc.charts.map.cells import MapCells
from ddc.charts.map.figure import map_figure
from ddc.charts.map.layout import Screen
from ddc.charts.map.view import MapView, Rows, Viewport
from ddc.checks import Analysis, Outcome, still_skewed
from ddc.export.lists import changes_list
from ddc.export.plan import plan_cleaning
from ddc.export.wording import choices_of, effect_of
from ddc.project.project import Project
from ddc.review import summary
from ddc.review.decisions import describe
from ddc.wording import number

_SCREEN = Screen(width=900, height=620)
_STRONGEST = 50
_MOST_ROWS = 5000
_MAP_TITLES = {Rows.ALL: "The whole table", Rows.WITH_FINDINGS: "Rows with flagged cells"}
_TRANSFORMED = """The columns named under Settings were transformed first; power transforms were
fitted robustly (Raymaekers and Rousseeuw 2021)."""


def report_html(project: Project, outcome: Outcome, file_notes: Sequence[str] = ()) -> bytes:
    """`file_notes` are what was said of the cleaned file in the format that it was written in."""
    table, analysis, decided = project.table, outcome.numeric, project.decided()
    findings = []
    for cell in summary.strongest(outcome, _STRONGEST).cells:
        why = " ".join(outcome.explain(*cell).sentences)
        decision = describe(decided.cells[cell]) if cell in decided.cells else ""
        decision = "Its row is dropped" if cell.row in decided.dropped_rows else decision
        findings.append((table.address(*cell), table.row_labels[cell.row], why, decision))
    notes, plan = project.notes_on(outcome), plan_cleaning(project, outcome)
    if project.recipe:
        notes.insert(0, f'The model was fitted on "{project.recipe.made_from}", not on this table.')
    if skewed := still_skewed(analysis.selection, analysis.transforms, analysis.method):
        notes.append(summary.skew_warning(skewed))
    if project.applied:
        notes.append("The analysis was run again after corrections, and sees those as made.")
    page = _template().render(
        table=table,
        today=datetime.date.today().isoformat(),
        headline=summary.headline(outcome),
        notes=notes,
        questions=[question.text for question in outcome.questions],
        total=len(outcome.findings),
        undecided=plan.undecided,
        choices=choices_of(project.cleaning),
        effect=effect_of(plan),
        export_notes=list(dict.fromkeys([*plan.notes, *file_notes])),
        changes=changes_list(table, plan.edits, _MOST_ROWS, with_marks=False),
        change_count=len(plan.edits.changes) + len(plan.edits.dropped_rows),
        maps=_maps(MapCells(outcome).with_decisions(decided)),
        findings=findings,
        flagged_rows=[table.row_labels[row] for row in analysis.flagged_rows],
        decisions=summary.decisions_table(table, project.decisions),
        settings=_settings(analysis),
        left_out=summary.left_out_table(analysis.selection),
        method=_method(analysis),
        transformed=bool(analysis.transforms),
    )
    return page.encode(errors="replace")


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    environment.globals.update(config=style.CONFIG, most_rows=_MOST_ROWS, plotly=get_plotlyjs())
    return environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))


def _maps(cells: MapCells) -> list[tuple[str, object]]:
    """The whole table and, where that is in blocks, its rows with findings."""
    maps = []
    for rows, title in _MAP_TITLES.items():
        blocks = Viewport(*MapView(rows).axes(cells), _SCREEN).blocks(cells, None)
        if len(blocks.rows):
            size = "" if blocks.are_cells else ", in blocks of {} × {} cells".format(*blocks.size)
            maps.append((title + size, style.plain_data(map_figure(blocks, _SCREEN))))
        if blocks.size.rows == 1:
            break
    return maps


def _method(analysis: Analysis) -> str:
    facts = {"version": version("ddc-cellmap"), "cutoff": analysis.settings.cutoff}
    facts |= asdict(analysis.settings) | {"transforms": _TRANSFORMED * bool(analysis.transforms)}
    return analysis.method.wording.report.format(**facts)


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
