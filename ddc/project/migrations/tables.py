"""Read the table of a project up to version 7 as the release that saved it did.

Those versions stored only the user's options, the sheet, the header and the last row, and not
the release. So each release's way of reading is tried, and the table that best matches the
project's rows, column names and decisions is taken.
"""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import msgspec
import numpy as np
import pyarrow as pa
from msgspec import structs

from ddc.errors import InputError
from ddc.formats.dialect import Dialect
from ddc.formats.files import Source
from ddc.formats.parquet.reading import MAGIC, ParquetFile
from ddc.formats.reading import read_grid
from ddc.formats.text.delimited import TextFile
from ddc.formats.text.encoding import guess_encoding
from ddc.formats.text.separator import sample_of, separator_scores
from ddc.project.migrations.encodings import code_page_of_0_2
from ddc.project.recipe import Recipe
from ddc.values.notation import Notation
from ddc.workbook import Table, typed_number
from ddc.workbook.options import LABEL, MEASUREMENT, ReadOptions
from ddc.workbook.reading import read_cells, read_source, with_roles
from ddc.workbook.resolved import require_rows
from ddc.workbook.roles import Doubt, Role

_Reader = Callable[[Source, ReadOptions], Table]

_LAST_VERSION_OF_0_2 = 5
_UNITS_OF_0_2 = re.compile(
    r"[%‰]|(?:US|CA|AU|NZ|HK|[ACRS])?\$|[€£¥₹₽₩₺₪₫฿¢]|zł|Kč|Ft|[Kk]r\.?|S?Fr\.|Rs\.?"
    r"|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|MXN|ZAR|RUB|TRY"
)
_TEXT = Role(LABEL, "it holds text", numeric=False)
_PADDED = Role(LABEL, "it holds codes with leading zeros", numeric=False, doubt=Doubt.PADDED_CODES)


class OldDecision(msgspec.Struct):
    """A decision as versions 1 to 7 stored it."""

    row: int
    column: str | None
    action: str
    value: float | str | None
    note: str
    place: tuple[int, int | None]


class _Position(msgspec.Struct):
    """Where the table is in its file, with rows from 1. A transposed one has only a sheet."""

    sheet: str | None
    header: list[int] | None = None
    last_row: int | None = None


class _CheckOptions(msgspec.Struct):
    rules: list[str]


class OldTable(msgspec.Struct):
    """The fields of a project of version 7 that are about its open table."""

    version: int  # of the file, before any upgrade
    file: str
    reading: dict[str, Any]
    found: _Position
    ignore: list[str]
    by: str | None
    ranges: dict[str, tuple[float | None, float | None]]
    missing_codes: dict[str, list[float]]
    transforms: dict[str, str]
    decisions: list[OldDecision]
    applied: list[OldDecision]
    checking: _CheckOptions
    recipe: dict[str, Any] | None = None
    renames: dict[str, str] = {}

    @property
    def columns_in_use(self) -> set[str | None]:
        """The columns that its choices and decisions are about."""
        decided = (decision.column for decision in self.decisions)
        return {*self.ranges, *self.missing_codes, *self.transforms, self.by, *decided}


class _Mismatch(NamedTuple):
    """How a table differs from the project's. The worst fault is first, so these can be sorted."""

    has_other_position: bool
    missing_columns: int
    columns_of_another_kind: int


def with_code_page(reading: dict[str, Any], source: Source) -> dict[str, Any]:
    """Add to stored options the code page that 0.2 guessed, if today's guess differs."""
    if reading.get("encoding"):
        return reading
    guessed = code_page_of_0_2(source.content)
    today = guess_encoding(source.content) if guessed else None
    if today is None or today.name == guessed:
        return reading
    return reading | {"encoding": guessed}


def read_as_saved(source: Source, old: OldTable, recipe: Recipe | None) -> Table:
    """Return the table as the project's release read it, as far as the project can tell."""
    options = ReadOptions(**with_code_page(old.reading, source))
    mismatches = {}
    errors = []
    for attempt, read in _ways_to_read(source, options, old):
        try:
            table = _with_old_roles(read(source, attempt), options, old.version)
        except InputError as error:
            errors.append(error)
            continue
        mismatches[table] = _mismatch(table, old, recipe)
        if not any(mismatches[table]):
            break
    if not mismatches:
        raise errors[0]
    table = min(mismatches, key=mismatches.__getitem__)
    if old.found.last_row:
        require_rows(source, table.grid, old.found.last_row)
    return _with_decided_kinds(table, old)


def _ways_to_read(
    source: Source, options: ReadOptions, old: OldTable
) -> Iterator[tuple[ReadOptions, _Reader]]:
    """Yield options and a reader: first with the position guessed, then with the saved one."""
    readers: list[_Reader] = [read_cells, _cells_as_in_0_1]
    if old.version <= _LAST_VERSION_OF_0_2 and source.content.startswith(MAGIC):
        readers.insert(0, _cells_with_counted_durations)
    found = old.found
    at_saved_position = replace(options, sheet=found.sheet)
    if found.last_row:
        at_saved_position = replace(at_saved_position, header=found.header, last_row=found.last_row)
    for attempt in (options, at_saved_position):
        for read in readers:
            yield attempt, read


def _with_old_roles(table: Table, options: ReadOptions, version: int) -> Table:
    """Give each column the role that the user chose, or else the one that was guessed then."""
    if version <= _LAST_VERSION_OF_0_2:
        table = _with_newer_currencies_as_text(table)
    hidden = {table.names[j]: role for j, role in roles_of_hidden_columns(table).items()}
    return _with_options(table, replace(options, roles={**hidden, **options.roles}))


