"""A label that was typed into the cell beside its own, such as "Portland OR" with no state."""

import re
from collections.abc import Iterator
from itertools import count as counting
from itertools import pairwise

import numpy as np

from ddc.findings import Finding, Strength, Subject
from ddc.wording import column_name, count, quoted

FORMAT = "format"
_MOST_EMPTY, _LEAST_SPILT, _FEWEST_USES, _MANY = 0.3, 0.5, 2, 3
_LAST_WORD = re.compile(r"(?P<rest>.*?\w\.?)[\s,;/|]+(?P<word>[^\s,;/|]+)", re.DOTALL)
_FIRST_WORD = re.compile(r"(?P<word>[^\s,;/|]+)[\s,;/|]+(?P<rest>\w.*)", re.DOTALL)


def find_spills(subject: Subject, columns: list[int]) -> Iterator[Finding]:
    """The two cells of each share a fix."""
    fixes = counting(1)
    for left, right in (pair for pair in pairwise(columns) if pair[1] == pair[0] + 1):
        for holder, owner, pattern in ((left, right, _LAST_WORD), (right, left, _FIRST_WORD)):
            spilt = _spilt(subject, holder, owner, pattern)
            holds, owns = column_name(subject.names[holder]), column_name(subject.names[owner])
            said = f"{holds} also holds the {owns} in {count(len(spilt), 'row')}"
            said += f", where {owns} is empty."
            for row, (rest, word) in spilt.items():
                text, fix = subject.coded(holder).text_in(row), next(fixes)
                both = (
                    (holder, text, rest, f"It also holds the {owns}, whose own cell is empty."),
                    (owner, "", word, f"Its value stands in {holds}, which is {quoted(text)}."),
                )
                for column, value, new, reason in both:
                    found = Finding(row, column, value, reason, FORMAT, new, expected=new, fix=fix)
                    yield found._replace(
                        strength=Strength.CLEAR, pattern=said * (len(spilt) >= _MANY)
                    )


def _spilt(
    subject: Subject, holder: int, owner: int, pattern: re.Pattern[str]
) -> dict[int, tuple[str, str]]:
    texts, labels = subject.coded(holder), subject.coded(owner)
    empty = np.flatnonzero((labels.codes < 0) & (texts.codes >= 0))
    if not 0 < len(empty) <= _MOST_EMPTY * len(subject.rows):
        return {}
    known = {*labels.arrow.filter(labels.counts >= _FEWEST_USES).to_pylist()}

    def split(rows: np.ndarray) -> dict[int, tuple[str, str]]:
        matches = {row: pattern.fullmatch(texts.text_in(row)[:200]) for row in rows.tolist()}
        return {
            row: (m["rest"], m["word"]) for row, m in matches.items() if m and m["word"] in known
        }

    found = split(empty)
    filled = np.flatnonzero((labels.codes >= 0) & (texts.codes >= 0))
    some = filled[:: len(filled) // 200 + 1] if found else filled[:0]
    # Where filled rows hold such words too, they belong there.
    if len(split(some)) > 0.02 * len(some):
        return {}
    alone = {*texts.texts} if found else set()
    is_habit = len(found) >= _LEAST_SPILT * len(empty) and len(found) >= _MANY
    return {row: parts for row, parts in found.items() if is_habit or parts[0] in alone}
