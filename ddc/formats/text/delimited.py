"""A text file as a Grid: its separator, and where each field lies."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pyarrow as pa

from ddc.arrays import Integers, Mask
from ddc.errors import InputError
from ddc.formats import limits
from ddc.formats.grid import Grid
from ddc.formats.options import SEPARATOR_NAMES, ReadOptions
from ddc.formats.plain_numbers import Lines, read_lines
from ddc.formats.text.aligned import Aligned, Bands, in_columns
from ddc.formats.text.encoding import Encoding, to_utf8
from ddc.formats.text.quoting import lone_quotes, with_doubled_quotes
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
    by_earlier_rules: bool = False
    doubled: bytes | None = field(default=None, repr=False)  # the text, with each \" as ""

    @property
    def fields(self) -> Fields:
        return self._scanned[0].fields

    @property
    def bands(self) -> Bands | None:
        """Where the columns lie, in a text that lines them up."""
        return self._scanned[0].bands

    @property
    def lines_with_lone_quotes(self) -> list[int]:
        # Where each line was read as one record, the fields were never needed.
        return self._scanned[1] if "_scanned" in vars(self) else []

    @cached_property
    def _scanned(self) -> tuple[Aligned, list[int]]:
        text = self.doubled or self.text
        fields = _split(text, self.begin, self.separator)
        if self.separator == " ":
            return in_columns(text, fields, self.by_earlier_rules), []
        if self.by_earlier_rules or not (lone := lone_quotes(text, self.separator, fields)):
            return Aligned(fields), []
        return Aligned(_split(lone.masked, self.begin, self.separator)), lone.lines

    def line(self, record: int) -> tuple[int, int]:
        """Where a record's line starts, and where its last cell ends."""
        starts, ends, firsts = self.fields
        start = int(starts[firsts[record]])
        while start > self.begin and self.text[start - 1] not in b"\r\n":
            start -= 1
        return start, int(ends[firsts[record + 1] - 1])

    def width(self, record: int) -> int:
        firsts = self.fields.firsts
        return int(firsts[record + 1] - firsts[record])

    def cells_of(self, record: int) -> list[tuple[int, int]]:
        """The characters of its line at which each field starts and ends."""
        (starts, ends, firsts), origin = self.fields, self.line(record)[0]
        own = slice(firsts[record], firsts[record + 1])
        edges = (
            [len(self.text[origin:at].decode()) for at in each[own]] for each in (starts, ends)
        )
        return list(zip(*edges, strict=True))

    def line_text(self, record: int) -> str:
        return self.text[slice(*self.line(record))].decode()

    def spaces_around(self, records: Integers, position: Integers | int) -> Mask:
        """Whether one field of these records starts with a space, and whether it ends with one."""
        if self.separator == " ":
            return np.zeros((2, len(records)), dtype=bool)
        starts, ends, firsts = self.fields
        own = np.minimum(firsts[records] + position, firsts[records + 1] - 1)
        text = np.frombuffer(self.text, np.uint8)
        return np.asarray(text.take([starts[own], ends[own] - 1], mode="clip") == ord(" "))

    def unquoted_fields(self, records: Integers, positions: Integers) -> list[str | None]:
        """These fields with the spaces around them. None for one whose quotes set those apart."""
        starts, ends, firsts = self.fields
        own = firsts[records] + positions
        texts = (
            self.text[start:end].decode() for start, end in zip(starts[own], ends[own], strict=True)
        )
        return [None if text.lstrip().startswith('"') else text for text in texts]

    @property
    def description(self) -> str:
        names = {mark: f"{name}s" for name, mark in SEPARATOR_NAMES.items()}
        if self.separator == ONE_COLUMN:
            return f"{self.encoding} text in one column"
        return f"{self.encoding} text separated by {names.get(self.separator, self.separator)}"


def read_text(content: bytes, options: ReadOptions) -> tuple[Grid, TextFile]:
    if len(content) > _LARGE_BYTES:
        _refuse_early(content, options)
    text, encoding = to_utf8(content, options.encoding)
    if other := _OTHER_DOCUMENT.match(text[:1000]):
        raise InputError(
            f"This file is {other.lastgroup}, not a spreadsheet, whatever its name says. "
            "Save the table as CSV or xlsx, or paste its cells."
        )
    declared = _SEPARATOR_LINE.match(text)
    begin = declared.end() if declared else 0
    stated = options.separator_mark or (declared and declared[1].decode("latin-1"))
    separator = stated or guess_separator(text, options.by_earlier_rules)
    if not options.separator_mark and has_quoted_lines(sample_of(text)):
        raise InputError(
            "Each line of this file is wrapped in quotes, which makes it a single cell. Remove "
            "the quotes around the lines, or split the column in a spreadsheet program with "
            "Text to Columns and save it again."
        )
    split = partial(_split, begin=begin, separator=separator)
    doubled = None if options.by_earlier_rules else with_doubled_quotes(text, separator, split)
    file = TextFile(text, encoding, separator, begin, options.by_earlier_rules, doubled)
    text = doubled or text
    counts = np.diff(split(sample_of(text)).firsts)
    if lines := read_lines(text, begin, separator, int(counts.max(initial=0))):
        return _grid_of_lines(text, lines), file
    grid = _grid_of_fields(text, file.fields)
    return replace(grid, line_text=file.line_text if separator == " " else None), file


def _split(text: bytes, begin: int, separator: str) -> Fields:
    return scanning.split(text, begin, separator, _check_size)


def _refuse_early(content: bytes, options: ReadOptions) -> None:
    """Refuse a file that is too large, or no table, before the slow work of decoding it."""
    head = content[:_HEAD_BYTES].replace(b"\0", b"").decode("latin-1").encode()
    separator = options.separator_mark or guess_separator(head)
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

    return Grid(take_text, codes, values, np.arange(height), np.arange(width), field_counts=counts)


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
