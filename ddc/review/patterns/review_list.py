"""The short list that Review opens on: the sure repairs, the open questions, and the rest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddc.arrays import Integers
from ddc.checks import Outcome
from ddc.findings import Question
from ddc.review.decisions import (
    ASK,
    BLANK,
    DROP,
    KEEP,
    SUGGESTION,
    VALUE,
    StandingDecisions,
    Target,
)
from ddc.review.patterns.grouping import patterns_of
from ddc.review.patterns.summaries import summary_of_part
from ddc.review.queue import Neighbours

_STATUS_OF_ACTION = {
    SUGGESTION: "Repaired",
    VALUE: "Corrected",
    BLANK: "Blanked",
    KEEP: "Kept",
    ASK: "To ask",
    DROP: "Dropped",
}


@dataclass(frozen=True, eq=False)
class ReviewItem:
    """A pattern, or the open questions about one column, with the cells that it covers.

    A pattern of which only some repairs are sure is two items.
    """

    summary: str
    rows: Integers
    columns: Integers
    places: Integers  # indices into the findings; empty for questions
    questions: tuple[Question, ...] = ()
    is_sure: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def target(self, place: int) -> Target:
        """Return the item's cell at this index."""
        return Target(int(self.rows[place]), int(self.columns[place]))

    def place_of(self, target: Target | None) -> int | None:
        """Return the index of a cell within the item, or None."""
        row, column = target or (-1, -1)
        found = np.flatnonzero((self.rows == row) & (self.columns == column))
        return int(found[0]) if found.size else None


def review_items(outcome: Outcome) -> list[ReviewItem]:
    """Build the items of the review list: sure repairs first, then questions and patterns."""
    dataset = outcome.dataset
    findings = outcome.findings
    items = []
    for column, questions in questions_by_column(outcome).items():
        values = [question.value for question in questions]
        has_value = dataset.frame.iloc[dataset.rows, column].isin(values)
        rows = dataset.rows[has_value.to_numpy()]
        text = " ".join(question.text for question in questions)
        items.append(
            ReviewItem(
                summary=text,
                rows=rows,
                columns=np.full(len(rows), column),
                places=rows[:0],
                questions=tuple(questions),
            )
        )
    patterns = patterns_of(outcome)
    rows, columns = findings["row"].astype(np.int64), findings["column"].astype(np.int64)
    sure = findings["sure"].astype(bool)
    for summary, members, criterion in zip(
        patterns.frame["summary"], patterns.members, patterns.criteria, strict=True
    ):
        for is_sure in np.unique(sure[members]).tolist():
            part = members[sure[members] == is_sure]
            part_summary = summary
            if len(part) < len(members):
                part_summary = summary_of_part(outcome, findings.part(part.tolist()), criterion)
            items.append(
                ReviewItem(
                    summary=part_summary,
                    rows=rows[part],
                    columns=columns[part],
                    places=part,
                    is_sure=is_sure,
                )
            )
    return sorted(items, key=lambda item: not item.is_sure)


def questions_by_column(outcome: Outcome) -> dict[int, list[Question]]:
    """Group the open questions by column, since a column's are answered together."""
    by_column: dict[int, list[Question]] = {}
    for question in outcome.questions:
        by_column.setdefault(question.column, []).append(question)
    return by_column


@dataclass(frozen=True, eq=False)
class ReviewList:
    """The items to review, with what has been decided about each. An item's number is its index."""

    items: list[ReviewItem]
    decided: StandingDecisions

    @cached_property
    def _actions(self) -> list[np.ndarray]:
        return [self.decided.actions_at(item.rows, item.columns) for item in self.items]

    @cached_property
    def waiting(self) -> list[Integers]:
        """For each item, the indices of its undecided cells."""
        return [np.flatnonzero(actions == "") for actions in self._actions]

    @property
    def open(self) -> list[int]:
        """The numbers of the items that have undecided cells."""
        return [number for number, places in enumerate(self.waiting) if places.size]

    def status(self, number: int) -> str:
        """Return an item's status in a word or two, or "" if nothing was decided."""
        left = len(self.waiting[number])
        actions = set(self._actions[number]) - {""}
        if left:
            return f"{left:,} left" if actions else ""
        # Some cells may have gone with rows that were dropped for another reason.
        actions = actions - {DROP} or actions
        return _STATUS_OF_ACTION[actions.pop()] if len(actions) == 1 else "Settled"

    def rank(self, number: int) -> int:
        """An item's number among the questions, or among the patterns, from 1."""
        is_question = bool(self.items[number].questions)
        return sum(bool(item.questions) == is_question for item in self.items[: number + 1])

    def holding(self, target: Target | None) -> int | None:
        """Return the number of the first item that has this cell, or None."""
        found = (n for n, item in enumerate(self.items) if item.place_of(target) is not None)
        return next(found, None)

    def start_of(self, number: int) -> Target:
        """The cell to show first: the strongest that is undecided, or else the strongest."""
        return self.items[number].target(next(iter(self.waiting[number]), 0))

    def next_open(self, after: int = -1) -> Target | None:
        """Return the first cell of the next open item, wrapping around at the end, or None."""
        others = sorted((n for n in self.open if n != after), key=lambda n: n < after)
        return self.start_of(others[0]) if others else None

    def neighbours_within(self, number: int, focus: Target) -> Neighbours:
        """Return the item's undecided cells around the focus. The last leads to the next item."""
        item = self.items[number]
        waiting = self.waiting[number]
        here = item.place_of(focus) or 0
        before, after = waiting[waiting < here], waiting[waiting > here]
        return Neighbours(
            item.target(before[-1]) if before.size else None,
            item.target(after[0]) if after.size else self.next_open(number),
        )
