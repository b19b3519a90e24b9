"""The model of the check of labels, with which new spellings are found in a later table."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated

from msgspec import Meta

from ddc.checks.labels.codes import CodeFormat
from ddc.findings import with_names
from ddc.wording import column_name, count, joined, quoted

MOST_LABELS = 10_000
_Rows = Annotated[int, Meta(ge=1, le=2**40)]


@dataclass(frozen=True)
class KnownLabels:
    """One column: the number of rows of each right label, and the format of its codes."""

    labels: dict[str, _Rows]
    pattern: CodeFormat | None  # models store it under this name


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
        """The names of its columns."""
        return [*self.columns, *(name for known in self.keys for name in (known.key, known.column))]

    @property
    def contents(self) -> list[str]:
        """Sentences that tell the user what data it stores."""
        sentences = []
        for name, known in self.columns.items():
            if known.labels:
                labels = count(len(known.labels), "label")
                sentences.append(f"The {labels} of {column_name(name)}.")
            if known.pattern:
                example = quoted(known.pattern.example)
                sentences.append(f"The pattern of the codes in {column_name(name)}: {example}.")
        by_key: dict[str, list[KnownKey]] = {}
        for lookup in self.keys:
            if lookup.values:
                by_key.setdefault(lookup.key, []).append(lookup)
        for key, lookups in by_key.items():
            values = count(len({value for known in lookups for value in known.values}), "value")
            columns = joined([column_name(known.column) for known in lookups])
            sentences.append(f"{values} of {column_name(key)}, each with its {columns}.")
        return sentences

    def renamed(self, names: Mapping[str, str]) -> "LabelsModel":
        """Give the columns these new names, and drop those that have none."""
        kept = (known for known in self.keys if known.key in names and known.column in names)
        keys = [replace(known, key=names[known.key], column=names[known.column]) for known in kept]
        return LabelsModel(with_names(self.columns, names), keys)
