"""A chain's stores, month by month."""

import numpy as np
import pandas as pd

from ddc.formats.files import Source
from ddc.ui.examples.as_file import as_csv


def stores() -> Source:
    """Return a long table whose errors stand out only against their own store's history."""
    rng = np.random.default_rng(3)
    months = pd.period_range("2022-01", periods=48, freq="M")
    time = np.arange(len(months))
    count = 16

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
    frame = frame.assign(**{name: values.ravel().astype(int) for name, values in measures.items()})
    return as_csv("stores", frame)
