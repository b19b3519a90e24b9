"""What a numeric model holds of its table, in sentences."""

import numpy as np

from ddc.checks.numeric.model import NumericModel
from ddc.checks.numeric.time.history import History
from ddc.methods.registry import METHODS
from ddc.wording import column_name, count, joined

_MOST_NAMED = 12


def contents_of(model: NumericModel) -> list[str]:
    if not model.names:
        return []
    said = [
        f"The lowest value, quartiles, spread and relations of each numeric column: "
        f"{_listed(model.names)}."
    ]
    if stored := METHODS[model.settings.method].wording.stored:
        said.append(stored)
    knowledge = model.knowledge
    codes = knowledge.missing_codes, model.found_codes, model.apart
    if coded := [*dict.fromkeys(str(n) for each in codes for n, values in each.items() if values)]:
        said.append(f"The values that may stand for missing in {_listed(coded)}.")
    if knowledge.by is not None:
        groups = count(len(model.groups), "group")
        said.append(f"The {groups} of {column_name(knowledge.by)}, each with those figures.")
    if model.levels:
        columns = joined([f"{column_name(name)} ({len(own)})" for name, own in model.levels])
        said.append(f"The categories of {columns}, with their effects on the numbers.")
    if model.history:
        said.append(_history(model.history))
    return said


def _history(history: History) -> str:
    rows = count(int(np.bincount(history.earlier.entities).max(initial=0)), "row")
    values = f"{joined([*map(column_name, history.time)])} and every numeric column"
    if not history.entity:
        return f"The last {rows} of the table, with {values}."
    names, entity = len(history.entity_names), joined([*map(column_name, history.entity)])
    return f"The {count(names, 'name')} in {entity}, and the last {rows} of each, with {values}."


def _listed(names: list[str]) -> str:
    shown = [*map(column_name, names[:_MOST_NAMED])]
    if len(names) > _MOST_NAMED:
        shown.append(f"{len(names) - _MOST_NAMED:,} more")
    return joined(shown)
