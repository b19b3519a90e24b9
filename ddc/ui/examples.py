"""Tables to try without a file."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.tables.files import Source


class Example(NamedTuple):
    """A table to try, with the words on its button."""

    title: str
    description: str
    load: Callable[[], Source]
    method: str | None = None  # to open it with, in place of the default


def life_expectancy() -> Source:
    from plotly.data import gapminder

    wide = gapminder().pivot(index="country", columns="year", values="lifeExp")
    return _as_file("life-expectancy", wide.round(1).reset_index())


def wines() -> Source:
    from sklearn.datasets import load_wine

    data = load_wine(as_frame=True)
    frame = data.data.copy()
    names = [f"cultivar {kind + 1}, no. {i + 1}" for i, kind in data.target.items()]
    frame.insert(0, "wine", names)
    return _as_file("wines", frame)


def planted_errors() -> Source:
    rng = np.random.default_rng(7)
    rows = 120
    size = rng.normal(size=rows)

    def measured(mean: float, spread: float) -> np.ndarray:
        return np.round(mean + spread * (size + 0.22 * rng.normal(size=rows)), 1)

    frame = pd.DataFrame({"Parcel": [f"P-{101 + i}" for i in range(rows)]})
    frame = frame.assign(Length=measured(60, 8), Width=measured(40, 5), Height=measured(25, 3))
    frame = frame.assign(Weight=measured(18, 3), Postage=measured(14, 2))
    frame["Insured value"] = np.exp(measured(5, 0.9) + 0.1 * rng.normal(size=rows)).round()
    frame["Planted error"] = ""
    small, large = np.argsort(size)[[12, -12]]
    errors = [
        (7, "Weight", frame["Weight"][7] * 10, "decimal point slipped"),
        (31, "Width", -frame["Width"][31], "sign lost"),
        (58, "Length", frame["Length"][58] / 2.54, "inches for centimetres"),
        (90, "Postage", 0.0, "zero for missing"),
        (small, "Height", frame["Height"][large], "copied from another row"),
        (large, "Length", frame["Length"][small], "copied from another row"),
        (44, "Height", np.nan, "left blank"),
    ]
    for row, column, value, story in errors:
        frame.loc[row, column] = round(value, 1)
        frame.loc[row, "Planted error"] = f"{column}: {story}"
    return _as_file("parcels", frame)


def stores() -> Source:
    """A long table. Its slips are ordinary in their columns and rows, but not in their stores."""
    rng = np.random.default_rng(3)
    months = pd.period_range("2022-01", periods=48, freq="M")
    time, count = np.arange(len(months)), 16

    def by_store(spread: float) -> np.ndarray:
        return np.exp(spread * rng.normal(size=(count, 1)))

    def noise(spread: float) -> np.ndarray:
        return np.exp(rng.triangular(-2.5 * spread, 0, 2.5 * spread, (count, len(months))))

    floor = rng.permutation(420.0 + 25 * np.arange(count))[:, None] + 0 * time
    season = 1 + 0.08 * np.sin(2 * np.pi * (time - 3) / 12) + 0.15 * (months.month == 12)
    visitors = 14 * floor * by_store(0.25) * season * (1.003 * by_store(0.002)) ** time
    visitors[:, 25] *= 0.75  # a month of snow, in every store
    visitors[4, 30:] *= 1.35  # a rival has closed
    visitors = (visitors * noise(0.02)).round()
    sales = (21 * visitors * by_store(0.22) * 1.002**time * noise(0.012)).round()
    winter = 1 + 0.2 * np.cos(2 * np.pi * time / 12)
    energy = (19 * floor * by_store(0.25) * winter * noise(0.02)).round()

    sales[2, 28] = round(1.4 * sales[2, 28])
    sales[11, 9] = round(0.7 * sales[11, 9])
    visitors[7, 40] = round(0.7 * visitors[7, 40])
    energy[13, 18] = round(1.45 * energy[13, 18])
    floor[5, 33] += 90
    energy[8, 25:33] = energy[8, 24]  # a meter that stood still
    names = np.repeat([f"Store {k + 1}" for k in range(count)], len(months))
    frame = pd.DataFrame({"Store": names, "Month": np.tile(months.astype(str), count)})
    measures = {"Floor area": floor, "Visitors": visitors, "Sales": sales, "Energy": energy}
    frame = frame.assign(**{name: each.ravel().astype(int) for name, each in measures.items()})
    return _as_file("stores", frame)


def _as_file(name: str, frame: pd.DataFrame) -> Source:
    return Source(f"{name}.csv", frame.to_csv(index=False).encode(), is_users=False)


EXAMPLES = (
    Example(
        "Life expectancy",
        "142 countries from 1952 to 2007, by Gapminder. Wars and epidemics stand out.",
        life_expectancy,
    ),
    Example("Wines", "13 measurements of 178 Italian wines, by Forina and others.", wines),
    Example(
        "Parcels with planted errors",
        "A generated table with six wrong cells. Its last column gives them away.",
        planted_errors,
    ),
    Example(
        "Stores by month",
        "Generated. Opens with the refined method, which uses each store's history.",
        stores,
        "refined",
    ),
)
