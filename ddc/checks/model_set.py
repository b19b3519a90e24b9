"""What all the checks learned from a table, for checking new rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

from ddc.checks.numeric.check import NumericCheck
from ddc.checks.numeric.model import NumericModel
from ddc.checks.registry import CHECKS
from ddc.errors import InputError, listing
from ddc.findings.inputs import Data
from ddc.tables.options import IGNORED, LABEL
from ddc.tables.table import Table


@dataclass(frozen=True, eq=False)
class ModelSet:
    """The model of each check, by the check's name."""

    models: Mapping[str, Any]

    @property
    def numeric(self) -> NumericModel:
        return cast(NumericModel, self.models[NumericCheck.name])

    def for_columns(self, names: Mapping[str, str]) -> "ModelSet":
        """Give the columns these new names, and drop those that have none."""
        return ModelSet({k.name: k.for_columns(self.models[k.name], names) for k in CHECKS})

    def for_roles_in(self, data: Data) -> "ModelSet":
        """Treat a column that the user made a label or left out as missing, so it cannot change."""
        numeric, roles = self.numeric, data.options.roles if isinstance(data, Table) else {}
        unwanted = {name for name in numeric.names if roles.get(name) in (LABEL, IGNORED)}
        if 2 * len(unwanted) > len(numeric.names):
            raise InputError(
                f"The model needs half of its columns, but the roles leave out {listing(unwanted)}."
            )
        if unwanted:
            numeric = numeric.for_columns({n: n for n in numeric.needed if n not in unwanted})
        return ModelSet({**self.models, NumericCheck.name: numeric})
