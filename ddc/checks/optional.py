"""What the checks that run on request have in common."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from ddc.checks.shared import SharedResults
from ddc.findings import Check, Explanation, Finding
from ddc.methods.storage import decoded, encoded
from ddc.wording import column_name, quoted, shown_value

_Value = TypeVar("_Value")


class OptionalCheck(Check):
    """A check that runs only when the options ask for it. If it did not run, its model is None.

    The model is a dataclass of `model_type`. It needs the properties `names` (of its columns) and
    `contents` (sentences on what it stores), and a method `renamed`. A check that learns nothing
    needs neither `model_type` nor `fit`.
    """

    is_optional = True
    model_type: ClassVar[type]
    shared: SharedResults

    @cached_property
    def positions(self) -> dict[str, int]:
        """The position of each column that is not ignored, by name. Of namesakes, the first."""
        return {self.dataset.names[j]: j for j in reversed(self.dataset.wanted)}

    def cached(self, compute: Callable[[], _Value]) -> _Value:
        """Return the result of `compute`, cached by the dataset, the model and `options.off`.

        It is for work that does not depend on the analysis. Each check has one such entry.
        """
        inputs = self.dataset, self.learned, self.options.off, self.shared.pooled_labels
        return self.cache.keep(self.name, inputs, compute)

    def explain(self, finding: Finding) -> Explanation:
        value = finding.value
        shown = quoted(value) if isinstance(value, str) else shown_value(value, 15)
        sentences = [
            f"{column_name(self.dataset.names[finding.column])} is {shown}.",
            finding.reason,
        ]
        if finding.summary:
            sentences.append(finding.summary)
        records = self.records(finding)
        shows_more = records and len(records.rows) * len(records.columns) > 1
        return Explanation(sentences, records=records if shows_more else None)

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
