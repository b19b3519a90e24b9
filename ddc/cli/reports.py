"""The summary of a checked file, as the plain data that `--json` prints."""

from collections.abc import Sized
from dataclasses import asdict, fields
from itertools import chain, zip_longest
from typing import Any

import pandas as pd

from ddc.analysis.transform_option import still_skewed
from ddc.checks import Outcome
from ddc.export.before_after import BeforeAfter
from ddc.export.files import by_table
from ddc.export.lists import findings_list
from ddc.project.outcomes import Outcomes
from ddc.project.project import Project
from ddc.project.timing import structure
from ddc.review import summary
from ddc.review.coverage import Coverage, coverage_of
from ddc.review.outside_tables import OutsideTables
from ddc.review.patterns.grouping import patterns_of
from ddc.review.queue import build_queue, undecided
from ddc.workbook import Table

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
_SUMS = (
    *(field.name for field in fields(summary.Counts)),
    "cells_derived",
    "rows_left_out",
    "findings",
    "undecided",
)
_LISTS = "left_out", "strongest", "patterns", "questions", "rules"
_OF_EACH_TABLE = "read", "structure", "summary", "cells_filled", "cells_checked", *_SUMS


def file_report(outcomes: Outcomes, outside: OutsideTables) -> Report:
    """Report on all tables. Counts are summed, and each line of a list names its table."""
    book = outcomes.book
    reports = [*map(_table_report, book.projects, outcomes)]
    pairs = list(zip(book.tables, reports, strict=True))
    whole = reports[book.current] | {
        name: sum(report[name] for report in reports) for name in _SUMS
    }
    for name in (name for name in _LISTS if any(name in report for report in reports)):
        lists = [
            [line | _naming(table, book.tables) for line in report.get(name, ())]
            for table, report in pairs
        ]
        whole[name] = [*chain.from_iterable(lists)]
        if name == "strongest":  # the first of each table, then the second
            whole[name] = [*filter(None, chain.from_iterable(zip_longest(*lists)))][:_STRONGEST]
    covered = outside.coverage(
        Coverage(report["cells_checked"], report["cells_filled"], report["cells_derived"])
        for report in reports
    )
    if book.has_many_tables:
        whole |= {
            "read": f"Read {summary.tables_and_sheets(book.tables)}.",
            "structure": "",
            "summary": summary.headline_of_tables([report["findings"] for report in reports]),
        }
    return whole | {
        "cells_filled": covered.filled,
        "cells_checked": covered.checked,
        "transforms": {
            name: kind for report in reports for name, kind in report["transforms"].items()
        },
        "sure_repairs": [amount for report in reports for amount in report["sure_repairs"]],
        "notes": by_table({table: report["notes"] for table, report in pairs}) + outside.notes,
        "tables": [
            {"table": table.name, "sheet": table.sheet, "area": table.area.reference}
            | {name: report[name] for name in _OF_EACH_TABLE}
            for table, report in pairs
        ],
    }


def _naming(table: Table, among: Sized) -> Report:
    return {"table": table.name} if len(among) > 1 else {}


def _table_report(project: Project, outcome: Outcome) -> Report:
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
        "cells_derived": covered.derived,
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


def effect_report(changes: dict[Table, BeforeAfter]) -> Report:
    """Report the rows and the changed columns of these tables, before and after the export."""
    return {
        "rows_before": sum(change.rows_before for change in changes.values()),
        "rows_after": sum(change.rows_after for change in changes.values()),
        "columns": [
            {
                "column": column.name,
                "cells_changed": column.cells,
                "before": column.before._asdict(),
                "after": column.after._asdict(),
            }
            | _naming(table, changes)
            for table, change in changes.items()
            for column in change.columns
        ],
        "remarks": [*dict.fromkeys(chain(*(change.remarks for change in changes.values())))],
    }


def _records(frame: pd.DataFrame) -> list[Any]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
