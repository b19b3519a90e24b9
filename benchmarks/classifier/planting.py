"""Errors of the kinds that people make, planted in a table."""

import numpy as np
import pandas as pd

KINDS = {
    "another row's": 0.29,
    "decimal": 0.25,
    "digit": 0.25,
    "shift": 0.1,
    "unit": 0.04,
    "another column's": 0.02,
    "sign": 0.03,
    "zero": 0.02,
}
_FACTORS = {10: 0.42, 0.1: 0.42, 100: 0.05, 0.01: 0.05, 1000: 0.03, 0.001: 0.03}
_UNITS = (2.54, 2.20462, 1.609344, 3.28084)
_TRIES = 5
_SWAPS_PER_ERROR = 0.03


def _mistyped(value: float, rng: np.random.Generator) -> float:
    """One of the first three digits replaced, or two of them transposed."""
    digits, exponent = f"{abs(value):.11e}".replace(".", "").split("e")
    digits, place = list(digits), rng.choice(3, p=[0.45, 0.4, 0.15])
    if rng.random() < 0.2:
        digits[place], digits[place + 1] = digits[place + 1], digits[place]
    else:
        digits[place] = str(rng.integers(10))
    return float(np.copysign(float(f"{''.join(digits)}e{int(exponent) - 11}"), value))


def _spoiled(value: float, column: np.ndarray, row: np.ndarray, rng: np.random.Generator) -> float:
    spread = np.subtract(*np.quantile(column, [0.75, 0.25])) or column.std()
    for _ in range(_TRIES):
        wrong = {
            "another row's": rng.choice(column),
            "decimal": value * rng.choice(list(_FACTORS), p=list(_FACTORS.values())),
            "digit": _mistyped(value, rng),
            "shift": value + rng.choice([-1, 1]) * rng.uniform(1, 4) * spread,
            "unit": value * rng.choice(_UNITS) ** rng.choice([-1, 1]),
            "another column's": rng.choice(row),
            "sign": -value,
            "zero": 0.0,
        }
        kind = rng.choice(list(KINDS), p=list(KINDS.values()))
        # A change this small harms no analysis, and is not worth a finding.
        least = 0.5 * spread if kind == "another row's" else min(0.05 * abs(value), 0.3 * spread)
        if abs(wrong[kind] - value) > least:
            return float(wrong[kind])
    return value


def plant(table: pd.DataFrame, share: float, rng: np.random.Generator) -> pd.DataFrame:
    """Spoil about this share of the numbers. Most wrong values keep their column's decimals."""
    numbers = table.select_dtypes("number").astype(float)
    numbers, dirty = numbers.loc[:, numbers.nunique() > 3], table.copy()
    cells = numbers.to_numpy()
    for name, true in zip(numbers, cells.T, strict=True):
        present, values = true[np.isfinite(true)], true.copy()
        fitting = (k for k in range(9) if np.allclose(present, present.round(k), 0, 1e-10))
        decimals = next(fitting, 9)
        for i in np.flatnonzero(np.isfinite(true) & (rng.random(len(true)) < share)):
            wrong = _spoiled(true[i], present, cells[i, np.isfinite(cells[i])], rng)
            is_moved_point = np.isclose(wrong * 10.0 ** np.arange(1, 4), true[i]).any()
            keeps_digits = wrong == true[i] or (is_moved_point and rng.random() < 0.5)
            values[i] = wrong if keeps_digits else round(wrong, decimals)
        dirty[name] = values
    return _with_swaps(dirty, list(numbers), _SWAPS_PER_ERROR * share * numbers.size, rng)


def _with_swaps(
    table: pd.DataFrame, names: list[str], expected: float, rng: np.random.Generator
) -> pd.DataFrame:
    """Exchange two neighbours in some rows."""
    for _ in range(rng.poisson(expected) if len(names) > 1 else 0):
        row, first = rng.integers(len(table)), rng.integers(len(names) - 1)
        pair = names[first : first + 2]
        values = table.loc[row, pair].to_numpy(float)
        if abs(values[0] - values[1]) > 0.1 * np.abs(values).max():
            table.loc[row, pair] = values[::-1]
    return table
