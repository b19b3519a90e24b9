"""Merged values: a label typed into the cell beside its own, as "Portland OR" with no state."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ddc.arrays import Integers
from ddc.findings import FORMAT, Dataset, Finding, PatternKey, Strength
from ddc.wording import column_name, quoted

_MOST_EMPTY = 0.3  # the share of rows in which the target column may be empty
_LEAST_MERGED = 0.5  # of those rows. With fewer, the rest of a text must also occur by itself.
_MOST_IN_FILLED_ROWS = 0.02  # the share of the other rows whose text may hold such a label
_FEWEST_USES = 2  # of a label in the target column
_FEWEST_IN_A_PATTERN = 3
_SAMPLE_SIZE = 200
_LONGEST_TEXT = 200
_LAST_WORD = re.compile(r"(?P<rest>.*?\w\.?)[\s,;/|]+(?P<word>[^\s,;/|]+)", re.DOTALL)
_FIRST_WORD = re.compile(r"(?P<word>[^\s,;/|]+)[\s,;/|]+(?P<rest>\w.*)", re.DOTALL)


class _Split(NamedTuple):
    rest: str  # what stays in the cell
    word: str  # what belongs in the cell beside it


def find_merged_values(dataset: Dataset, columns: list[int]) -> Iterator[Finding]:
    """The cells of these columns that hold their neighbour's value, and those empty neighbours.

    The two cells of each pair share a fix, so they change together.
    """
    fixes = itertools.count(1)
    for left, right in itertools.pairwise(columns):
        if right == left + 1:
            yield from _findings(dataset, left, right, _LAST_WORD, fixes)
            yield from _findings(dataset, right, left, _FIRST_WORD, fixes)


def _findings(
    dataset: Dataset, source: int, target: int, splitter: re.Pattern[str], fixes: Iterator[int]
) -> Iterator[Finding]:
    splits = _splits(dataset, source, target, splitter)
    source_name, target_name = (column_name(dataset.names[j]) for j in (source, target))
    key = PatternKey(
        kind="merged values",
        columns=(source, target),
        fewest_rows=_FEWEST_IN_A_PATTERN,
        template="{source} also holds the {target} in {rows} rows, where {target} is empty.",
        words={"source": source_name, "target": target_name},
    )
    for row, (rest, word) in splits.items():
        text = dataset.column(source).levels.text_in(row)
        fix = next(fixes)
        changes = (
            (source, text, rest, f"It also holds the {target_name}, whose own cell is empty."),
            (target, "", word, f"Its value stands in {source_name}, which is {quoted(text)}."),
        )
        for column, value, new, reason in changes:
            yield Finding(
                row=row,
                column=column,
                value=value,
                reason=reason,
                cause=FORMAT,
                suggestion=new,
                expected=new,
                fix=fix,
                strength=Strength.CLEAR,
                key=key,
            )


def _splits(
    dataset: Dataset, source: int, target: int, splitter: re.Pattern[str]
) -> dict[int, _Split]:
    """By row, the source's texts that hold a label of the target, where the target is empty."""
    texts = dataset.column(source).levels
    labels = dataset.column(target).levels
    empty = np.flatnonzero((labels.codes < 0) & (texts.codes >= 0))
    if not 0 < len(empty) <= _MOST_EMPTY * len(dataset.rows):
        return {}
    known = {*labels.arrow.filter(labels.counts >= _FEWEST_USES).to_pylist()}

    def split(rows: Integers) -> dict[int, _Split]:
        matches = {
            row: splitter.fullmatch(texts.text_in(row)[:_LONGEST_TEXT]) for row in rows.tolist()
        }
        return {
            row: _Split(rest=match["rest"], word=match["word"])
            for row, match in matches.items()
            if match and match["word"] in known
        }

    found = split(empty)
    if not found:
        return {}
    filled = np.flatnonzero((labels.codes >= 0) & (texts.codes >= 0))
    sample = filled[:: len(filled) // _SAMPLE_SIZE + 1]
    # Where filled rows hold such words too, they belong there.
    if len(split(sample)) > _MOST_IN_FILLED_ROWS * len(sample):
        return {}
    if len(found) >= max(_LEAST_MERGED * len(empty), _FEWEST_IN_A_PATTERN):
        return found
    whole_texts = {*texts.texts}
    return {row: parts for row, parts in found.items() if parts.rest in whole_texts}
