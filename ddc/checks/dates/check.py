"""The check of dates: each column by itself, then the columns of a row against each other."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.checks.constraints.kinds.order import DateColumns, Order
from ddc.checks.dates import windows
from ddc.checks.dates.cells import WRONG_YEAR, ColumnCheck, placeholders
from ddc.checks.dates.model import DatesModel, KnownDates, KnownOrder
from ddc.checks.dates.orders import out_of_order
from ddc.checks.dates.steps import out_of_step
from ddc.checks.dates.year_column import repeated_by_year_column
from ddc.checks.optional import OptionalCheck
from ddc.findings import Finding, Findings, Records, SkipReason, by_cell, with_names
from ddc.findings.check_options import DATES
from ddc.values.dates.writing import DateFormat
from ddc.wording import column_name
from ddc.workbook import Cell
from ddc.workbook.dates import DateColumn

_STORED_DAYS = 20
# The lag between two columns is fixed, or close, if it usually varies by at most so many days.
_FIXED_LAG = 2
_CLOSE_LAG = 120
_CONTESTED = SkipReason.NEEDS_DECISION | SkipReason.CONTESTED


class Dates(OptionalCheck):
    """Finds dates that do not exist, are mistyped, in another format, or out of order."""

    name = DATES
    how_checked = "it is checked as a date"
    spares_derived = True
    model_type = DatesModel

    def columns(self) -> list[int]:
        return [j for j in self.date_columns if j not in self.dataset.derived.columns]

    def dates_in(self, column: int) -> DateColumn | None:
        return self.date_columns.get(column)

    @cached_property
    def date_columns(self) -> dict[int, DateColumn]:
        """The columns that hold dates, parsed. With a model, only the model's columns."""
        date_formats: dict[int, DateFormat | None] = dict.fromkeys(self.dataset.text_columns)
        if self.learned:
            known = with_names(self.learned.columns, self.positions)
            date_formats = {j: column.habit for j, column in sorted(known.items())}
        found = {j: self.dataset.column(j).dates(earlier) for j, earlier in date_formats.items()}
        return {j: dates for j, dates in found.items() if dates}

    def _stored_days(self, column: int) -> list[float]:
        return self.learned.columns[self.dataset.names[column]].days if self.learned else []

    @cached_property
    def _placeholders(self) -> dict[int, Mask]:
        return {
            j: placeholders(dates.days, self._stored_days(j))
            for j, dates in self.date_columns.items()
        }

    @cached_property
    def _days(self) -> dict[int, Floats]:
        """Each column's days since 1970, with NaN for placeholders and derived dates."""
        derived = self.dataset.derived
        return {
            j: np.where(self._placeholders[j] | derived.in_column(j), np.nan, dates.days)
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
        orders = []
        for known in self.learned.orders:
            first, second = (self.positions.get(name, -1) for name in (known.first, known.second))
            if first in days and second in days:
                orders.append(columns.order(first, second)._replace(lag=known.lag))
        return orders

    @cached_property
    def _in_force(self) -> list[Order]:
        return self.options.in_force(self._orders)

    def constraints(self) -> list[Order]:
        return self._orders

    def fit(self) -> DatesModel:
        names = self.dataset.names
        columns = {}
        for j, dates in self.date_columns.items():
            days = self._days[j]
            days = days[np.isfinite(days) & (self._column_windows[j].distances(days) == 0)]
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
        return self.cached(self._find)

    def _find(self) -> Findings:
        # Each column is first checked by itself, so that a wrong date is not held against its row.
        by_column: dict[Cell, Finding] = {}
        for j in self.date_columns:
            by_column |= by_cell(self._wrong_cells(j, []))
        found = by_column | self._found_by_lags(by_column)
        columns = DateColumns(
            names=self.dataset.names, dates=self.date_columns, days=self._days_without(found)
        )
        orders = [columns.order(order.first, order.second) for order in self._in_force]
        names = [*map(column_name, self.dataset.names)]
        found |= by_cell(out_of_order(orders, self.date_columns, self._oddness, names))
        for j, dates in self.date_columns.items():
            wrong_years = [
                finding
                for finding in found.values()
                if finding.column == j and finding.key and finding.key.kind == WRONG_YEAR
            ]
            found |= by_cell(repeated_by_year_column(self.dataset, dates, wrong_years))
        for finding in out_of_step(self.dataset, self.date_columns):
            earlier = by_column.get(finding.cell)
            if earlier and np.isnan(self.date_columns[finding.column].days[finding.row]):
                finding = finding._replace(reason=f"{earlier.reason} {finding.reason}")
            found[finding.cell] = finding
        return Findings.of(found.values())

    @cached_property
    def _neighbour_windows(self) -> dict[int, windows.Window]:
        timeline = self.dataset.timeline
        height = len(self.dataset.frame)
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
        """How unusual each date is. One at a fixed lag, as a due date is, is blamed last."""
        oddness = {
            j: self._neighbour_windows[j].distances(days) + self._column_windows[j].distances(days)
            for j, days in self._days.items()
        }
        for first, second, width, is_usual in self._usual_lags():
            if width <= _FIXED_LAG:
                for j in (first, second):
                    oddness[j] = np.where(is_usual, -1, oddness[j])
        return oddness

    @cached_property
    def _column_windows(self) -> dict[int, windows.Window]:
        return {j: windows.by_column(days, self._stored_days(j)) for j, days in self._days.items()}

    def _wrong_cells(self, column: int, row_windows: list[windows.Window]) -> Iterator[Finding]:
        found = ColumnCheck(
            name=column_name(self.dataset.names[column]),
            column=column,
            dates=self.date_columns[column],
            row_windows=[self._neighbour_windows[column], *row_windows],
            column_window=self._column_windows[column],
            are_placeholders=self._placeholders[column],
        ).findings()
        # Two dates of a row that agree with each other are seldom both mistyped.
        is_confirmed = np.zeros(len(self.dataset.frame), dtype=bool)
        for first, second, width, is_usual in self._usual_lags():
            if column in (first, second) and width <= _CLOSE_LAG:
                is_confirmed |= is_usual
        dates = self.date_columns[column]
        has_usual_format = dates.levels.for_rows(dates.parsed.styles == dates.style, False)
        is_confirmed &= has_usual_format & np.isfinite(dates.moments)
        return (finding for finding in found if not is_confirmed[finding.row])

    def _days_without(self, doubted: Iterable[Cell]) -> dict[int, Floats]:
        days = {j: column_days.copy() for j, column_days in self._days.items()}
        for row, column in doubted:
            days[column][row] = np.nan
        return days

    def _found_by_lags(self, by_column: dict[Cell, Finding]) -> dict[Cell, Finding]:
        """What the usual lags between columns add: more findings, and more repairs."""
        days = self._days_without(by_column)
        row_windows = dict[int, list[windows.Window]]()
        for first, second, (least, most) in self._lags:
            before, after = days[first], days[second]
            row_windows.setdefault(second, []).append(windows.Window(before + least, before + most))
            row_windows.setdefault(first, []).append(windows.Window(after - most, after - least))
        found: dict[Cell, Finding] = {}
        for j, expected in row_windows.items():
            found |= by_cell(self._wrong_cells(j, expected))
        new = {cell: finding for cell, finding in found.items() if cell not in by_column}
        for first, second, _ in self._lags:
            for row in [row for row, j in new if j == second and (row, first) in new]:
                # Either date can be moved to fit the other.
                del new[Cell(row, first)]
                new[Cell(row, second)] = new[Cell(row, second)]._replace(skip_reason=_CONTESTED)
        repaired = {
            cell: finding
            for cell, finding in found.items()
            if cell in by_column and isinstance(finding.suggestion, str)
        }
        return new | repaired

    def records(self, finding: Finding) -> Records:
        rows = self.dataset.rows
        here = int(rows.searchsorted(finding.row))
        timeline = self.dataset.timeline
        columns = {*self.date_columns, *(timeline.time if timeline else ())} - {finding.column}
        return Records(
            rows[max(here - 2, 0) : here + 3].tolist(), [finding.column, *sorted(columns)]
        )
