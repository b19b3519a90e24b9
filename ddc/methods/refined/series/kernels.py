"""The loops over neighbours and groups, which NumPy would walk a dozen times each."""

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.compiled import plain_kernel


@plain_kernel
def find_kth(
    kept: Integers, nearest: Integers, counts: Integers, side: int, k: int, out: Integers
) -> None:
    for i in range(len(out)):
        out[i] = kept[nearest[i] + side * max(min(counts[i], k) - 1, 0)]


@plain_kernel
def add_sums(
    running: Floats, starts: Integers, counts: Integers, side: int, skip: int, k: int, out: Floats
) -> None:
    """Add the sum and the number of each cell's first k neighbours, but for the first `skip`."""
    for i in range(len(starts)):
        near, far = min(counts[i], skip), min(counts[i], k)
        out[0, i] += side * (running[starts[i] + side * far] - running[starts[i] + side * near])
        out[1, i] += far - near


@plain_kernel
def sum_others(cells: Floats, groups: Integers, weights: Floats, sums: Floats, out: Floats) -> None:
    """The weighted sum and the weight of the rest of each cell's group. `sums` starts as zeros."""
    for i in range(len(cells)):
        if not np.isnan(cells[i]):
            sums[0, groups[i]] += weights[i] * cells[i]
            sums[1, groups[i]] += weights[i]
    for i in range(len(cells)):
        out[0, i], out[1, i] = sums[0, groups[i]], sums[1, groups[i]]
        if not np.isnan(cells[i]):
            out[0, i] -= weights[i] * cells[i]
            out[1, i] = max(out[1, i] - weights[i], 0.0)


@plain_kernel
def add_known(cells: Floats, others: Integers, out: Floats) -> None:
    """Add, and count, the cell that `others` gives for each, unless that is -1 or NaN."""
    for i in range(len(others)):
        if others[i] >= 0 and not np.isnan(cells[others[i]]):
            out[0, i] += cells[others[i]]
            out[1, i] += 1.0
