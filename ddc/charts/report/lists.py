"""The report's tables: the lists of the app, without the values that are withheld."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from ddc.charts.report.withheld import Withheld
from ddc.errors import InputError
from ddc.export.before_after import BeforeAfter, Figures
from ddc.export.lists import changes_list
from ddc.export.plan import Plan
from ddc.export.queries import PLAIN_QUESTION, queries_list
from ddc.project.project import Project
from ddc.project.run import run
from ddc.review import summary
from ddc.review.decisions import ANSWERS, BLANK, describe, targets_of
from ddc.review.patterns.review_list import ReviewItem, ReviewList
from ddc.review.patterns.summaries import describe_fault, summary_without_values
from ddc.wording import column_name, shown_value
from ddc.workbook import Cell

MOST_ROWS = 5000
_LEFT_OUT = "(left out)"
_ONLY_AFTER = "A column with blanked cells has only its figures after the export."


def patterns(
    review_list: ReviewList, withheld: Withheld, is_sure: bool
) -> list[tuple[str, int, str]]:
    """Return the summary, size and status of each sure, or each other, pattern."""
    return [
        (
            _summary(item, withheld),
            len(item),
            review_list.status(number) or _blanked(item, withheld),
        )
        for number, item in enumerate(review_list.items)
        if item.is_sure == is_sure and not item.questions
    ]


def _summary(item: ReviewItem, withheld: Withheld) -> str:
    findings = withheld.outcome.findings.part(item.places.tolist())
    example = next(iter(findings.part(slice(1))))
    named = item.rows.tolist() if example.stretch else [example.row]
    can_show = withheld.can_explain(example) and withheld.unnamed_rows.isdisjoint(named)
    if can_show and not withheld.is_quoted_in(item.summary):
        return item.summary
    return summary_without_values(withheld.table, findings)


def _blanked(item: ReviewItem, withheld: Withheld) -> str:
    cells = map(Cell, item.rows.tolist(), item.columns.tolist())
    amount = len(withheld.blanked.intersection(cells))
    if amount == len(item):
        return "Blanked"
    return f"{amount:,} blanked" if amount else ""


def questions(withheld: Withheld) -> list[str]:
    """Return the open questions, reworded where they quote a withheld value."""
    return [
        f"A frequent value stands apart in {column_name(withheld.table.names[question.column])}: "
        "real or missing?"
        if withheld.is_quoted_in(question.text)
        else question.text
        for question in withheld.outcome.questions
    ]


def rules(project: Project, withheld: Withheld) -> pd.DataFrame:
    """Return the table of rules, hiding typed rules that quote a withheld value."""
    listed = summary.rules_table(withheld.outcome, project.check_options.off)
    is_withheld = listed["typed"] & listed["rule"].map(withheld.is_quoted_in).astype(bool)
    listed.loc[is_withheld, "rule"] = "A rule on values that are left out"
    return listed


def left_out(withheld: Withheld) -> pd.DataFrame:
    """Return the table of rows and columns that were not analysed."""
    listed = summary.left_out_table(withheld.outcome, withheld.labels)
    return listed.assign(reason=_printable(listed["reason"], withheld))


def decisions(project: Project, withheld: Withheld) -> pd.DataFrame:
    """Return the table of decisions, with placeholders for withheld values."""
    listed = summary.decisions_table(project.table, project.decisions)
    labels, olds, descriptions = (listed[name].tolist() for name in ("Row", "Was", "Decision"))
    kinds = _kinds_of_blanked(project, withheld)
    targets = targets_of(project.table, project.decisions)
    for k, (decision, (row, column)) in enumerate(zip(project.decisions, targets, strict=True)):
        is_answer = decision.action in ANSWERS  # it is about a code, and not about its cell
        if not is_answer:
            labels[k] = withheld.labels[row]
        if column is None or (is_answer and column not in withheld.ignored):
            continue
        cell = Cell(row, column)
        if placeholder := withheld.placeholder(cell):
            olds[k] = placeholder
            if decision.value is not None:
                descriptions[k] = descriptions[k].replace(
                    describe(decision), "Answered" if is_answer else "Corrected"
                )
            elif decision.action == BLANK and cell in kinds:
                descriptions[k] += f". The finding: {kinds[cell]}."
    notes = _printable(listed["Note"], withheld)
    return listed.assign(Row=labels, Was=olds, Decision=descriptions, Note=notes)


def _kinds_of_blanked(project: Project, withheld: Withheld) -> dict[Cell, str]:
    """What was wrong with each blanked cell that was a finding."""
    found = [withheld.outcome.findings] if withheld.blanked else []
    if not withheld.blanked.isdisjoint(withheld.outcome.dataset.corrections.values):
        # An analysis that was run again no longer sees those cells.
        with suppress(InputError):
            found.insert(0, run(replace(project, applied=()).request()).findings)
    blanked = (finding for part in found for finding in part if finding.cell in withheld.blanked)
    return {finding.cell: describe_fault(finding.cause, finding.direction) for finding in blanked}


def queries(project: Project, withheld: Withheld) -> pd.DataFrame:
    """Return the table of queries for the source, with placeholders for withheld values."""
    listed = queries_list(project, withheld.outcome).drop(columns="Answer").map(_as_text)
    cells = _cells(listed, withheld)
    for k, cell in enumerate(cells):
        finding = withheld.outcome.findings.at(*cell).first()
        can_show = withheld.can_explain(finding) if finding else not withheld.placeholder(cell)
        if not can_show or withheld.is_quoted_in(str(listed.at[k, "Question"])):
            listed.loc[k, ["Question", "Perhaps"]] = [PLAIN_QUESTION, ""]
    return listed.assign(
        Row=[withheld.labels[cell.row] for cell in cells],
        Value=_with_placeholders([*map(withheld.placeholder, cells)], listed["Value"]),
        Note=_printable(listed["Note"], withheld),
    )


def changes(plan: Plan, withheld: Withheld) -> pd.DataFrame:
    """Return the table of changed cells, with placeholders for withheld values."""
    listed = changes_list(withheld.table, plan.edits, MOST_ROWS, with_marks=False)
    cells = _cells(listed, withheld)
    found = withheld.outcome.findings
    placeholders = [
        "" if cell.row in plan.edits.dropped_rows else withheld.placeholder(cell) for cell in cells
    ]
    is_listed = found["row"] <= max((cell.row for cell in cells), default=-1)
    findings = {finding.cell: finding for finding in found.part(is_listed)}
    reasons = _printable(listed["Why"], withheld)
    for k, (cell, why) in enumerate(zip(cells, listed["Why"], strict=True)):
        finding = findings.get(cell)
        if finding and finding.reason in why and not withheld.can_explain(finding):
            reasons[k] = f"{describe_fault(finding.cause, finding.direction).capitalize()}."
    ignored = [
        placeholder if cell.column in withheld.ignored else ""
        for placeholder, cell in zip(placeholders, cells, strict=True)
    ]
    return listed.assign(
        Row=[withheld.labels[cell.row] for cell in cells],
        Before=_with_placeholders(placeholders, listed["Before"]),
        After=_with_placeholders(ignored, listed["After"]),
        Why=reasons,
    )


def before_after(plan: Plan, withheld: Withheld) -> BeforeAfter:
    """Return the column figures, without the old ones that would reveal a blanked value."""
    whole = BeforeAfter.of(withheld.table, plan.edits)
    columns = []
    for change in whole.columns:
        column = withheld.table.positions[change.name]
        if column in withheld.ignored:
            if change.cells:
                columns.append(change._replace(before=Figures(), after=Figures()))
        else:
            is_blanked = column in withheld.blanked_rows
            columns.append(change._replace(before=change.after) if is_blanked else change)
    remarks = [*whole.remarks, _ONLY_AFTER] if withheld.blanked else whole.remarks
    return whole._replace(columns=columns, remarks=remarks)


def _cells(listed: pd.DataFrame, withheld: Withheld) -> list[Cell]:
    return [cell for address in listed["Cell"] if (cell := withheld.table.cell_at(address))]


def _with_placeholders(placeholders: list[str], texts: "pd.Series[str]") -> list[str]:
    return [placeholder or text for placeholder, text in zip(placeholders, texts, strict=True)]


def _printable(texts: "pd.Series[str]", withheld: Withheld) -> list[str]:
    allowed = {*withheld.printable(texts.unique())}
    return [text if text in allowed else _LEFT_OUT for text in texts]


def _as_text(value: float | str | None) -> str:
    return "" if value in (None, "") else shown_value(value, 15)
