"""Matching the columns of a new table to those of a recipe."""

import difflib
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from ddc.errors import listing
from ddc.wording import count

# What changes as people retype a name. A sign at its end, as in "Rh-", is part of it.
_SPELLING = re.compile(r"[\s_.()\[\]]+|(?<=\w)-(?=\w)")
_MOST_GUESSES = 20


@dataclass(frozen=True)
class Matching:
    """Which of a recipe's columns were found in a new table, and under what names."""

    names: dict[str, str]  # recipe's column → new table's column
    missing: list[str]  # columns that the model needs, and the table lacks
    extra: list[str]  # columns of the table that the recipe does not know

    @classmethod
    def of(
        cls, known: list[str], needed: list[str], given: list[str], renames: Mapping[str, str]
    ) -> "Matching":
        """Match by the user's renames, then by name, then ignoring case and punctuation."""
        unmatched = dict.fromkeys(given)
        names = {}
        for old, new in [*renames.items(), *zip(known, known, strict=True)]:
            if new in unmatched and old not in names:
                names[old] = new
                del unmatched[new]
        by_simplified = {_simplified(name): name for name in unmatched}
        uses = Counter(map(_simplified, [*known, *given]))
        for old in known:
            if (
                old not in names
                and _simplified(old) in by_simplified
                and uses[_simplified(old)] == 2
            ):
                names[old] = by_simplified[_simplified(old)]
                del unmatched[names[old]]
        return cls(
            names=names,
            missing=[name for name in needed if name not in names],
            extra=list(unmatched),
        )

    @property
    def renamed(self) -> dict[str, str]:
        """The matched columns whose names differ, from the recipe's name to the table's."""
        return {old: new for old, new in self.names.items() if old != new}

    @property
    def lookalikes(self) -> dict[str, str]:
        """Likely renames. Only the user can confirm them: "Mass (lb)" looks like "Mass (kg)"."""
        if len(self.missing) == len(self.extra) == 1:
            return {self.missing[0]: self.extra[0]}
        close = partial(difflib.get_close_matches, possibilities=self.extra, n=1)
        return {old: new for old in self.missing[:_MOST_GUESSES] for new in close(old)}

    @property
    def notes(self) -> list[str]:
        """Sentences about the renamed, missing and extra columns."""
        renamed = self.renamed.items()
        notes = [f'The column "{new}" is taken as the renamed "{old}".' for old, new in renamed]
        if self.missing:
            notes.append(
                f"Missing: {count(len(self.missing), 'column')} of the recipe "
                f"({listing(self.missing)}). The other columns are still checked."
            )
        if self.extra:
            notes.append(
                f"Extra: {count(len(self.extra), 'column')} that the recipe does not know "
                f"({listing(self.extra)}), so not checked."
            )
        likely = self.lookalikes.items()
        return notes + [f'"{old}" may have been renamed "{new}".' for old, new in likely]


def _simplified(name: str) -> str:
    return _SPELLING.sub("", name).casefold()
