"""One self-contained HTML page with the record of an analysis. It opens offline."""

import datetime
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import numpy as np
from jinja2 import Environment, StrictUndefined
from plotly.offline import get_plotlyjs

from ddc.charts import style
from ddc.charts.map.cells import MapCells
from ddc.charts.map.figure import map_figure
from ddc.charts.map.layout import Screen
from ddc.charts.map.view import WITH_FINDINGS, MapView, Viewport
from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.explanation import explain_cell
from ddc.checks.numeric.methods.settings import DDC
from ddc.checks.numeric.prepare.transform_option import still_skewed
from ddc.project.project import Project
from ddc.review import summary
from ddc.review.decisions import describe
from ddc.review.queue import UNDECIDED, build_queue, cells_of
from ddc.wording import number

_SCREEN = Screen(width=900, height=620)
_STRONGEST = 50
_MOST_ROWS = 5000


def report_html(project: Project, outcome: Outcome) -> bytes:
    table, selection = project.table, outcome.selection
    verdicts = project.verdicts()
    queue = build_queue(outcome, verdicts)
    findings = [
        {
            "address": table.address(*cell),
            "label": table.row_labels[cell[0]],
            "why": " ".join(explain_cell(outcome, *cell).sentences),
            "decision": describe(verdicts.cells[cell]) if cell in verdicts.cells else "",
        }
        for cell in cells_of(outcome.findings.take(summary.strongest(outcome, _STRONGEST)))
    ]
    notes = summary.notes_on(project, outcome)
    if project.recipe:
        notes.insert(0, f'The model was fitted on "{project.recipe.made_from}", not on this table.')
    if skewed := still_skewed(selection, outcome.transforms, outcome.settings):
        notes.append(summary.skew_warning(skewed))
    if project.applied:
        notes.append("The analysis was run again after corrections, and sees those as made.")
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    return template.render(
        name=table.source.name,
        today=datetime.date.today().isoformat(),
        version=version("ddc-cellmap"),
        reading=table.summary,
        headline=summary.headline(outcome),
        notes=notes,
        total=len(outcome.findings),
        undecided=int((queue["state"] == UNDECIDED).sum()),
        maps=_maps(MapCells(outcome).with_verdicts(verdicts)),
        config=style.CONFIG,
        findings=findings,
        flagged_rows=[table.row_labels[row] for row in outcome.flagged_rows],
        decisions=summary.decisions_table(table, project.decisions),
        settings=_settings(outcome),
        left_out=summary.left_out_table(selection),
        most_rows=_MOST_ROWS,
        method=outcome.settings,
        transformed=bool(outcome.transforms),
        plotly=get_plotlyjs(),
    ).encode(errors="replace")


def _maps(cells: MapCells) -> list[tuple[str, object]]:
    """The whole table and, where that is in blocks, its rows with findings."""
    maps = []
    for title, view in (("The whole table", MapView()), (WITH_FINDINGS, MapView(WITH_FINDINGS))):
        blocks = Viewport(*view.axes(cells), _SCREEN).blocks(cells, None)
        if len(blocks.rows):
            size = "" if blocks.are_cells else ", in blocks of {} × {} cells".format(*blocks.size)
            maps.append((title + size, style.plain_data(map_figure(blocks, _SCREEN))))
        if blocks.size[0] == 1:
            break
    return maps


def _settings(outcome: Outcome) -> list[tuple[str, object]]:
    selection, knowledge = outcome.selection, outcome.selection.knowledge
    rows = [(name.replace("_", " "), value) for name, value in asdict(outcome.settings).items()]
    rows = rows if outcome.settings.method == DDC else rows[:2]
    rows += [("analysed within groups of", knowledge.by)] * (knowledge.by is not None)
    for j, transform in outcome.transforms.items():
        power = "" if transform.kind == "log" else f", λ = {transform.power:.2f}"
        rows.append((f"transform of {selection.names[j]}", transform.kind + power))
    for name, ends in knowledge.ranges.items():
        limits = (number(end, 10) if np.isfinite(end) else "any" for end in ends)
        rows.append((f"valid range of {name}", " to ".join(limits)))
    for name, codes in knowledge.missing_codes.items():
        rows.append((f"missing codes of {name}", "; ".join(number(code, 10) for code in codes)))
    return rows
