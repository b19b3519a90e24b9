"""The check of dates as the pipeline runs it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.checks.constraints.kinds.order import DateColumns, Order
from ddc.checks.dates import windows
from ddc.checks.dates.cells import YEAR, ColumnCheck, placeholders
from ddc.checks.dates.orders import out_of_order
from ddc.checks.dates.repairs import repeated_by_year_column
from ddc.checks.dates.steps import out_of_step
from ddc.checks.optional import OptionalCheck
from ddc.findings import Finding, Findings, Records, SkipReason, with_names
from ddc.findings.check_options import DATES
from ddc.values.dates.writing import DateFormat
from ddc.wording import column_name, joined
from ddc.workbook import Cell
from ddc.workbook.dates import DateColumn

_STORED_DAYS = 20
_FIXED_LAG, _CLOSE_LAG = 2, 120  # days between the shortest and the longest usual one
_CONTESTED = SkipReason.NEEDS_DECISION | SkipReason.CONTESTED


@dataclass(frozen=True)
class KnownDates:
    """One column: how it writes its dates, and a spread of its days since 1970."""

    habit: DateFormat  # models store it under this name
    days: list[float]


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
        return list(self.columns)

    @property
    def contents(self) -> list[str]:
        if not self.columns:
            return []
        text = f"The range of the dates in {joined([*map(column_name, self.columns)])}"
        if any(order.lag for order in self.orders):
            text += ", the usual days between them"
        return [f"{text}, and an example of their notation."]

    def renamed(self, names: Mapping[str, str]) -> "DatesModel":
        kept = (order for order in self.orders if order.first in names and order.second in names)
        orders = [KnownOrder(names[order.first], names[order.second], order.lag) for order in kept]
        return DatesModel(with_names(self.columns, names), orders)


class Dates(OptionalCheck):
    """Finds dates that do not exist, are mistyped, in another format, or out of order."""

    name = DATES
    how_checked = "it is checked as a date"
    model_type = DatesModel

    def columns(self) -> list[int]:
        return list(self.date_columns)

    def dates_in(self, column: int) -> DateColumn | None:
        return self.date_columns.get(column)

    @cached_property
    def date_columns(self) -> dict[int, DateColumn]:
        date_formats: dict[int, DateFormat | None] = dict.fromkeys(self.dataset.text_columns)
        if self.learned:
            known = with_names(self.learned.columns, self.positions)
            date_formats = {j: column.habit for j, column in sorted(known.items())}
        found = {j: self.dataset.column(j).dates(earlier) for j, earlier in date_formats.items()}
        return {j: dates for j, dates in found.items() if dates}

    def _earlier(self, column: int) -> list[float]:
        return self.learned.columns[self.dataset.names[column]].days if self.learned else []

    @cached_property
    def _placeholders(self) -> dict[int, Mask]:
        return {
            j: placeholders(dates.days, self._earlier(j)) for j, dates in self.date_columns.items()
        }

    @cached_property
    def _days(self) -> dict[int, Floats]:
        return {
            j: np.where(self._placeholders[j], np.nan, dates.days)
            for j, dates in self.date_columns.items()
        }

    @cached_property
    def _orders(self) -> list[Order]:
        days = self._days
        columns = DateColumns(names=self.dataset.names, dates=self.date_columns, days=days)
        if not self.learned:
            return [
                order._replace(lag=windows.usual_lag(days[order.first], days[order.second]))
                for order in columns.find_orders()
            ]
        found = []
        for known in self.learned.orders:
            first, second = (self.positions.get(name, -1) for name in (known.first, known.second))
            if first in days and second in days:
                found.append(columns.order(first, second)._replace(lag=known.lag))
        return found

    @cached_property
    def _in_force(self) -> list[Order]:
        return self.options.in_force(self._orders)

    def constraints(self) -> list[Order]:
        return self._orders

    def fit(self) -> DatesModel:
        names, columns = self.dataset.names, {}
        for j, dates in self.date_columns.items():
            days = self._days[j]
            days = days[np.isfinite(days) & (self._bulk[j].distances(days) == 0)]
            # Even steps give the range as well as the dates themselves, which may be birthdays.
            spread = np.zeros(0)
            if days.size:
                first, last = np.quantile(days, [0.03, 0.97])
                spread = np.linspace(first, last, min(len(days), _STORED_DAYS)).round()
            columns[names[j]] = KnownDates(dates.format_to_store, spread.tolist())
        orders = [
            KnownOrder(first=names[order.first], second=names[order.second], lag=order.lag)
            for order in self._in_force
        ]
        return DatesModel(columns, orders)

    def find(self) -> Findings:
        return self.kept(self._find)

    def _find(self) -> Findings:
        # Each column goes first by itself, so that a wrong date is not held against its row.
        alone = {f.cell: f for j in self.date_columns for f in self._wrong_cells(j, [])}
        found = alone | self._seen_in_rows(alone)
        columns = DateColumns(
            names=self.dataset.names, dates=self.date_columns, days=self._without(found)
        )
        orders = [columns.order(order.first, order.second) for order in self._in_force]
        names = [*map(column_name, self.dataset.names)]
        unordered = out_of_order(orders, self.date_columns, self._oddness, names)
        found |= {finding.cell: finding for finding in unordered}
        for j, dates in self.date_columns.items():
            years = [f for f in found.values() if f.column == j and f.key and f.key.kind == YEAR]
            found |= {
                finding.cell: finding
                for finding in repeated_by_year_column(self.dataset, dates, years)
            }
        found |= {finding.cell: finding for finding in out_of_step(self.dataset, self.date_columns)}
        return Findings.of(found.values())

    @cached_property
    def _near(self) -> dict[int, windows.Window]:
        timeline, height = self.dataset.timeline, len(self.dataset.frame)
        entities = timeline.entities if timeline else np.zeros(height, dtype=np.int64)
        return {j: windows.by_neighbours(days, entities) for j, days in self._days.items()}

    @cached_property
    def _lags(self) -> list[tuple[int, int, tuple[float, float]]]:
        return [(order.first, order.second, order.lag) for order in self._in_force if order.lag]

    def _usual_lags(self) -> Iterator[tuple[int, int, float, Mask]]:
        """Each pair of columns, the width of their usual lag, and the rows that have it."""
        for first, second, (least, most) in self._lags:
            lags = self._days[second] - self._days[first]
            yield first, second, most - least, (lags >= least) & (lags <= most)

    @cached_property
    def _oddness(self) -> dict[int, Floats]:
        """A date at a fixed distance from another, as a due date is, is the last to be blamed."""
        found = {
            j: self._near[j].distances(days) + self._bulk[j].distances(days)
            for j, days in self._days.items()
        }
        for first, second, width, is_usual in self._usual_lags():
            for j in (first, second) if width <= _FIXED_LAG else ():
                found[j] = np.where(is_usual, -1, found[j])
        return found

    @cached_property
    def _bulk(self) -> dict[int, windows.Window]:
        return {j: windows.by_column(days, self._earlier(j)) for j, days in self._days.items()}

    def _wrong_cells(self, column: int, row_windows: list[windows.Window]) -> Iterator[Finding]:
        found = ColumnCheck(
            name=column_name(self.dataset.names[column]),
            column=column,
            dates=self.date_columns[column],
            row_windows=[self._near[column], *row_windows],
            bulk=self._bulk[column],
            are_placeholders=self._placeholders[column],
        ).findings()
        # Two dates of a row that agree with each other are seldom both mistyped.
        is_confirmed = np.zeros(len(self.dataset.frame), dtype=bool)
        for first, second, width, is_usual in self._usual_lags():
            is_confirmed |= is_usual & (column in (first, second) and width <= _CLOSE_LAG)
        dates = self.date_columns[column]
        is_confirmed &= dates.levels.for_rows(
            dates.parsed.styles == dates.style, False
        ) & np.isfinite(dates.moments)
        return (finding for finding in found if not is_confirmed[finding.row])

    def _without(self, doubted: Iterable[Cell]) -> dict[int, Floats]:
        days = {j: column_days.copy() for j, column_days in self._days.items()}
        for row, column in doubted:
            days[column][row] = np.nan
        return days

    def _seen_in_rows(self, alone: dict[Cell, Finding]) -> dict[Cell, Finding]:
        """What the usual lags between columns add: more findings, and more repairs."""
        days, row_windows = self._without(alone), dict[int, list[windows.Window]]()
        for first, second, (least, most) in self._lags:
            before, after = days[first], days[second]
            row_windows.setdefault(second, []).append(windows.Window(before + least, before + most))
            row_windows.setdefault(first, []).append(windows.Window(after - most, after - least))
        found = {
            f.cell: f for j, expected in row_windows.items() for f in self._wrong_cells(j, expected)
        }
        new = {cell: finding for cell, finding in found.items() if cell not in alone}
        for first, second, _ in self._lags:
            for row in [row for row, j in new if j == second and (row, first) in new]:
                # Either date can be moved to fit the other.
                del new[Cell(row, first)]
                new[Cell(row, second)] = new[Cell(row, second)]._replace(skip_reason=_CONTESTED)
        return new | {
            c: f for c, f in found.items() if c in alone and isinstance(f.suggestion, str)
        }

    def records(self, finding: Finding) -> Records:
        rows = self.dataset.rows
        here = int(rows.searchsorted(finding.row))
        timeline = self.dataset.timeline
        columns = {*self.date_columns, *(timeline.time if timeline else ())} - {finding.column}
        return Records(
            rows[max(here - 2, 0) : here + 3].tolist(), [finding.column, *sorted(columns)]
        )
