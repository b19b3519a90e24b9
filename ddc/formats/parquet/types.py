"""Questions about Arrow's types: what they nest, and the plainer types that can replace them."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

EXTENSION_NAME, EXTENSION_DETAILS = b"ARROW:extension:name", b"ARROW:extension:metadata"
_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}


def storage_type(kind: pa.DataType) -> pa.DataType:
    """Return the type under an extension type, or any other type itself."""
    return kind.storage_type if isinstance(kind, pa.BaseExtensionType) else kind


def storage_of(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Return the values under a column of an extension type, or any other column itself."""
    if not isinstance(column.type, pa.BaseExtensionType):
        return column
    return pa.chunked_array([chunk.storage for chunk in column.chunks], column.type.storage_type)


def value_type(kind: pa.DataType) -> pa.DataType:
    """The type of the values, under an extension type or a dictionary."""
    kind = storage_type(kind)
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def is_text(kind: pa.DataType) -> bool:
    """Whether a type is one of Arrow's types of string."""
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def is_bytes(kind: pa.DataType) -> bool:
    """Whether a type is one of Arrow's binary types."""
    is_varying = kind in (pa.binary(), pa.large_binary(), pa.binary_view())
    return is_varying or pa.types.is_fixed_size_binary(kind)


def leaves(kind: pa.DataType, slots: int = 1) -> Iterator[tuple[pa.DataType, int]]:
    """The type of each column that Parquet stores for this one, and its fixed slots in a row."""
    inner = storage_type(kind)
    if not inner.num_fields:
        yield kind, slots
    slots *= inner.list_size if pa.types.is_fixed_size_list(inner) else 1
    for k in range(inner.num_fields):
        yield from leaves(inner.field(k).type, slots)


def with_plain_type(field: pa.Field) -> pa.Field:
    """The field without views, whose rows Arrow cannot pick, and without pandas' own types.

    Arrow knows the latter only once pandas has used Parquet, and else gives them as here.
    """
    kind = field.type
    if isinstance(kind, pa.ExtensionType):
        extension = {
            EXTENSION_NAME: kind.extension_name,
            EXTENSION_DETAILS: kind.__arrow_ext_serialize__(),
        }
        field = field.with_metadata((field.metadata or {}) | extension)
        kind = kind.storage_type
    return field.with_type(_without_views(kind))


def _without_views(kind: pa.DataType) -> pa.DataType:
    if isinstance(kind, pa.JsonType):
        return pa.json_(_without_views(kind.storage_type))
    if pa.types.is_map(kind):
        return pa.map_(_child(kind.key_field), _child(kind.item_field), kind.keys_sorted)
    if pa.types.is_struct(kind):
        return pa.struct(map(_child, kind))
    if pa.types.is_fixed_size_list(kind):
        return pa.list_(_child(kind.value_field), kind.list_size)
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return (pa.list_ if pa.types.is_list(kind) else pa.large_list)(_child(kind.value_field))
    return next((plain for view, plain in _VIEWS.items() if kind == view), kind)


def _child(field: pa.Field) -> Any:
    return field.with_type(_without_views(field.type))
