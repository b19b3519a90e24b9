"""The model of the check of dates, with which the dates of a later table are checked."""

from collections.abc import Mapping
from dataclasses import dataclass

from ddc.findings import with_names
from ddc.values.dates.writing import DateFormat
from ddc.wording import column_name, joined


@dataclass(frozen=True)
class KnownDates:
    """What a model stores of a column: its format, and evenly spaced days over its range."""

    habit: DateFormat  # models store it under this name
    days: list[float]  # since 1970


@dataclass(frozen=True)
class KnownOrder:
    """Two columns, with the fewest and most days that usually lie between them."""

    first: str
    second: str
    lag: tuple[float, float] | None


@dataclass(frozen=True)
class DatesModel:
    """The columns of dates by name, and the orders among them."""

    columns: dict[str, KnownDates]
    orders: list[KnownOrder]

    @property
    def names(self) -> list[str]:
        """The names of its columns."""
        return list(self.columns)

    @property
    def contents(self) -> list[str]:
        """Sentences that tell the user what data it stores."""
        if not self.columns:
            return []
        text = f"The range of the dates in {joined([*map(column_name, self.columns)])}"
        if any(order.lag for order in self.orders):
            text += ", the usual days between them"
        return [f"{text}, and an example of their notation."]

    def renamed(self, names: Mapping[str, str]) -> "DatesModel":
        """Give the columns these new names, and drop those that have none."""
        kept = (order for order in self.orders if order.first in names and order.second in names)
        orders = [
            KnownOrder(first=names[order.first], second=names[order.second], lag=order.lag)
            for order in kept
        ]
        return DatesModel(with_names(self.columns, names), orders)
