"""The columns of a new table beside those that a recipe knows."""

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

    names: dict[str, str]  # in the new table, by the recipe's name
    missing: list[str]  # of those that the model reads
    extra: list[str]

    @classmethod
    def of(
        cls, known: list[str], needed: list[str], given: list[str], renames: Mapping[str, str]
    ) -> "Matching":
        """Match by the user's renames, then by name, then ignoring case and punctuation."""
        free, names = dict.fromkeys(given), {}
        for old, new in [*renames.items(), *zip(known, known, strict=True)]:
            if new in free and old not in names:
                names[old] = new
                del free[new]
        bare = {_bare(name): name for name in free}
        uses = Counter(map(_bare, [*known, *given]))
        for old in known:
            if old not in names and _bare(old) in bare and uses[_bare(old)] == 2:
                names[old] = bare[_bare(old)]
                del free[names[old]]
        return cls(names, [name for name in needed if name not in names], list(free))

    @property
    def renamed(self) -> dict[str, str]:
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


def _bare(name: str) -> str:
    return _SPELLING.sub("", name).casefold()
