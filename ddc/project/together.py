"""Short tables of one kind, such as twelve months, are judged together.

Their rows are stacked, and the models are fitted to the stack once. Each table is then checked by
`run` with that `Pool`. A method scores a row that it was fitted to just as it does in the fit, so
no row is a witness for itself. Time, duplicates, totals and keys remain each table's own.

Where the tables list the same items, each also gets what its items have in the others.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from ddc.analysis.items import ItemValues, item_values
from ddc.analysis.model import NumericModel
from ddc.analysis.new_rows import PooledModel
from ddc.analysis.prepare.groups import group_names
from ddc.arrays import Floats, Integers, Mask
from ddc.cache import Cache
from ddc.checks import Outcome
from ddc.checks.constraints.stored import RulesModel
from ddc.errors import InputError
from ddc.findings import CheckOptions, ColumnOptions, Dataset
from ddc.findings.check_options import LABELS
from ddc.project.run import Pool, Request, dataset_of, run
from ddc.workbook import Table

MOST_ROWS_TO_POOL = 100  # a longer table gains little, and may lose what is its own
_FEWEST_POOLED_ROWS = 20
_BULK = 0.1, 0.9  # the quantiles between which a column's values must overlap another table's
_MOST_FITS = 3
_FEWEST_ODD_ROWS = 4
_LEAST_ODD_SHARE = 0.25
_LEAST_MEDIAN_RESIDUAL = 1.0
_CHANCE = 1e-3


def with_pools(requests: Sequence[Request], cache: Cache) -> list[Request]:
    """Give each request of one kind the models that it shares, so that `run` can check it alone.

    A table gets none if it is long, or unlike the others.
    """
    requests = [
        replace(request, is_one_of_many=True, pool=None, items=None) for request in requests
    ]
    shared = cache.keep("pools", requests, lambda: _shared(requests, cache))
    return [shared.given_to(request, k) for k, request in enumerate(requests)]


def with_its_kind(request: Request) -> Request:
    """The request for a table from `read_tables`, with its pool. Any other is left as it is."""
    table = request.data
    if not (isinstance(table, Table) and (kind := table.kind)):
        return request
    timing = table.options.timing

    def shared() -> _Shared:
        alike = [replace(request, data=other, timing=timing) for other in kind.tables]
        return _shared(alike, Cache())

    # The cache must not refer to the table, which refers to it.
    options = replace(request, data=kind.tables[0], timing=timing)
    return kind.cache.keep("pools", options, shared).given_to(request, kind.position)


def _cache_of(position: int, cache: Cache) -> Cache:
    return cache.keep(f"table {position}", None, Cache)


class _Member(NamedTuple):
    """A table that may be pooled."""

    position: int
    request: Request
    rows: pd.DataFrame  # those to check, with only the cells that may be evidence
    numeric: list[str]


class _Shared(NamedTuple):
    """What the tables of a kind learn from each other, by their positions."""

    pools: dict[int, Pool]
    items: dict[int, ItemValues]

    def given_to(self, request: Request, position: int) -> Request:
        pool, items = self.pools.get(position), self.items.get(position)
        return replace(request, is_one_of_many=True, pool=pool, items=items)


def _shared(requests: Sequence[Request], cache: Cache) -> _Shared:
    alike: list[list[_Member]] = []
    for position, request in enumerate(requests if len(requests) > 1 else ()):
        if request.model or not _is_short(request):
            continue
        member = _member(position, request, dataset_of(request, _cache_of(position, cache)))
        if same := next((group for group in alike if _have_same_choices(group[0], member)), None):
            same.append(member)
        elif len(member.rows):
            alike.append([member])
    pools: dict[int, Pool] = {}
    for members in (members for group in alike for members in _at_one_level(group)):
        pools |= _fitted(members)
    return _Shared(pools=pools, items=_items_of([member for group in alike for member in group]))


def _items_of(members: list[_Member]) -> dict[int, ItemValues]:
    """What each table's items have in the others. Copies of a whole table count as one."""
    numeric = {name for member in members for name in member.numeric}
    contents: dict[int, bytes] = {}
    distinct: dict[bytes, pd.DataFrame] = {}
    for member in members:
        # A month to come has a budget, but its column of actuals is still empty.
        rows = member.rows.drop(columns=[*numeric.difference(member.numeric)], errors="ignore")
        if member.numeric:
            contents[member.position] = pd.util.hash_pandas_object(rows).to_numpy().tobytes()
            distinct[contents[member.position]] = rows
    if len(distinct) < 2 or not (found := item_values([*distinct.values()], sorted(numeric))):
        return {}
    by_content = dict(zip(distinct, found, strict=True))
    return {position: by_content[content] for position, content in contents.items()}


