"""What an analyst would write down while working: a model that shares no code with the product.

Cells are known by their place in the file, as (row, column) from 0. A row has no column.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

ANSWERS, UNCHANGING = ("missing", "real"), ("keep", "ask")


class Entry(NamedTuple):
    place: tuple
    action: str
    value: float | None = None
    swap: object = None  # the same for both halves of one


@dataclass
class Notes:
    """The decisions and choices about one sheet."""

    cells: list  # the file's rows
    entries: list = field(default_factory=list)
    applied: list = field(default_factory=list)
    past: list = field(default_factory=list)
    future: list = field(default_factory=list)
    protected: set = field(default_factory=set)
    highest: dict = field(default_factory=dict)
    first_row: int = 1
    last_row: int = 30

    @property
    def standing(self):
        return {entry.place: entry for entry in self.entries if entry.action not in ANSWERS}

    @property
    def answer(self):
        """What was said of the zeros, if anything."""
        return next((entry.action for entry in self.entries if entry.action in ANSWERS), None)

    @property
    def asked(self):
        return {place for place, entry in self.standing.items() if entry.action == "ask"}

    def answer_with(self, entry, zeros):
        """An answer takes the place of the queries about its cells."""
        self._step([*(e for e in self.entries if e.action != "ask" or e.place not in zeros), entry])

    @property
    def changed(self):
        return changes_in(self.entries)

    @property
    def dropped(self):
        return drops_in(self.entries)

    def add(self, new):
        said = {place: entry[:3] for place, entry in self.standing.items()}
        if any(said.get(entry.place) != entry[:3] for entry in new):
            self._step([*self.entries, *(e for e in new if e.swap or said.get(e.place) != e[:3])])

    def keep(self, place):
        """Keep what the page shows: the correction that the analysis saw, or else the original."""
        if place in (seen := changes_in(self.applied)):
            if self.changed.get(place, "unchanged") != seen[place]:
                self.add([Entry(place, "blank" if seen[place] is None else "value", seen[place])])
            return
        swaps = {entry.swap for entry in self.entries if entry.place == place} - {None}
        others = [e.place for e in self.standing.values() if e.swap in swaps and e.place != place]
        self.add([Entry(each, "keep") for each in [place, *others]])

    def without(self, gone):
        """The entries that stay when these go, so that no swap is left half made."""
        named, swaps = {self.entries[k].place for k in gone}, {self.entries[k].swap for k in gone}
        rest = [(k, e) for k, e in enumerate(self.entries) if k not in gone]
        rest = [(k, e) for k, e in rest if not (e.swap and e.swap in swaps)]
        while True:
            top = {entry.place: (k, entry) for k, entry in rest if entry.action not in ANSWERS}
            halves = [
                (half, top[twin.place])
                for _, half in top.values()
                for _, twin in rest
                if half.swap and twin.swap == half.swap and top[twin.place][1].action in UNCHANGING
                if named & {half.place, twin.place}
            ]
            if not halves:
                return [entry for _, entry in rest]
            half, (kept, _) = halves[0]
            if half.place in named:
                rest = [(k, entry) for k, entry in rest if k != kept]
            else:
                rest = [(k, entry) for k, entry in rest if entry.swap != half.swap]

    def take_back(self, gone):
        self._step(self.without(gone))

    def undo(self):
        if self.past:
            self.future.append(self.entries)
            self.become(self.past.pop())

    def redo(self):
        if self.future:
            self.past.append(self.entries)
            self.become(self.future.pop())

    def forget_history(self):
        self.past, self.future = [], []

    def become(self, entries):
        self.entries = entries
        self.applied = [each for each in self.applied if each[:3] in [e[:3] for e in entries]]

    def _step(self, entries):
        self.past, self.future = [*self.past, self.entries], []
        self.become(entries)


def changes_in(entries):
    on_cells = (e for e in entries if e.place[1] is not None and e.action not in ANSWERS)
    standing = {entry.place: entry for entry in on_cells}
    return {place: e.value for place, e in standing.items() if e.action not in UNCHANGING}


def drops_in(entries):
    standing = {entry.place[0]: entry.action for entry in entries if entry.place[1] is None}
    return {row for row, action in standing.items() if action == "drop"}
