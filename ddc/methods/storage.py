"""What the stored records of all methods share.

msgspec checks the types of a record. The functions here check its shapes and ranges, which the
compiled kernels trust. All raise a ValueError that says what is wrong.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import msgspec
import numpy as np

from ddc.arrays import Floats, Integers
from ddc.errors import faulty_field
from ddc.methods import transforms
from ddc.methods.transforms import Transform

Vector = list[float]
Matrix = list[list[float]]
_Record = TypeVar("_Record")


def encoded(record: object) -> dict[str, Any]:
    """Turn a record into JSON data. NumPy's scalars become Python's."""
    return dict(msgspec.to_builtins(record, enc_hook=lambda scalar: scalar.item()))


def decoded(data: object, record_type: type[_Record]) -> _Record:
    """Turn JSON data into a record. The error names the first field that is absent or mistyped."""
    try:
        return msgspec.convert(data, record_type)
    except msgspec.ValidationError as error:
        raise ValueError(faulty_field(error)) from error


def checked_array(numbers: object, *shape: int, positive: bool = False) -> Floats:
    """Return finite numbers as an array, of this shape if one is given."""
    try:
        array = np.array(numbers, dtype=np.float64)
        array = array.reshape(shape) if shape else array
    except ValueError as error:
        raise ValueError("an array has the wrong shape") from error
    if not np.isfinite(array).all():
        raise ValueError("a number is missing or infinite")
    if positive and (array <= 0).any():
        raise ValueError("a scale is not positive")
    return array


def checked_indices(indices: object, size: int, *shape: int) -> Integers:
    """Return indices into `size` items as an array, of this shape if one is given."""
    array = checked_array(indices, *shape)
    if ((array < 0) | (array >= size)).any():
        raise ValueError("a column is out of range")
    return array.astype(np.int64)


def checked_transform(transform: Transform) -> Transform:
    """Return a stored transform, if it can be applied."""
    if transform.kind not in transforms.KINDS or transform.spread <= 0:
        raise ValueError("a transform is not valid")
    return transform


def with_none(numbers: Floats) -> list[float | None]:
    """Return the numbers with None for NaN and infinity, which JSON lacks."""
    return [number if math.isfinite(number) else None for number in numbers.tolist()]


def without_none(numbers: Sequence[float | None], size: int, fill: float = np.nan) -> Floats:
    """Return an array of `size` stored numbers, with `fill` in place of None."""
    if len(numbers) != size:
        raise ValueError("an array has the wrong shape")
    return np.array([fill if number is None else number for number in numbers], dtype=np.float64)
