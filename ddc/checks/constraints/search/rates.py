"""Rules with a rate in them: a fixed one such as a tax, or a column of discounts."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.checks.constraints.language.syntax import written_name
from ddc.checks.constraints.search.closeness import closeness
from ddc.methods.equation import Sum

_MOST_COLUMNS = 16
_LEAST_HOLDING, _FEWEST_HOLDING = 0.5, 6


def fixed_rates(sample: Floats, steps: Floats) -> list[Sum]:
    """One column as a round multiple of another, the roundest first. `sample` is columns × rows."""
    found = []
    ratios = sample[:, None] / sample
    ratios[~(np.isfinite(ratios) & (ratios > 0))] = np.nan
    sizes = np.count_nonzero(ratios > 0, axis=2)
    ranks = np.stack([sizes * 2 // 5, sizes // 2, sizes * 3 // 5], axis=2)
    low, middles, high = np.take_along_axis(np.sort(ratios), ranks, axis=2).transpose(2, 0, 1)
    is_steady = (sizes >= _FEWEST_HOLDING) & (high - low < middles / 100)
    for a, b in np.argwhere(is_steady & ~np.eye(len(sample), dtype=bool)).tolist():
        for digits in (1, 2, 3):
            rate = float(f"{middles[a, b]:.{digits}g}")
            holds = np.abs(sample[a] - rate * sample[b]) <= 0.501 * (steps[a] + rate * steps[b])
            if rate != 1 and holds.sum() >= _LEAST_HOLDING * sizes[a, b]:
                terms = np.array([b])
                factors = np.array([rate])
                multiple = Sum(target=a, terms=terms, factors=factors, constant=0.0, tolerance=0.0)
                found.append(((digits, rate > 1), multiple))
                break
    return [multiple for _, multiple in sorted(found, key=lambda pair: pair[0])]


def with_rate_columns(
    sample: Floats, steps: Floats, columns: Integers, names: list[str]
) -> Iterator[tuple[str, list[int]]]:
    """Rules such as net = quantity * price * (1 - discount / 100), each with its columns."""
    width = len(sample)
    if width > _MOST_COLUMNS:
        return
    spelt = [written_name(names[j]) for j in columns]
    shares_off = np.where(steps < 1, steps / 2, 0)[:, None] / np.abs(sample)
    shares_off[np.isnan(shares_off)] = 0
    # A column of 0 and 1 times anything is often some other column.
    varied = [k for k, cells in enumerate(sample) if len(np.unique(cells[~np.isnan(cells)])) > 2]
    for base in [*combinations(varied, 1), *combinations(varied, 2)]:
        product = sample[[*base]].prod(axis=0)
        written = " * ".join(spelt[k] for k in base)
        # Changes × the column that makes them × rows.
        changes = {
            " * (1 - {})": product * (1 - sample),
            " * (1 + {})": product * (1 + sample),
            " * (1 - {} / 100)": product * (1 - sample / 100),
            " * (1 + {} / 100)": product * (1 + sample / 100),
        }
        changes |= {" - {}": product - sample, " + {}": product + sample} if len(base) > 1 else {}
        results = np.array([*changes.values()]).reshape(-1, len(product))
        tolerance = np.abs(product) * shares_off[[*base]].sum(axis=0)
        # Only rows in which the change is clear can show it.
        moves = np.abs(results - product) * (results * product != 0)
        holding, changed = closeness(sample, steps, results, tolerance, moves=moves)
        is_enough = holding >= np.maximum(0.7 * changed, _FEWEST_HOLDING)
        for form, k, target in np.argwhere(is_enough.reshape(-1, width, width)).tolist():
            if len({*base, k, target}) == len(base) + 2 and target in varied:
                text = f"{spelt[target]} = {written}{[*changes][form].format(spelt[k])}"
                yield text, columns[[target, *base, k]].tolist()
