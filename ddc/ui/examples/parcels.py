"""A depot's workbook of parcels, with one error of each kind."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from ddc.formats.files import Source
from ddc.formats.xlsx.creating.block import Block, Values
from ddc.formats.xlsx.creating.sheets import NewWorkbook, Sheet
from ddc.formats.xlsx.creating.widths import width_of

_ROWS = 150
_SEED = 7
_FIRST_DAY = datetime.datetime(2025, 3, 3)
_REGIONS = {
    **dict.fromkeys(["Hamburg", "Bremen"], "North"),
    **dict.fromkeys(["Leipzig", "Dresden"], "East"),
    **dict.fromkeys(["Stuttgart", "Augsburg"], "South"),
    **dict.fromkeys(["Dortmund", "Aachen"], "West"),
}
_FORMATS = {
    **dict.fromkeys(["Length", "Width", "Height", "Weight"], "0.0"),
    "Insured value": "#,##0",
    **dict.fromkeys(["Postage", "Packing", "Total", "Emissions"], "0.00"),
}
_DATES = "Sent", "Delivered"
_HEADER_ROW = 3
_COLOUR = "0F766E"


def parcels() -> Source:
    """Return the parcels, with their errors, as an xlsx file."""
    return Source("parcels.xlsx", _workbook(_with_errors(_faultless())), is_users=False)


def _faultless() -> pd.DataFrame:
    rng = np.random.default_rng(_SEED)
    size = rng.triangular(-2.5, 0, 2.5, _ROWS)

    def measured(mean: float, spread: float, decimals: int = 1) -> np.ndarray:
        # Without long tails, no value is odd by chance.
        return np.round(mean + spread * (size + rng.uniform(-0.25, 0.25, _ROWS)), decimals)

    sent = np.busday_offset([_FIRST_DAY.date()], np.sort(rng.integers(0, 20, _ROWS)))
    towns = rng.choice([*_REGIONS], _ROWS)
    frame = pd.DataFrame(
        {
            "Parcel": [f"P-{1001 + i}" for i in range(_ROWS)],
            "Sent": pd.to_datetime(sent),
            "Delivered": pd.to_datetime(np.busday_offset(sent, rng.integers(1, 5, _ROWS))),
            "Town": towns,
            "Region": [_REGIONS[town] for town in towns],
            "Length": measured(80, 5),
            "Width": measured(40, 3),
            "Height": measured(25, 3),
            "Weight": measured(12, 2.5),
            "Insured value": np.exp(measured(5, 0.9, 3)).round(),
            "Postage": measured(14, 2, 2),
            "Packing": measured(3.5, 0.6, 2),
        }
    )
    total = (frame["Postage"] + frame["Packing"]).round(2)
    return frame.assign(Total=total, Emissions=measured(1.8, 0.3, 2))


def _with_errors(frame: pd.DataFrame) -> pd.DataFrame:
    def at(row: int, column: str) -> Any:
        return frame.at[row, column]

    errors = {
        (7, "Weight"): round(10 * at(7, "Weight"), 1),
        (16, "Town"): at(16, "Town")[:3] + at(16, "Town")[4:],
        (24, "Height"): f"{at(24, 'Height')} cm",
        (31, "Width"): at(100, "Width"),  # an ordinary width, but not for this parcel
        (38, "Emissions"): -at(38, "Emissions"),
        (45, "Region"): "North" if at(45, "Region") != "North" else "South",
        (58, "Length"): round(at(58, "Length") / 2.54, 1),
        (66, "Parcel"): at(66, "Parcel").replace("0", "O"),
        (79, "Delivered"): at(79, "Sent") - datetime.timedelta(days=2),
        (90, "Weight"): -999,
        (104, "Length"): at(104, "Width"),
        (104, "Width"): at(104, "Length"),
        (121, "Total"): round(at(121, "Total") + 1, 2),
    }
    wrong = frame.astype(object)
    for cell, value in errors.items():
        wrong.at[cell] = value
    wrong.iloc[3] = wrong.iloc[2]
    return wrong


def _workbook(frame: pd.DataFrame) -> bytes:
    """The table under a title, a line on its units and a coloured header."""
    book = NewWorkbook()
    styles = book.styles
    height, width = _HEADER_ROW + 1 + len(frame), len(frame.columns)
    cells = np.full((height, width), None, dtype=object)
    cell_styles = np.zeros((height, width), dtype=np.int64)
    cells[0, 0] = "Parcels sent in March 2025"
    cell_styles[0, 0] = styles.with_font(bold=True, size=14, colour=_COLOUR)
    cells[1, 0] = "Sizes in centimetres, weights and CO₂ emissions in kilograms, amounts in euros"
    cell_styles[1, 0] = styles.with_font(italic=True, colour="666666")
    header = styles.coloured(styles.with_font(bold=True, colour="FFFFFF"), _COLOUR)
    for j, name in enumerate(frame.columns):
        values = [day.date() for day in frame[name]] if name in _DATES else frame[name].tolist()
        cells[_HEADER_ROW:, j] = [name, *values]
        side, indent = ("right", 0) if name in _FORMATS or name in _DATES else ("left", 1)
        body = styles.with_format(0, _FORMATS[name]) if name in _FORMATS else 0
        cell_styles[_HEADER_ROW, j] = styles.aligned(header, side, indent)
        cell_styles[_HEADER_ROW + 1 :, j] = styles.aligned(body, side, indent)
    rows = np.arange(height)
    block = Block(rows=rows, values=Values.of(cells.ravel().tolist()), styles=cell_styles.ravel())
    sheet = Sheet(
        rows=rows,
        columns=np.arange(width),
        blocks=[block],
        widths={j: width_of(max(12, len(name) + 2)) for j, name in enumerate(frame.columns)},
        frozen_rows=_HEADER_ROW + 1,
        frozen_columns=1,
    )
    book.add_sheet("Parcels", sheet)
    return book.close()
