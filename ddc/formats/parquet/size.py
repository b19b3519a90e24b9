"""What a Parquet file unpacks to, found without unpacking more than a little at a time.

Its footer does not tell: a text can be stored once for every row, and a list as a mere count.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ddc.errors import InputError
from ddc.formats import limits
from ddc.formats.parquet.pages import Page, pages_of, places_in
from ddc.formats.parquet.repeats import repeated_bytes
from ddc.formats.parquet.types import leaves, storage_type

_WAY_OUT = "Save it again without its longest texts and lists, or with fewer rows."
_BATCH_BYTES, _MOST_BATCH_ROWS = 16 * limits.MEGABYTE, 65_536
_NUMBER_BYTES = 8
# So that countless empty pages reach the limit too.
_LEAST_PAGE_BYTES = 256


@dataclass
class _Chunk:
    """One stored column in one row group."""

    group: int
    column: int
    codec: str | None
    pages: list[Page] = field(default_factory=list)

    @property
    def values(self) -> int:
        return sum(page.values for page in self.pages if not page.is_dictionary)

    @property
    def longest(self) -> int:
        """No text is longer than the page that holds it."""
        return max((page.size for page in self.pages), default=0)

    @property
    def most_repeated_bytes(self) -> int:
        repeating = (page for page in self.pages if page.uses_dictionary or page.uses_prefixes)
        return self.longest * sum(page.values for page in repeating)


def check_size(content: bytes, file: Any) -> None:
    """Refuse a ParquetFile that is past the limits."""
    about = file.metadata
    rows = [max(about.row_group(g).num_rows, 0) for g in range(about.num_row_groups)]
    limits.check_shape(max(about.num_rows, sum(rows)), about.num_columns)
    size, texts = _stated_size(content, file, rows)
    most = limits.most_unpacked_bytes(len(content))
    unmeasured = sum(chunk.most_repeated_bytes for chunk in texts)
    if size + unmeasured <= most:
        return
    meter = _TextMeter(content, about, {chunk.column for chunk in texts})
    for chunk in sorted(texts, key=lambda chunk: -chunk.most_repeated_bytes):
        size += meter.measure(chunk, most - size)
        unmeasured -= chunk.most_repeated_bytes
        _check(size, content)
        if size + unmeasured <= most:
            return


def _check(size: int, content: bytes) -> None:
    if size > (most := limits.most_unpacked_bytes(len(content))):
        raise InputError(
            f"The file unpacks to more than {most // limits.MEGABYTE:,} MB, which is the limit "
            f"for a file of its size. {_WAY_OUT}"
        )


def _stated_size(content: bytes, file: Any, rows: list[int]) -> tuple[int, list[_Chunk]]:
    """The bytes that the pages state, and the chunks of text, which may come to more."""
    size, cells, texts, groups = 0, 0, [], places_in(content)
    for j, (_, slots) in enumerate(_leaves_of(file)):
        column = file.schema.column(j)
        width = column.length if column.physical_type == "FIXED_LEN_BYTE_ARRAY" else 0
        is_nested = column.max_repetition_level > 0 or column.path != column.name
        if is_nested:
            # It is shown as text, in which a struct repeats its names.
            width += _NUMBER_BYTES + len(column.path.partition(".")[2])
        elif width <= 2 * _NUMBER_BYTES:
            width = 0  # the limit on cells covers these
        for g, group in enumerate(groups):
            chunk = _Chunk(g, j, group[j].codec)
            for page in pages_of(content, group[j]):
                entries = page.values * max(width, _NUMBER_BYTES) * page.is_dictionary
                size += max(page.size, entries, _LEAST_PAGE_BYTES)
                _check(size, content)
                chunk.pages.append(page)
            size += width * max(chunk.values, slots * rows[g])
            cells += 0 if is_nested else chunk.values
            if column.physical_type == "BYTE_ARRAY" and chunk.most_repeated_bytes:
                texts.append(chunk)
        _check(size, content)
    limits.check_cells(cells)
    return size, texts


def _leaves_of(file: Any) -> list[tuple[pa.DataType, int]]:
    return [leaf for kind in file.schema_arrow.types for leaf in leaves(kind)]


class _TextMeter:
    """Adds up the lengths of texts, in a dictionary where Arrow can keep them in one."""

    def __init__(self, content: bytes, about: Any, columns: set[int]) -> None:
        import pyarrow.parquet as pq

        self._content = content
        self._plain = pq.ParquetFile(pa.BufferReader(content), metadata=about)
        self._coded = pq.ParquetFile(
            pa.BufferReader(content), metadata=about, read_dictionary=sorted(columns)
        )
        self._is_coded = [pa.types.is_dictionary(kind) for kind, _ in _leaves_of(self._coded)]

    def measure(self, chunk: _Chunk, most: int) -> int:
        """The bytes of the chunk's texts. Counting stops once they pass `most`."""
        total = 0
        for part in self._parts(chunk):
            if (total := total + part) > most:
                break
        return total

    def _parts(self, chunk: _Chunk) -> Iterator[int]:
        file, rows, about = self._coded, _MOST_BATCH_ROWS, self._coded.metadata
        if not self._is_coded[chunk.column] or any(page.uses_prefixes for page in chunk.pages):
            if about.schema.column(chunk.column).max_repetition_level:
                return repeated_bytes(self._content, chunk.pages, chunk.codec)
            file, rows = self._plain, min(max(_BATCH_BYTES // chunk.longest, 1), rows)
        batches = file.reader.iter_batches(rows, [chunk.group], [chunk.column], False)
        return (_text_bytes(batch.column(0)) for batch in batches)


def _text_bytes(array: pa.Array) -> int:
    if array.type != storage_type(array.type):
        return _text_bytes(array.storage)
    if pa.types.is_dictionary(array.type):
        return int(pc.sum(_lengths(array.dictionary).take(array.indices)).as_py() or 0)
    if pa.types.is_struct(array.type):
        return sum(map(_text_bytes, array.flatten()))
    return _text_bytes(array.values) if array.type.num_fields else int(array.nbytes)


def _lengths(texts: pa.Array) -> pa.Array:
    return pc.binary_length(texts.cast(pa.large_binary()))