def _is_short(request: Request) -> bool:
    data = request.data
    return len(data.layout.rows if isinstance(data, Table) else data) <= MOST_ROWS_TO_POOL


def _member(position: int, request: Request, dataset: Dataset) -> _Member:
    numbers = {j: dataset.column(j).observed_numbers.copy() for j in dataset.measurements}
    for row, column in dataset.out_of_range:
        if column in numbers:
            numbers[column][row] = np.nan
    for column, cells in numbers.items():
        cells[dataset.derived.in_column(column)] = np.nan
    times = dataset.keys - {*(dataset.timeline.entity if dataset.timeline else ())}
    others = (j for j in dataset.other_columns if j not in dataset.ignored | times)
    labels = {j: pd.Series(group_names(dataset.column(j)), dtype="str") for j in others}
    derived = dataset.derived
    columns = {
        j: cells.mask((cells == "") | derived.in_column(j)) for j, cells in labels.items()
    } | numbers
    rows = pd.DataFrame({dataset.names[j]: columns[j] for j in sorted(columns)})
    return _Member(
        position=position,
        request=request,
        rows=rows.iloc[dataset.rows] if len(rows) else rows,
        numeric=sorted(dataset.names[j] for j in numbers),
    )


def _have_same_choices(first: _Member, second: _Member) -> bool:
    """Whether two tables have the same columns in the same roles, and are analysed alike."""

    def choices(member: _Member) -> tuple[object, ...]:
        request = member.request
        return member.numeric, request.analysis_options, request.column_options.by, request.chosen

    return len(second.rows) > 0 and choices(first) == choices(second)


def _at_one_level(members: list[_Member]) -> list[list[_Member]]:
    """Part tables that are plainly other things, such as counts and per cent."""
    if len(members) < 2 or not members[0].numeric:
        return [members]
    bulks = [member.rows[member.numeric].quantile(list(_BULK)).to_numpy() for member in members]
    low, high = np.swapaxes(bulks, 0, 1)
    groups = []
    rest = np.arange(len(members))
    while rest.size:
        # The table in the middle overlaps the most others.
        ranks = pd.DataFrame(low[rest] / 2 + high[rest] / 2).rank(pct=True)
        middle = rest[(ranks - 0.5).abs().sum(axis=1).to_numpy().argmin()]
        is_apart = ((low[rest] > high[middle]) | (high[rest] < low[middle])).any(axis=1)
        groups.append([members[k] for k in rest[~is_apart]])
        rest = rest[is_apart]
    return groups


def _fitted(members: list[_Member]) -> dict[int, Pool]:
    """Fit the models to the tables' rows, and again without each table that they do not suit."""
    for _ in range(_MOST_FITS):
        if len(members) < 2:
            break
        rows, table_of = _stacked(members)
        if len(rows) < _FEWEST_POOLED_ROWS or not table_of.any():
            break
        try:
            outcome = run(_request_for(rows, members[0].request))
        except InputError:  # each table is then checked alone, and says what is wrong
            break
        unsuited = set(np.unique(table_of)[_unsuited(outcome, table_of)].tolist())
        if not unsuited:
            pool = _pool_of(outcome, len(members))
            return {member.position: pool for member in members}
        members = [member for k, member in enumerate(members) if k not in unsuited]
    return {}


