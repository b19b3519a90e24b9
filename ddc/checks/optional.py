"""What the checks that run on request have in common."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from ddc.findings import Check, CheckOptions, Explanation, Finding, Records
from ddc.methods.storage import decoded, encoded
from ddc.wording import column_name, quoted, shown_value
from ddc.workbook import Cell

_Value = TypeVar("_Value")


class OptionalCheck(Check):
    """Its model is a dataclass with the `names` of its columns, `contents` and a method `renamed`.

    Where the check did not run, the model is None.
    """

    is_optional = True
    model_type: ClassVar[type]
    options: CheckOptions

    @cached_property
    def positions(self) -> dict[str, int]:
        """The wanted columns by name. Of several with one name, the first."""
        return {self.dataset.names[j]: j for j in reversed(self.dataset.wanted)}

    def found_before(self) -> dict[Cell, Finding]:
        """What the earlier optional checks have found."""
        others = (check.find() for check in self.earlier.values() if check.is_optional)
        return {finding.cell: finding for found in others for finding in found}

    def kept(self, compute: Callable[[], _Value]) -> _Value:
        """Do work that owes nothing to the numeric check once, however that is tuned."""
        return self.cache.keep(self.name, (self.dataset, self.learned, self.options.off), compute)

    def explain(self, finding: Finding) -> Explanation:
        value = finding.value
        shown = quoted(value) if isinstance(value, str) else shown_value(value, 15)
        sentences = [
            f"{column_name(self.dataset.names[finding.column])} is {shown}.",
            finding.reason,
        ]
        if finding.pattern:
            sentences.append(finding.pattern)
        records = self.records(finding)
        shows_more = records and len(records.rows) * len(records.columns) > 1
        return Explanation(sentences, records=records if shows_more else None)

    def records(self, finding: Finding) -> Records | None:
        """The rows that show why this is a finding."""
        return None

    @classmethod
    def contents(cls, model: Any) -> list[str]:
        return list(model.contents) if model else []

    @staticmethod
    def store(model: Any) -> dict[str, Any]:
        return encoded(model) if model else {}

    @classmethod
    def load(cls, record: dict[str, Any]) -> Any:
        try:
            return decoded(record, cls.model_type) if record else None
        except ValueError as error:
            raise ValueError(f'in the check "{cls.name}": {error}') from error

    @staticmethod
    def for_columns(model: Any, names: Mapping[str, str], /) -> Any:
        return model and model.renamed(names)
