"""One self-contained HTML page with the record of an analysis. It opens offline."""

import datetime
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from plotly.offline import get_plotlyjs

from ddc.analysis.analysis import Analysis
from ddc.analysis.transform_option import still_skewed
from ddc.charts import style
from ddc.charts.report import lists
from ddc.charts.report.lines import strongest_lines
from ddc.charts.report.maps import maps_of
from ddc.charts.report.withheld import Withheld
from ddc.export.files import Export, TableExport, by_table
from ddc.export.wording import choices_of, effect_of
from ddc.project.project import Project
from ddc.project.timing import structure
from ddc.review import summary
from ddc.review.coverage import coverage_of
from ddc.review.outside_tables import OutsideTables
from ddc.review.patterns.review_list import ReviewList, review_items
from ddc.review.repairs import SURE, TO_JUDGE
from ddc.version import __version__
from ddc.wording import count, joined, number

_TRANSFORMED = """The columns named under Settings were transformed first; power transforms were
fitted robustly (Raymaekers and Rousseeuw 2021)."""
_OTHERS = """ The table was checked for faults in its {}. Those findings change only by a decision
or a sure repair."""


def report_html(
    export: Export, file_notes: Sequence[str] = (), outside: OutsideTables | None = None
) -> bytes:
    """Render the report. `file_notes` are the warnings from writing the cleaned file.

    Of many tables, only those with something to report get more than a line.
    """
    parts = export.parts
    outside = outside or OutsideTables.of([part.table for part in parts])
    own = {
        part.table: Withheld.of(part.table, part.outcome, part.plan, part.project.decided())
        for part in parts
    }
    withheld = [
        own[part.table].with_results_of([own[other.table] for other in export.read_by(part)])
        for part in parts
    ]
    plan_notes = by_table({part.table: part.plan.notes for part in parts})
    notes = [note for note in file_notes if note not in plan_notes]
    for of_table in withheld:
        notes = of_table.printable(notes)
    coverages = [coverage_of(part.outcome) for part in parts]
    page = _template().render(
        file=export.main.table.source.name,
        today=datetime.date.today().isoformat(),
        has_many_tables=len(parts) > 1,
        headline=summary.headline_of_tables([len(part.outcome.findings) for part in parts]),
        coverage=outside.coverage(coverages),
        overview=list(zip(parts, coverages, strict=True)),
        unchecked_notes=outside.notes,
        file_notes=notes,
        sections={
            number: _section(part, withheld[number])
            for number, part in enumerate(parts)
            if len(parts) == 1 or _has_something_to_report(part)
        },
        transformed=any(part.outcome.analysis.transforms for part in parts),
    )
    return page.encode(errors="replace")


def _has_something_to_report(part: TableExport) -> bool:
    project, outcome, plan = part
    is_changed = plan.edits.cells or plan.edits.dropped_rows
    return bool(len(outcome.findings) or outcome.questions or project.decisions or is_changed)


def _section(part: TableExport, withheld: Withheld) -> dict[str, object]:
    """What table.html shows of one table."""
    project, outcome, plan = part
    table = project.table
    analysis = outcome.analysis
    decided = project.decided()
    timeline = outcome.dataset.timeline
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
    return {
        "table": table,
        "structure": "" if withheld.hides_time else structure(table, timeline),
        "withheld": withheld.statement,
        "headline": summary.headline(outcome),
        "notes": notes,
        "patterns": {
            SURE: lists.patterns(review_list, withheld, is_sure=True),
            TO_JUDGE: lists.patterns(review_list, withheld, is_sure=False),
        },
        "queries": lists.queries(project, withheld),
        "questions": lists.questions(withheld),
        "total": len(outcome.findings),
        "undecided": plan.undecided,
        "choices": choices_of(project.cleaning),
        "effect": effect_of(plan),
        "before_after": lists.before_after(plan, withheld),
        "export_notes": plan.notes,
        "changes": lists.changes(plan, withheld),
        "change_count": len(plan.edits.changes) + len(plan.edits.dropped_rows),
        "maps": maps_of(withheld, decided),
        "findings": findings,
        "unlisted": len(outcome.findings) - sum(line.cells for line in findings),
        "flagged_rows": [withheld.labels[row] for row in analysis.flagged_rows],
        "decisions": lists.decisions(project, withheld),
        "settings": settings,
        "left_out": lists.left_out(withheld),
        "rules": lists.rules(project, withheld),
        "method": method,
    }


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
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.globals.update(
        config=style.CONFIG, most_rows=lists.MOST_ROWS, plotly=get_plotlyjs()
    )
    return environment.get_template("page.html")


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