def _stacked(members: list[_Member]) -> tuple[pd.DataFrame, Integers]:
    """The tables' rows, and the table of each. Those that an earlier table has too are left out.

    Copies would vouch for each other, and make every row beside them look wrong.
    """
    rows = pd.concat([member.rows for member in members], join="inner", ignore_index=True)
    table_of = np.repeat(np.arange(len(members)), [len(member.rows) for member in members])
    if members[0].numeric:
        contents = pd.util.hash_pandas_object(rows, index=False)
        is_first = pd.Series(table_of).groupby(contents).transform("min").to_numpy() == table_of
        rows, table_of = rows[is_first].reset_index(drop=True), table_of[is_first]
    return rows, table_of


def _request_for(rows: pd.DataFrame, first: Request) -> Request:
    return Request(
        data=rows,
        column_options=ColumnOptions.of(by=first.column_options.by),
        analysis_options=first.analysis_options,
        check_options=CheckOptions(checks=(LABELS,) if LABELS in first.chosen else ()),
        is_one_of_many=True,
    )


def _pool_of(outcome: Outcome, size: int) -> Pool:
    reasons = outcome.analysis.selection.left_out_columns
    left_out = {outcome.dataset.names[j]: why for j, why in reasons.items()}
    return Pool(
        numeric=PooledModel(
            model=NumericModel.of(outcome.analysis), tables=size, left_out=left_out
        ),
        labels=outcome.checks[LABELS].model if LABELS in outcome.checks else None,
        rules=RulesModel.of(outcome.table_rules.found),
    )


def _unsuited(outcome: Outcome, table_of: Integers) -> Mask:
    """Mark the tables that differ as a whole from the rest, in some column or by some rule."""
    analysis = outcome.analysis
    residuals = analysis.spread_out(analysis.scores.residuals, np.nan)
    is_judged = ~np.isnan(residuals)
    is_flagged = analysis.spread_out(analysis.scores.flagged, False)
    is_unsuited = _has_many(is_flagged, is_judged, table_of) | _lies_to_one_side(
        residuals, table_of
    )
    if rules := outcome.table_rules.found:
        truths = np.transpose([rule.truth for rule in rules])
        is_unsuited |= _has_many(truths == 0, ~np.isnan(truths), table_of)
    return is_unsuited


def _has_many(is_odd: Mask, is_judged: Mask, table_of: Integers) -> Mask:
    """Mark the tables that have far more odd cells in some column than the others have."""
    odd, judged = _by_table(is_odd, table_of), _by_table(is_judged, table_of)
    elsewhere = (odd.sum(axis=0) - odd + 0.5) / (judged.sum(axis=0) - judged + 1)
    is_many = odd >= np.maximum(_FEWEST_ODD_ROWS, _LEAST_ODD_SHARE * judged)
    is_all = (odd == judged) & (odd > 1)
    chance = scipy.special.bdtrc(odd - 1, judged, elsewhere)
    return np.asarray(((is_many | is_all) & (chance < _CHANCE)).any(axis=1))


def _lies_to_one_side(residuals: Floats, table_of: Integers) -> Mask:
    """Mark the tables in which nearly all of some column is above its predictions, or below."""
    above, below = _by_table(residuals > 0, table_of), _by_table(residuals < 0, table_of)
    chance = scipy.special.bdtr(np.minimum(above, below), above + below, 0.5)
    medians = pd.DataFrame(residuals).groupby(table_of).median().abs().to_numpy()
    return np.asarray(((medians >= _LEAST_MEDIAN_RESIDUAL) & (chance < _CHANCE)).any(axis=1))


def _by_table(cells: Mask, table_of: Integers) -> Integers:
    """Count the marked cells of rows × columns, as tables × columns."""
    starts = np.flatnonzero(np.diff(table_of, prepend=-1))
    return np.asarray(np.add.reduceat(cells.astype(np.int64), starts, axis=0))
