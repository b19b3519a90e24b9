"""What each row's item, such as Rent, has in the other tables of its kind."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from ddc.values.rounding import USUAL_CODES

_LEAST_DISTINCT_SHARE = 0.8  # of a table's rows, for a column to name its items
_LEAST_RECURRING_SHARE = 0.5
_FEWEST_VALUES = 3  # of an item, to tell which one is odd
_CHANCE = 1e-3
_OTHER_LEVEL = 1.5  # a table's column is so many times the others', as a quarter's beside months
_SPREADS = 4.0  # the margin, in standard deviations
_LEAST_MARGIN = 0.1  # as a share of the usual value: a fixed price may rise
_MAD_TO_DEVIATION = 1.4826
_STEADY_FACTOR = 2.0
_LEAST_STEADY_SHARE = 0.9


@dataclass(frozen=True, eq=False, kw_only=True)
class ItemValues:
    """The evidence on one table. Each frame has the table's row positions and column names."""

    usual: pd.DataFrame  # the item's median; NaN where it says nothing
    margin: pd.DataFrame  # how far from that its values normally lie
    is_usual: pd.DataFrame  # the value is near the median, or near the item's in another table
    is_fixed: pd.DataFrame  # most tables have this very number or label for the item
    steady: frozenset[str]  # the columns in which an item seldom doubles or halves


def item_values(tables: Sequence[pd.DataFrame], numeric: list[str]) -> list[ItemValues] | None:
    """Return the evidence on each of these tables, or None if they do not list the same items."""
    rows = pd.concat(tables, keys=range(len(tables)))
    items = _items(rows.drop(columns=numeric))
    if items is None:
        return None
    rows, items = rows[items.notna()], items.dropna()
    # 999 may be a price, but -999 is no amount, however often an item has it.
    is_code = rows.isin([code for code in USUAL_CODES if code < 0])
    rows = rows.mask(is_code)
    is_fixed = rows.apply(_is_fixed, items=items) & ~is_code
    parts = {name: _of_column(rows[name], items, is_fixed[name]) for name in numeric}
    usual, margin, is_usual = (
        pd.DataFrame({name: part[k] for name, part in parts.items()}) for k in range(3)
    )
    usual = usual.mask(is_code[numeric])
    steady = frozenset(name for name in numeric if _is_steady(rows[name], usual[name]))
    positions = rows.groupby(level=0).indices

    def of_table(cells: pd.DataFrame, table: int) -> pd.DataFrame:
        return cells.iloc[positions.get(table, [])].droplevel(0)

    return [
        ItemValues(
            usual=of_table(usual, table),
            margin=of_table(margin, table),
            is_usual=of_table(is_usual, table),
            is_fixed=of_table(is_fixed, table),
            steady=steady,
        )
        for table in range(len(tables))
    ]


def _items(labels: pd.DataFrame) -> pd.Series | None:
    """Number each row's item, by the first column whose labels recur once in a table."""
    tables = labels.index.get_level_values(0)
    for _, cells in labels.items():
        codes = pd.Series(pd.factorize(cells.str.casefold())[0], index=labels.index)
        is_distinct = (codes.groupby([tables, codes]).transform("size") == 1) & (codes >= 0)
        recurs = is_distinct & (is_distinct.groupby(codes).transform("sum") > 1)
        if is_distinct.mean() >= _LEAST_DISTINCT_SHARE and recurs.mean() >= _LEAST_RECURRING_SHARE:
            return codes.where(recurs)
    return None


def _is_fixed(cells: pd.Series, items: pd.Series) -> pd.Series:
    """Mark the cells that hold what their item mostly has, and that item's empty cells."""
    times = cells.groupby([items, cells]).transform("size")
    is_fixed = (times > 1) & (2 * times > cells.groupby(items).transform("count"))
    return is_fixed | (cells.isna() & is_fixed.groupby(items).transform("any"))


def _is_steady(cells: pd.Series, usual: pd.Series) -> bool:
    ratios = (cells / usual)[cells != 0].dropna()
    return bool(ratios.between(1 / _STEADY_FACTOR, _STEADY_FACTOR).mean() >= _LEAST_STEADY_SHARE)


def _of_column(
    cells: pd.Series, items: pd.Series, is_fixed: pd.Series
) -> tuple[pd.Series, pd.Series, pd.Series]:
    """The usual value and the margin of each cell, and whether the cell is usual."""
    cells = cells.where(np.isfinite(cells))
    level = _levels(cells, items)
    values = cells / level
    usual = values.groupby(items).transform("median")
    gaps = (values - usual).abs()
    has_enough = values.groupby(items).transform("count") >= _FEWEST_VALUES

    # A few values say little of an item's spread, so it is at least that of the typical item.
    shares = (gaps / usual.abs())[~np.isclose(values, usual, atol=0) & (usual != 0)].dropna()
    varies = 2 * len(shares) >= items.nunique()  # or else those few are the errors
    typical = shares.median() if varies else 0.0
    own = gaps.groupby(items).transform("median").where(has_enough, 0.0)
    spread = _MAD_TO_DEVIATION * np.maximum(own, typical * usual.abs())
    if (cells.dropna() % 1 == 0).all():  # counts vary by chance
        spread = np.maximum(spread, np.sqrt((usual.abs() + 1) / level))
    margin = np.maximum(_SPREADS * spread, _LEAST_MARGIN * usual.abs())

    ordered = values.sort_values().groupby(items)
    to_nearest = pd.concat([ordered.diff(), -ordered.diff(-1)], axis=1).min(axis=1)
    to_nearest = to_nearest.reindex(values.index)
    is_usual = is_fixed | (to_nearest <= margin) | (has_enough & (gaps <= margin))
    is_known = is_fixed | ((has_enough | is_usual) & _differs_by_item(values, items))
    fixed = cells.where(is_fixed).groupby(items).transform("first")
    usual = (usual * level).mask(is_fixed, fixed)
    return usual.where(is_known), margin * level, is_usual & is_known


def _levels(cells: pd.Series, items: pd.Series) -> pd.Series:
    """For each cell, how many times the others' its table's values are; 1 unless far from it."""
    ratios = cells / cells.groupby(items).transform("median")
    by_table = ratios.where(np.isfinite(ratios) & (ratios > 0)).groupby(level=0)
    level = by_table.transform("median").where(by_table.transform("count") >= _FEWEST_VALUES)
    return level.where(np.maximum(level, 1 / level) >= _OTHER_LEVEL, 1.0)


def _differs_by_item(values: pd.Series, items: pd.Series) -> bool:
    """Whether the item tells something of the value, by an analysis of variance of the ranks."""
    ranks = values.dropna().rank()
    by_item = ranks.groupby(items)
    within = ((ranks - by_item.transform("mean")) ** 2).sum()
    total = ((ranks - ranks.mean()) ** 2).sum()
    kinds = by_item.ngroups
    if not (total > 0 and 1 < kinds < len(ranks)):
        return False
    chance = scipy.special.betainc((len(ranks) - kinds) / 2, (kinds - 1) / 2, within / total)
    return bool(chance < _CHANCE)
