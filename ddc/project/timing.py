"""A table's time and entity as an analyst sees them, and the options that change them."""

from collections.abc import Mapping, Sequence
from typing import Any

from ddc.errors import listing
from ddc.wording import joined
from ddc.workbook import Table
from ddc.workbook.options import AUTO, ROLES, Timing
from ddc.workbook.time.timeline import Timeline

TIME, ENTITY = "time", "entity"
SHOWN_ROLES = (*ROLES, TIME, ENTITY)


def structure(table: Table, found: Timeline | None) -> str:
    """What the rows are, and which columns say so. Empty if no column does."""
    if not (found and found.reasons):
        return ""
    kinds = {"Time": found.time, "Entity": found.entity, "Repeating the time": found.derived}
    sentences = (
        f"{kind}: {listing(table.names[j] for j in columns)}."
        for kind, columns in kinds.items()
        if columns
    )
    return " ".join([found.summary(table.names), *sentences])


def row_naming(table: Table) -> str:
    """The columns that can name the rows together, such as "country and year"."""
    found = table.timeline
    return joined([table.names[j] for j in found.entity + found.time]) if found else ""


def shown_roles(table: Table) -> list[str]:
    """Each column's role as the app shows it, with "time" or "entity" for those columns."""
    roles = dict(enumerate(role.name for role in table.roles))
    if found := table.timeline:
        roles |= dict.fromkeys(found.time + found.derived, TIME)
        roles |= dict.fromkeys(found.entity, ENTITY)
    return list(roles.values())


def options_for_roles(table: Table, changed: Mapping[str, str]) -> dict[str, Any]:
    """The reading options that give some columns these of the shown roles."""
    roles = {
        name: role for name, role in {**table.options.roles, **changed}.items() if role in ROLES
    }
    timing = table.options.timing.without(changed)
    time, entity = (tuple(n for n, role in changed.items() if role == k) for k in (TIME, ENTITY))
    if entity:
        timing = Timing(timing.time or AUTO, entity)
    return {"roles": roles, TIME: time or timing.time, ENTITY: timing.entity}


def options_for_columns(table: Table, time: Sequence[int], entity: Sequence[int]) -> dict[str, Any]:
    """The reading options for this time and entity. One that was and stays empty is guessed."""
    found = table.timeline
    before = (found.time, found.entity) if found else ((), ())
    boxes = list(zip((TIME, ENTITY), (time, entity), before, strict=True))
    if all({*new} == {*old} for _, new, old in boxes):
        return {}
    chosen = ((name, new) for name, new, old in boxes if new or old)
    return {name: tuple(table.names[j] for j in sorted(new)) or False for name, new in chosen}
