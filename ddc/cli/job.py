"""Checking one file: its bytes in, a report and the bytes of its outputs back.

It touches no disk, so it runs alike here and on a cluster.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.methods.settings import Settings
from ddc.checks.numeric.prepare.transform_option import (
    TransformOption,
    fit_transforms,
    still_skewed,
)
from ddc.errors import InputError
from ddc.export.files import cleaned_file, findings_list
from ddc.findings.knowledge import Knowledge
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Project
from ddc.project.recipe import Recipe
from ddc.review import summary
from ddc.review.queue import UNDECIDED, build_queue
from ddc.tables.files import Source
from ddc.tables.options import ReadOptions
from ddc.tables.reading import read_source
from ddc.tables.writers.formats import own_suffix
from ddc.tables.writers.records import records_file

TABLE, FINDINGS, REPORT, RECIPE = "table", "findings", "report", "recipe"
Report = dict[str, Any]
_STRONGEST = 5


class Checked(NamedTuple):
    report: Report
    contents: dict[str, bytes]  # by kind of output
    own_suffix: str


@dataclass(frozen=True)
class Job:
    options: ReadOptions = field(default_factory=ReadOptions)
    knowledge: Knowledge = field(default_factory=Knowledge)
    settings: Settings = field(default_factory=Settings)
    transform: TransformOption = None
    recipe: Recipe | None = None
    renames: Mapping[str, str] = field(default_factory=dict)
    replays: bool = False  # the file is a project
    cleaning: Mapping[str, Any] = field(default_factory=dict)  # over a project's own choices
    # The outputs wanted. None gives the table its own format.
    suffixes: Mapping[str, str | None] = field(default_factory=dict)

    def __call__(self, source: Source) -> Checked:
        project, outcome = self._analyse(source)
        project = replace(project, cleaning=replace(project.cleaning, **self.cleaning))
        report, contents, own = _report(project, outcome), {}, own_suffix(project.table)
        for kind, suffix in self.suffixes.items():
            if kind == TABLE:
                contents[kind], notes = cleaned_file(
                    project, outcome, own if suffix is None else suffix
                )
                report["notes"] += notes
            elif kind == FINDINGS:
                records = findings_list(project.table, outcome)
                contents[kind] = records_file(records, suffix or "", "Findings")
            elif kind == RECIPE:
                contents[kind] = recipe_file.dumps(project.as_recipe(outcome))
            else:
                # Imported here: its libraries would slow every start.
                from ddc.charts.report import report_html

                contents[kind] = report_html(project, outcome)
        return Checked(report, contents, own)

    def _analyse(self, source: Source) -> tuple[Project, Outcome]:
        if self.replays:
            project = project_file.loads(source.content)
        elif project_file.is_project(source.content):
            raise InputError("This is a project file. Give it with --project.")
        elif recipe_file.is_recipe(source.content):
            raise InputError("This is a recipe. Give it with --recipe, and the table beside it.")
        elif self.recipe:
            table = self.recipe.read(source, self.options, self.renames)
            project = Project.of_new_data(table, self.recipe, self.renames)
        else:
            table = read_source(source, self.options)
            project = Project(table, self.knowledge, settings=self.settings)
            selection = project.select()
            return project, project.outcome_for(
                selection, fit_transforms(selection, self.transform)
            )
        return project, project.analyse()


def _report(project: Project, outcome: Outcome) -> Report:
    table, selection, matching = project.table, outcome.selection, project.matching
    notes = summary.notes_on(project, outcome)
    if matching and matching.lookalikes:
        notes.append("To match a renamed column, add --rename OLD=NEW.")
    if skewed := still_skewed(selection, outcome.transforms, outcome.settings):
        notes.append(f"{summary.skew_warning(skewed)} Use --transform auto.")
    strongest = findings_list(table, outcome, summary.strongest(outcome, _STRONGEST))
    report = {
        "read": table.summary,
        "summary": summary.headline(outcome),
        **asdict(summary.counts_of(outcome)),
        "rows_left_out": len(selection.left_out_rows),
        "findings": len(outcome.findings),
        "undecided": int((build_queue(outcome, project.verdicts())["state"] == UNDECIDED).sum()),
        "transforms": {selection.names[j]: t.kind for j, t in outcome.transforms.items()},
        "left_out": summary.left_out_table(selection).to_dict("records"),
        "strongest": strongest.astype(object).where(strongest.notna(), None).to_dict("records"),
        "notes": notes,
    }
    if matching:
        report["columns"] = {
            "missing": matching.missing,
            "extra": matching.extra,
            "renamed": matching.renamed,
            "shifted": [table.names[shift.column] for shift in outcome.shifts],
        }
    return report
