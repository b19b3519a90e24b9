"""An outcome in a few figures and sentences, for the command line and the pages."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ddc.checks import Outcome
from ddc.checks.numbers.stray_text import StrayText
from ddc.errors import listing
from ddc.findings import Dataset, Findings, Records, Rule
from ddc.findings.check_options import TYPED_RULES
from ddc.review.decisions import ANSWERS, Decision, describe, targets_of
from ddc.review.stretches import one_per_line
from ddc.wording import column_name, count, joined, shown_value
from ddc.workbook import Cell, Table, old_value
from ddc.workbook.levels import as_text

_STANDS_ALONE = "Stands alone: judged only by its own spread"
_NAMED_PREDICTORS = 4


@dataclass(frozen=True)
class Counts:
    """The figures of an outcome, named as `ddc check --json` prints them."""

    rows_analysed: int
    columns_analysed: int
    cells_analysed: int
    flagged_cells: int
    flagged_rows: int
    text_cells: int
    cells_by_chance: float
    rows_by_chance: float


def counts_of(outcome: Outcome) -> Counts:
    """Count what was analysed and flagged, and what chance alone would flag."""
    analysis = outcome.analysis
    findings = outcome.findings
    method = outcome.analysis.method
    columns, rows = analysis.selection.values.shape
    false_alarm_rate = 1 - analysis.settings.tolerance
    by_chance = false_alarm_rate * analysis.checked_cells if method.flags_by_chance else 0.0
    if method.gives_probabilities:
        by_chance = float(np.nansum(1 - findings["probability"]))
    # A value outside its range is checked, also in a row or column that is not analysed.
    flagged = outcome.flagged_numbers
    return Counts(
        rows_analysed=rows,
        columns_analysed=columns,
        cells_analysed=analysis.checked_cells + int(flagged.frame["residual"].isna().sum()),
        flagged_cells=len(flagged),
        flagged_rows=len(analysis.flagged_rows),
        text_cells=int((findings["cause"] == StrayText.name).sum()),
        cells_by_chance=by_chance,
        # Only a high score flags a row.
        rows_by_chance=false_alarm_rate / 2 * rows if method.sees_rows and columns > 0 else 0.0,
    )


def headline(outcome: Outcome) -> str:
    """Summarise an outcome in a few sentences."""
    counts = counts_of(outcome)
    method = outcome.analysis.method
    found = {name: int((outcome.findings["check"] == name).sum()) for name in outcome.checks}
    optional = [name for name, check in outcome.checks.items() if check.is_optional]
    others = [f"{name} ({found[name]:,})" for name in optional if found[name]]
    text = f"{counts.flagged_cells:,} of {counts.cells_analysed:,} cells {method.wording.flagged}"
    if method.flags_by_chance:
        text += f" (chance alone gives about {counts.cells_by_chance:,.0f})"
    if outcome.dataset.column_options.by is not None:
        text += " within their groups"
    if others:
        text = f"Numbers: {text}"
    sentences = [f"{text}." if counts.columns_analysed else outcome.analysis.selection.why_empty]
    if others:
        sentences.append(f"Other findings: {joined(others)}.")
    elif outcome.text_columns or TYPED_RULES in optional:
        sentences.append("The other checks find nothing.")
    if counts.flagged_rows:
        sentences.append(f"Unusual as a whole: {count(counts.flagged_rows, 'row')}.")
    for name, check in outcome.checks.items():
        if check.summary and found[name] and name not in optional:
            sentences.append(check.summary.format(name=name, cells=count(found[name], "cell")))
    if outcome.questions:
        sentences.append(f"{count(len(outcome.questions), 'question')} open.")
    if outcome.analysis.shortlisted:
        sentences.append("With this many columns, neighbours came from a shortlist.")
    return " ".join(sentences)


def tables_and_sheets(tables: Sequence[Table]) -> str:
    """Count a workbook's tables, such as "7 tables on 2 sheets"."""
    sheets = len({table.sheet for table in tables})
    return f"{count(len(tables), 'table')} on {count(sheets, 'sheet')}"


def headline_of_tables(findings: Sequence[int]) -> str:
    """Summarise a file, given the count of each table's findings."""
    tables = count(len(findings), "table")
    if not any(findings):
        return f"No finding in {tables}."
    return f"{count(sum(findings), 'finding')} in {np.count_nonzero(findings):,} of {tables}."


def strongest(outcome: Outcome, most: int) -> Findings:
    """The strongest findings outside shifted columns.

    A stretch or pattern counts as one, and the column `cells` says how many cells it has.
    """
    return one_per_line(outcome.findings.part(~outcome.findings.are_shifted)).part(slice(most))


