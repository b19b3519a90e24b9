"""Rules as a model keeps them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Self

from msgspec import Meta

from ddc.checks.rules.law import Law
from ddc.checks.rules.syntax import parse, with_columns
from ddc.findings import with_names
from ddc.values.dates.writing import DateFormat
from ddc.wording import column_name


@dataclass(frozen=True)
class KnownRule:
    """A rule with its columns' own names, and how exactly the first table kept it."""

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
    def of(cls, laws: Iterable[Law], off: Iterable[str] = ()) -> Self:
        rules, dates = [], dict[str, DateFormat]()
        for law in laws:
            subject = law.operands.selection.subject
            names, wanted = subject.names, [j for j in law.columns if j not in subject.ignored]
            own = {word: names[j] for word, j in law.positions.items()}
            rules.append(KnownRule(with_columns(law.text, own.__getitem__), int(law.rounded)))
            dates |= {names[j]: d.format_to_store for j in wanted if (d := law.operands.dates(j))}
        return cls(rules, dates, list(off))

    @property
    def names(self) -> list[str]:
        """None is needed: a rule whose column is absent is named as not applied."""
        return []

    @property
    def contents(self) -> list[str]:
        return [f"The rule {each.text}." for each in self.rules] + [
            f"An example of how {column_name(name)} writes its dates." for name in self.dates
        ]

    def renamed(self, names: Mapping[str, str]) -> Self:
        """A rule about a column that is gone stays, so that it can be named as not applied."""
        texts = (with_columns(each.text, lambda old: names.get(old, old)) for each in self.rules)
        rules = [replace(each, text=text) for each, text in zip(self.rules, texts, strict=True)]
        return replace(self, rules=rules, dates=with_names(self.dates, names))
