"""The one list of Review: the sure repairs of all tables, and then all that is left to judge."""

from collections.abc import Sequence
from typing import NamedTuple

from ddc.review.decisions import Target
from ddc.review.patterns.review_list import ReviewItem, ReviewList
from ddc.session.results import TableResults
from ddc.wording import count


class Entry(NamedTuple):
    """A line of the list: an item of one table's `ReviewList`."""

    table: int
    item: int


class Place(NamedTuple):
    """A cell or row of one of the file's tables."""

    table: int
    target: Target


class BookList:
    """The items of the tables that are checked so far, in the file's order."""

    def __init__(self, tables: Sequence[TableResults]) -> None:
        self._tables = tables
        self.lists: dict[int, ReviewList] = {table.number: table.review_list for table in tables}
        entries = [
            Entry(table, item)
            for table, review_list in self.lists.items()
            for item in range(len(review_list.items))
        ]
        self.sure = [entry for entry in entries if self.item(entry).is_sure]
        self.to_judge = [entry for entry in entries if not self.item(entry).is_sure]
        self.entries = self.sure + self.to_judge

    def item(self, entry: Entry) -> ReviewItem:
        """Return the pattern or the questions of a line."""
        return self.lists[entry.table].items[entry.item]

    def is_open(self, entry: Entry) -> bool:
        """Whether a line has undecided cells."""
        return bool(self.lists[entry.table].waiting[entry.item].size)

    def start_of(self, entry: Entry) -> Place:
        """The cell of a line to show first."""
        return Place(entry.table, self.lists[entry.table].start_of(entry.item))

    def neighbours(self, entry: Entry) -> tuple[Place | None, Place | None]:
        """Where Previous and Next lead from a line."""
        at = self.entries.index(entry)
        before, after = self.entries[max(at - 1, 0) : at], self.entries[at + 1 : at + 2]
        return next(map(self.start_of, before), None), next(map(self.start_of, after), None)

    def rank(self, entry: Entry) -> tuple[int, int]:
        """A line's number from 1 among the questions, or among the patterns, and their count."""
        is_question = bool(self.item(entry).questions)
        alike = [other for other in self.entries if bool(self.item(other).questions) == is_question]
        return alike.index(entry) + 1, len(alike)

    def next_table(self, after: int) -> int | None:
        """The next table with an open line, wrapping around at the end, or None."""
        tables = {entry.table for entry in self.entries if self.is_open(entry)} - {after}
        return min(tables, key=lambda table: (table < after, table), default=None)

    @property
    def progress(self) -> str:
        """How many patterns are settled, findings undecided and decisions made."""
        patterns = [entry for entry in self.entries if not self.item(entry).questions]
        settled = sum(not self.is_open(entry) for entry in patterns)
        undecided = count(sum(table.undecided for table in self._tables), "finding")
        decisions = count(sum(len(table.decided) for table in self._tables), "decision")
        share = f"{settled} of {count(len(patterns), 'pattern')} settled. " if patterns else ""
        return f"{share}{undecided} undecided, {decisions} made."
