"""A Parquet file's values as an Arrow table, within the limits and with nothing lost."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ddc.errors import InputError
from ddc.formats.parquet.size import check_size
from ddc.formats.parquet.types import leaves, storage_of, with_plain_type

# Arrow's errors, and those of the Python values that it makes.
FAILURES = pa.ArrowException, OSError, ValueError, LookupError, TypeError, ArithmeticError


@dataclass(frozen=True, eq=False)
class Loaded:
    """A file's values in plain types, with the schema and the footer that it states."""

    data: pa.Table
    schema: pa.Schema
    metadata: Any  # FileMetaData
    rounded: list[str]  # columns whose times lost their nanoseconds
    stored: list[list[Any]]  # for each field, the ColumnSchema of each column that stores it

    def without(self, positions: list[int]) -> "Loaded":
        """Return the file as if it lacked these fields."""
        kept = [j for j in range(len(self.schema)) if j not in positions]
        schema = pa.schema([self.schema.field(j) for j in kept], self.schema.metadata)
        stored = [self.stored[j] for j in kept]
        return replace(self, data=self.data.select(kept), schema=schema, stored=stored)


@contextmanager
def damage_as_input_error() -> Iterator[None]:
    """Turn Arrow's errors into an InputError that says what to do."""
    try:
        yield
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(
            "The Parquet file unpacks to more than the memory can hold. Split it, or remove what "
            "you do not need."
        ) from error
    except pa.ArrowNotImplementedError as error:
        raise InputError(
            "The Parquet file has a type or a compression that cannot be read. Save it again "
            "with plain columns and the default compression."
        ) from error
    except (*FAILURES, RecursionError) as error:
        raise InputError(
            "The Parquet file is damaged, incomplete or encrypted. Get a new copy."
        ) from error


def load(content: bytes) -> Loaded:
    """Read a Parquet file. Raise InputError if it is damaged or past the limits."""
    # Imported here: it adds to every start.
    import pyarrow.parquet as pq

    with damage_as_input_error():
        # Nanoseconds reach only from 1677 to 2262, and Arrow wraps other years around in silence.
        file = pq.ParquetFile(pa.BufferReader(content), coerce_int96_timestamp_unit="us")
        check_size(content, file)
        data = _read(file)
        rounded = list[str]()
        stored = stored_columns(file.metadata, data.schema)
        if old_times := int96_columns(stored):
            exact = pq.ParquetFile(pa.BufferReader(content))
            data, rounded = _with_nanoseconds(data, _read(exact), old_times)
        data.validate(full=True)
        fields = [with_plain_type(field) for field in data.schema]
        columns = [_as(column, field.type) for column, field in zip(data, fields, strict=True)]
        plain = pa.table(columns, schema=pa.schema(fields, data.schema.metadata))
        return Loaded(
            data=plain, schema=data.schema, metadata=file.metadata, rounded=rounded, stored=stored
        )


def stored_columns(metadata: Any, schema: pa.Schema) -> list[list[Any]]:
    """For each field, the ColumnSchema of each column that stores a part of it."""
    stored = map(metadata.schema.column, range(metadata.num_columns))
    return [[next(stored) for _ in leaves(kind)] for kind in schema.types]


def int96_columns(stored: list[list[Any]]) -> list[int]:
    """The positions of the fields with times in the old form of Spark, Hive and Impala."""
    return [
        j
        for j, columns in enumerate(stored)
        if any(column.physical_type == "INT96" for column in columns)
    ]


def _read(file: Any) -> pa.Table:
    try:
        return file.read()
    except pa.ArrowNotImplementedError:
        # A dictionary within a list cannot be read across row groups.
        return pa.concat_tables(map(file.read_row_group, range(file.num_row_groups)))


def _as(column: pa.ChunkedArray, kind: pa.DataType) -> pa.ChunkedArray:
    return column if column.type == kind else storage_of(column).cast(kind)


def _with_nanoseconds(
    coarse: pa.Table, fine: pa.Table, columns: list[int]
) -> tuple[pa.Table, list[str]]:
    """Use the times in nanoseconds where those fit. Also name the columns that are rounded."""
    rounded = []
    for j in (j for j in columns if pa.types.is_timestamp(coarse.field(j).type)):
        micro, nano = (table.column(j).cast(pa.int64()) for table in (coarse, fine))
        # The product wraps around just as the nanoseconds did.
        has_more = pc.any(pc.not_equal(pc.multiply(micro, 1000), nano)).as_py()
        if all(abs(end or 0) < 2**63 // 1000 for end in pc.min_max(micro).as_py().values()):
            coarse = coarse.set_column(j, fine.field(j), fine.column(j))
        elif has_more:
            rounded.append(coarse.field(j).name)
    return coarse, rounded
