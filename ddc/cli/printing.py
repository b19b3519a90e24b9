"""Printing the report of one file, or the table of a batch."""

from collections.abc import Iterable, Iterator
from itertools import islice
from operator import itemgetter

from ddc.cli.reports import Report
from ddc.cli.terminal import print_error, print_line, show_table, with_progress
from ddc.errors import listing
from ddc.export.before_after import BeforeAfter, ColumnChange, Figures
from ddc.review.coverage import Coverage
from ddc.wording import count, joined, shown_value

_COUNTS = ("rows_analysed", "rows_left_out", "findings", "flagged_rows")
_MOST_RULES = 10


def print_report(report: Report) -> None:
    """Print the summary of one file."""
    print_line(report["file"], "bold")
    print_line(report["read"])
    if report["structure"]:
        print_line(report["structure"])
    if _has_many_tables(report):
        titles = "Sheet", "Table", "Rows", "Findings", "Checked"
        show_table(titles, map(_table_row, report["tables"]), text_columns=2)
    groups: dict[tuple[str, str], list[str]] = {}
    for item in report["left_out"]:
        groups.setdefault((item["kind"], item["reason"]), []).append(item["label"])
    for (kind, reason), labels in groups.items():
        names = listing(dict.fromkeys(labels) if _has_many_tables(report) else labels, 3)
        print_line(f"Left out {count(len(labels), kind)} ({names}): {reason}.", "dim")
    if transforms := report["transforms"]:
        pairs = (f"{name}={kind}" for name, kind in transforms.items())
        print_line(f"Transformed {listing(pairs, 6)}.")
    print_line(report["summary"], "bold")
    covered = _coverage(report)
    if covered.is_low:
        print_line(f"Warning: {covered.sentence}", "yellow")
    else:
        print_line(covered.sentence)
    for question in report["questions"]:
        print_line(f"Question: {_where(question)}{question['question']}", "cyan")
    if report["patterns"]:
        print_line("Patterns, the most important first:")
    for number, pattern in enumerate(report["patterns"], 1):
        print_line(f"{number:>3}. {_where(pattern)}{pattern['summary']}")
    if report["patterns"]:
        _print_sure_repairs(report["sure_repairs"], report["patterns"])
    if report["strongest"]:
        print_line("The strongest findings:")
        header = ("Cell", "Row", "Column", "Value", "Expected", "Residual", "Cause")
        show_table(header, map(_finding_row, report["strongest"]), text_columns=3)
    rules = (
        rule
        for rule in report.get("rules", ())
        if rule["state"] == "on" and (rule["typed"] or rule["broken"])
    )
    for rule in islice(rules, _MOST_RULES):
        rows = f"{rule['broken']:,} of {count(rule['checked'], 'row')}"
        print_line(f"Rule: {_where(rule)}{rule['rule']}. Broken in {rows}.")
    if "effect" in report:
        _print_effect(report["effect"])
    for note in report["notes"]:
        print_line(f"Note: {note}", "yellow")
    if "recipe_holds" in report:
        print_line("The recipe holds:", "bold")
        for sentence in report["recipe_holds"]:
            print_line(f"  - {sentence}")
    print_written(report["written"])


def _has_many_tables(report: Report) -> bool:
    return len(report["tables"]) > 1


def _where(line: Report) -> str:
    """The name of a line's table to put before it, if the file has several."""
    return f"{line['table']}: " if "table" in line else ""


def _table_row(table: Report) -> list[str]:
    counts = (f"{table[name]:,}" for name in ("rows_analysed", "findings"))
    return [table["sheet"], table["area"], *counts, _coverage(table).percent]


def _print_sure_repairs(amounts: list[int], patterns: list[Report]) -> None:
    places = [
        f"{number}" if sure == pattern["count"] else f"{number} ({sure:,} of {pattern['count']:,})"
        for number, (sure, pattern) in enumerate(zip(amounts, patterns, strict=True), 1)
        if sure
    ]
    if not places:
        print_line("No repair is sure: all of these are for you to judge.")
        return
    where = f"{'pattern' if len(places) == 1 else 'patterns'} {joined(places)}"
    print_line(
        f"Sure repairs: {sum(amounts):,}, in {where}. --clean repair makes only those.", "green"
    )


