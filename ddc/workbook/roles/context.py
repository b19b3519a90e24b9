"""What a file says of a column beside its name and values."""

from typing import NamedTuple

import numpy as np

from ddc.formats.grid import Grid
from ddc.workbook.layout.extent import Layout

_ROWS_TO_SAMPLE = 100


class Context(NamedTuple):
    """What the file shows of one column, which helps to guess its role."""

    is_first: bool = False
    is_amount: bool = False  # it is shown with a currency, or the like
    is_code: bool = False  # its number format pads it with zeros
    all_are_padded: bool = False  # even decimals have leading zeros in this file


def contexts_of(grid: Grid, layout: Layout) -> list[Context]:
    """The context of each of a table's columns."""
    sample = grid.shape_codes[np.ix_(layout.columns, layout.rows[:_ROWS_TO_SAMPLE])]
    signed = [code for code, notation in grid.shapes.notations.items() if notation.unit]
    have_signs = (np.isin(sample, signed).mean(axis=1) > 0.5).tolist()
    are_padded = _pads_decimals(grid, sample)
    places = [-1] * len(sample) if grid.transposed else grid.file_columns[layout.columns].tolist()
    amounts, codes = grid.declared.amounts, grid.declared.codes
    return [
        Context(j == 0, has_sign or place in amounts, place in codes, are_padded)
        for j, (place, has_sign) in enumerate(zip(places, have_signs, strict=True))
    ]


def _pads_decimals(grid: Grid, sample: np.ndarray) -> bool:
    """Whether readings are written like 007.5. One column of 01.11 may be classes, or dates."""
    notations = grid.shapes.notations
    padded = [code for code, notation in notations.items() if notation.pads_decimals]
    evidence = 0
    for column in sample[np.isin(sample, padded).any(axis=1)]:
        used = [notations[code] for code in np.unique(column).tolist() if code in notations]
        widths = {(r.whole_digits, r.decimals) for n in used for r in [*n.readings.values()][:1]}
        if len(widths) == 1:
            evidence += 2 if min(widths)[0] > 2 or any(notation.before for notation in used) else 1
    return evidence > 1
