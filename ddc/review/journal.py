"""The history of the decisions on all tables of a file, for Undo and Redo."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ddc.review.decisions import Decision

_UNDO_DEPTH = 200
# Each table's decisions in order, by the table's number.
Step = tuple[tuple[Decision, ...], ...]


@dataclass(frozen=True, eq=False)
class Journal:
    """Each change gives a new journal that remembers the one before."""

    present: Step
    past: tuple[Step, ...] = field(default=(), repr=False)
    future: tuple[Step, ...] = field(default=(), repr=False)

    def with_step(self, changed: Mapping[int, tuple[Decision, ...]]) -> "Journal":
        """Return the journal with new decisions for some tables, as one step to undo."""
        step = tuple(changed.get(number, old) for number, old in enumerate(self.present))
        if step == self.present:
            return self
        return Journal(step, (*self.past[-_UNDO_DEPTH:], self.present))

    def undone(self) -> "Journal":
        """Return the journal one step back, or this one if there is nothing to undo."""
        if not self.past:
            return self
        return Journal(self.past[-1], past=self.past[:-1], future=(*self.future, self.present))

    def redone(self) -> "Journal":
        """Return the journal one step forward, or this one if there is nothing to redo."""
        if not self.future:
            return self
        return Journal(self.future[-1], past=(*self.past, self.present), future=self.future[:-1])

    def history_of(self, number: int) -> set[Decision]:
        """Every decision on one table that Undo or Redo can bring back."""
        return set[Decision]().union(*(step[number] for step in (*self.past, *self.future)))

    @property
    def size(self) -> int:
        """How many decisions the history holds. Steps share those of a table that they left."""
        steps = (*self.past, *self.future)
        return sum({id(made): len(made) for step in steps for made in step}.values())
