"""The history of the decisions, for Undo and Redo."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ddc.review.decisions import Decision

_UNDO_DEPTH = 200


@dataclass(frozen=True, eq=False)
class Journal:
    """The decisions in order. Each change gives a new journal that remembers the one before."""

    decisions: tuple[Decision, ...] = ()
    past: tuple[tuple[Decision, ...], ...] = field(default=(), repr=False)
    future: tuple[tuple[Decision, ...], ...] = field(default=(), repr=False)

    def adding(self, new: Sequence[Decision]) -> "Journal":
        """Return the journal with these decisions added, as one step to undo."""
        return self._next_step((*self.decisions, *new)) if new else self

    def without(self, indices: Iterable[int], instead: Sequence[Decision] = ()) -> "Journal":
        """Return the journal without the decisions at these indices, and with `instead` added."""
        removed = set(indices)
        kept = (decision for k, decision in enumerate(self.decisions) if k not in removed)
        return self._next_step((*kept, *instead))

    def undone(self) -> "Journal":
        """Return the journal one step back, or this one if there is nothing to undo."""
        if not self.past:
            return self
        return Journal(
            decisions=self.past[-1], past=self.past[:-1], future=(*self.future, self.decisions)
        )

    def redone(self) -> "Journal":
        """Return the journal one step forward, or this one if there is nothing to redo."""
        if not self.future:
            return self
        return Journal(
            decisions=self.future[-1], past=(*self.past, self.decisions), future=self.future[:-1]
        )

    def _next_step(self, decisions: tuple[Decision, ...]) -> "Journal":
        return Journal(decisions, (*self.past[-_UNDO_DEPTH:], self.decisions))