def skew_warning(skewed: dict[Hashable, str]) -> str:
    """Return the warning about skewed columns that are not transformed."""
    return (
        f"{count(len(skewed), 'skewed column')} not transformed ({listing(skewed, 3)}): "
        "ordinary values in a long tail get flagged."
    )


def predictors_table(outcome: Outcome) -> pd.DataFrame:
    """List which columns predict each column, in each group. Those with no predictor come first."""
    analysis = outcome.analysis
    names = analysis.selection.names
    records = []
    for group, fit in zip(analysis.selection.groups, analysis.fits, strict=True):
        flagged = group.of(analysis.scores.flagged).sum(axis=1)
        for k, j in enumerate(group.columns):
            links, correlations = fit.predictors(k)
            best = zip(group.columns[links[:_NAMED_PREDICTORS]], correlations, strict=False)
            text = ", ".join(
                column_name(names[predictor])
                + (f" ({correlation:.2f})" if abs(correlation) >= 0.01 else "")
                for predictor, correlation in best
            )
            if len(links) > _NAMED_PREDICTORS:
                text += f" and {len(links) - _NAMED_PREDICTORS} more"
            records.append((group.name, str(names[j]), flagged[k], text or _STANDS_ALONE, not text))
    header = ["Group", "Column", "Flagged", "Predicted by (correlation)", "alone"]
    table = pd.DataFrame(records, columns=header).dropna(axis=1)
    return table.sort_values("alone", ascending=False, kind="stable", ignore_index=True)


def left_out_table(outcome: Outcome, row_labels: list[str] | None = None) -> pd.DataFrame:
    """List what is not analysed as numbers. Rows come first: they are fewer, and less expected."""
    selection = outcome.analysis.selection
    checked = {j: outcome.how_checked(j) for j in outcome.text_columns}
    labels = {"column": outcome.dataset.names, "row": row_labels or outcome.dataset.row_labels}
    ordered = sorted(selection.left_out, key=lambda item: item.kind != "row")
    reasons = {("column", j): f"{how}, and not as a number" for j, how in checked.items()}
    records = [(kind, labels[kind][k], reasons.get((kind, k), why)) for kind, k, why in ordered]
    return pd.DataFrame(records, columns=["kind", "label", "reason"])


def sorted_rules(outcome: Outcome) -> list[Rule]:
    """Return the typed rules and then the found ones, in each group the broken ones first."""
    return sorted(outcome.rules, key=lambda rule: (not rule.is_typed, not rule.broken))


def rules_table(outcome: Outcome, off: Sequence[str]) -> pd.DataFrame:
    """Return each rule with its state and the numbers of rows checked and broken."""
    records = []
    for rule in sorted_rules(outcome):
        if rule.problem:
            state = "not applied"
        elif rule.text in off:
            state = "turned off"
        else:
            state = "on"
        records.append((rule.text, rule.is_typed, state, rule.checked, rule.broken, rule.source))
    return pd.DataFrame(records, columns=["rule", "typed", "state", "checked", "broken", "source"])


def records_table(dataset: Dataset, records: Records) -> pd.DataFrame:
    """Return the rows that an explanation shows, as texts."""
    cells = dataset.frame.iloc[records.rows, records.columns].astype(object)
    texts = cells.map(as_text, na_action="ignore").fillna("").to_numpy(copy=True)
    for i, j in np.argwhere(texts == ""):
        texts[i, j] = dataset.stray_text.get(Cell(records.rows[i], records.columns[j]), "")
    return pd.DataFrame(texts, columns=[dataset.names[j] for j in records.columns])


def decisions_table(table: Table, decisions: Sequence[Decision]) -> pd.DataFrame:
    """List the decisions in their order. One that a later one replaced says so."""
    targets = targets_of(table, decisions)
    records = []
    last = {target: k for k, target in enumerate(targets) if decisions[k].action not in ANSWERS}
    for k, (decision, (row, column)) in enumerate(zip(decisions, targets, strict=True)):
        if decision.action in ANSWERS:
            was = shown_value(decision.value, 15)
            description = describe(decision)
            records.append(("", "(all rows)", decision.column, was, description, decision.note))
            continue
        cell = "" if column is None else table.address(row, column)
        was = "" if column is None else shown_value(old_value(table, row, column), 15)
        label = table.row_labels[row]
        name = decision.column or "(whole row)"
        description = describe(decision)
        if last[targets[k]] != k:
            description += " (replaced)"
        records.append((cell, label, name, was, description, decision.note))
    return pd.DataFrame(records, columns=["Cell", "Row", "Column", "Was", "Decision", "Note"])
