"""Giving each table of a file those flags that are about its columns."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

from ddc.analysis.transform_option import TransformOption
from ddc.checks.constraints.language.syntax import parse
from ddc.findings import CheckOptions, ColumnOptions
from ddc.project.book import Book
from ddc.workbook import ReadOptions, Table


class FlagsByTable:
    """A flag that names a column is for the tables that have it.

    If none has it, the current table gets the flag, and refuses it as a lone table would.
    """

    def __init__(self, book: Book) -> None:
        self._tables = book.tables
        self._main = book.project.table
        self._known = {name for table in book.tables for name in table.names}

    def _takes(self, table: Table, name: Hashable) -> bool:
        return name in table.positions or (table is self._main and name not in self._known)

    def read_options(self, table: Table, asked: ReadOptions) -> ReadOptions:
        """The options that read a table again as the flags ask."""
        absent = [name for name in asked.timing.names if not self._takes(table, name)]
        is_absent = isinstance(asked.label, str) and not self._takes(table, asked.label)
        options = replace(
            asked,
            **table.options.place,
            label=None if is_absent else asked.label,
            roles={name: role for name, role in asked.roles.items() if self._takes(table, name)},
        )
        return options.with_timing(asked.timing.without(absent))

    def column_options(self, table: Table, asked: ColumnOptions) -> ColumnOptions:
        """The columns to ignore or group by, the valid ranges and the codes for missing."""
        names = {*asked.ignore, asked.by, *asked.ranges, *asked.missing_codes}
        return asked.renamed({name: name for name in names if self._takes(table, name)})

    def transform(self, table: Table, asked: TransformOption) -> TransformOption:
        """The transforms of the table's columns."""
        if not isinstance(asked, Mapping):
            return asked
        return {name: kind for name, kind in asked.items() if self._takes(table, name)} or None

    def check_options(self, table: Table, asked: CheckOptions) -> CheckOptions:
        """The checks, and the rules whose columns the table has."""
        return replace(asked, rules=tuple(text for text in asked.rules if self._fits(table, text)))

    def _fits(self, table: Table, rule: str) -> bool:
        names = {node.word for node in parse(rule).columns()}
        if names <= table.positions.keys():
            return True
        is_for_none = not any(names <= other.positions.keys() for other in self._tables)
        return table is self._main and is_for_none
