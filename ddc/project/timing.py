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


def structure(table: Table, timeline: Timeline | None) -> str:
    """Describe the table's time and entity columns in sentences, or return "" if it has none."""
    if not (timeline and timeline.reasons):
        return ""
    kinds = {
        "Time": timeline.time,
        "Entity": timeline.entity,
        "Repeating the time": timeline.derived,
    }
    sentences = (
        f"{kind}: {listing(table.names[j] for j in columns)}."
        for kind, columns in kinds.items()
        if columns
    )
    return " ".join([timeline.summary(table.names), *sentences])


def row_naming(table: Table) -> str:
    """The columns that can name the rows together, such as "country and year"."""
    timeline = table.timeline
    return joined([table.names[j] for j in timeline.entity + timeline.time]) if timeline else ""


def shown_roles(table: Table) -> list[str]:
    """Each column's role as the app shows it, with "time" or "entity" for those columns."""
    roles = dict(enumerate(role.name for role in table.roles))
    if timeline := table.timeline:
        roles |= dict.fromkeys(timeline.time + timeline.derived, TIME)
        roles |= dict.fromkeys(timeline.entity, ENTITY)
    return list(roles.values())


def options_for_roles(table: Table, changed: Mapping[str, str]) -> dict[str, Any]:
    """Return the reading options that give columns new roles, which may be "time" or "entity"."""
    roles = {
        name: role for name, role in {**table.options.roles, **changed}.items() if role in ROLES
    }
    timing = table.options.timing.without(changed)
    time = tuple(name for name, role in changed.items() if role == TIME)
    entity = tuple(name for name, role in changed.items() if role == ENTITY)
    if entity:
        timing = Timing(timing.time or AUTO, entity)
    return {"roles": roles, TIME: time or timing.time, ENTITY: timing.entity}


def options_for_columns(table: Table, time: Sequence[int], entity: Sequence[int]) -> dict[str, Any]:
    """Return the reading options that choose these time and entity columns, or {} if unchanged.

    A choice that was empty and stays empty is left to be guessed.
    """
    timeline = table.timeline
    before = (timeline.time, timeline.entity) if timeline else ((), ())
    choices = list(zip((TIME, ENTITY), (time, entity), before, strict=True))
    if all({*new} == {*old} for _, new, old in choices):
        return {}
    chosen = ((name, new) for name, new, old in choices if new or old)
    return {name: tuple(table.names[j] for j in sorted(new)) or False for name, new in chosen}
