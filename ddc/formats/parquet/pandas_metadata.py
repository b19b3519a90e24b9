"""The metadata that pandas adds to a file: its index and its own types.

pandas trusts it over the columns, so it must follow every change.
"""

import json
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from ddc.formats.parquet.types import EXTENSION_DETAILS, EXTENSION_NAME, is_text

_KEY = b"pandas"
_MALFORMED_METADATA = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    OverflowError,
    RecursionError,
)


def period_frequency(field: pa.Field) -> str | None:
    """The frequency of a column of pandas periods, such as "M"."""
    metadata = field.metadata or {}
    with suppress(*_MALFORMED_METADATA):
        if metadata[EXTENSION_NAME] == b"pandas.period":
            return str(json.loads(metadata[EXTENSION_DETAILS])["freq"])
    return None


def named_range(data: pa.Table) -> tuple[str, pa.Array] | None:
    """The name and values of an index, such as years, that is stored as a mere range."""
    name, values = _range(data)
    if name is None or values is None or name in data.column_names:
        return None
    return name, pa.array(np.arange(values.start, values.stop, values.step))


def with_index_as_column(data: pa.Table) -> pa.Table:
    """Store a range index as a column, so that rows keep their labels. Row numbers stay a range."""
    name, values = _range(data)
    if values is None or (name is None and values == range(len(values))):
        return data
    stored = "__index_level_0__" if name is None or name in data.column_names else name
    metadata = _metadata(data)
    entry = {"name": metadata["index_columns"][0]["name"], "field_name": stored, "metadata": None}
    metadata["columns"].append(entry | {"pandas_type": "int64", "numpy_type": "int64"})
    column = pa.array(np.arange(values.start, values.stop, values.step))
    return _with_metadata(
        data.append_column(stored, column), metadata | {"index_columns": [stored]}
    )


def with_rows_counted(data: pa.Table, before: int) -> pa.Table:
    """Shorten the range of row numbers, of which there were `before`."""
    with suppress(*_MALFORMED_METADATA):
        metadata = _metadata(data)
        (index,) = metadata["index_columns"]
        if (index["start"], index["stop"], index["step"]) == (0, before, 1) != (0, len(data), 1):
            return _with_metadata(data, metadata | {"index_columns": [index | {"stop": len(data)}]})
    return data


def without_columns(data: pa.Table, positions: list[int]) -> pa.Table:
    """Remove these columns, and what is noted of them."""
    names = {data.field(j).name for j in positions}
    data = data.select([j for j in range(data.num_columns) if j not in positions])
    with suppress(*_MALFORMED_METADATA):
        metadata = _metadata(data)
        kept = [
            entry
            for entry in metadata["columns"]
            if entry.get("field_name", entry["name"]) not in names
        ]
        return _with_metadata(data, metadata | {"columns": kept})
    return data


def with_type_noted(data: pa.Table, field: pa.Field) -> pa.Table:
    """Note a column's new type, in the family of pandas types that it had."""
    with suppress(*_MALFORMED_METADATA):
        metadata = _metadata(data)
        for entry in metadata["columns"]:
            if entry.get("field_name", entry["name"]) == field.name:
                entry.update(_description(field.type, entry["numpy_type"]))
        return _with_metadata(data, metadata)
    return data


def _description(kind: pa.DataType, before: str) -> dict[str, Any]:
    if not (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
        # For "object", pandas goes by the column itself.
        pandas_type = "unicode" if is_text(kind) else "object"
        return {"pandas_type": pandas_type, "numpy_type": "object", "metadata": None}
    name = np.dtype(kind.to_pandas_dtype()).name
    numpy_type = f"{kind}[pyarrow]" if before.endswith("[pyarrow]") else name
    numpy_type = name.capitalize() if before.startswith(("Int", "UInt", "Float")) else numpy_type
    return {"pandas_type": name, "numpy_type": numpy_type, "metadata": None}


def _range(data: pa.Table) -> tuple[str | None, range | None]:
    with suppress(*_MALFORMED_METADATA):
        metadata = _metadata(data)
        (index,) = metadata["index_columns"]
        values = range(index["start"], index["stop"], index["step"])
        is_sound = (
            isinstance(metadata["columns"], list) and max(abs(values[0]), abs(values[-1])) < 2**62
        )
        if is_sound and len(values) == len(data):
            return None if index["name"] is None else str(index["name"]), values
    return None, None


def _metadata(data: pa.Table) -> Any:
    return json.loads(data.schema.metadata[_KEY])


def _with_metadata(data: pa.Table, metadata: Any) -> pa.Table:
    return data.replace_schema_metadata(data.schema.metadata | {_KEY: json.dumps(metadata)})
