"""A fitted model as versioned JSON. docs/python.md describes the format."""

import json
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from ddc.analysis.transforming import Transforms
from ddc.compiled import Floats
from ddc.errors import InputError
from ddc.methods.ddc import Calibration, DDCFit
from ddc.methods.settings import Settings
from ddc.prepare.transforms import KINDS, Transform
from ddc.robust.relations import Relations

_FORMAT = "ddc-model"
_VERSION = 1
_WAY_OUT = "Save the model again with result.model.save(path)."


class Fitted(NamedTuple):
    names: list[str]
    transforms: Transforms
    fit: DDCFit


def dumps(fitted: Fitted) -> str:
    fit = fitted.fit
    document = {
        "format": _FORMAT,
        "version": _VERSION,
        "settings": asdict(fit.settings),
        "rows": {"centre": fit.row_centre, "spread": fit.row_spread},
        "columns": [_column_record(fitted, j) for j in range(len(fitted.names))],
    }
    return json.dumps(document, allow_nan=False)


def _column_record(fitted: Fitted, j: int) -> dict[str, object]:
    names, transforms, fit = fitted
    count = fit.relations.counts[j]
    return {
        "name": names[j],
        "transform": asdict(transforms[j]) if j in transforms else None,
        "location": fit.locations[j],
        "scale": fit.scales[j],
        "neighbours": fit.relations.neighbours[j, :count].tolist(),
        "correlations": fit.relations.correlations[j, :count].tolist(),
        "slopes": fit.relations.slopes[j, :count].tolist(),
        "rounds": [[each.factors[j], each.scales[j]] for each in fit.rounds],
        "without_self": [fit.without_self.factors[j], fit.without_self.scales[j]],
    }


def loads(content: bytes) -> Fitted:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The model file is damaged: it is not JSON. {_WAY_OUT}") from error
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise InputError(f"This file is not a ddc model. {_WAY_OUT}")
    if document.get("version") != _VERSION:
        raise InputError(
            f"The model has format version {document.get('version')}, and this release reads "
            f"version {_VERSION}. If a newer release saved it, upgrade ddc-cellmap."
        )
    try:
        return _fitted(document)
    except (KeyError, TypeError, ValueError, IndexError, OverflowError) as error:
        raise InputError(f"The model file is damaged ({error}). {_WAY_OUT}") from error


def _fitted(document: dict[str, Any]) -> Fitted:
    columns, settings = document["columns"], Settings(**document["settings"])
    width = len(columns)

    def gather(key: str, *shape: int) -> Floats:
        return _finite([column[key] for column in columns]).reshape(width, *shape)

    rounds = gather("rounds", settings.iterations, 2).transpose(1, 2, 0)
    fit = DDCFit(
        settings,
        gather("location"),
        gather("scale"),
        _relations(columns),
        tuple(Calibration(*each) for each in rounds),
        Calibration(*gather("without_self", 2).T),
        float(_finite(document["rows"]["centre"])),
        float(_finite(document["rows"]["spread"])),
    )
    if min(fit.scales.min(), rounds[:, 1].min(), fit.row_spread) <= 0:
        raise ValueError("a scale is not positive")
    transforms = {j: _transform(c["transform"]) for j, c in enumerate(columns) if c["transform"]}
    return Fitted([str(column["name"]) for column in columns], transforms, fit)


def _finite(numbers: object) -> Floats:
    array = np.array(numbers, dtype=np.float64)
    if not np.isfinite(array).all():
        raise ValueError("a number is missing or infinite")
    return array


def _relations(columns: list[dict[str, Any]]) -> Relations:
    counts = np.array([len(column["neighbours"]) for column in columns], dtype=np.int64)
    padded = np.zeros((3, len(columns), counts.max()))
    for j, column in enumerate(columns):
        keys = ("neighbours", "correlations", "slopes")
        padded[:, j, : counts[j]] = _finite([column[key] for key in keys])
    # Kernels do not check their indices.
    if ((padded[0] < 0) | (padded[0] >= len(columns))).any() or (np.abs(padded[1]) > 1).any():
        raise ValueError("a neighbour is out of range")
    return Relations(counts, padded[0].astype(np.int64), padded[1], padded[2])


def _transform(record: dict[str, Any]) -> Transform:
    numbers = _finite([record[key] for key in ("power", "centre", "spread", "low", "high")])
    transform = Transform(record["kind"], *numbers.tolist())
    if transform.kind not in KINDS or transform.spread <= 0:
        raise ValueError("a transform is not valid")
    return transform
