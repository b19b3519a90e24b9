"""All that the numeric check estimated from a table, and a description of it for the user."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ddc.analysis.analysis import Analysis
from ddc.analysis.prepare.profiles import Profile
from ddc.analysis.time.history import History
from ddc.analysis.transform_option import Transforms
from ddc.arrays import Integers
from ddc.findings import ColumnOptions, with_names
from ddc.methods.method import Fit
from ddc.methods.partial import PartialFit
from ddc.methods.registry import METHODS
from ddc.methods.settings import Settings
from ddc.wording import column_list, column_name, count, joined
from ddc.workbook.options import Timing

_MOST_NAMED = 12


class GroupFit(NamedTuple):
    """The fit of one group of rows, and the columns that it has."""

    columns: Integers  # indices into the model's names
    fit: Fit


class NumericModel(NamedTuple):
    """What is needed to score new rows. Columns are known by their names as text."""

    names: list[str]
    column_options: ColumnOptions
    transforms: Transforms
    settings: Settings
    groups: dict[str | None, GroupFit]
    levels: list[tuple[str, list[str]]]  # of each category
    found_codes: dict[str, list[float]]
    sentinels: dict[str, list[float]]
    profile: Profile
    takes_every_cell: bool  # if False, new rows that are mostly missing are left out
    history: History | None = None  # of a table with a time column

    @classmethod
    def of(cls, analysis: Analysis) -> "NumericModel":
        """Collect what an analysis estimated."""
        over_time = analysis.over_time
        selection = analysis.selection
        options = analysis.selection.dataset.column_options
        column_names = list(map(str, selection.frame.columns))
        wanted = [*selection.frame.columns[selection.dataset.wanted], options.by]
        pairs = zip(selection.groups, analysis.fits, strict=True)
        return cls(
            names=[str(name) for name in selection.names],
            column_options=options.renamed(
                {name: str(name) for name in wanted if name is not None}
            ),
            transforms=analysis.transforms,
            settings=analysis.settings,
            groups={group.name: GroupFit(group.columns, fit) for group, fit in pairs},
            levels=[
                (column_names[category.column], category.levels)
                for category in selection.categories
            ],
            found_codes={
                column_names[column]: list(codes) for column, codes in selection.found_codes.items()
            },
            sentinels={
                column_names[column]: values for column, values in selection.sentinels.items()
            },
            profile=analysis.profile,
            takes_every_cell=analysis.method.takes_every_cell,
            history=over_time.history(selection, analysis.scores.flagged) if over_time else None,
        )

    @property
    def needed(self) -> list[str]:
        """The names of the columns that it reads: measurements, categories, then the grouping."""
        by = [] if self.column_options.by is None else [str(self.column_options.by)]
        return [*self.names, *(name for name, _ in self.levels), *by]

    @property
    def timing(self) -> Timing:
        """The time and entity of new rows. Without a history they only name the rows."""
        return self.history.timing if self.history else Timing()

    def for_columns(self, names: Mapping[str, str]) -> "NumericModel":
        """Give the columns these new names, and drop those that have none."""
        present = np.array([name in names for name in self.names], dtype=bool)
        categories = np.array([name in names for name, _ in self.levels], dtype=bool)
        indices = np.cumsum(present) - 1
        groups = {}
        for name, (columns, fit) in self.groups.items():
            is_kept = present[columns]
            if is_kept.any():
                if not (is_kept.all() and categories.all()):
                    fit = PartialFit(whole=fit, columns=is_kept, categories=categories)
                groups[name] = GroupFit(indices[columns[is_kept]], fit)
        return self._replace(
            names=[names[name] for name in self.names if name in names],
            column_options=self.column_options.renamed(names),
            transforms={
                int(indices[j]): transform for j, transform in self.transforms.items() if present[j]
            },
            groups=groups,
            levels=[(names[name], levels) for name, levels in self.levels if name in names],
            found_codes=with_names(self.found_codes, names),
            sentinels=with_names(self.sentinels, names),
            profile=self.profile.take(np.flatnonzero(present)),
            history=self.history and self.history.for_columns(names, present),
        )


def contents_of(model: NumericModel) -> list[str]:
    """Return sentences on what a model holds of the table that it was fitted to."""
    if not model.names:
        return []
    sentences = [
        f"The lowest value, quartiles, spread and relations of each numeric column: "
        f"{column_list(model.names, _MOST_NAMED)}."
    ]
    if stored := METHODS[model.settings.method].wording.stored:
        sentences.append(stored)
    column_options = model.column_options
    codes = column_options.missing_codes, model.found_codes, model.sentinels
    coded = [str(name) for by_column in codes for name, values in by_column.items() if values]
    coded = list(dict.fromkeys(coded))
    if coded:
        sentences.append(
            f"The values that may stand for missing in {column_list(coded, _MOST_NAMED)}."
        )
    if column_options.by is not None:
        groups = count(len(model.groups), "group")
        sentences.append(
            f"The {groups} of {column_name(column_options.by)}, each with those figures."
        )
    if model.levels:
        columns = joined([f"{column_name(name)} ({len(levels)})" for name, levels in model.levels])
        sentences.append(f"The categories of {columns}, with their effects on the numbers.")
    if model.history:
        sentences.append(_describe_history(model.history))
    return sentences


def _describe_history(history: History) -> str:
    rows = count(int(np.bincount(history.earlier.entities).max(initial=0)), "row")
    values = f"{joined([*map(column_name, history.time)])} and every numeric column"
    if not history.entity:
        return f"The last {rows} of the table, with {values}."
    names = len(history.entity_names)
    entity = joined([*map(column_name, history.entity)])
    return f"The {count(names, 'name')} in {entity}, and the last {rows} of each, with {values}."
