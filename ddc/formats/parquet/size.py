"""Refusing a Parquet file that unpacks past the limits, before it is read whole.

The footer states the size of the pages and the number of values. It does not state the size of
texts, since a dictionary or a shared prefix stores them once for many rows. Where those could pass
the limit, Arrow reads them in batches, and their lengths are added up.

Arrow has no cap on memory, and reads no less than a page and a row. So this does not catch a footer
that understates its pages, nor one row whose list holds vast JSON or prefix-encoded texts.
"""

import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ddc.errors import InputError
from ddc.formats import limits
from ddc.formats.parquet.types import leaves, storage_type

_ADVICE = "Save it again without its longest texts and lists, or with fewer rows."
_BATCH_BYTES = 100 * limits.MEGABYTE
_MOST_BATCH_ROWS = 65_536
_NUMBER_BYTES = 8
_REPEATING_ENCODINGS = {"PLAIN_DICTIONARY", "RLE_DICTIONARY", "DELTA_BYTE_ARRAY"}
# Arrow cannot read these into a dictionary.
_DELTA_ENCODINGS = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}


@dataclass(frozen=True)
class _Chunk:
    """What the footer states about one stored column in one row group."""

    group: int
    column: int
    rows: int
    values: int
    page_bytes: int
    encodings: frozenset[str]

    @property
    def most_text_bytes(self) -> int:
        """An upper bound: no text is longer than all the pages together."""
        return self.page_bytes * self.values


def check_size(content: bytes, file: Any) -> None:
    """Raise InputError if a ParquetFile, which was opened on this content, is past the limits."""
    metadata = file.metadata
    rows = sum(max(metadata.row_group(g).num_rows, 0) for g in range(metadata.num_row_groups))
    limits.check_shape(max(metadata.num_rows, rows), metadata.num_columns)
    limit = limits.most_unpacked_bytes(len(content))
    size, text_chunks = _stated_size(file, _chunks(content, metadata))
    _check(size, limit)
    unmeasured = sum(chunk.most_text_bytes for chunk in text_chunks)
    if size + unmeasured <= limit:
        return
    reader = _TextReader(content, metadata, {chunk.column for chunk in text_chunks})
    for chunk in sorted(text_chunks, key=lambda chunk: chunk.most_text_bytes, reverse=True):
        size -= chunk.page_bytes  # the texts count in place of their pages
        for batch in reader.batches(chunk):
            size += _text_bytes(batch.column(0))
            _check(size, limit)
        unmeasured -= chunk.most_text_bytes
        if size + unmeasured <= limit:
            return


def _check(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"The file unpacks to more than {limit // limits.MEGABYTE:,} MB, which is the limit "
            f"for a file of its size. {_ADVICE}"
        )


class _ReachedData(Exception):
    """Arrow has accepted a chunk's metadata, and asks for its pages."""


class _FileWithoutData(io.BytesIO):
    def read(self, size: int | None = -1, /) -> bytes:
        raise _ReachedData


def _chunks(content: bytes, metadata: Any) -> Iterator[_Chunk]:
    """Yield every chunk.

    `RowGroupMetaData.column` ends the process if a chunk's metadata is damaged, whereas a read
    raises an error. So a read of each chunk is started first, and stopped before any data.
    """
    import pyarrow.parquet as pq

    trial = pq.ParquetFile(_FileWithoutData(content), metadata=metadata, pre_buffer=False).reader
    for g in range(metadata.num_row_groups):
        group = metadata.row_group(g)
        for j in range(metadata.num_columns):
            with suppress(_ReachedData):
                trial.read_row_group(g, column_indices=[j], use_threads=False)
            stated = group.column(j)
            if min(group.num_rows, stated.num_values, stated.total_uncompressed_size) < 0:
                raise ValueError("a size is negative")
            yield _Chunk(
                group=g,
                column=j,
                rows=group.num_rows,
                values=stated.num_values,
                page_bytes=stated.total_uncompressed_size,
                encodings=frozenset(stated.encodings),
            )


def _stated_size(file: Any, chunks: Iterator[_Chunk]) -> tuple[int, list[_Chunk]]:
    """Return the bytes that the footer accounts for, and the chunks whose texts may take more."""
    slots_in_a_row = [slots for _, slots in _leaves_of(file)]
    size = 0
    text_chunks = []
    for chunk in chunks:
        column = file.schema.column(chunk.column)
        values = max(chunk.values, slots_in_a_row[chunk.column] * chunk.rows)
        size += chunk.page_bytes + values * _bytes_per_value(column)
        may_repeat = chunk.most_text_bytes and chunk.encodings & _REPEATING_ENCODINGS
        if column.physical_type == "BYTE_ARRAY" and may_repeat:
            text_chunks.append(chunk)
    return size, text_chunks


def _bytes_per_value(column: Any) -> int:
    """The bytes that each value of a ColumnSchema takes, however well it is packed."""
    width: int = column.length if column.physical_type == "FIXED_LEN_BYTE_ARRAY" else 0
    if column.max_repetition_level > 0 or column.path != column.name:
        # A nested value is shown as text, in which a struct repeats its names.
        return width + _NUMBER_BYTES + len(column.path.partition(".")[2])
    return width if width > 2 * _NUMBER_BYTES else 0  # the limit on cells covers short values


def _leaves_of(file: Any) -> list[tuple[pa.DataType, int]]:
    return [leaf for kind in file.schema_arrow.types for leaf in leaves(kind)]


class _TextReader:
    """Reads chunks of text in little memory: as a dictionary if Arrow can, or else by few rows."""

    def __init__(self, content: bytes, metadata: Any, columns: set[int]) -> None:
        import pyarrow.parquet as pq

        self._plain = pq.ParquetFile(pa.BufferReader(content), metadata=metadata)
        self._encoded = pq.ParquetFile(
            pa.BufferReader(content), metadata=metadata, read_dictionary=sorted(columns)
        )
        # Extension types, such as JSON, are never read as a dictionary.
        kinds = (kind for kind, _ in _leaves_of(self._encoded))
        self._is_dictionary = [pa.types.is_dictionary(kind) for kind in kinds]

    def batches(self, chunk: _Chunk) -> Iterator[pa.RecordBatch]:
        file = self._encoded
        rows = _MOST_BATCH_ROWS
        if not self._is_dictionary[chunk.column] or chunk.encodings & _DELTA_ENCODINGS:
            fitting_rows = _BATCH_BYTES * chunk.rows // chunk.most_text_bytes
            file = self._plain
            rows = min(max(fitting_rows, 1), rows)
        yield from file.reader.iter_batches(
            rows, row_groups=[chunk.group], column_indices=[chunk.column], use_threads=False
        )


def _text_bytes(array: pa.Array) -> int:
    """The bytes of an array's texts, each counted as often as it occurs."""
    if array.type != storage_type(array.type):
        return _text_bytes(array.storage)
    if pa.types.is_dictionary(array.type):
        lengths = pc.binary_length(array.dictionary.cast(pa.large_binary()))
        return int(pc.sum(lengths.take(array.indices)).as_py() or 0)
    if pa.types.is_struct(array.type):
        return sum(map(_text_bytes, array.flatten()))
    return _text_bytes(array.values) if array.type.num_fields else int(array.nbytes)
