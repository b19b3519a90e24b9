"""An Arrow table as a Parquet file that is laid out like the one it came from."""

import base64
import io
from collections import Counter
from typing import Any

import pyarrow as pa

from ddc.errors import listing
from ddc.formats.parquet.loading import Loaded, int96_columns, stored_columns
from ddc.formats.parquet.types import leaves, workable

_ARROW_SCHEMA = b"ARROW:schema"
# Spark and Avro go by these copies of the schema if they find one, and else by the file's own.
_SCHEMA_COPIES = (
    b"org.apache.spark.sql.parquet.row.metadata",
    b"parquet.avro.schema",
    b"avro.schema",
)
SCHEMA_KEYS = (_ARROW_SCHEMA, b"pandas", *_SCHEMA_COPIES)
_CODECS = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4", "UNKNOWN": "LZ4"}


def save(data: pa.Table, like: Loaded) -> tuple[bytes, list[str]]:
    """The file, and a note on whatever it could not keep."""
    import pyarrow.parquet as pq

    notes, pairs = [], (like.about.metadata or {}) | (data.schema.metadata or {})
    copies = [key for key in _SCHEMA_COPIES if key in pairs]
    is_narrower = sum(map(len, like.stored)) < like.about.num_columns
    if copies and (is_narrower or not data.schema.equals(like.data.schema)):
        pairs = {key: value for key, value in pairs.items() if key not in copies}
        notes.append(
            f"The metadata {listing(map(bytes.decode, copies))} is left out, as it describes the "
            "columns as they were."
        )
    has_arrow_schema = pairs.pop(_ARROW_SCHEMA, None)
    if has_arrow_schema:
        pairs[_ARROW_SCHEMA] = base64.b64encode(
            _declared(data, like).with_metadata(pairs).serialize()
        )
    options, out = _options(data, like), io.BytesIO()
    options["compression"] = _codecs(data, like, options)
    sizes = (like.about.row_group(g).num_rows for g in range(like.about.num_row_groups))
    with pq.ParquetWriter(out, data.schema, **options) as writer:
        writer.write_table(data, row_group_size=max(sizes, default=0) or None)
        writer.add_key_value_metadata(pairs)
    if like.rounded:
        notes.append(
            f"The times in {listing(like.rounded)} lose their nanoseconds, as some lie outside the "
            "years 1677 to 2262."
        )
    if names := _stored_otherwise(data, like, pq.read_metadata(out)):
        notes.append(f"The values of {listing(names)} are kept, but under another Parquet type.")
    return out.getvalue(), notes


def _declared(data: pa.Table, like: Loaded) -> pa.Schema:
    """The schema with the types that were only made workable put back."""
    fields = list(data.schema)
    for j, (own, now) in enumerate(zip(like.schema, fields, strict=False)):
        if workable(own).type == now.type and own.type != now.type and not now.metadata:
            fields[j] = now.with_type(own.type)
    return pa.schema(fields)


def _options(data: pa.Table, like: Loaded) -> dict[str, Any]:
    stored = [each for own in like.stored for each in own]
    decimals = [each.physical_type for each in stored if each.logical_type.type == "DECIMAL"]
    kinds = enumerate(data.schema.types)
    times = {j for j, kind in kinds if any(pa.types.is_timestamp(k) for k, _ in leaves(kind))}
    return {
        "store_schema": False,
        "use_compliant_nested_type": not any(".list.item" in each.path for each in stored),
        "store_decimal_as_integer": any(kind in ("INT32", "INT64") for kind in decimals),
        # Arrow writes all times in the old form, or none.
        "use_deprecated_int96_timestamps": times <= {*int96_columns(like.stored)},
    }


def _codecs(data: pa.Table, like: Loaded, options: dict[str, Any]) -> str | dict[str, str]:
    """Each column's compression. A new column gets the commonest."""
    import pyarrow.parquet as pq

    first = like.about.row_group(0)
    chunks = map(first.column, range(first.num_columns))
    codecs = {
        each.path_in_schema: _CODECS.get(each.compression, each.compression) for each in chunks
    }
    usual = str(Counter(codecs.values()).most_common(1)[0][0])
    if set(codecs.values()) == {usual}:
        return usual
    by_field = [codecs.get(own[0].path, usual) for own in like.stored]
    # Only an empty file tells the paths under which Arrow will store the columns.
    empty = io.BytesIO()
    pq.ParquetWriter(empty, data.schema, **options).close()
    stored = enumerate(stored_columns(pq.read_metadata(empty), data.schema))
    return {each.path: (by_field[j:] or [usual])[0] for j, own in stored for each in own}


def _stored_otherwise(data: pa.Table, like: Loaded, about: Any) -> list[str]:
    """The columns of an unchanged type that Arrow cannot store as the file did."""
    before, after = like.stored, stored_columns(about, data.schema)
    columns = zip(like.data.schema, data.schema, before, after, strict=False)
    return [
        old.name
        for old, new, was, now in columns
        if old.type == new.type and [*map(_stored_type, was)] != [*map(_stored_type, now)]
    ]


def _stored_type(column: Any) -> tuple[str, str]:
    # Some writers say of a whole number that it is one.
    logical = column.logical_type.type
    return column.physical_type, "NONE" if logical == "INT" else logical
