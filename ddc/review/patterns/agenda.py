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
from ddc.review.patterns.gathering import patterns_of
from ddc.review.patterns.words import summary_of_part
from ddc.review.queue import Neighbours
from ddc.wording import count

_STATUS_OF_ACTION = {
    SUGGESTION: "Repaired",
    VALUE: "Corrected",
    BLANK: "Blanked",
    KEEP: "Kept",
    ASK: "To ask",
    DROP: "Dropped",
}


@dataclass(frozen=True, eq=False)
class Topic:
    """A pattern, or the open questions about one column, with the cells that it covers.

    A pattern of which only some repairs are sure is two topics.
    """

    summary: str
    rows: Integers
    columns: Integers
    places: Integers  # among the findings; empty for questions
    questions: tuple[Question, ...] = ()
    is_sure: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def target(self, place: int) -> Target:
        return Target(int(self.rows[place]), int(self.columns[place]))

    def place_of(self, target: Target | None) -> int | None:
        row, column = target or (-1, -1)
        found = np.flatnonzero((self.rows == row) & (self.columns == column))
        return int(found[0]) if found.size else None


def topics_of(outcome: Outcome) -> list[Topic]:
    """Build the items of the review list: sure repairs first, then questions and patterns."""
    subject, findings, topics = outcome.subject, outcome.findings, []
    for column, questions in questions_by_column(outcome).items():
        holds = subject.frame.iloc[subject.rows, column].isin(
            [question.value for question in questions]
        )
        rows, text = (
            subject.rows[holds.to_numpy()],
            " ".join(question.text for question in questions),
        )
        topics.append(
            Topic(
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
    for summary, members, bond in zip(
        patterns.frame["summary"], patterns.members, patterns.bonds, strict=True
    ):
        for is_sure in np.unique(sure[members]).tolist():
            part, part_summary = members[sure[members] == is_sure], summary
            if len(part) < len(members):
                part_summary = summary_of_part(outcome, findings.part(part.tolist()), bond)
            topics.append(
                Topic(
                    summary=part_summary,
                    rows=rows[part],
                    columns=columns[part],
                    places=part,
                    is_sure=is_sure,
                )
            )
    return sorted(topics, key=lambda topic: not topic.is_sure)


def questions_by_column(outcome: Outcome) -> dict[int, list[Question]]:
    """A column's questions are answered together, as its codes for missing."""
    by_column: dict[int, list[Question]] = {}
    for question in outcome.questions:
        by_column.setdefault(question.column, []).append(question)
    return by_column


@dataclass(frozen=True, eq=False)
class Agenda:
    """The items to review, with what has been decided about each. An item's number is its index."""

    topics: list[Topic]
    decided: StandingDecisions

    @cached_property
    def _actions(self) -> list[np.ndarray]:
        return [self.decided.actions_at(topic.rows, topic.columns) for topic in self.topics]

    @cached_property
    def waiting(self) -> list[Integers]:
        """The places of each topic's undecided cells."""
        return [np.flatnonzero(actions == "") for actions in self._actions]

    @property
    def open(self) -> list[int]:
        return [number for number, places in enumerate(self.waiting) if places.size]

    @property
    def progress(self) -> str:
        """How many patterns are settled, as a sentence. Empty if there are none."""
        patterns = {number for number, topic in enumerate(self.topics) if not topic.questions}
        settled = len(patterns - {*self.open})
        return f"{settled} of {count(len(patterns), 'pattern')} settled." if patterns else ""

    def fate(self, number: int) -> str:
        """Return an item's status in a word or two, or "" if nothing was decided."""
        left, actions = len(self.waiting[number]), set(self._actions[number]) - {""}
        if left:
            return f"{left:,} left" if actions else ""
        # Some cells may have gone with rows that were dropped for another reason.
        actions = actions - {DROP} or actions
        return _STATUS_OF_ACTION[actions.pop()] if len(actions) == 1 else "Settled"

    def rank(self, number: int) -> int:
        """A topic's number among the questions, or among the patterns, from 1."""
        is_question = bool(self.topics[number].questions)
        return sum(bool(topic.questions) == is_question for topic in self.topics[: number + 1])

    def holding(self, target: Target | None) -> int | None:
        found = (n for n, topic in enumerate(self.topics) if topic.place_of(target) is not None)
        return next(found, None)

    def start_of(self, number: int) -> Target:
        """The cell to show first: the strongest that is undecided, or else the strongest."""
        return self.topics[number].target(next(iter(self.waiting[number]), 0))

    def next_open(self, after: int = -1) -> Target | None:
        """The start of another open topic. From the end, it goes back to those that were passed."""
        others = sorted((n for n in self.open if n != after), key=lambda n: n < after)
        return self.start_of(others[0]) if others else None

    def neighbours(self, number: int) -> Neighbours:
        before, after = number - 1, number + 1
        return Neighbours(
            self.start_of(before) if before >= 0 else None,
            self.start_of(after) if after < len(self.topics) else None,
        )

    def neighbours_within(self, number: int, focus: Target) -> Neighbours:
        """The undecided cells of a topic around one of its cells, and then the next open topic."""
        topic, waiting = self.topics[number], self.waiting[number]
        here = topic.place_of(focus) or 0
        before, after = waiting[waiting < here], waiting[waiting > here]
        return Neighbours(
            topic.target(before[-1]) if before.size else None,
            topic.target(after[0]) if after.size else self.next_open(number),
        )
