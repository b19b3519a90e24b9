"""An Arrow table as a Parquet file that is laid out like the one it came from."""

import base64
import io
from collections import Counter
from typing import Any

import pyarrow as pa

from ddc.errors import listing
from ddc.formats.parquet.loading import Loaded, int96_columns, stored_columns
from ddc.formats.parquet.types import leaves, with_plain_type

_ARROW_SCHEMA = b"ARROW:schema"
# Spark and Avro go by these copies of the schema if they find one, and else by the file's own.
_SCHEMA_COPIES = (
    b"org.apache.spark.sql.parquet.row.metadata",
    b"parquet.avro.schema",
    b"avro.schema",
)
SCHEMA_KEYS = (_ARROW_SCHEMA, b"pandas", *_SCHEMA_COPIES)
_CODECS = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4", "UNKNOWN": "LZ4"}


def save(data: pa.Table, original: Loaded) -> tuple[bytes, list[str]]:
    """Return the file's bytes, and a note on whatever it could not keep."""
    import pyarrow.parquet as pq

    notes = []
    pairs = (original.metadata.metadata or {}) | (data.schema.metadata or {})
    copies = [key for key in _SCHEMA_COPIES if key in pairs]
    is_narrower = sum(map(len, original.stored)) < original.metadata.num_columns
    if copies and (is_narrower or not data.schema.equals(original.data.schema)):
        pairs = {key: value for key, value in pairs.items() if key not in copies}
        notes.append(
            f"The metadata {listing(map(bytes.decode, copies))} is left out, as it describes the "
            "columns as they were."
        )
    has_arrow_schema = pairs.pop(_ARROW_SCHEMA, None)
    if has_arrow_schema:
        pairs[_ARROW_SCHEMA] = base64.b64encode(
            _declared(data, original).with_metadata(pairs).serialize()
        )
    options = _options(data, original)
    out = io.BytesIO()
    options["compression"] = _codecs(data, original, options)
    sizes = (
        original.metadata.row_group(g).num_rows for g in range(original.metadata.num_row_groups)
    )
    with pq.ParquetWriter(out, data.schema, **options) as writer:
        writer.write_table(data, row_group_size=max(sizes, default=0) or None)
        writer.add_key_value_metadata(pairs)
    if original.rounded:
        notes.append(
            f"The times in {listing(original.rounded)} lose their nanoseconds, as some lie outside "
            "the years 1677 to 2262."
        )
    if names := _with_other_stored_type(data, original, pq.read_metadata(out)):
        notes.append(f"The values of {listing(names)} are kept, but under another Parquet type.")
    return out.getvalue(), notes


def _declared(data: pa.Table, original: Loaded) -> pa.Schema:
    """Return the schema with the declared types that `with_plain_type` replaced."""
    fields = list(data.schema)
    for j, (declared, now) in enumerate(zip(original.schema, fields, strict=False)):
        if (
            with_plain_type(declared).type == now.type
            and declared.type != now.type
            and not now.metadata
        ):
            fields[j] = now.with_type(declared.type)
    return pa.schema(fields)


def _options(data: pa.Table, original: Loaded) -> dict[str, Any]:
    stored = [column for columns in original.stored for column in columns]
    decimals = [column.physical_type for column in stored if column.logical_type.type == "DECIMAL"]
    kinds = enumerate(data.schema.types)
    times = {j for j, kind in kinds if any(pa.types.is_timestamp(k) for k, _ in leaves(kind))}
    return {
        "store_schema": False,
        "use_compliant_nested_type": not any(".list.item" in column.path for column in stored),
        "store_decimal_as_integer": any(kind in ("INT32", "INT64") for kind in decimals),
        # Arrow writes all times in the old form, or none.
        "use_deprecated_int96_timestamps": times <= {*int96_columns(original.stored)},
    }


def _codecs(data: pa.Table, original: Loaded, options: dict[str, Any]) -> str | dict[str, str]:
    """Each column's compression. A new column gets the commonest."""
    import pyarrow.parquet as pq

    first = original.metadata.row_group(0)
    chunks = map(first.column, range(first.num_columns))
    codecs = {
        column.path_in_schema: _CODECS.get(column.compression, column.compression)
        for column in chunks
    }
    usual = str(Counter(codecs.values()).most_common(1)[0][0])
    if set(codecs.values()) == {usual}:
        return usual
    by_field = [codecs.get(columns[0].path, usual) for columns in original.stored]
    # Only an empty file tells the paths under which Arrow will store the columns.
    empty = io.BytesIO()
    pq.ParquetWriter(empty, data.schema, **options).close()
    stored = enumerate(stored_columns(pq.read_metadata(empty), data.schema))
    return {
        column.path: (by_field[j:] or [usual])[0] for j, columns in stored for column in columns
    }


def _with_other_stored_type(data: pa.Table, original: Loaded, metadata: Any) -> list[str]:
    """The columns of an unchanged type that Arrow cannot store as the file did."""
    before, after = original.stored, stored_columns(metadata, data.schema)
    columns = zip(original.data.schema, data.schema, before, after, strict=False)
    return [
        old.name
        for old, new, was, now in columns
        if old.type == new.type and [*map(_stored_type, was)] != [*map(_stored_type, now)]
    ]


def _stored_type(column: Any) -> tuple[str, str]:
    # Some writers say of a whole number that it is one.
    logical = column.logical_type.type
    return column.physical_type, "NONE" if logical == "INT" else logical
