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


def unrelated(count=30, years=range(2001, 2016), seed=0):
    """A panel whose columns say nothing about each other. Sites differ widely, and drift slowly."""
    rng = np.random.default_rng(seed)
    names = np.repeat([f"Site {k + 1}" for k in range(count)], len(years))
    frame = pd.DataFrame({"site": names, "year": np.tile(years, count)})
    for name in ("visits", "rent", "power"):
        drift = rng.normal(0.01, 0.02, (count, len(years))).cumsum(axis=1)
        frame[name] = np.round(500 * np.exp(rng.normal(0, 0.6, (count, 1)) + drift), 1).ravel()
    return frame


def hourly(hours=600, seed=0):
    """One logger: a temperature with a daily cycle, and a pressure and a level that wander."""
    rng = np.random.default_rng(seed)
    wander = rng.normal(size=(3, hours)).cumsum(axis=1)
    cycle = 5 * np.sin(np.arange(hours) * np.pi / 12)
    frame = pd.DataFrame({"time": pd.date_range("2025-03-01", periods=hours, freq="h")})
    frame["heat"] = np.round(15 + cycle + 0.1 * wander[0] + rng.normal(0, 0.2, hours), 2)
    frame["pressure"] = np.round(1000 + 0.4 * wander[1], 2)
    frame["level"] = np.round(300 + wander[2], 2)
    return frame