def _with_options(guessed: Table, options: ReadOptions) -> Table:
    """Apply the options' roles, label, time and entity."""
    return with_roles(guessed, options.roles, options.label, options.timing)


def with_counted_durations(table: Table, measurements: Collection[str]) -> Table:
    """Read a table again if a model of 0.2 has one of its Parquet durations as a measurement."""
    if not isinstance(table.origin, ParquetFile):
        return table
    durations = (field.name for field in table.origin.fields if pa.types.is_duration(field.type))
    counted = tuple(name for name in durations if name in measurements)
    if not counted:
        return table
    dialect = structs.replace(table.origin.dialect, counted_durations=counted)
    return read_source(table.source, table.options, dialect)


def _cells_with_counted_durations(source: Source, options: ReadOptions) -> Table:
    """Releases up to 0.2 read a Parquet file's durations as counts of their unit."""
    _, origin = read_grid(source, options.dialect)
    names = [field.name for field in origin.fields] if isinstance(origin, ParquetFile) else []
    return read_cells(
        source, options, structs.replace(options.dialect, counted_durations=tuple(names))
    )


def _cells_as_in_0_1(source: Source, options: ReadOptions) -> Table:
    """Release 0.1 did not tidy names, quotes or space-separated words, and read no formatting."""
    dialect = Dialect(
        sheet=options.sheet,
        uses_formatting=False,
        encoding=options.encoding,
        separator=options.separator_mark,
        backslash_escapes=False,
        literal_quotes=(),
        adjusts_words=False,
    )
    _, origin = read_grid(source, dialect)
    if isinstance(origin, ParquetFile):
        names = tuple(field.name for field in origin.fields)
        dialect = structs.replace(dialect, counted_durations=names)
    if isinstance(origin, TextFile) and not (dialect.separator or origin.begin):
        scores = separator_scores(sample_of(origin.text))
        dialect = structs.replace(dialect, separator=max(scores, key=scores.__getitem__))
    table = read_cells(source, options, dialect)
    roles = [_PADDED if role.doubt == Doubt.PADDED_NUMBERS else role for role in table.roles]
    return replace(table, names=table.verbatim_names, roles=roles, guessed_roles=roles)


def _mismatch(table: Table, old: OldTable, recipe: Recipe | None) -> _Mismatch:
    found = _Position(table.sheet)
    if not table.grid.transposed:
        header, rows = table.rows_in_file()
        found = _Position(
            sheet=table.sheet, header=[row + 1 for row in header], last_row=rows[-1] + 1
        )
    missing = len({*old.ignore, *old.columns_in_use} - {None, *table.names})
    if recipe:
        missing += len(recipe.match(table, old.renames).missing)
    return _Mismatch(
        has_other_position=found != old.found,
        missing_columns=missing,
        columns_of_another_kind=len(_values_of_another_kind(table, old)),
    )


def roles_of_hidden_columns(table: Table) -> dict[int, str]:
    """Return the guessed role of each hidden column, by its position.

    Releases up to 0.2 checked and exported these like any other column. Today they are ignored.
    """
    return {j: table.guessed_roles[j].name for j in table.hidden_columns}


def _with_newer_currencies_as_text(table: Table) -> Table:
    """Keep a column as text if most of its amounts have a currency that 0.2 could not read."""
    roles = list(table.guessed_roles)
    for j, column in enumerate(table.layout.columns.tolist()):
        notations = table.grid.notations(column, table.layout.rows) if roles[j].numeric else []
        unread = sum(uses for notation, uses in notations if _is_newer_currency(notation))
        if 2 * unread > np.isfinite(table.numbers.values[j]).sum():
            roles[j] = _TEXT
    return replace(table, roles=roles, guessed_roles=roles)


def _is_newer_currency(notation: Notation) -> bool:
    if not notation.unit or _UNITS_OF_0_2.fullmatch(notation.unit):
        return False
    # 0.2 could read a word after a number as its unit.
    return notation.unit in notation.before or not notation.unit.isalpha()


def _values_of_another_kind(table: Table, old: OldTable) -> dict[int, list[float | str]]:
    """Return by column the decided numbers in columns of text, and texts in those of numbers."""
    values: dict[int, list[float | str]] = {}
    for decision in old.decisions:
        if decision.value is not None and decision.column in table.positions:
            j = table.positions[decision.column]
            role = table.roles[j]
            if isinstance(decision.value, str) == role.numeric and not role.worded:
                values.setdefault(j, []).append(decision.value)
    return values


def _with_decided_kinds(table: Table, old: OldTable) -> Table:
    """Make a column numbers or text if its decisions, range or transform show that it was."""
    chosen = dict(table.options.roles)
    guessed = list(table.guessed_roles)
    for j, values in _values_of_another_kind(table, old).items():
        if not table.roles[j].numeric:
            chosen[table.names[j]] = MEASUREMENT
        elif not all(_reads_as_number(table, j, str(value)) for value in values):
            guessed[j] = _TEXT
    for name in {*old.ranges, *old.transforms} & {*table.names} - {*chosen}:
        j = table.positions[name]
        if not table.roles[j].numeric and np.isfinite(table.numbers.values[j]).mean() > 0.5:
            chosen[name] = MEASUREMENT
    if (chosen, guessed) == (table.options.roles, table.guessed_roles):
        return table
    return _with_options(
        replace(table, guessed_roles=guessed), replace(table.options, roles=chosen)
    )


def _reads_as_number(table: Table, column: int, text: str) -> bool:
    try:
        typed_number(table, column, text)
    except InputError:
        return False
    return True
