"""The checks of labels, dates, duplicates and relations, beside the numeric check.

python -m benchmarks.text_columns
"""

import io
from functools import partial

import numpy as np
import pandas as pd

import ddc
from benchmarks.timing import warm_seconds

NUMERIC_COLUMNS = 10
_SYLLABLES = [a + b for a in "bdfghklmnprstvwz" for b in ("a", "e", "i", "o", "u", "an", "er")]


def words(amount: int, rng: np.random.Generator) -> np.ndarray:
    drawn = ("".join(own).title() for own in rng.choice(_SYLLABLES, (2 * amount, 4)))
    return np.array([*dict.fromkeys(drawn)][:amount], dtype=object)


def texts(rows: int, labels: int) -> pd.DataFrame:
    """Ten columns of orders. One label in 1,000 has two letters exchanged."""
    rng = np.random.default_rng(0)
    customer = rng.permutation(np.arange(rows) % labels)
    town, product = rng.integers(400, size=labels)[customer], rng.integers(900, size=rows)
    ordered = pd.Timestamp("2020") + pd.to_timedelta(np.sort(rng.integers(1500, size=rows)), "D")
    shipped = ordered + pd.to_timedelta(rng.integers(10, size=rows), "D")
    frame = pd.DataFrame(
        {
            "order": [f"ORD-{k:07}" for k in range(rows)],
            "ordered": ordered.strftime("%d/%m/%Y"),
            "shipped": shipped.strftime("%d/%m/%Y"),
            "customer": words(labels, rng)[customer],
            "town": words(400, rng)[town],
            "region": words(12, rng)[town % 12],
            "product": words(900, rng)[product],
            "family": words(30, rng)[product % 30],
            "status": words(5, rng)[rng.integers(5, size=rows)],
            "clerk": words(60, rng)[rng.integers(60, size=rows)],
        }
    )
    for name in frame.columns[3:]:
        own = frame[name].sample(frac=0.001, random_state=rng)
        frame.loc[own.index, name] = own.str[:2] + own.str[3] + own.str[2] + own.str[4:]
    return frame


def numbers(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    values = 50 + 5 * (rng.normal(size=(rows, 1)) + rng.normal(size=(rows, NUMERIC_COLUMNS)))
    return pd.DataFrame(values.round(2)).add_prefix("x")


def table_of(frame: pd.DataFrame) -> ddc.Table:
    table = ddc.read_table(io.BytesIO(frame.to_csv(index=False).encode()))
    table.frame, table.timeline  # noqa: B018  These belong to reading.
    return table


def check(table: ddc.Table, **options: object) -> pd.DataFrame:
    return ddc.detect(table, "refined", **options).findings


def main() -> None:
    sizes = [(200_000, 50_000), (20_000, 5_000), (200_000, 5_000)]
    works = [partial(check, table_of(texts(*size))) for size in sizes]
    measured = table_of(numbers(200_000))
    works += [partial(check, measured, checks=[]), partial(check, measured)]
    whole, small, few_labels, numeric, with_checks = warm_seconds(*works, runs=3)
    lines = [
        ("Ten text columns, beside ten numeric ones", whole, numeric),
        ("Ten times the rows and the labels", whole, small),
        ("Ten times the rows", few_labels, small),
        ("Ten times the labels", whole, few_labels),
        ("Ten numeric columns with all checks, beside none", with_checks, numeric),
    ]
    print("| 200,000 rows | Time | Beside | Ratio |\n|---|---|---|---|")
    for title, own, other in lines:
        print(f"| {title} | {own:.2f} s | {other:.2f} s | {own / other:.2f}× |")


if __name__ == "__main__":
    main()
