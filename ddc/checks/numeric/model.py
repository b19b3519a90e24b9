"""All that the numeric check estimated from a table, and how a model file holds it."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from ddc.arrays import Integers
from ddc.checks.numeric.analysis import Analysis
from ddc.checks.numeric.prepare.profiles import Profile
from ddc.checks.numeric.time.history import History, load_history, store_history
from ddc.checks.numeric.transform_option import Transforms
from ddc.findings import Knowledge, with_names
from ddc.formats.options import Timing
from ddc.methods.method import Fit
from ddc.methods.partial import PartialFit
from ddc.methods.registry import METHODS, checked_settings
from ddc.methods.settings import Settings
from ddc.methods.storage import stored_indices, stored_numbers, stored_transform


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
    apart: dict[str, list[float]]
    profile: Profile
    takes_every_cell: bool  # or leaves out the new rows that are mostly missing
    history: History | None = None  # of a table with a time column

    @classmethod
    def of(cls, analysis: Analysis) -> "NumericModel":
        followed = analysis.followed
        selection, known = analysis.selection, analysis.selection.subject.knowledge
        columns = list(map(str, selection.frame.columns))
        wanted = [*selection.frame.columns[selection.subject.wanted], known.by]
        pairs = zip(selection.groups, analysis.fits, strict=True)
        return cls(
            [str(name) for name in selection.names],
            known.renamed({name: str(name) for name in wanted if name is not None}),
            analysis.transforms,
            analysis.settings,
            {group.name: GroupFit(group.columns, fit) for group, fit in pairs},
            [(columns[each.column], each.levels) for each in selection.categories],
            {columns[column]: list(own) for column, own in selection.found_codes.items()},
            {columns[column]: own for column, own in selection.apart.items()},
            analysis.profile,
            analysis.method.takes_every_cell,
            followed.history(selection, analysis.scores.flagged) if followed else None,
        )

    @property
    def needed(self) -> list[str]:
        """Every column that it reads."""
        by = [] if self.knowledge.by is None else [str(self.knowledge.by)]
        return [*self.names, *(name for name, _ in self.levels), *by]

    @property
    def timing(self) -> Timing:
        """The time and entity of new rows. Without a history they only name the rows."""
        return self.history.timing if self.history else Timing()

    def for_columns(self, names: Mapping[str, str]) -> "NumericModel":
        """Give the columns these new names, and drop those that have none."""
        present = np.array([name in names for name in self.names], dtype=bool)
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
            with_names(self.found_codes, names),
            with_names(self.apart, names),
            self.profile.take(np.flatnonzero(present)),
            self.takes_every_cell,
            self.history and self.history.for_columns(names, present),
        )


def store_model(model: NumericModel) -> dict[str, Any]:
    method, transforms = METHODS[model.settings.method], model.transforms
    later: dict[str, Any] = {"apart": model.apart, "takes_every_cell": model.takes_every_cell}
    if model.history and method.in_time:
        later["history"] = store_history(model.history, method.in_time)
    # Without those, the file can keep to an earlier version of its format.
    return (later if any(later.values()) else {}) | {
        "settings": asdict(model.settings),
        "by": model.knowledge.by,
        "ranges": model.knowledge.plain_ranges(),
        "missing_codes": model.knowledge.missing_codes,
        "categories": model.levels,
        "found_codes": model.found_codes,
        "columns": [
            {"name": name, "transform": asdict(transforms[j]) if j in transforms else None}
            for j, name in enumerate(model.names)
        ],
        "groups": [
            {"name": name, "columns": group.columns.tolist(), "fit": method.store(group.fit)}
            for name, group in model.groups.items()
        ],
        "profile": {name: numbers.tolist() for name, numbers in model.profile._asdict().items()},
    }


def load_numeric_model(record: dict[str, Any]) -> NumericModel:
    columns, settings = record["columns"], checked_settings(**record["settings"])
    knowledge = Knowledge.of((), record["by"], record["ranges"], record["missing_codes"])
    groups = {}
    for group in record["groups"]:
        own = stored_indices(group["columns"], len(columns))
        fit = METHODS[settings.method].load(group["fit"], settings, len(own))
        groups[group["name"]] = GroupFit(own, fit)
    if (
        columns
        and knowledge.by is None
        and not np.array_equal(groups[None].columns, range(len(columns)))
    ):
        raise ValueError("its columns do not agree")
    stored = {j: column["transform"] for j, column in enumerate(columns)}
    transforms = {j: stored_transform(each) for j, each in stored.items() if each is not None}
    levels = [(str(name), list(map(str, own))) for name, own in record["categories"]]
    counts = [len(own) for _, own in levels]
    if any(list(map(len, group.fit.level_shares)) != counts for group in groups.values()):
        raise ValueError("its categories do not agree")
    codes, apart = (
        {name: stored_numbers(own).tolist() for name, own in record[key].items()}
        for key in ("found_codes", "apart")
    )
    names = [str(column["name"]) for column in columns]
    profile = Profile._make(
        stored_numbers(record["profile"][name], len(names), positive=name == "step")
        for name in Profile._fields
    )
    parts = names, knowledge, transforms, settings, groups, levels, codes, apart, profile
    in_time, history = METHODS[settings.method].in_time, record.get("history")
    history = load_history(history, in_time, len(names)) if history and in_time else None
    return NumericModel(*parts, record["takes_every_cell"], history)
