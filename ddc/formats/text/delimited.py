"""A text file as a Grid: its separator, and where each field lies."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pyarrow as pa

from ddc.arrays import Integers, Mask
from ddc.errors import InputError
from ddc.formats import limits
from ddc.formats.dialect import SEPARATOR_NAMES, Dialect
from ddc.formats.grid import Grid
from ddc.formats.plain_numbers import Lines, read_lines
from ddc.formats.text.aligned import Aligned, Bands, in_columns
from ddc.formats.text.encoding import Encoding, to_utf8
from ddc.formats.text.quoting import (
    has_backslash_escapes,
    lone_quotes,
    with_doubled_quotes,
    with_quotes_masked,
)
from ddc.formats.text.separator import ONE_COLUMN, guess_separator, has_quoted_lines, sample_of
from ddc.values import scanning
from ddc.values.scanning import Fields

_SEPARATOR_LINE = re.compile(rb'"?sep=([^"\r\n])"?[,;\t]*(\r\n|\r|\n)', re.IGNORECASE)
_OTHER_DOCUMENT = re.compile(
    rb"\s*(?:(?P<HTML><!doctype html|<html|<table[ >])|(?P<XML><\?xml)|(?P<PDF>%PDF-)"
    rb'|(?P<RTF>\{\\rtf)|(?P<JSON>\{\s*"[^"\n]*"\s*:|\[\s*[\[{]))',
    re.IGNORECASE,
)
_LARGE_BYTES, _HEAD_BYTES = 20_000_000, 1_000_000


@dataclass(frozen=True, eq=False)
class TextFile:
    """A text file's content and dialect, kept so that it can be patched."""

    text: bytes = field(repr=False)  # UTF-8
    encoding: Encoding
    separator: str
    begin: int  # past a sep= line
    backslash_escapes: bool
    literal_quotes: tuple[int, ...]  # their offsets
    adjusts_words: bool
    # None where each line is a record: the fields are then found only once they are needed.
    scanned: Aligned | None = field(repr=False)

    @cached_property
    def fields(self) -> Fields:
        """Where each field lies in the text."""
        if self.scanned:
            return self.scanned.fields
        text = with_doubled_quotes(self.text) if self.backslash_escapes else self.text
        return _split(text, self.begin, self.separator)

    @property
    def bands(self) -> Bands | None:
        """Where the columns lie, in a text that lines them up."""
        return self.scanned.bands if self.scanned else None

    @property
    def dialect(self) -> Dialect:
        """The settings that read this file again."""
        return Dialect(
            encoding=self.encoding.name,
            separator=self.separator,
            backslash_escapes=self.backslash_escapes,
            literal_quotes=self.literal_quotes,
            bands=self.bands.pairs if self.bands else (),
            adjusts_words=self.adjusts_words,
        )

    @property
    def lines_with_lone_quotes(self) -> list[int]:
        """The line, from 1, of each quote that was read as text."""
        if not self.literal_quotes:
            return []
        line_end = ord("\n" if b"\n" in self.text else "\r")
        breaks = np.flatnonzero(np.frombuffer(self.text, np.uint8) == line_end)
        return list((breaks.searchsorted(self.literal_quotes) + 1).tolist())

    def line(self, record: int) -> tuple[int, int]:
        """Where a record's line starts, and where its last cell ends."""
        starts, ends, firsts = self.fields
        start = int(starts[firsts[record]])
        while start > self.begin and self.text[start - 1] not in b"\r\n":
            start -= 1
        return start, int(ends[firsts[record + 1] - 1])

    def width(self, record: int) -> int:
        """The number of fields in a record."""
        firsts = self.fields.firsts
        return int(firsts[record + 1] - firsts[record])

    def cells_of(self, record: int) -> list[tuple[int, int]]:
        """The characters of its line at which each field starts and ends."""
        starts, ends, firsts = self.fields
        origin = self.line(record)[0]
        chosen = slice(firsts[record], firsts[record + 1])
        edges = (
            [len(self.text[origin:at].decode()) for at in edge[chosen]] for edge in (starts, ends)
        )
        return list(zip(*edges, strict=True))

    def line_text(self, record: int) -> str:
        """The text of a record's line."""
        return self.text[slice(*self.line(record))].decode()

    def spaces_around(self, records: Integers, position: Integers | int) -> Mask:
        """Whether one field of these records starts with a space, and whether it ends with one."""
        if self.separator == " ":
            return np.zeros((2, len(records)), dtype=bool)
        starts, ends, firsts = self.fields
        chosen = np.minimum(firsts[records] + position, firsts[records + 1] - 1)
        text = np.frombuffer(self.text, np.uint8)
        return np.asarray(text.take([starts[chosen], ends[chosen] - 1], mode="clip") == ord(" "))

    def unquoted_fields(self, records: Integers, positions: Integers) -> list[str | None]:
        """These fields with the spaces around them. None for one whose quotes set those apart."""
        starts, ends, firsts = self.fields
        chosen = firsts[records] + positions
        texts = (
            self.text[start:end].decode()
            for start, end in zip(starts[chosen], ends[chosen], strict=True)
        )
        return [None if text.lstrip().startswith('"') else text for text in texts]

    @property
    def description(self) -> str:
        """The encoding and the separator, in words."""
        names = {mark: f"{name}s" for name, mark in SEPARATOR_NAMES.items()}
        if self.separator == ONE_COLUMN:
            return f"{self.encoding} text in one column"
        return f"{self.encoding} text separated by {names.get(self.separator, self.separator)}"


