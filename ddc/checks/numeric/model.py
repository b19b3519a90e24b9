"""All that the numeric check estimated from a table."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ddc.arrays import Integers
from ddc.checks.numeric.analysis import Analysis
from ddc.checks.numeric.methods.fit import Fit
from ddc.checks.numeric.methods.partial import PartialFit
from ddc.checks.numeric.methods.settings import Settings
from ddc.checks.numeric.prepare.profiles import Profile
from ddc.checks.numeric.transform_option import Transforms
from ddc.findings.knowledge import Knowledge


class GroupFit(NamedTuple):
    columns: Integers  # indices into the model's names
    fit: Fit


class NumericModel(NamedTuple):
    """What is needed to score new rows. Columns are known by their names as text."""

    names: list[str]
    knowledge: Knowledge
    transforms: Transforms
    settings: Settings
    groups: dict[str | None, GroupFit]
    levels: list[tuple[str, list[str]]]  # of each category
    found_codes: dict[str, list[float]]
    profile: Profile

    @classmethod
    def of(cls, analysis: Analysis) -> "NumericModel":
        selection, known = analysis.selection, analysis.selection.subject.knowledge
        columns = list(map(str, selection.frame.columns))
        return cls(
            [str(name) for name in selection.names],
            known.renamed({name: str(name) for name in selection.frame.columns}),
            analysis.transforms,
            analysis.settings,
            {
                group.name: GroupFit(group.columns, fit)
                for group, fit in zip(selection.groups, analysis.fits, strict=True)
            },
            [(columns[each.column], each.levels) for each in selection.categories],
            {columns[column]: list(own) for column, own in selection.found_codes.items()},
            analysis.profile,
        )

    @property
    def needed(self) -> list[str]:
        """Every column that it reads."""
        by = [] if self.knowledge.by is None else [str(self.knowledge.by)]
        return [*self.names, *(name for name, _ in self.levels), *by]

    def for_columns(self, names: Mapping[str, str]) -> "NumericModel":
        """Give the columns these new names, and drop those that have none."""
        present = np.array([name in names for name in self.names])
        categories = np.array([name in names for name, _ in self.levels], dtype=bool)
        indices, groups = np.cumsum(present) - 1, {}
        for name, (columns, fit) in self.groups.items():
            own = present[columns]
            if own.any():
                fit = fit if own.all() and categories.all() else PartialFit(fit, own, categories)
                groups[name] = GroupFit(indices[columns[own]], fit)
        return NumericModel(
            [names[name] for name in self.names if name in names],
            self.knowledge.renamed(names),
            {int(indices[j]): transform for j, transform in self.transforms.items() if present[j]},
            self.settings,
            groups,
            [(names[name], levels) for name, levels in self.levels if name in names],
            {names[name]: codes for name, codes in self.found_codes.items() if name in names},
            self.profile.take(np.flatnonzero(present)),
        )
