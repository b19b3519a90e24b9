"""Checks on the numbers that a model file holds. Kernels trust their shapes and ranges."""

from typing import Any

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.methods import transforms
from ddc.methods.transforms import Transform


def stored_numbers(numbers: object, *shape: int, positive: bool = False) -> Floats:
    array = np.array(numbers, dtype=object)
    if not set(map(type, array.flat)) <= {int, float}:
        raise ValueError("a number is missing or of another type")
    array = array.astype(np.float64)
    if not np.isfinite(array).all():
        raise ValueError("a number is missing or infinite")
    if positive and (array <= 0).any():
        raise ValueError("a scale is not positive")
    return array.reshape(shape) if shape else array


def stored_indices(indices: object, size: int) -> Integers:
    array = stored_numbers(indices)
    if ((array < 0) | (array >= size) | (array % 1 != 0)).any():
        raise ValueError("a column is out of range")
    return array.astype(np.int64)


def stored_transform(record: dict[str, Any]) -> Transform:
    numbers = stored_numbers([record[key] for key in ("power", "centre", "spread", "low", "high")])
    transform = Transform(record["kind"], *numbers.tolist())
    if transform.kind not in transforms.KINDS or transform.spread <= 0:
        raise ValueError("a transform is not valid")
    return transform
