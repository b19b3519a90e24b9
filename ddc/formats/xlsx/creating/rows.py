"""The XML of a block's rows. Each cell's type is stated, so no text becomes a formula or link."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers
from ddc.formats.grid import column_letters
from ddc.formats.xlsx.creating.block import Block, CellType, digits_of, joined
from ddc.formats.xlsx.creating.shared_strings import SharedStrings
from ddc.formats.xlsx.editing.styles import Styles

LONGEST_CELL = len('<c r="XFD1048576" s="65535" t="s"><v>-1.2345678901234567e-308</v></c>')
LONGEST_ROW = len('<row r="1048576" hidden="1"></row>')
# By CellType: what stands before and after a cell's value.
_BEFORE, _AFTER = ("/>", "><v>", ' t="s"><v>', ' t="b"><v>'), ("", *["</v></c>"] * 3)


class RowWriter:
    """Writes the blocks of a sheet that has cells in these columns."""

    def __init__(
        self,
        columns: Integers,
        hidden_rows: frozenset[int],
        styles: Styles,
        strings: SharedStrings,
        from_1904: bool,
    ) -> None:
        self._styles, self._strings, self._from_1904 = styles, strings, from_1904
        self._hidden_rows = np.array(sorted(hidden_rows), dtype=np.int64)
        self._openings = pa.array([f'<c r="{column_letters(j)}' for j in columns.tolist()])

    def xml(self, block: Block) -> bytes:
        types, numbers, texts, dates = block.values.stored(self._from_1904)
        styles = self._with_date_formats(block.styles, dates)
        is_text = types == CellType.TEXT
        numbers[is_text] = self._strings.add(texts.filter(is_text))
        written = np.flatnonzero((types != CellType.EMPTY) | (styles != 0))
        if not written.size:
            return b""
        types, styles, digits = types[written], styles[written], digits_of(numbers[written])
        if (is_empty := types == CellType.EMPTY).any():
            digits = pc.if_else(is_empty, "", digits)
        down, across = np.divmod(written, len(self._openings))
        row_numbers = pa.array(block.rows + 1).cast(pa.string())
        cells = pc.binary_join_element_wise(
            self._openings.take(across),
            row_numbers.take(down),
            _attributes(styles, types),
            digits,
            pa.array(_AFTER).take(types),
            "",
        )
        starts = np.flatnonzero(np.diff(down, prepend=-1))
        lines = pc.binary_join(pa.ListArray.from_arrays(np.append(starts, len(down)), cells), "")
        numbered = row_numbers.take(down[starts])
        is_hidden = np.isin(block.rows[down[starts]], self._hidden_rows)
        ends = pc.if_else(is_hidden, '" hidden="1">', '">')
        return joined(pc.binary_join_element_wise('<row r="', numbered, ends, lines, "</row>", ""))

    def _with_date_formats(self, styles: Integers, dates: dict[str, list[int]]) -> Integers:
        styles = styles.copy()
        for code, cells in dates.items():
            plain, which = np.unique(styles[cells], return_inverse=True)
            dated = [self._styles.with_format(style, code) for style in plain.tolist()]
            styles[cells] = np.take(dated, which)
        return styles


def _attributes(styles: Integers, types: Integers) -> pa.StringArray:
    """What stands between each cell's address and its value."""
    stated = ['"', *(f'" s="{style}"' for style in range(1, styles.max() + 1))]
    every = pa.array([style + before for style in stated for before in _BEFORE])
    return every.take(styles * len(_BEFORE) + types)
