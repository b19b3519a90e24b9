"""One self-contained HTML page with the record of an analysis. It opens offline."""

import datetime
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path

import numpy as np
from jinja2 import Environment, StrictUndefined, Template
from plotly.offline import get_plotlyjs

from ddc.analysis.analysis import Analysis
from ddc.analysis.transform_option import still_skewed
from ddc.charts import style
from ddc.charts.report import lists
from ddc.charts.report.lines import strongest_lines
from ddc.charts.report.maps import maps_of
from ddc.charts.report.withheld import Withheld
from ddc.checks import Outcome
from ddc.export.plan import plan_cleaning
from ddc.export.wording import choices_of, effect_of
from ddc.project.project import Project
from ddc.project.timing import structure
from ddc.review import summary
from ddc.review.coverage import coverage_of
from ddc.review.patterns.review_list import ReviewList, review_items
from ddc.review.repairs import SURE, TO_JUDGE
from ddc.version import __version__
from ddc.wording import count, joined, number

_TRANSFORMED = """The columns named under Settings were transformed first; power transforms were
fitted robustly (Raymaekers and Rousseeuw 2021)."""
_OTHERS = """ The table was checked for faults in its {}. Those findings change only by a decision
or a sure repair."""


def report_html(project: Project, outcome: Outcome, file_notes: Sequence[str] = ()) -> bytes:
    """Render the report. `file_notes` are the warnings from writing the cleaned file."""
    table = project.table
    analysis = outcome.analysis
    decided = project.decided()
    plan = plan_cleaning(project, outcome)
    timeline = outcome.dataset.timeline
    withheld = Withheld.of(table, outcome, plan, decided)
    findings = strongest_lines(withheld, decided)
    notes = _notes(project, withheld)
    if project.recipe:
        notes.insert(0, f'The model was fitted on "{project.recipe.made_from}", not on this table.')
    if skewed := still_skewed(analysis.selection, analysis.transforms, analysis.method):
        notes.append(summary.skew_warning(skewed))
    if project.applied:
        notes.append("The analysis was run again after corrections, and sees those as made.")
    optional_checks = [name for name, check in outcome.checks.items() if check.is_optional]
    settings = _settings(analysis)
    method = _method(analysis) if analysis.fits else ""
    if optional_checks:
        settings.append(("other checks", joined(optional_checks)))
        method += _OTHERS.format(joined(optional_checks))
    review_list = ReviewList(review_items(outcome), decided)
    page = _template().render(
        table=table,
        structure="" if withheld.hides_time else structure(table, timeline),
        withheld=withheld.statement,
        today=datetime.date.today().isoformat(),
        headline=summary.headline(outcome),
        notes=notes,
        coverage=coverage_of(outcome),
        patterns={
            SURE: lists.patterns(review_list, withheld, is_sure=True),
            TO_JUDGE: lists.patterns(review_list, withheld, is_sure=False),
        },
        queries=lists.queries(project, withheld),
        questions=lists.questions(withheld),
        total=len(outcome.findings),
        undecided=plan.undecided,
        choices=choices_of(project.cleaning),
        effect=effect_of(plan),
        before_after=lists.before_after(plan, withheld),
        export_notes=plan.notes
        + withheld.printable(note for note in file_notes if note not in plan.notes),
        changes=lists.changes(plan, withheld),
        change_count=len(plan.edits.changes) + len(plan.edits.dropped_rows),
        maps=maps_of(withheld, decided),
        findings=findings,
        unlisted=len(outcome.findings) - sum(line.cells for line in findings),
        flagged_rows=[withheld.labels[row] for row in analysis.flagged_rows],
        decisions=lists.decisions(project, withheld),
        settings=settings,
        left_out=lists.left_out(withheld),
        rules=lists.rules(project, withheld),
        method=method,
        transformed=bool(analysis.transforms),
    )
    return page.encode(errors="replace")


def _notes(project: Project, withheld: Withheld) -> list[str]:
    outcome = withheld.outcome
    notes = project.notes_on(outcome)
    timeline = outcome.dataset.timeline
    # These write a time in a notation of their own.
    with_times = timeline.faults if timeline and withheld.hides_time else []
    shown = withheld.printable(note for note in notes if note not in with_times)
    if len(shown) < len(notes):
        absent = count(len(notes) - len(shown), "note")
        shown.append(
            f"Not shown: {absent} on values that are left out. See the app or the command."
        )
    return shown


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    environment.globals.update(
        config=style.CONFIG, most_rows=lists.MOST_ROWS, plotly=get_plotlyjs()
    )
    return environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))


def _method(analysis: Analysis) -> str:
    facts = {"version": __version__, "cutoff": analysis.settings.cutoff}
    facts |= asdict(analysis.settings) | {"transforms": _TRANSFORMED if analysis.transforms else ""}
    wording = analysis.method.wording
    return wording.report.format(**facts) + (wording.report_in_time if analysis.over_time else "")


def _settings(analysis: Analysis) -> list[tuple[str, object]]:
    selection = analysis.selection
    dataset = analysis.selection.dataset
    wanted = [dataset.names[j] for j in dataset.wanted]
    column_options = dataset.column_options.renamed(dict(zip(wanted, wanted, strict=True)))
    names = dict.fromkeys(["method", "tolerance", *analysis.method.settings])
    rows = [(name.replace("_", " "), getattr(analysis.settings, name)) for name in names]
    if dataset.column_options.by is not None:
        rows.append(("analysed within groups of", dataset.column_options.by))
    for j, transform in analysis.transforms.items():
        power = "" if transform.kind == "log" else f", λ = {transform.power:.2f}"
        rows.append((f"transform of {selection.names[j]}", transform.kind + power))
    for name, ends in column_options.ranges.items():
        limits = (number(end, 10) if np.isfinite(end) else "any" for end in ends)
        rows.append((f"valid range of {name}", " to ".join(limits)))
    for name, codes in column_options.missing_codes.items():
        listed = "; ".join(number(code, 10) for code in codes)
        rows.append((f"missing codes of {name}", listed or "none: its values are real"))
    return rows
