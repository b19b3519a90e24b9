"""What the checks learned from a table, to check new rows with."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

from ddc.analysis.model import NumericModel
from ddc.checks.labels.check import Labels
from ddc.checks.numbers.deviations import NumericCheck
from ddc.checks.registry import CHECKS
from ddc.errors import InputError, listing
from ddc.findings import Data
from ddc.workbook import Table
from ddc.workbook.options import IGNORED, LABEL


@dataclass(frozen=True, eq=False)
class ModelSet:
    """The model of each check, by the check's name."""

    models: Mapping[str, Any]

    @property
    def numeric(self) -> NumericModel:
        """The model of the analysis. It has no columns if the table had only labels."""
        return cast(NumericModel, self.models[NumericCheck.name])

    @property
    def optional(self) -> dict[str, Any]:
        """The models of the optional checks that ran."""
        return {
            kind.name: self.models[kind.name]
            for kind in CHECKS
            if kind.is_optional and self.models[kind.name]
        }

    @property
    def needed(self) -> list[str]:
        """The names of all columns that any check reads."""
        others = dict.fromkeys(name for model in self.optional.values() for name in model.names)
        return [*self.numeric.needed, *(name for name in others if name not in self.numeric.needed)]

    @property
    def label_names(self) -> set[str]:
        """The names of the columns whose labels are checked."""
        labels = self.models[Labels.name]
        return set(labels.columns) if labels else set()

    @property
    def contents(self) -> list[str]:
        """Sentences that tell the user what data the models store."""
        return [line for kind in CHECKS for line in kind.contents(self.models[kind.name])]

    def for_columns(self, names: Mapping[str, str]) -> "ModelSet":
        """Give the columns these new names, and drop those that have none."""
        return ModelSet(
            {kind.name: kind.for_columns(self.models[kind.name], names) for kind in CHECKS}
        )

    def for_roles_in(self, data: Data) -> "ModelSet":
        """Drop the numeric columns that the user made labels or ignored, so none is changed."""
        numeric = self.numeric
        roles = data.options.roles if isinstance(data, Table) else {}
        unwanted = {name for name in numeric.names if roles.get(name) in (LABEL, IGNORED)}
        if 2 * len(unwanted) > len(numeric.names):
            raise InputError(
                f"The model needs half of its columns, but the roles leave out {listing(unwanted)}."
            )
        if unwanted:
            numeric = numeric.for_columns(
                {name: name for name in numeric.needed if name not in unwanted}
            )
        return ModelSet({**self.models, NumericCheck.name: numeric})
