"""The summary of one file, and the table that ends a batch."""

from collections.abc import Iterable, Iterator
from itertools import islice

from ddc.cli.job import Report
from ddc.cli.terminal import complain, say, show_table, with_progress
from ddc.errors import listing
from ddc.export.before_after import BeforeAfter, ColumnChange, Figures
from ddc.review.coverage import Coverage
from ddc.wording import count, joined, shown_value

_COUNTS = ("rows_analysed", "rows_left_out", "findings", "flagged_rows")
_MOST_TOLD = 10


def print_report(report: Report) -> None:
    say(report["file"], "bold")
    say(report["read"])
    if report["structure"]:
        say(report["structure"])
    groups: dict[tuple[str, str], list[str]] = {}
    for item in report["left_out"]:
        groups.setdefault((item["kind"], item["reason"]), []).append(item["label"])
    for (kind, reason), labels in groups.items():
        say(f"Left out {count(len(labels), kind)} ({listing(labels, 3)}): {reason}.", "dim")
    if transforms := report["transforms"]:
        say(f"Transformed {listing((f'{n}={kind}' for n, kind in transforms.items()), 6)}.")
    say(report["summary"], "bold")
    covered = _coverage(report)
    say(f"{'Warning: ' * covered.is_low}{covered.sentence}", "yellow" * covered.is_low)
    for question in report["questions"]:
        say(f"Question: {question['question']}", "cyan")
    if report["patterns"]:
        say("Patterns, the most important first:")
    for number, pattern in enumerate(report["patterns"], 1):
        say(f"{number:>3}. {pattern['summary']}")
    if report["patterns"]:
        _print_sure_repairs(report["sure_repairs"], report["patterns"])
    if report["strongest"]:
        say("The strongest findings:")
        header = ("Cell", "Row", "Column", "Value", "Expected", "Residual", "Cause")
        show_table(header, map(_finding_row, report["strongest"]), text_columns=3)
    told = (
        r for r in report.get("rules", ()) if r["state"] == "on" and (r["typed"] or r["broken"])
    )
    for rule in islice(told, _MOST_TOLD):
        rows = f"{rule['broken']:,} of {count(rule['checked'], 'row')}"
        say(f"Rule: {rule['rule']}. Broken in {rows}.")
    if "effect" in report:
        _print_effect(report["effect"])
    for note in report["notes"]:
        say(f"Note: {note}", "yellow")
    if "recipe_holds" in report:
        say("The recipe holds:", "bold")
        for sentence in report["recipe_holds"]:
            say(f"  - {sentence}")
    print_written(report["written"])


def _print_sure_repairs(amounts: list[int], patterns: list[Report]) -> None:
    places = [
        f"{number}" if sure == pattern["count"] else f"{number} ({sure:,} of {pattern['count']:,})"
        for number, (sure, pattern) in enumerate(zip(amounts, patterns, strict=True), 1)
        if sure
    ]
    if not places:
        say("No repair is sure: all of these are for you to judge.")
        return
    where = f"{'pattern' if len(places) == 1 else 'patterns'} {joined(places)}"
    say(f"Sure repairs: {sum(amounts):,}, in {where}. --clean repair makes only those.", "green")


def _print_effect(effect: Report) -> None:
    columns = [
        ColumnChange(c["column"], c["cells_changed"], Figures(**c["before"]), Figures(**c["after"]))
        for c in effect["columns"]
    ]
    change = BeforeAfter(effect["rows_before"], effect["rows_after"], columns, effect["remarks"])
    say(change.rows if columns else f"{change.rows} No value changes.", "bold")
    if columns:
        header, *lines = change.lines
        show_table(header, lines, text_columns=1)
    for remark in change.remarks:
        say(remark, "dim")


def print_written(paths: Iterable[str]) -> None:
    for path in paths:
        say(f"Wrote {path}")


def _coverage(report: Report) -> Coverage:
    return Coverage(report["cells_checked"], report["cells_filled"])


def _finding_row(finding: Report) -> list[str]:
    value, expected, residual = finding["value"], finding["expected"], finding["residual"]
    where = finding["address"], finding["label"], finding["column"]
    if (cells := finding.get("cells", 1)) > 1:
        where = f"{where[0]} and {cells - 1:,} more", *where[1:]
    expected = "" if expected is None else shown_value(expected, 4)
    residual = "" if residual is None else f"{residual:+.1f}"
    return [*where, shown_value(value), expected, residual, finding["cause"] or ""]


def as_they_come(reports: Iterable[Report], total: int) -> Iterator[Report]:
    """Pass reports on, showing progress and errors. Their left-out rows go, to spare memory."""
    for report in with_progress(reports, total, lambda each: each["file"]):
        if "error" in report:
            partly = f" Before that, wrote {listing(report['written'])}." * bool(report["written"])
            complain(f"{report['file']}: {report['error']}{partly}")
        else:
            report["left_out"] = [each for each in report["left_out"] if each["kind"] == "column"]
        yield report


def totals_of(reports: list[Report]) -> dict[str, int]:
    checked = [report for report in reports if "error" not in report]
    sums = {name: sum(each[name] for each in checked) for name in ("findings", "flagged_rows")}
    return {"files": len(reports), "failed": len(reports) - len(checked), **sums}


def print_batch(reports: list[Report], replaced: int) -> None:
    notes: dict[str, list[str]] = {}
    for report in reports:
        for note in report.get("notes", ()):
            notes.setdefault(note, []).append(report["file"])
    for note, files in notes.items():
        say(f"Note on {listing(files, 2)} ({count(len(files), 'file')}): {note}", "yellow")
    asked: dict[tuple[str, float], list[str]] = {}
    for report in reports:
        for each in report.get("questions", ()):
            asked.setdefault((each["column"], each["value"]), []).append(report["file"])
    for (name, value), files in asked.items():
        where = f"{listing(files, 2)} ({count(len(files), 'file')})"
        say(f"Question on {where}: is {shown_value(value)} in {name} real or missing?", "cyan")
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
    failed = f", of which {totals['failed']:,} failed" * bool(totals["failed"])
    say(f"{count(totals['findings'], 'finding')} in {count(len(reports), 'file')}{failed}.", "bold")
    for report in reports:
        effect = report.get("effect")
        if effect and (effect["columns"] or effect["rows_after"] < effect["rows_before"]):
            say(report["file"], "bold")
            _print_effect(effect)
    if written := sum(len(report["written"]) for report in reports):
        over = f", {replaced:,} of them over a file that was there" * bool(replaced)
        say(f"Wrote {count(written, 'file')}{over}.")


def _file_row(report: Report) -> list[str]:
    if "error" in report:
        return [report["file"], "Failed: see the error above", *[""] * len(_COUNTS), ""]
    said = [f"{name} has shifted" for name in report.get("columns", {}).get("shifted", ())]
    said += [f"{each['address']} ({each['column']})" for each in report["strongest"]]
    counts = (f"{report[name]:,}" for name in _COUNTS)
    covered = _coverage(report)
    checked = f"{'only ' * covered.is_low}{covered.percent}"
    return [report["file"], said[0] if said else "", *counts, checked]
