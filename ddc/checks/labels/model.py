"""What the check of labels keeps of a table, to find the next one's new spellings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated

from msgspec import Meta

from ddc.checks.labels.codes import Pattern
from ddc.findings import with_names
from ddc.wording import column_name, count, joined, quoted

MOST_LABELS = 10_000
_Rows = Annotated[int, Meta(ge=1, le=2**40)]


@dataclass(frozen=True)
class KnownLabels:
    """One column: the rows that each of its right labels had, and the pattern of its codes."""

    labels: dict[str, _Rows]
    pattern: Pattern | None


@dataclass(frozen=True)
class KnownKey:
    """A column that follows from a key: each key's value, and in how many rows."""

    key: str
    column: str
    values: dict[str, tuple[str, _Rows]]
    is_loose: bool


@dataclass(frozen=True)
class LabelsModel:
    """The columns of labels by name, and the keys."""

    columns: dict[str, KnownLabels]
    keys: list[KnownKey]

    @property
    def names(self) -> list[str]:
        return [*self.columns, *(name for each in self.keys for name in (each.key, each.column))]

    @property
    def contents(self) -> list[str]:
        said = []
        for name, known in self.columns.items():
            if known.labels:
                labels = count(len(known.labels), "label")
                said.append(f"The {labels} of {column_name(name)}.")
            if known.pattern:
                like = quoted(known.pattern.example)
                said.append(f"The pattern of the codes in {column_name(name)}: {like}.")
        following: dict[str, list[KnownKey]] = {}
        for each in self.keys:
            if each.values:
                following.setdefault(each.key, []).append(each)
        for key, lookups in following.items():
            values = count(len({value for each in lookups for value in each.values}), "value")
            columns = joined([column_name(each.column) for each in lookups])
            said.append(f"{values} of {column_name(key)}, each with its {columns}.")
        return said

    def renamed(self, names: Mapping[str, str]) -> "LabelsModel":
        kept = (each for each in self.keys if each.key in names and each.column in names)
        keys = [replace(each, key=names[each.key], column=names[each.column]) for each in kept]
        return LabelsModel(with_names(self.columns, names), keys)
