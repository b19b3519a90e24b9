"""What the findings of a pattern have in common, in a sentence."""

import re
from enum import Enum, auto
from typing import NamedTuple

import pandas as pd

from ddc.analysis.explaining.causes import CAUSE_PHRASES, SWAP
from ddc.checks import Outcome
from ddc.findings import Dataset, Direction, Finding, Findings
from ddc.review.stretches import span_name
from ddc.wording import column_name, count, joined, quoted, shortened, shown_value
from ddc.workbook import Table

_NUMBER = re.compile(r"[-+−]?\d[\d.,]*")
_FOR_NUMBER = "\0"


class _Phrases(NamedTuple):
    """A cause in words: as a label for one cell, and as what several values do."""

    label: str
    predicate: str = ""


_PHRASES = {
    **{
        cause: _Phrases(f"perhaps {phrase}", f"look like {phrase}")
        for cause, phrase in CAUSE_PHRASES.items()
    },
    "spelling": _Phrases("a misspelling", "look misspelt"),
    "conflict": _Phrases(
        "at odds with the rows that share its key", "disagree with the rows that share their key"
    ),
    "format": _Phrases("not written like the rest", "are not written like the rest"),
    "date": _Phrases("a doubtful date", "are doubtful dates"),
    "duplicate": _Phrases("a repeat of an earlier row"),
    "formula": _Phrases("a fault in or around a formula", "are faults in or around formulas"),
    "lookup": _Phrases("not among the allowed values", "are not among the allowed values"),
    "rule": _Phrases("against a rule", "break a rule"),
    "range": _Phrases("outside the valid range", "lie outside the valid range"),
    "text": _Phrases("text among numbers", "are text among numbers"),
}
_NO_PHRASES = _Phrases("")
_EXTREMES = {Direction.HIGH: "high", Direction.LOW: "low"}


class Criterion(Enum):
    """What the findings of a pattern have in common."""

    REPEATS = auto()  # rows that repeat others
    SHIFT = auto()  # a column that has moved as a whole
    KEY = auto()  # their check gave them one key
    STRETCH = auto()
    FIX = auto()  # cells of two columns that change together
    CODE = auto()  # one code for missing, in any column
    SHAPE = auto()  # the same text around a number, or in place of one
    CAUSE = auto()
    COLUMN = auto()  # lone findings
    REST = auto()  # the least important patterns, merged to keep the list short


def shape_of(text: str) -> str:
    """A text without its number, so that 5% and 0.9% are alike."""
    return _NUMBER.sub(_FOR_NUMBER, text.strip(), count=1)


def summary_of(outcome: Outcome, findings: Findings, criterion: Criterion) -> str:
    """Describe a pattern's findings in one sentence."""
    dataset = outcome.dataset
    first = next(iter(findings.part(slice(1))))
    size = len(findings)
    name = column_name(dataset.names[first.column])
    columns = len(pd.unique(findings["column"]))
    if criterion == Criterion.SHIFT:
        return next(
            shift.notice for shift in outcome.analysis.shifts if shift.column == first.column
        )
    if criterion in (Criterion.KEY, Criterion.REPEATS) and first.pattern:
        return first.summary
    if criterion == Criterion.FIX:
        return _describe_pair(dataset, findings, first)
    if size == 1:
        return f"{name} is {_value(first.value)} in {row_name(dataset, first.row)}. {first.reason}"
    if criterion == Criterion.STRETCH:
        return f"{name}, {span_name(dataset, findings)}: {first.reason}"
    where = name if columns == 1 else count(columns, "column")
    if criterion == Criterion.CODE:
        return f"{_value(first.value)} seems to stand for missing, in {size:,} cells of {where}."
    if criterion == Criterion.REST:
        return f"{size:,} more findings in {where}."
    if criterion == Criterion.SHAPE and (notation := _describe_notation(findings, first)):
        return f"{size:,} values of {name} {notation}."
    causes = pd.unique(findings["cause"])
    sides = set(findings["direction"].tolist())
    fault = "look wrong" if Direction.NEITHER in sides else "stand out"
    if len(sides) == 1 and first.direction in _EXTREMES:
        fault += f" as {_EXTREMES[first.direction]}"
    # A limit such as "<5" that its row contradicts is flagged for its value, not for being text.
    if len(causes) == 1 and (causes[0] != "text" or sides == {Direction.NEITHER}):
        fault = _PHRASES.get(causes[0], _NO_PHRASES).predicate or fault
    example = _value(first.value)
    if isinstance(first.suggestion, str):
        example += f" → {quoted(first.suggestion)}"
    return (
        f"{size:,} values of {name} {fault}, such as {example} in {row_name(dataset, first.row)}."
    )


def describe_fault(cause: str, *directions: Direction) -> str:
    """What is wrong with a cell, in a few words that hold no value of the table."""
    side = ""
    if cause in ("", *CAUSE_PHRASES) and Direction.NEITHER not in directions:
        side = f"unusually {' or '.join(_EXTREMES[direction] for direction in sorted(directions))}"
    return ", ".join(filter(None, [side, _PHRASES.get(cause, _NO_PHRASES).label])) or "unusual"


def summary_without_values(table: Table, findings: Findings) -> str:
    """Say where some findings are, and of what kind."""
    columns, causes, sides = (
        pd.unique(findings[name]) for name in ("column", "cause", "direction")
    )
    where = column_name(table.names[columns[0]])
    where = where if len(columns) == 1 else count(len(columns), "column")
    kind = describe_fault(causes[0] if len(causes) == 1 else "", *sides)
    first = table.address(findings["row"][0], findings["column"][0])
    if len(findings) == 1:
        return f"{where} in {first}: {kind}."
    return f"{len(findings):,} values of {where}, such as that in {first}: {kind}."


def summary_of_part(outcome: Outcome, part: Findings, criterion: Criterion) -> str:
    """Describe the sure findings of a pattern, or its other findings, in one sentence."""
    summary = summary_of(outcome, part, criterion)
    describes_whole_pattern = criterion == Criterion.SHIFT or summary == part["summary"][0]
    return f"{len(part):,} of these: {summary}" if describes_whole_pattern else summary


def _describe_pair(dataset: Dataset, findings: Findings, first: Finding) -> str:
    names = joined(
        [column_name(dataset.names[j]) for j in sorted(set(findings["column"].tolist()))]
    )
    rows = len(pd.unique(findings["row"]))
    where = row_name(dataset, first.row)
    where = where if rows == 1 else f"{rows:,} rows, such as {where}"
    fault = "swapped" if first.cause == SWAP else "run together"
    return f"{names} seem to be {fault} in {where}."


def row_name(dataset: Dataset, row: int) -> str:
    """A row by its number in the file, and by its label if it has one."""
    label = shortened(dataset.row_labels[row], 30)
    table = dataset.table
    if table is None:
        return f"row {label}"
    numbered = f"row {table.file_rows[row] + 1}"
    if table.grid.transposed or label == numbered:
        return label
    return f"{numbered} ({label})"


def _value(value: float | str) -> str:
    return quoted(value) if isinstance(value, str) else shown_value(value, 7)


def _describe_notation(findings: Findings, first: Finding) -> str:
    text = str(first.value)
    if len(pd.unique(findings["value"])) == 1:
        return f"are the text {quoted(text)}"
    mark = shape_of(text).strip(_FOR_NUMBER + " ")
    if not mark or re.search(r"[\d\0]", mark):
        return ""
    is_sign = len(mark) == 1 and not mark.isalnum()
    what = f"a {mark} sign" if is_sign else quoted(mark)
    return f"carry {what}, such as {quoted(text)}"
