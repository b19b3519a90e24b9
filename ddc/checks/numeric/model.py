"""All that a detection estimated, and how it is brought to bear on new rows."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ddc.arrays import Integers
from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.methods.fit import Fit
from ddc.checks.numeric.methods.partial import PartialFit
from ddc.checks.numeric.methods.settings import Settings
from ddc.checks.numeric.prepare.profiles import Profile
from ddc.checks.numeric.prepare.transform_option import Transforms
from ddc.findings.knowledge import Knowledge


class FittedGroup(NamedTuple):
    columns: Integers  # places among the model's names
    fit: Fit


class Fitted(NamedTuple):
    """Columns are known by their names as text."""

    names: list[str]
    knowledge: Knowledge
    transforms: Transforms
    settings: Settings
    groups: dict[str | None, FittedGroup]
    levels: list[tuple[str, list[str]]]  # of each category
    found_codes: dict[str, list[float]]
    profile: Profile

    @classmethod
    def of(cls, outcome: Outcome) -> "Fitted":
        selection, known = outcome.selection, outcome.selection.knowledge
        columns = list(map(str, selection.frame.columns))
        return cls(
            [str(name) for name in selection.names],
            known.renamed({name: str(name) for name in selection.frame.columns}),
            outcome.transforms,
            outcome.settings,
            {
                group.name: FittedGroup(group.columns, fit)
                for group, fit in zip(selection.groups, outcome.fits, strict=True)
            },
            [(columns[each.column], each.levels) for each in selection.categories],
            {columns[column]: list(own) for column, own in selection.found_codes.items()},
            outcome.profile,
        )

    @property
    def needed(self) -> list[str]:
        """Every column that it reads."""
        by = [] if self.knowledge.by is None else [str(self.knowledge.by)]
        return [*self.names, *(name for name, _ in self.levels), *by]

    def for_columns(self, names: Mapping[str, str]) -> "Fitted":
        """With its columns under these new names, and without those that have none."""
        present = np.array([name in names for name in self.names])
        categories = np.array([name in names for name, _ in self.levels], dtype=bool)
        places, groups = np.cumsum(present) - 1, {}
        for name, (columns, fit) in self.groups.items():
            own = present[columns]
            if own.any():
                fit = fit if own.all() and categories.all() else PartialFit(fit, own, categories)
                groups[name] = FittedGroup(places[columns[own]], fit)
        return Fitted(
            [names[name] for name in self.names if name in names],
            self.knowledge.renamed(names),
            {int(places[j]): transform for j, transform in self.transforms.items() if present[j]},
            self.settings,
            groups,
            [(names[name], levels) for name, levels in self.levels if name in names],
            {names[name]: codes for name, codes in self.found_codes.items() if name in names},
            self.profile.take(np.flatnonzero(present)),
        )
