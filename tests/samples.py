"""Generated tables, and short ways to read and export them."""

import io

import numpy as np
import pandas as pd

import ddc

PAPER_LOGS = dict.fromkeys(["Price", "Displacement", "BHP", "Torque", "TopSpeed"], "log")


def correlated(rows=80, columns=5, seed=0, missing=0.0, wrong=0.0):
    """Columns that share one factor, with some cells missing and some wrong."""
    rng = np.random.default_rng(seed)
    loadings = rng.uniform(0.2, 3, columns) * rng.choice([-1, 1], columns)
    values = rng.normal(size=(rows, 1)) * loadings + rng.normal(size=(rows, columns))
    values += (rng.random(values.shape) < wrong) * rng.normal(0, 8, values.shape)
    values[rng.random(values.shape) < missing] = np.nan
    return pd.DataFrame(values, columns=[f"x{j}" for j in range(columns)])


def in_groups(rows, columns, group_size):
    """Groups of correlated columns, with some cells missing and some wrong."""
    starts = range(0, columns, group_size)
    parts = [correlated(rows, min(group_size, columns - at), at, 0.02, 0.02) for at in starts]
    return pd.concat(parts, axis=1, ignore_index=True).add_prefix("x")


def parcels(rows=60, seed=1):
    """A labelled table with a slipped decimal point in row 7's mass and a gap in row 20's width."""
    rng = np.random.default_rng(seed)
    size = rng.normal(size=rows)

    def column(mean, spread, decimals):
        return np.round(mean + spread * (size + 0.3 * rng.normal(size=rows)), decimals)

    frame = pd.DataFrame(
        {
            "name": [f"parcel {i}" for i in range(rows)],
            "length": column(120, 12, 1),
            "width": column(45, 4, 2),
            "mass": column(2400, 300, 1),
            "pieces": column(60, 9, 0),
            "balance": column(0, 30, 2),
        }
    )
    frame.loc[7, "mass"] = round(frame.loc[7, "mass"] * 10, 1)
    frame.loc[20, "width"] = np.nan
    return frame.astype({"pieces": int})


def read(content, **options):
    return ddc.read_table(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def exported(table, folder, suffix=".csv", result=None, **options):
    """The path of the export, and its notes."""
    path = folder / f"out{suffix}"
    return path, ddc.export(table, result or ddc.detect(table), path, **options)


def houses(rows=200, seed=0):
    """Every fifth house has no garage, and every seventh no cellar. Row 3's price has slipped."""
    rng = np.random.default_rng(seed)
    size = rng.normal(size=rows)

    def column(mean, spread):
        return np.round(mean + spread * (size + 0.3 * rng.normal(size=rows)), 1)

    frame = pd.DataFrame({"floor": column(140, 20), "price": column(400, 50)})
    frame = frame.assign(plot=column(600, 80), garage=column(30, 4), cellar=column(50, 6))
    frame.loc[::5, "garage"] = frame.loc[::7, "cellar"] = 0
    frame.loc[3, "price"] = round(frame.loc[3, "price"] * 10, 1)
    return frame.assign(fireplaces=rng.poisson(1.5, rows), pool=rng.integers(0, 2, rows))


TOWNS = {"Bristol": "West", "Leeds": "North", "Norwich": "East", "Ipswich": "East", "York": "North"}
PRICES = {"Bracket": 3.85, "Drawer runner": 24.5, "Worktop": 165.0, "Shelf": 29.9, "Handle": 6.75}


def orders(rows=120, seed=0, start="2025-01-06", first=4100):
    """Nothing in it is wrong. A town gives the region, and a product the price."""
    rng = np.random.default_rng(seed)
    ordered = pd.Timestamp(start) + pd.to_timedelta(np.cumsum(rng.integers(0, 3, rows)), "D")
    frame = pd.DataFrame(
        {
            "invoice": [f"INV-{first + k}" for k in range(rows)],
            "ordered": ordered.strftime("%Y-%m-%d"),
            "shipped": (ordered + pd.to_timedelta(rng.integers(1, 9, rows), "D")).strftime("%F"),
            "town": rng.choice(list(TOWNS), rows),
            "product": rng.choice(list(PRICES), rows),
            "quantity": rng.integers(2, 40, rows),
        }
    )
    frame.insert(4, "region", frame["town"].map(TOWNS))
    frame["price"] = frame["product"].map(PRICES)
    return frame.assign(amount=(frame["quantity"] * frame["price"]).round(2))


def spoilt_orders():
    """One error of each kind: rows 10, 20, 30 and 40, and the last two rows are repeats."""
    frame = orders()
    frame.loc[10, "town"] = frame.loc[10, "town"].upper()
    frame.loc[20, "shipped"] = frame.loc[20, "shipped"].replace("2025", "2052")
    frame.loc[30, "amount"] += 9
    frame.loc[40, "region"] = None
    return pd.concat([frame, frame.loc[[3, 50]]], ignore_index=True)


def found_by(check, data, **options):
    """The findings of one of the optional checks, as (cause, suggestion) by cell."""
    findings = ddc.detect(data, checks=[check] if check else None, **options).findings
    causes = ("spelling", "format", "conflict", "date", "duplicate", "rule")
    return {
        (each.row, each.column): (each.cause, None if pd.isna(each.suggestion) else each.suggestion)
        for each in findings.itertuples()
        if each.cause in causes
    }
