"""Checking one file: read, detect, write, and report as plain data."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ddc.analysis.detection import analyse
from ddc.analysis.outcome import Outcome
from ddc.analysis.result import Result
from ddc.analysis.selection import select
from ddc.analysis.transforming import TransformOption, fit_transforms, still_skewed
from ddc.cli.terminal import say, show_table
from ddc.errors import InputError, listing
from ddc.methods.settings import Settings
from ddc.review.cleaning import Cleaning
from ddc.review.exporting import export, findings_list
from ddc.review.summary import counts_of, headline, skew_warning
from ddc.tables.files import is_same_file, open_source, refuse_overwriting, write_atomically
from ddc.tables.options import ReadOptions
from ddc.tables.reading import read_source
from ddc.tables.records import records_file
from ddc.tables.table import Table
from ddc.wording import count, number

_STRONGEST = 5


@dataclass(frozen=True)
class Job:
    options: ReadOptions
    settings: Settings
    transform: TransformOption
    ignore: list[str]
    cleaning: Cleaning
    out: Path | None
    findings: Path | None

    def check_targets(self, files: list[Path]) -> None:
        """Refuse before any work is done, or any file written."""
        targets = [target for target in (self.out, self.findings) if target]
        if targets and len(files) > 1:
            raise InputError("--out and --findings take one input file. Check one at a time.")
        if self.cleaning != Cleaning() and not self.out:
            raise InputError("Cleaning needs a file to write to. Add --out FILE.")
        for index, target in enumerate(targets):
            refuse_overwriting(files[0], target)
            if any(is_same_file(target, other) for other in targets[:index]):
                raise InputError(f'Two outputs are both "{target}". Give each its own name.')

    def run(self, file: Path) -> dict[str, Any]:
        table = read_source(open_source(file), self.options)
        selection = select(table, self.ignore)
        outcome = analyse(selection, fit_transforms(selection, self.transform), self.settings)
        report = _report(file, table, outcome)
        if self.out:
            report["notes"] += export(table, Result(outcome), self.out, **asdict(self.cleaning))
            report["written"].append(str(self.out))
        if self.findings:
            content = records_file(findings_list(table, outcome), self.findings.suffix, "Findings")
            write_atomically(self.findings, content)
            report["written"].append(str(self.findings))
        return report


def _report(file: Path, table: Table, outcome: Outcome) -> dict[str, Any]:
    selection = outcome.selection
    notes = table.notes + selection.notes
    if skewed := still_skewed(selection, outcome.transforms):
        notes.append(f"{skew_warning(skewed)} Use --transform auto.")
    strongest = findings_list(table, outcome, _STRONGEST)
    return {
        "file": str(file),
        "read": table.summary,
        "summary": headline(outcome),
        **asdict(counts_of(outcome)),
        "findings": len(outcome.findings),
        "transforms": {selection.names[j]: t.kind for j, t in outcome.transforms.items()},
        "left_out": [
            {"kind": kind, "label": labels[position], "reason": reason}
            for kind, labels, reasons in (
                ("column", table.names, selection.left_out_columns),
                ("row", table.row_labels, selection.left_out_rows),
            )
            for position, reason in reasons.items()
        ],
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
        header = ("Cell", "Row", "Column", "Value", "Expected", "Residual")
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
        value if isinstance(value, str) else number(value, 8),
        "" if expected is None else number(expected),
        finding["cause"] if residual is None else f"{residual:+.1f}",
    ]
