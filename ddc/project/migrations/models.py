"""The steps from each version of a model file to the next."""

from collections.abc import Callable

from ddc.project.migrations import Document

_RENAMED_IN_REFINED_FITS = {
    "apart": "sentinels",
    "fillers": "dominant_sentinels",
    "bends": "splines",
    "referee": "classifier",
}


def _with_checks(model: Document) -> Document:
    """Version 2 adds the models of other checks than the numeric one."""
    return model | {"checks": {}}


def _with_zeros_as_sentinels(model: Document) -> Document:
    """Version 3 adds sentinel values. Zeros that were taken for missing codes become those."""
    found = model["found_codes"]
    names = [column["name"] for column in model["columns"]]
    zeros = {name: [0.0] for name, codes in found.items() if 0 in codes}
    others = {name: [code for code in codes if code != 0] for name, codes in found.items()}
    groups = []
    for group in model["groups"]:
        sentinels = [zeros.get(names[j], []) for j in group["columns"]]
        groups.append(group | {"fit": group["fit"] | {"apart": sentinels}})
    return model | {
        "found_codes": {name: codes for name, codes in others.items() if codes},
        "groups": groups,
        "apart": zeros,
        "takes_every_cell": False,
    }


def _with_numeric_among_checks(model: Document) -> Document:
    """Version 6 moves the numeric model into `checks`, and requires all of its fields."""
    numeric = {key: value for key, value in model.items() if key not in ("format", "version")}
    checks = numeric.pop("checks")
    numeric["sentinels"] = numeric.pop("apart")
    numeric.setdefault("history", None)
    if numeric["settings"].get("method") == "refined":
        numeric["groups"] = [
            group | {"fit": _complete_refined_fit(group["fit"], len(group["columns"]))}
            for group in numeric["groups"]
        ]
    return {"format": model["format"], "version": 6, "checks": checks | {"numeric": numeric}}


def _complete_refined_fit(fit: Document, width: int) -> Document:
    """Give a fit from before version 3 the later fields, with values that change no score."""
    defaults = {
        "apart": [[]] * width,
        "fillers": [None] * width,
        "bends": [],
        "referee": None,
        "products": [],
        "strict": [],
        "without_ties": ["power", "logs", "raw"],
        "row_cells": 0,
    }
    complete = defaults | fit
    return {_RENAMED_IN_REFINED_FITS.get(key, key): value for key, value in complete.items()}


STEPS: list[Callable[[Document], Document]] = [
    _with_checks,
    _with_zeros_as_sentinels,
    dict,  # version 4 may hold a history in time
    dict,  # version 5 may hold labels, dates, keys and rules, and no numeric column
    _with_numeric_among_checks,
]
