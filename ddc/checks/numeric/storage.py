"""A numeric model as the JSON data of a model file, and back."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ddc.checks.numeric.methods.registry import METHODS, checked_settings
from ddc.checks.numeric.methods.storage import stored_indices, stored_numbers, stored_transform
from ddc.checks.numeric.model import GroupFit, NumericModel
from ddc.checks.numeric.prepare.profiles import Profile
from ddc.findings.knowledge import Knowledge


def store_model(model: NumericModel) -> dict[str, Any]:
    method, transforms = METHODS[model.settings.method], model.transforms
    return {
        "settings": asdict(model.settings),
        "by": model.knowledge.by,
        "ranges": model.knowledge.plain_ranges(),
        "missing_codes": model.knowledge.missing_codes,
        "categories": model.levels,
        "found_codes": model.found_codes,
        "columns": [
            {"name": name, "transform": asdict(transforms[j]) if j in transforms else None}
            for j, name in enumerate(model.names)
        ],
        "groups": [
            {"name": name, "columns": group.columns.tolist(), "fit": method.store(group.fit)}
            for name, group in model.groups.items()
        ],
        "profile": {name: numbers.tolist() for name, numbers in model.profile._asdict().items()},
    }


def load_numeric_model(record: dict[str, Any]) -> NumericModel:
    columns, settings = record["columns"], checked_settings(**record["settings"])
    knowledge = Knowledge.of((), record["by"], record["ranges"], record["missing_codes"])
    groups = {}
    for group in record["groups"]:
        own = stored_indices(group["columns"], len(columns))
        fit = METHODS[settings.method].load(group["fit"], settings, len(own))
        groups[group["name"]] = GroupFit(own, fit)
    if knowledge.by is None and not np.array_equal(groups[None].columns, range(len(columns))):
        raise ValueError("its columns do not agree")
    transforms = {
        j: stored_transform(c["transform"]) for j, c in enumerate(columns) if c["transform"]
    }
    levels = [(str(name), list(map(str, own))) for name, own in record["categories"]]
    counts = [len(own) for _, own in levels]
    if any(list(map(len, group.fit.level_shares)) != counts for group in groups.values()):
        raise ValueError("its categories do not agree")
    codes = {name: stored_numbers(own).tolist() for name, own in record["found_codes"].items()}
    names = [str(column["name"]) for column in columns]
    profile = Profile._make(
        stored_numbers(record["profile"][name], len(names), positive=name == "step")
        for name in Profile._fields
    )
    return NumericModel(names, knowledge, transforms, settings, groups, levels, codes, profile)
