"""Checking one file: its bytes in, a report and the bytes of its outputs back.

It touches no disk, so it runs alike here and on a cluster.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from ddc.analysis.transform_option import TransformOption, still_skewed
from ddc.checks import Outcome
from ddc.errors import InputError
from ddc.export.before_after import BeforeAfter
from ddc.export.files import planned_file
from ddc.export.lists import decided_findings, findings_list
from ddc.export.plan import Plan, plan_cleaning
from ddc.findings import CheckOptions, ColumnOptions
from ddc.formats.files import Source
from ddc.methods.settings import Settings
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Cleaning, Project
from ddc.project.recipe import Recipe
from ddc.project.run import run, run_strictly
from ddc.project.timing import structure
from ddc.review import summary
from ddc.review.coverage import coverage_of
from ddc.review.patterns.grouping import patterns_of
from ddc.review.queue import build_queue, undecided
from ddc.workbook import ReadOptions, native_suffix, read_source, records_file

TABLE, FINDINGS, REPORT, RECIPE = "table", "findings", "report", "recipe"
Report = dict[str, Any]
_STRONGEST = 5
_HOW_TO_ANSWER = (
    "The cells of an open question are neither flagged nor changed. Answer with "
    "--missing-codes COLUMN=VALUE if the value is missing, or COLUMN=none if it is real."
)
_BY_RECIPE = (
    "The cells of an open question are neither flagged nor changed. To answer it, make the "
    "recipe again with --missing-codes."
)


class Checked(NamedTuple):
    """The result of a job on one file: its report, and the bytes of each output."""

    report: Report
    contents: dict[str, bytes]  # by kind of output
    native_suffix: str


@dataclass(frozen=True)
class Job:
    """What to do with each file, as the flags say it."""

    options: ReadOptions = field(default_factory=ReadOptions)
    column_options: ColumnOptions = field(default_factory=ColumnOptions)
    settings: Settings = field(default_factory=Settings)
    transform: TransformOption = None
    check_options: CheckOptions = field(default_factory=CheckOptions)
    recipe: Recipe | None = None
    renames: Mapping[str, str] = field(default_factory=dict)
    replays: bool = False  # the file is a project
    cleaning: Mapping[str, Any] = field(default_factory=dict)  # overrides a project's choices
    marks: bool | None = None
    # The file suffix of each output that is wanted. None keeps the table's format.
    suffixes: Mapping[str, str | None] = field(default_factory=dict)

    def __call__(self, source: Source) -> Checked:
        project = self._project(source)
        request = project.request(self.transform)
        outcome = run(request) if self.replays else run_strictly(request)
        project = replace(project, cleaning=replace(project.cleaning, **self.cleaning))
        report = _report(project, outcome)
        contents = {}
        table_suffix = native_suffix(project.table)
        file_notes: list[str] = []
        plan: Plan | None = None
        for kind, suffix in self.suffixes.items():
            if kind == TABLE:
                ending = table_suffix if suffix is None else suffix
                plan = plan_cleaning(project, outcome)
                contents[kind], file_notes = planned_file(project.table, plan, ending, self.marks)
                report["effect"] = _effect(BeforeAfter.of(project.table, plan.edits))
                report["notes"] += file_notes
            elif kind == FINDINGS:
                records = _findings(project, outcome, plan)
                contents[kind] = records_file(records, suffix or "", "Findings")
            elif kind == RECIPE:
                recipe = project.as_recipe(outcome)
                contents[kind] = recipe_file.dumps(recipe)
                report["recipe_holds"] = recipe.contents
            else:
                # Imported here: its libraries would slow every start.
                from ddc.charts.report.page import report_html

                contents[kind] = report_html(project, outcome, file_notes)
        return Checked(report=report, contents=contents, native_suffix=table_suffix)

    def _project(self, source: Source) -> Project:
        if self.replays:
            return project_file.loads(source.content)
        if project_file.is_project(source.content):
            raise InputError("This is a project file. Give it with --project.")
        if recipe_file.is_recipe(source.content):
            raise InputError("This is a recipe. Give it with --recipe, and the table beside it.")
        if self.recipe:
            table = self.recipe.read(source, self.options, self.renames)
            project = Project.of_new_data(table, self.recipe, self.renames)
            return replace(project, check_options=self.check_options)
        table = read_source(source, self.options)
        return Project(
            table, self.column_options, settings=self.settings, check_options=self.check_options
        )


def _report(project: Project, outcome: Outcome) -> Report:
    table = project.table
    analysis = outcome.analysis
    matching = project.matching
    selection = analysis.selection
    notes = project.notes_on(outcome)
    if matching and matching.lookalikes:
        notes.append("To match a renamed column, add --rename OLD=NEW.")
    if outcome.questions:
        notes.append(_BY_RECIPE if project.recipe else _HOW_TO_ANSWER)
    if skewed := still_skewed(selection, analysis.transforms, analysis.method):
        notes.append(f"{summary.skew_warning(skewed)} Use --transform auto.")
    strongest = findings_list(table, outcome, summary.strongest(outcome, _STRONGEST))
    covered = coverage_of(outcome)
    patterns = patterns_of(outcome)
    sure = outcome.findings["sure"].astype(bool)
    report: Report = {
        "read": table.summary,
        "structure": structure(table, outcome.dataset.timeline),
        "summary": summary.headline(outcome),
        **asdict(summary.counts_of(outcome)),
        "cells_filled": covered.filled,
        "cells_checked": covered.checked,
        "rows_left_out": len(selection.left_out_rows),
        "findings": len(outcome.findings),
        "undecided": len(undecided(build_queue(outcome.findings, project.decided()))),
        "transforms": {
            selection.names[j]: transform.kind for j, transform in analysis.transforms.items()
        },
        "left_out": summary.left_out_table(outcome).to_dict("records"),
        "strongest": _records(strongest),
        "patterns": _records(patterns.named(table.names)),
        "sure_repairs": [int(sure[members].sum()) for members in patterns.members],
        "questions": [
            {"column": table.names[column], "value": value, "count": times, "question": text}
            for column, value, times, text in outcome.questions
        ],
        "notes": notes,
    }
    if any(check.is_optional for check in outcome.checks.values()):
        report["rules"] = summary.rules_table(outcome, project.check_options.off).to_dict("records")
    if matching:
        report["columns"] = {key: getattr(matching, key) for key in ("missing", "extra", "renamed")}
        report["columns"]["shifted"] = [table.names[shift.column] for shift in analysis.shifts]
    return report


def _findings(project: Project, outcome: Outcome, plan: Plan | None) -> pd.DataFrame:
    """List the findings and, if anything is decided or cleaned, what becomes of each cell."""
    if project.decisions or project.cleaning not in (Cleaning(), Cleaning("leave")):
        return decided_findings(project, outcome, plan)
    return findings_list(project.table, outcome, outcome.findings)


def _effect(change: BeforeAfter) -> Report:
    columns = [
        {"column": name, "cells_changed": cells, "before": old._asdict(), "after": new._asdict()}
        for name, cells, old, new in change.columns
    ]
    return change._asdict() | {"columns": columns}


def _records(frame: pd.DataFrame) -> list[Any]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