def _print_effect(effect: Report) -> None:
    columns = [
        ColumnChange(
            name=_where(column) + column["column"],
            cells=column["cells_changed"],
            before=Figures(**column["before"]),
            after=Figures(**column["after"]),
        )
        for column in effect["columns"]
    ]
    change = BeforeAfter(
        rows_before=effect["rows_before"],
        rows_after=effect["rows_after"],
        columns=columns,
        remarks=effect["remarks"],
    )
    print_line(change.rows if columns else f"{change.rows} No value changes.", "bold")
    if columns:
        header, *lines = change.lines
        show_table(header, lines, text_columns=1)
    for remark in change.remarks:
        print_line(remark, "dim")


def print_written(paths: Iterable[str]) -> None:
    """Print the paths of the files that were written."""
    for path in paths:
        print_line(f"Wrote {path}")


def _coverage(report: Report) -> Coverage:
    return Coverage(report["cells_checked"], report["cells_filled"], report["cells_derived"])


def _finding_row(finding: Report) -> list[str]:
    value = finding["value"]
    expected = finding["expected"]
    residual = finding["residual"]
    where = _where(finding) + finding["address"], finding["label"], finding["column"]
    if (cells := finding.get("cells", 1)) > 1:
        where = f"{where[0]} and {cells - 1:,} more", *where[1:]
    expected = "" if expected is None else shown_value(expected, 4)
    residual = "" if residual is None else f"{residual:+.1f}"
    return [*where, shown_value(value), expected, residual, finding["cause"] or ""]


def with_batch_progress(reports: Iterable[Report], total: int) -> Iterator[Report]:
    """Yield the reports while showing progress and errors. Drops left-out rows to save memory."""
    for report in with_progress(reports, total, itemgetter("file")):
        if "error" in report:
            partly = (
                f" Before that, wrote {listing(report['written'])}." if report["written"] else ""
            )
            print_error(f"{report['file']}: {report['error']}{partly}")
        else:
            report["left_out"] = [item for item in report["left_out"] if item["kind"] == "column"]
        yield report


def totals_of(reports: list[Report]) -> dict[str, int]:
    """Sum the files, failures, findings and flagged rows of a batch."""
    checked = [report for report in reports if "error" not in report]
    sums = {name: sum(report[name] for report in checked) for name in ("findings", "flagged_rows")}
    return {"files": len(reports), "failed": len(reports) - len(checked), **sums}


def print_batch(reports: list[Report], replaced: int) -> None:
    """Print a batch's notes and questions, and a table with a line for each file."""
    notes: dict[str, list[str]] = {}
    for report in reports:
        for note in report.get("notes", ()):
            notes.setdefault(note, []).append(report["file"])
    for note, files in notes.items():
        print_line(f"Note on {listing(files, 2)} ({count(len(files), 'file')}): {note}", "yellow")
    asked: dict[tuple[str, float], list[str]] = {}
    for report in reports:
        for question in report.get("questions", ()):
            asked.setdefault((question["column"], question["value"]), []).append(report["file"])
    for (name, value), files in asked.items():
        where = f"{listing(files, 2)} ({count(len(files), 'file')})"
        print_line(
            f"Question on {where}: is {shown_value(value)} in {name} real or missing?", "cyan"
        )
    header = (
        "File",
        "Strongest finding",
        "Rows",
        "Left out",
        "Findings",
        "Flagged rows",
        "Checked",
    )
    show_table(header, map(_file_row, reports), text_columns=2)
    totals = totals_of(reports)
    failed = f", of which {totals['failed']:,} failed" if totals["failed"] else ""
    print_line(
        f"{count(totals['findings'], 'finding')} in {count(len(reports), 'file')}{failed}.", "bold"
    )
    for report in reports:
        effect = report.get("effect")
        if effect and (effect["columns"] or effect["rows_after"] < effect["rows_before"]):
            print_line(report["file"], "bold")
            _print_effect(effect)
    if written := sum(len(report["written"]) for report in reports):
        over = f", {replaced:,} of them over a file that was there" if replaced else ""
        print_line(f"Wrote {count(written, 'file')}{over}.")


def _file_row(report: Report) -> list[str]:
    if "error" in report:
        return [report["file"], "Failed: see the error above", *[""] * len(_COUNTS), ""]
    highlights = [f"{name} has shifted" for name in report.get("columns", {}).get("shifted", ())]
    highlights += [
        f"{_where(finding)}{finding['address']} ({finding['column']})"
        for finding in report["strongest"]
    ]
    counts = (f"{report[name]:,}" for name in _COUNTS)
    covered = _coverage(report)
    checked = f"only {covered.percent}" if covered.is_low else covered.percent
    return [report["file"], highlights[0] if highlights else "", *counts, checked]
