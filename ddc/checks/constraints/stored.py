"""Rules as a model keeps them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Self

from msgspec import Meta

from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.language.syntax import parse, with_columns
from ddc.findings import with_names
from ddc.values.dates.writing import DateFormat
from ddc.wording import column_name


@dataclass(frozen=True)
class KnownRule:
    """A rule with its columns' exact names, and how exactly the first table kept it."""

    text: str
    rounded: Annotated[int, Meta(ge=0, le=15)]

    def __post_init__(self) -> None:
        parse(self.text)


@dataclass(frozen=True)
class RulesModel:
    """Some rules, and how the columns of dates among them were written."""

    rules: list[KnownRule]
    dates: dict[str, DateFormat]
    off: list[str]  # of the rules that are sought anew in each table

    @classmethod
    def of(cls, rules: Iterable[RowRule], off: Iterable[str] = ()) -> Self:
        """Return the model of these rules, with each column under its exact name."""
        known = []
        dates = dict[str, DateFormat]()
        for rule in rules:
            dataset = rule.operands.dataset
            exact = {word: dataset.names[j] for word, j in rule.positions.items()}
            text = with_columns(rule.text, exact.__getitem__)
            known.append(KnownRule(text=text, rounded=int(rule.rounded)))
            for j in rule.columns:
                if j not in dataset.ignored and (column := rule.operands.dates(j)):
                    dates[dataset.names[j]] = column.format_to_store
        return cls(rules=known, dates=dates, off=list(off))

    @property
    def names(self) -> list[str]:
        """None is needed: a rule whose column is absent is named as not applied."""
        return []

    @property
    def contents(self) -> list[str]:
        """What the model holds of its table, in sentences."""
        return [f"The rule {rule.text}." for rule in self.rules] + [
            f"An example of how {column_name(name)} writes its dates." for name in self.dates
        ]

    def renamed(self, names: Mapping[str, str]) -> Self:
        """Rename the columns. A rule about one that is gone stays, to be named as not applied."""
        texts = (with_columns(rule.text, lambda old: names.get(old, old)) for rule in self.rules)
        rules = [replace(rule, text=text) for rule, text in zip(self.rules, texts, strict=True)]
        return replace(self, rules=rules, dates=with_names(self.dates, names))
