"""Rules with a rate in them: a fixed one such as a tax, or a column of discounts."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.checks.numeric.methods.equation import Sum
from ddc.checks.rules.syntax import written_name

_MOST_COLUMNS = 16
_LEAST_HOLDING, _FEWEST_HOLDING = 0.5, 6


def fixed_rates(sample: Floats, steps: Floats) -> list[Sum]:
    """One column as a round multiple of another, the roundest first. `sample` is columns × rows."""
    found = []
    for a, b in permutations(range(len(sample)), 2):
        ratios = sample[a] / sample[b]
        ratios = np.sort(ratios[np.isfinite(ratios) & (ratios > 0)])
        if len(ratios) < _FEWEST_HOLDING:
            continue
        middle = ratios[len(ratios) // 2]
        near = ratios[[len(ratios) * 2 // 5, len(ratios) * 3 // 5]]
        for digits in (1, 2, 3) if np.ptp(near) < middle / 100 else ():
            rate = float(f"{middle:.{digits}g}")
            holds = np.abs(sample[a] - rate * sample[b]) <= 0.501 * (steps[a] + rate * steps[b])
            if rate != 1 and holds.sum() >= _LEAST_HOLDING * len(ratios):
                found.append(
                    ((digits, rate > 1), Sum(a, np.array([b]), np.array([rate]), 0.0, 0.0))
                )
                break
    return [each for _, each in sorted(found, key=lambda pair: pair[0])]


def with_rate_columns(
    sample: Floats, steps: Floats, columns: Integers, names: list[str]
) -> Iterator[tuple[str, list[int]]]:
    """Rules such as net = quantity * price * (1 - discount / 100), each with its columns."""
    width = len(sample)
    if width > _MOST_COLUMNS:
        return
    spelt = [written_name(names[j]) for j in columns]
    halves = np.where(steps < 1, steps / 2, 0)[:, None]
    # A column of 0 and 1 times anything is often some other column.
    varied = [k for k, own in enumerate(sample) if len(np.unique(own[~np.isnan(own)])) > 2]
    for base in [*combinations(varied, 1), *combinations(varied, 2)]:
        product, written = sample[[*base]].prod(axis=0), " * ".join(spelt[k] for k in base)
        # Changes × the column that makes them × rows.
        changes = {
            " * (1 - {})": product * (1 - sample),
            " * (1 + {})": product * (1 + sample),
            " * (1 - {} / 100)": product * (1 - sample / 100),
            " * (1 + {} / 100)": product * (1 + sample / 100),
        }
        changes |= {" - {}": product - sample, " + {}": product + sample} if len(base) > 1 else {}
        results = np.array([*changes.values()])[:, :, None]
        slack = 0.501 * steps[:, None] + np.abs(product) * np.nansum(
            halves[[*base]] / np.abs(sample[[*base]]), 0
        )
        # Only rows in which the change is clear can show it.
        is_changed = (np.abs(results - product) > 4 * slack) & (results * product != 0)
        holding = (is_changed & (np.abs(results - sample) <= slack)).sum(axis=3)
        enough = np.maximum(0.7 * is_changed.sum(axis=3), _FEWEST_HOLDING)
        for form, k, target in np.argwhere(holding >= enough).tolist():
            if len({*base, k, target}) == len(base) + 2 and target in varied:
                text = f"{spelt[target]} = {written}{[*changes][form].format(spelt[k])}"
                yield text, columns[[target, *base, k]].tolist()