def read_text(content: bytes, dialect: Dialect) -> tuple[Grid, TextFile]:
    """The cells of a text file, and what is needed to write it back."""
    if len(content) > _LARGE_BYTES:
        _refuse_early(content, dialect)
    _refuse_other_document(content)  # a PDF is no text
    text, encoding = to_utf8(content, dialect.encoding)
    _refuse_other_document(text)
    declared = _SEPARATOR_LINE.match(text)
    begin = declared.end() if declared else 0
    stated = dialect.separator or (declared and declared[1].decode("latin-1"))
    separator = stated or guess_separator(text)
    if not dialect.separator and has_quoted_lines(sample_of(text)):
        raise InputError(
            "Each line of this file is wrapped in quotes, which makes it a single cell. Remove "
            "the quotes around the lines, or split the column in a spreadsheet program with "
            "Text to Columns and save it again."
        )
    split = partial(_split, begin=begin, separator=separator)
    escapes = dialect.backslash_escapes
    if escapes is None:
        escapes = has_backslash_escapes(text, separator, split)
    file = TextFile(
        text=text,
        encoding=encoding,
        separator=separator,
        begin=begin,
        backslash_escapes=escapes,
        literal_quotes=(),
        adjusts_words=dialect.adjusts_words,
        scanned=None,
    )
    regular = with_doubled_quotes(text) if escapes else text
    counts = np.diff(split(sample_of(regular)).firsts)
    lines = read_lines(regular, begin, separator, int(counts.max(initial=0)))
    if lines and not dialect.literal_quotes:
        return _grid_of_lines(regular, lines), file
    file = _scanned(file, regular, dialect)
    grid = _grid_of_fields(regular, file.fields)
    return replace(grid, line_text=file.line_text if separator == " " else None), file


def _scanned(file: TextFile, regular: bytes, dialect: Dialect) -> TextFile:
    """The file with its fields. `regular` is its text, with quotes escaped as CSV does."""
    quotes = dialect.literal_quotes
    fields = _split(with_quotes_masked(regular, quotes or ()), file.begin, file.separator)
    if file.separator == " ":
        return replace(file, scanned=in_columns(regular, fields, dialect))
    if quotes is None and (quotes := lone_quotes(regular, file.separator, fields)):
        fields = _split(with_quotes_masked(regular, quotes), file.begin, file.separator)
    return replace(file, literal_quotes=quotes or (), scanned=Aligned(fields))


def _split(text: bytes, begin: int, separator: str) -> Fields:
    return scanning.split(text, begin, separator, _check_size)


def _refuse_other_document(content: bytes) -> None:
    if document := _OTHER_DOCUMENT.match(content[:1000]):
        raise InputError(
            f"This file is {document.lastgroup}, not a spreadsheet, whatever its name says. "
            "Save the table as CSV or xlsx, or paste its cells."
        )


def _refuse_early(content: bytes, dialect: Dialect) -> None:
    """Refuse a file that is too large, or no table, before the slow work of decoding it."""
    head = content[:_HEAD_BYTES].replace(b"\0", b"").decode("latin-1").encode()
    separator = dialect.separator or guess_separator(head)
    fields = len(_split(head, 0, separator).starts)
    if fields <= 1:
        raise InputError("This file is not a table: it has no lines or separators. Choose another.")
    if fields * len(content) / _HEAD_BYTES > 0.9 * limits.MOST_CELLS:
        _check_size(*scanning.measure(content, 0, separator)[::2])


def _grid_of_lines(text: bytes, lines: Lines) -> Grid:
    codes, values, ends, line_starts, counts = lines
    width, height = codes.shape
    all_ends = ends.ravel()

    def take_text(flat: Integers) -> pa.StringArray:
        starts = np.where(flat < height, line_starts[flat % height], all_ends[flat - height] + 1)
        return scanning.unquote(text, np.minimum(starts, all_ends[flat]), all_ends[flat])

    return Grid(
        take_text=take_text,
        codes=codes,
        values=values,
        file_rows=np.arange(height),
        file_columns=np.arange(width),
        field_counts=counts,
    )


def _check_size(fields: int, widest: int) -> None:
    limits.check_shape(1, widest)
    limits.check_cells(fields)


def _grid_of_fields(text: bytes, fields: Fields) -> Grid:
    counts = np.diff(fields.firsts).astype(np.int64)
    width = int(counts.max(initial=0))
    firsts = fields.firsts[:-1]
    lengths = fields.ends[fields.firsts[1:] - 1] - fields.starts[firsts]
    records = np.flatnonzero(lengths >= counts)
    limits.check_shape(len(records), width)
    counts = counts[records]
    columns = np.arange(width, dtype=np.int32)[:, None]
    index = firsts[records] + columns
    starts, ends = (edges.take(index, mode="clip") for edges in (fields.starts, fields.ends))
    if (counts < width).any():
        ends = np.where(columns < counts, ends, starts)
    cells = scanning.unquote(text, starts.ravel(), ends.ravel())
    return replace(Grid.of_text(cells, None, records, np.arange(width)), field_counts=counts)
