"""Generated tables with a time: a panel of stores, and one series."""

import numpy as np
import pandas as pd


def stores(count=12, years=range(2011, 2021), seed=0):
    """Each store's figures drift from year to year. Row 25's sales have a slipped point."""
    rng = np.random.default_rng(seed)
    drift = 0.03 * rng.normal(size=(count, len(years))).cumsum(axis=1)
    size = (rng.normal(0, 0.2, (count, 1)) + drift).ravel()

    def column(mean):
        return np.round(mean * np.exp(size + 0.02 * rng.normal(size=size.size)), 1)

    names = np.repeat([f"Store {k + 1}" for k in range(count)], len(years))
    frame = pd.DataFrame({"store": names, "year": np.tile(years, count)})
    frame = frame.assign(sales=column(900), costs=column(600), wages=column(200))
    frame.loc[25, "sales"] = round(frame.loc[25, "sales"] * 10, 1)
    return frame


def readings(rows=60, seed=0):
    """Three related measurements that drift, without a column for their time."""
    rng = np.random.default_rng(seed)
    drift = rng.normal(size=(rows, 1)).cumsum(axis=0) + 0.3 * rng.normal(size=(rows, 3))
    return pd.DataFrame(
        np.round(drift + np.array([20, 50, 90]), 2), columns=["heat", "flow", "level"]
    )
