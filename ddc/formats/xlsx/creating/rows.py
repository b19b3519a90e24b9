"""The XML of a block's rows. Each cell's type is stated, so no text becomes a formula or link."""

import zlib
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers
from ddc.formats.addresses import column_letters
from ddc.formats.xlsx.creating.block import Block, CellType, concatenated, digits_of
from ddc.formats.xlsx.editing.styles import Styles
from ddc.formats.xlsx.escaping import escape_all
from ddc.formats.xlsx.package import XML_DECLARATION, Streamed

LONGEST_CELL = len('<c r="XFD1048576" s="65535" t="s"><v>-1.2345678901234567e-308</v></c>')
LONGEST_ROW = len('<row r="1048576" hidden="1"></row>')
# By CellType: what stands before and after a cell's value.
_SHARED_TAGS = [
    ("/>", ""),
    ("><v>", "</v></c>"),
    (' t="s"><v>', "</v></c>"),
    (' t="b"><v>', "</v></c>"),
]
_INLINE_TAGS = _SHARED_TAGS.copy()
_INLINE_TAGS[CellType.TEXT] = ' t="inlineStr"><is><t xml:space="preserve">', "</t></is></c>"


class SharedStrings:
    """Collects the texts of a new workbook. To save memory, equal ones merge only in a block."""

    def __init__(self) -> None:
        self._count = self._size = 0
        # A zip takes one part at a time, so these wait, packed, until the sheets are written.
        self._waiting: list[bytes] = []

    def add(self, texts: pa.StringArray) -> Integers:
        """Return the number of each text."""
        if not len(texts):
            return np.arange(0)
        encoded = texts.dictionary_encode()
        first = self._count
        opening = '<si><t xml:space="preserve">'
        closing = "</t></si>"
        contents = escape_all(encoded.dictionary)
        xml = concatenated(pc.binary_join_element_wise(opening, contents, closing, ""))
        self._waiting.append(zlib.compress(xml, 1))
        self._count += len(encoded.dictionary)
        self._size += len(xml)
        return first + np.asarray(encoded.indices, dtype=np.int64)

    def part(self, namespace: str) -> Streamed:
        """Return the part that lists the texts. It must be saved after the sheets."""

        def pieces() -> Iterator[bytes]:
            yield f'{XML_DECLARATION}<sst xmlns="{namespace}">'.encode()
            while self._waiting:
                yield zlib.decompress(self._waiting.pop(0))
            yield b"</sst>"

        return Streamed(pieces(), lambda: self._size)


class RowWriter:
    """Turns a sheet's blocks into XML. Without `strings`, texts are written into their cells."""

    def __init__(
        self,
        columns: Integers,
        hidden_rows: frozenset[int],
        styles: Styles,
        strings: SharedStrings | None,
        from_1904: bool,
    ) -> None:
        self._styles = styles
        self._strings = strings
        self._from_1904 = from_1904
        self._tags = _INLINE_TAGS if strings is None else _SHARED_TAGS
        self._hidden_rows = np.array(sorted(hidden_rows), dtype=np.int64)
        self._openings = pa.array([f'<c r="{column_letters(j)}' for j in columns.tolist()])

    def xml(self, block: Block) -> bytes:
        """Return the XML of a block's rows. An empty cell without a style is left out."""
        types, numbers, texts, dates = block.values.stored(self._from_1904)
        styles = self._with_date_formats(block.styles, dates)
        is_text = types == CellType.TEXT
        texts = texts.filter(is_text)
        if self._strings is not None:
            numbers[is_text] = self._strings.add(texts)
        written = np.flatnonzero((types != CellType.EMPTY) | (styles != 0))
        if not written.size:
            return b""
        types = types[written]
        styles = styles[written]
        contents = digits_of(numbers[written])
        if self._strings is None:
            contents = pc.replace_with_mask(contents, is_text[written], escape_all(texts))
        if (is_empty := types == CellType.EMPTY).any():
            contents = pc.if_else(is_empty, "", contents)
        down, across = np.divmod(written, len(self._openings))
        row_numbers = pa.array(block.rows + 1).cast(pa.string())
        cells = pc.binary_join_element_wise(
            self._openings.take(across),
            row_numbers.take(down),
            self._attributes(styles, types),
            contents,
            pa.array([closing for _, closing in self._tags]).take(types),
            "",
        )
        starts = np.flatnonzero(np.diff(down, prepend=-1))
        lines = pc.binary_join(pa.ListArray.from_arrays(np.append(starts, len(down)), cells), "")
        numbered = row_numbers.take(down[starts])
        is_hidden = np.isin(block.rows[down[starts]], self._hidden_rows)
        ends = pc.if_else(is_hidden, '" hidden="1">', '">')
        return concatenated(
            pc.binary_join_element_wise('<row r="', numbered, ends, lines, "</row>", "")
        )

    def _with_date_formats(self, styles: Integers, dates: dict[str, list[int]]) -> Integers:
        styles = styles.copy()
        for code, cells in dates.items():
            plain, which = np.unique(styles[cells], return_inverse=True)
            dated = [self._styles.with_format(style, code) for style in plain.tolist()]
            styles[cells] = np.take(dated, which)
        return styles

    def _attributes(self, styles: Integers, types: Integers) -> pa.StringArray:
        """The XML between each cell's address and its value."""
        stated = ['"', *(f'" s="{style}"' for style in range(1, styles.max() + 1))]
        combinations = pa.array([style + opening for style in stated for opening, _ in self._tags])
        return combinations.take(styles * len(self._tags) + types)
