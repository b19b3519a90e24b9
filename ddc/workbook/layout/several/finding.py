"""Every table of a sheet: declared, side by side, or one under another."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from ddc.arrays import Mask
from ddc.formats.addresses import WHOLE_SHEET, Area
from ddc.formats.declared import DeclaredTable
from ddc.formats.grid import Grid, pick
from ddc.values.totals import is_total_of_amounts
from ddc.workbook.layout.extent import Layout, area_of, find_layout, layout_in
from ddc.workbook.layout.several.region import Region
from ddc.workbook.layout.several.side_by_side import WORDS_OF_A_SENTENCE, side_by_side
from ddc.workbook.layout.several.stacked import one_under_another
from ddc.workbook.layout.table_end import is_note
from ddc.workbook.options import ReadOptions

_ROWS_TO_SAMPLE = 200
_WORDS_OF_AN_ITEM = 4
_FEWEST_ITEMS = 5  # in a list of one column, with its name. Fewer may be the lines of a title.
_MOST_ODD_ITEMS = 0.1
_FEWEST_ROWS = 2  # of text under a header
_FEWEST_NAMELESS_ROWS = 3
_MANY_RECORDS = 20  # of which even long texts are data
_LEADS_TO_A_VALUE = re.compile(r".*[:=]")


class FoundTable(NamedTuple):
    """Where a table lies, with its header and without its titles and notes."""

    area: Area
    is_block: bool = False  # cells that are read for their formulas, so that none is a name


def find_tables(grid: Grid, computed: Mask | None = None) -> list[FoundTable]:
    """The tables of a sheet, which never overlap, from the top left.

    `computed` marks the grid's cells with a formula or an error value. Those that lie in no table
    are gathered in blocks.
    """
    regions = [Region.of(grid)]
    found = []
    for declared in _declared_tables(grid):
        found.append(FoundTable(declared.area))
        regions = [rest for region in regions for rest in _around(region, declared.area)]
    while regions:
        region = regions.pop()
        if not len(region):
            continue
        parts = one_under_another(region)
        if len(parts) > 1 or len(parts := side_by_side(region)) > 1:
            regions += parts
        elif table := _table_in(region, computed):
            found.append(table)
            regions += _around(region, table.area)
        elif computed is not None and (area := _block_in(region, computed)):
            found.append(FoundTable(area, is_block=True))
    return _in_reading_order(found)


def _in_reading_order(tables: list[FoundTable]) -> list[FoundTable]:
    """From the top down, and from left to right among tables that share some rows."""
    band_of = {}
    band = bottom = -1
    for table in sorted(tables):
        band += table.area.top > bottom
        band_of[table] = band
        bottom = max(bottom, table.area.bottom)
    return sorted(tables, key=lambda table: (band_of[table], table.area.left, table.area.top))


def largest(grid: Grid, areas: list[Area]) -> Area:
    """The area with the most filled cells."""
    return max(areas, key=lambda area: int(Region.of(grid, area).sizes.sum()))


def _declared_tables(grid: Grid) -> list[DeclaredTable]:
    """The ranges that are formatted as tables, have data, and are not outgrown by their rows."""
    tables: list[DeclaredTable] = []
    for table in grid.declared.tables:
        area = table.area
        if any(area.overlaps(other.area) for other in tables):
            continue
        inside = Region.of(grid, area._replace(top=area.top + table.has_header))
        below = Region.of(grid, area._replace(top=area.bottom + 1, bottom=area.bottom + 2))
        goes_on = len(below) == 2 and (2 * below.sizes > len(inside.columns)).all()
        if len(inside) and (table.has_totals or not goes_on or not _fits_under(inside, below)):
            tables.append(table)
    return tables


def _fits_under(table: Region, below: Region) -> bool:
    """Whether rows have their numbers in the same columns as the table's last row."""
    numeric = table.columns[table.numbers[:, -1]].tolist()
    return all(below.columns[row].tolist() == numeric for row in below.numbers.T)


def _around(region: Region, area: Area) -> list[Region]:
    """The parts of a region outside an area, cut where that parts the fewest neighbouring cells."""
    if not len(region) or not region.area.overlaps(area):
        return [region]
    sheet = WHOLE_SHEET
    above, below = sheet._replace(bottom=area.top - 1), sheet._replace(top=area.bottom + 1)
    left, right = sheet._replace(right=area.left - 1), sheet._replace(left=area.right + 1)
    beside = (region.file_columns < area.left) | (region.file_columns > area.right)
    beyond = (region.file_rows < area.top) | (region.file_rows > area.bottom)
    across = _pairs_cut(region.filled[beside].T, region.file_rows, area.top, area.bottom)
    down = _pairs_cut(region.filled[:, beyond], region.file_columns, area.left, area.right)
    if across <= down:
        left, right = (side._replace(top=area.top, bottom=area.bottom) for side in (left, right))
    else:
        above, below = (end._replace(left=area.left, right=area.right) for end in (above, below))
    return [region.within(part) for part in (above, below, left, right)]


def _pairs_cut(filled: Mask, places: np.ndarray, first: int, last: int) -> int:
    """How many filled neighbours lie on both sides of the lines before `first` and after `last`."""
    is_cut = (np.diff(places) == 1) & np.isin(places[1:], [first, last + 1])
    return int(np.count_nonzero(filled[:-1][is_cut] & filled[1:][is_cut]))


