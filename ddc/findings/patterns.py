"""The key by which a check says that several of its findings are alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class PatternKey:
    """What some findings of one check have in common. Those with equal keys are told as one.

    The wording is no part of the key, so it can change without changing any grouping.
    """

    kind: str  # among those of its check, such as "placeholder"
    columns: tuple[int, ...]  # positions in the frame
    value: str = ""  # that all the cells hold, if they share one
    rule: str = ""  # that they all violate
    fewest_rows: int = field(default=2, compare=False)  # with fewer, each finding is told alone
    # A format string of {rows} and the `words`. Users' text goes into `words`: it may hold braces.
    template: str = field(compare=False)
    words: Mapping[str, str] = field(default_factory=dict, compare=False)

    def summary(self, rows: int) -> str:
        """The pattern as a sentence, given how many rows no other finding has taken from it."""
        return self.template.format(rows=f"{rows:,}", **self.words)
