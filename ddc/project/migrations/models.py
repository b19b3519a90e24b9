"""The steps from each version of a model file to the next."""

from collections.abc import Callable
from typing import Any

Document = dict[str, Any]


def _with_zeros_apart(model: Document) -> Document:
    """Upgrade a model: a zero that it took for a code may be real, so it becomes a question."""
    codes, names = model["found_codes"], [column["name"] for column in model["columns"]]
    apart = {name: [0.0] for name, own in codes.items() if 0 in own}
    groups = []
    for group in model["groups"]:
        own = {"apart": [apart.get(names[j], []) for j in group["columns"]]} if apart else {}
        groups.append(group | {"fit": group["fit"] | own})
    others = {name: [code for code in own if code != 0] for name, own in codes.items()}
    upgraded = {"found_codes": {name: own for name, own in others.items() if own}, "groups": groups}
    return model | upgraded | {"apart": apart, "takes_every_cell": False}


# Version 2 adds the models of other checks than the numeric one. Version 3 adds the values that
# stand apart, and the refined method's products and referee. Version 4 adds a history in time.
# Version 5 adds labels, dates, keys and rules, and may have no numeric column.
STEPS: list[Callable[[Document], Document]] = [
    lambda document: document | {"checks": {}},
    _with_zeros_apart,
    dict,
    dict,
]
