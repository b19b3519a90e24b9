"""Taking the lines that cannot be deleted safely out of a deletion."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ddc.formats.formulas.deletion import Cut, Deletion
from ddc.formats.formulas.dropping.conditions import (
    Condition,
    LandsAlike,
    Obstacle,
    StayLevel,
    StayPaired,
)


@dataclass
class Refusal:
    """The lines of a cut that one kind of obstacle keeps, and the places where that is."""

    lines: set[int] = field(default_factory=set)
    holders: dict[str, None] = field(default_factory=dict)  # each once, in order


def safe_deletion(
    wanted: Mapping[str, Sequence[Cut]], sheets: Sequence[str], conditions: Iterable[Condition]
) -> tuple[Deletion, dict[Cut, dict[Obstacle, Refusal]]]:
    """Return the deletion that meets the conditions, and what each wanted cut is refused."""
    refused: dict[Cut, dict[Obstacle, Refusal]] = {}
    while True:
        left = {cut: _rest(cut, refused.get(cut, {})) for cuts in wanted.values() for cut in cuts}
        origins = {rest: cut for cut, rest in left.items()}
        deletion = Deletion(
            {sheet: [left[c] for c in cuts if left[c].lines] for sheet, cuts in wanted.items()},
            sheets,
        )
        spans: dict[tuple[Cut, Obstacle], set[range]] = {}
        # These compare two cuts, so a line that stays in the one can fail them for the other.
        comparing: dict[Condition, None] = {}
        for condition in conditions:
            if isinstance(condition, LandsAlike | StayLevel | StayPaired):
                if condition in comparing:
                    continue
                comparing[condition] = None
            for obstacle, (cut, positions) in condition.refusals(deletion):
                if positions:
                    spans.setdefault((cut, obstacle), set()).add(positions)
                    refusal = refused.setdefault(origins[cut], {}).setdefault(obstacle, Refusal())
                    refusal.holders[condition.holder] = None
        if not spans:
            return deletion, refused
        for (cut, obstacle), of_obstacle in spans.items():
            done = 0
            for span in sorted(of_obstacle, key=lambda span: span.start):
                lines = cut.lines[max(span.start, done) : span.stop]
                refused[origins[cut]][obstacle].lines.update(lines)
                done = max(done, span.stop)
        conditions = comparing


def _rest(cut: Cut, refusals: Mapping[Obstacle, Refusal]) -> Cut:
    kept = set[int]().union(*(refusal.lines for refusal in refusals.values()))
    return replace(cut, lines=[line for line in cut.lines if line not in kept])