def _table_in(region: Region, computed: Mask | None) -> FoundTable | None:
    """The main table of a region that cannot be cut, or None if it has only titles and notes."""
    cells = region.as_grid
    if cells.declared.tables:
        cells = replace(cells, declared=replace(cells.declared, tables=()))
    layout = find_layout(cells, ReadOptions())
    if not layout.rows.size:
        return None
    area = _with_rows_below(region, area_of(cells, layout), layout)
    if len(layout.header) > 1:
        area = _without_title_in_margin(region.within(area))
    layout = layout_in(region.grid, area, ReadOptions())
    if not layout.rows.size or not _is_table(region.grid, layout):
        return None
    area = area_of(region.grid, layout)
    if computed is None or len(layout.rows) >= _MANY_RECORDS:
        return FoundTable(area)
    if _has_computed_values(region.grid, layout, computed):
        return None
    has_formulas = bool(pick(computed, layout.columns, layout.rows).any())
    return FoundTable(area, is_block=has_formulas and not layout.header.size)


def _has_computed_values(grid: Grid, layout: Layout, computed: Mask) -> bool:
    """Whether what was taken for a header is a label and the result of a formula."""
    header = Region(grid, layout.columns, layout.header)
    in_header = pick(computed, layout.columns, layout.header)
    if not in_header.any():
        return False
    return len(layout.columns) <= 2 or bool((in_header & header.numbers & header.has_amounts).any())


def _without_title_in_margin(table: Region) -> Area:
    """Drop a first row such as "Q2 | April to June", which begins to the left of the table."""
    rest = table.part(rows=slice(1, None)).area
    return rest if table.sizes[0] <= 2 and table.area.left < rest.left else table.area


def _with_rows_below(region: Region, area: Area, layout: Layout) -> Area:
    """Extend a table over sections with few numbers at its foot, and over totals under a gap."""
    is_used = np.isin(np.arange(len(region.columns)), layout.columns)
    numeric = region.numbers[:, layout.rows[-_ROWS_TO_SAMPLE:]].any(axis=1)
    last = int(layout.rows[-1])
    for row in range(last + 1, len(region)):
        numbers = region.numbers[:, row]
        if not region.has_amounts[row]:
            names = {*np.array(region.row_texts(row), dtype=object)[numeric]} - {""}
            if len(names) >= max(numeric.sum() / 2, min(numeric.sum(), 2), 1):
                break
            continue
        if (numbers & ~is_used).any() or not (numbers & numeric).any():
            break
        label = next(filter(None, region.row_texts(row)))
        is_labelled = region.words[layout.columns[0], row] and not is_note(label)
        # A label with one number right beside it is a line of a summary.
        is_pair = numbers.sum() == 1 and numbers[layout.columns[:2]].any()
        fits = not (numbers & ~numeric).any() and not (region.words[:, row] & numeric).any()
        is_total = row == last + 1 and is_total_of_amounts(label)
        if is_total and is_pair and len(layout.columns) > 2 and _has_pair_below(region, row):
            break
        if not (is_total or (is_labelled and fits and not is_pair)):
            break
        last = row
    return area._replace(bottom=int(region.file_rows[last]))


def _has_pair_below(region: Region, row: int) -> bool:
    """Whether the next row fills the same two cells, as in a block of labels and results."""
    if row + 1 == len(region) or region.follows_gap[row + 1]:
        return False
    return bool((region.filled[:, row] == region.filled[:, row + 1]).all())


def _is_table(grid: Grid, layout: Layout) -> bool:
    """Whether some cells are records, and no title, settings or prose."""
    data = Region(grid, layout.columns, layout.rows[:_ROWS_TO_SAMPLE])
    texts = grid.texts(data.columns, data.rows)
    words = np.asarray(pc.count_substring_regex(texts, r"\S+")).reshape(data.filled.shape)
    longest = np.median(words.max(axis=0))
    with_numbers = int(data.numbers.any(axis=0).sum())
    has_amounts = 2 * data.numbers[1:].any(axis=0).sum() > len(data)  # no footnotes' numbers
    has_names = Region(grid, layout.columns, layout.header).sizes.max(initial=0) > 2
    is_one_column = 3 * np.count_nonzero(data.sizes > 1) < len(data) and not has_names
    if is_one_column and 2 * with_numbers < len(data):
        is_short = np.quantile(words.max(axis=0), 0.8) <= _WORDS_OF_AN_ITEM
        return bool(is_short) and _is_list(data, len(layout.header))
    if longest >= WORDS_OF_A_SENTENCE and np.median(data.sizes) <= 2 and not has_amounts:
        return bool(layout.header.size and len(data) >= _MANY_RECORDS)
    firsts = data.column_texts(0, np.arange(len(data)))
    are_settings = 2 * sum(bool(_LEADS_TO_A_VALUE.fullmatch(text)) for text in firsts) > len(data)
    if are_settings and 3 * with_numbers < 2 * len(data):
        return False
    if layout.header.size:
        return len(data) >= _FEWEST_ROWS or int(data.numbers.sum()) > 1
    return with_numbers >= max(_FEWEST_NAMELESS_ROWS, len(data) / 2)


def _is_list(data: Region, header_rows: int) -> bool:
    """Whether short texts, one in each row, are items and not a title or a source's details."""
    below = data.area._replace(top=data.area.bottom + 1, bottom=data.area.bottom + 1)
    if len(data) + header_rows < _FEWEST_ITEMS or len(Region.of(data.grid, below)):
        return False
    has_colon = np.array([": " in text for text in data.column_texts(0, np.arange(len(data)))])
    odd_rows = np.count_nonzero(data.follows_gap | data.numbers.any(axis=0) | has_colon)
    return bool(odd_rows <= _MOST_ODD_ITEMS * len(data))


def _block_in(region: Region, computed: Mask) -> Area | None:
    """The rows of a region from its first computed cell to its last, with their labels."""
    rows = np.flatnonzero((pick(computed, region.columns, region.rows) & region.filled).any(axis=0))
    return region.part(rows=slice(rows[0], rows[-1] + 1)).area if rows.size else None
