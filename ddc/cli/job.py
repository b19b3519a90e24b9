"""Checking one file: read, detect, write, and report as plain data."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ddc.analysis.knowledge import Knowledge
from ddc.analysis.outcome import Outcome
from ddc.analysis.scoring import analyse
from ddc.analysis.selection import select
from ddc.analysis.transforming import TransformOption, fit_transforms, still_skewed
from ddc.cli.terminal import say, show_table
from ddc.errors import InputError, listing
from ddc.methods.settings import REFINED, Settings
from ddc.review import project_file
from ddc.review.cleaning import Cleaning, plan_cleaning
from ddc.review.exporting import findings_list
from ddc.review.project import Project
from ddc.review.queue import Filters, build_queue
from ddc.review.summary import counts_of, headline, left_out_table, shown_value, skew_warning
from ddc.tables.files import (
    is_same_file,
    open_source,
    read_bytes,
    refuse_overwriting,
    write_atomically,
)
from ddc.tables.options import ReadOptions
from ddc.tables.reading import read_source
from ddc.tables.records import records_file
from ddc.tables.table import Table
from ddc.tables.writing import write_table
from ddc.wording import count, number

_STRONGEST = 5


@dataclass(frozen=True)
class Flags:
    """How the flags say to read and analyse a table."""

    options: ReadOptions = field(default_factory=ReadOptions)
    knowledge: Knowledge = field(default_factory=Knowledge)
    settings: Settings = field(default_factory=Settings)
    transform: TransformOption = None

    def analyse(self, file: Path) -> tuple[Project, Outcome]:
        source = open_source(file)
        if project_file.is_project(source.content):
            raise InputError("This is a project file. Give it with --project.")
        table = read_source(source, self.options)
        selection = select(table, self.knowledge, refined=self.settings.method == REFINED)
        outcome = analyse(selection, fit_transforms(selection, self.transform), self.settings)
        return Project(table, self.knowledge, settings=self.settings), outcome


def replay(file: Path) -> tuple[Project, Outcome]:
    project = project_file.loads(read_bytes(file))
    return project, project.analyse()


@dataclass(frozen=True)
class Job:
    analyse: Callable[[Path], tuple[Project, Outcome]]
    cleaning: dict[str, Any]  # what the flags change of the project's own choices
    out: Path | None
    findings: Path | None
    report: Path | None

    def check_targets(self, files: list[Path]) -> None:
        """Refuse before any work is done, or any file written."""
        targets = [target for target in (self.out, self.findings, self.report) if target]
        if targets and len(files) > 1:
            raise InputError("--out, --findings and --report take one input file at a time.")
        if Cleaning(**self.cleaning) != Cleaning() and not self.out:
            raise InputError("Cleaning needs a file to write to. Add --out FILE.")
        for index, target in enumerate(targets):
            refuse_overwriting(files[0], target)
            if any(is_same_file(target, other) for other in targets[:index]):
                raise InputError(f'Two outputs are both "{target}". Give each its own name.')

    def run(self, file: Path) -> dict[str, Any]:
        project, outcome = self.analyse(file)
        table = project.table
        summary = _report(file, table, outcome)
        summary["undecided"] = len(Filters().apply(build_queue(outcome, project.verdicts())))
        contents = {}
        if self.out:
            cleaning = replace(project.cleaning, **self.cleaning)
            plan = plan_cleaning(table, outcome, cleaning, project.verdicts())
            written = write_table(table, plan.edits, self.out.suffix)
            contents[self.out] = written.content
            summary["notes"] += plan.notes + written.notes
        if self.findings:
            records = findings_list(table, outcome)
            contents[self.findings] = records_file(records, self.findings.suffix, "Findings")
        if self.report:
            # Imported here: its libraries would slow every start.
            from ddc.charts.report import report_html

            contents[self.report] = report_html(project, outcome)
        for path, content in contents.items():
            write_atomically(path, content)
            summary["written"].append(str(path))
        return summary


def _report(file: Path, table: Table, outcome: Outcome) -> dict[str, Any]:
    selection = outcome.selection
    notes = table.notes + selection.notes
    if skewed := still_skewed(selection, outcome.transforms, outcome.settings):
        notes.append(f"{skew_warning(skewed)} Use --transform auto.")
    strongest = findings_list(table, outcome, _STRONGEST)
    return {
        "file": str(file),
        "read": table.summary,
        "summary": headline(outcome),
        **asdict(counts_of(outcome)),
        "findings": len(outcome.findings),
        "transforms": {selection.names[j]: t.kind for j, t in outcome.transforms.items()},
        "left_out": left_out_table(selection).to_dict("records"),
        "strongest": strongest.astype(object).where(strongest.notna(), None).to_dict("records"),
        "notes": notes,
        "written": [],
    }


def print_report(report: dict[str, Any]) -> None:
    say(report["file"], "bold")
    say(report["read"])
    groups: dict[tuple[str, str], list[str]] = {}
    for item in report["left_out"]:
        groups.setdefault((item["kind"], item["reason"]), []).append(item["label"])
    for (kind, reason), labels in groups.items():
        say(f"Left out {count(len(labels), kind)} ({listing(labels, 3)}): {reason}.", "dim")
    if transforms := report["transforms"]:
        say(f"Transformed {listing((f'{n}={kind}' for n, kind in transforms.items()), 6)}.")
    say(report["summary"], "bold")
    if report["strongest"]:
        header = ("Cell", "Row", "Column", "Value", "Expected", "Residual", "Cause")
        show_table(header, map(_finding_row, report["strongest"]), text_columns=3)
    for note in report["notes"]:
        say(f"Note: {note}", "yellow")
    for path in report["written"]:
        say(f"Wrote {path}")


def _finding_row(finding: dict[str, Any]) -> list[str]:
    value, expected, residual = finding["value"], finding["expected"], finding["residual"]
    return [
        finding["address"],
        finding["label"],
        finding["column"],
        shown_value(value),
        "" if expected is None else expected if isinstance(expected, str) else number(expected),
        "" if residual is None else f"{residual:+.1f}",
        finding["cause"] or "",
    ]
