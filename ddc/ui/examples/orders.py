"""A coffee roaster's order book, with the errors that pile up when several people keep one."""

import datetime

import numpy as np
import pandas as pd

from ddc.formats.files import Source
from ddc.ui.examples.as_file import as_csv

_ROWS = 600
_SEED = 5
_TOWNS = {
    "Harbour Café": "Bristol",
    "Corner House": "Bristol",
    "Blue Kettle": "Cardiff",
    "Station Kiosk": "Swindon",
    "Willow Bakery": "Exeter",
    "Market Deli": "Exeter",
    "Lantern Hotel": "Plymouth",
    "Riverside Inn": "Taunton",
}
_PRICES = {"Espresso": 18.5, "House blend": 15.9, "Colombia": 21.4, "Ethiopia": 24.8, "Decaf": 17.2}
_FIRST_DAY = datetime.date(2025, 1, 6)
_NOTATION = "%d/%m/%Y"
_FORMS = dict.fromkeys(["Price", "Net", "Freight", "Total"], "{:.2f}") | {"Weight": "{:g}"}


def orders() -> Source:
    """Return the order book, with its errors, as a CSV file."""
    frame = _with_errors(faultless_orders())
    written = {name: frame[name].map(form.format) for name, form in _FORMS.items()}
    return as_csv("orders", frame.assign(**written))


def faultless_orders() -> pd.DataFrame:
    """Return the order book before any error is put in."""
    rng = np.random.default_rng(_SEED)
    ordered = np.busday_offset([_FIRST_DAY], np.sort(rng.integers(0, 120, _ROWS)))
    delivered = np.busday_offset(ordered, rng.integers(1, 5, _ROWS))
    customers = rng.choice([*_TOWNS], _ROWS)
    coffees = rng.choice([*_PRICES], _ROWS)
    bags = rng.triangular(4, 14, 48, _ROWS).round().astype(int)
    prices = np.array([_PRICES[coffee] for coffee in coffees])
    weights = (1.06 * bags + rng.uniform(0.3, 1.3, _ROWS)).round(1)
    freight = (4.5 + 0.42 * weights + rng.uniform(-0.8, 0.8, _ROWS)).round(2)
    net = (bags * prices).round(2)
    columns = {
        "Order": [f"SO-{4001 + i}" for i in range(_ROWS)],
        "Ordered": pd.to_datetime(ordered).strftime(_NOTATION),
        "Delivered": pd.to_datetime(delivered).strftime(_NOTATION),
        "Customer": customers,
        "Town": [_TOWNS[customer] for customer in customers],
        "Coffee": coffees,
        "Bags": bags,
        "Price": prices,
        "Net": net,
        "Weight": weights,
        "Freight": freight,
        "Total": (net + freight).round(2),
    }
    return pd.DataFrame(columns)


def _with_errors(correct: pd.DataFrame) -> pd.DataFrame:
    wrong = correct.copy()

    def some_rows(column: str, value: str, amount: int) -> pd.Index:
        return correct.index[correct[column] == value][1 : 1 + 3 * amount : 3]

    wrong.loc[some_rows("Coffee", "Ethiopia", 9), "Coffee"] = "Ethopia"
    wrong.loc[some_rows("Customer", "Harbour Café", 4), "Customer"] = "Harbour CafÃ©"
    wrong.loc[[131, 134, 138, 143, 290, 294, 471], "Weight"] *= 1000  # in grams
    wrong.loc[402:413, "Weight"] = -999  # the scales were broken
    wrong.loc[57, "Delivered"] = str(correct.at[57, "Delivered"]).replace("2025", "2024")
    wrong.loc[218, "Total"] = correct["Net"][218]  # without the freight
    wrong.loc[[533], "Freight"] *= 10
    # Five orders were pasted twice.
    return pd.concat([wrong[:340], wrong[335:]], ignore_index=True)
