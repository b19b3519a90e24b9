"""What the analyst types about columns: their roles, valid ranges and codes for missing."""

from collections.abc import Mapping

import numpy as np

from ddc.errors import InputError, listing
from ddc.findings import ColumnOptions
from ddc.project.timing import SHOWN_ROLES, options_for_roles, shown_roles
from ddc.session import changes, opening
from ddc.session.effects import Effect, Effects
from ddc.session.session import Session
from ddc.workbook import Cell, Table, as_typed, typed_number, typed_numbers

ROLE = "Role"
LOWEST = "Valid from"
HIGHEST = "Valid to"
CODES = "Missing codes"
SEEN = ("Lowest", "Highest", "Commonest")
ANALYSED = "Analysed"
# The grid of roles has a row for each column of the table, and these columns.
FIELDS = ROLE, *SEEN, LOWEST, HIGHEST, CODES, ANALYSED
_NO_CODES = "none"  # which, unlike an empty cell, answers the column's question


def as_text(table: Table, column: int, column_options: ColumnOptions) -> dict[str, str]:
    """A column's valid range and codes, as the analyst would type them."""
    name = table.names[column]
    ends = column_options.ranges.get(name, (np.inf, np.inf))
    low, high = (as_typed(table, column, end) if np.isfinite(end) else "" for end in ends)
    codes = (as_typed(table, column, code) for code in column_options.missing_codes.get(name, ()))
    listed = "; ".join(codes)
    if not listed and name in column_options.missing_codes:
        listed = _NO_CODES
    return {LOWEST: low, HIGHEST: high, CODES: listed}


def enter(session: Session, texts: Mapping[Cell, str]) -> list[Effect]:
    """Apply texts typed into the grid of roles, all or none, and return their effects."""
    table = session.table
    before = session.project.answered_options
    shown = shown_roles(session.table)
    typed: dict[int, dict[str, str]] = {}
    for (column, field), text in texts.items():
        typed.setdefault(column, {})[FIELDS[field]] = text.strip()
    options = before
    roles = {}
    for column, fields in typed.items():
        role = fields.get(ROLE, shown[column]).lower()
        if role != shown[column]:
            roles[table.names[column]] = _checked_role(table.names[column], role)
        try:
            options = _with_typed(table, column, options, as_text(table, column, before) | fields)
        except InputError as error:
            if table.roles[column].numeric or np.isfinite(table.numbers.values[column]).any():
                raise InputError(f'"{table.names[column]}" is unchanged. {error}') from error
            raise InputError(Effects.of(session).not_for_text(column)) from error
    session.update(changes.set_column_options, options)
    if roles:
        session.update(opening.reread, **options_for_roles(table, roles))
    return _effects(session, before, {} if session.state.pending else roles)


def _checked_role(name: str, role: str) -> str:
    if role not in SHOWN_ROLES:
        choices = listing(SHOWN_ROLES, len(SHOWN_ROLES))
        raise InputError(f'"{name}" keeps its role, as "{role}" is none. The roles are {choices}.')
    return role


def _with_typed(
    table: Table, column: int, options: ColumnOptions, texts: dict[str, str]
) -> ColumnOptions:
    """Return the options with one column's range and codes as they were typed."""
    name = table.names[column]
    current = as_text(table, column, options)
    ranges = {**options.plain_ranges()}
    codes = {**options.missing_codes}
    ends = ranges.setdefault(name, [None, None])
    for k, end in enumerate((LOWEST, HIGHEST)):
        if texts[end] != current[end]:
            ends[k] = typed_number(table, column, texts[end]) if texts[end] else None
    if texts[CODES].lower() == _NO_CODES:
        codes[name] = ()
    elif not texts[CODES]:
        codes.pop(name, None)
    elif texts[CODES] != current[CODES]:
        codes[name] = typed_numbers(table, column, texts[CODES])
    ranges = {name: ends for name, ends in ranges.items() if ends != [None, None]}
    return ColumnOptions.of(options.ignore, options.by, ranges, codes)


def _effects(session: Session, old: ColumnOptions, roles: dict[str, str]) -> list[Effect]:
    effects = Effects.of(session)
    new = session.project.answered_options
    found = list[Effect | None]()
    for column, name in enumerate(session.table.names):
        if name in roles:
            found.append(effects.of_role(column, roles[name]))
        old_codes = old.missing_codes.get(name)
        if new.missing_codes.get(name) not in (None, old_codes):
            found.append(effects.of_codes(column, had_codes=bool(old_codes)))
        if new.ranges.get(name) not in (None, old.ranges.get(name)):
            found.append(effects.of_range(column))
    return [*filter(None, found)]
