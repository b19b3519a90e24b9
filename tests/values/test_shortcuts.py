"""The quick ways through many values give what the plain ways give."""

import datetime

import numpy as np
import pyarrow as pa
import pytest

from ddc.values import currencies
from ddc.values.dates.grammar import are_date_shapes, look_like_dates
from ddc.values.durations import duration_text, duration_texts, seconds_in


def test_every_short_symbol_of_a_currency_passes_the_quick_test():
    symbols = [s for s in currencies._symbols() if len(s.removesuffix(".")) == 2]
    assert "zł" in symbols
    assert all(currencies.is_sure_currency(s) for s in symbols if not s.isupper())


@pytest.mark.parametrize("space", " \u00a0\u202f")
def test_dates_are_found_among_many_other_shapes(space):
    dates = [
        "09 Mar 9999",
        "Fri, 09 Mar 9999 09:99",
        "09. 09. 9999",
        "9:99 PM",
        "9999 Q9",
        "Mar 09",
    ]
    shapes = [date.replace(" ", space) for date in dates] + [f"9 {'x' * k}/" for k in range(400)]
    assert are_date_shapes(pa.array(shapes)).tolist() == [True] * len(dates) + [False] * 400


def test_a_code_that_holds_the_month_of_some_language_is_no_date():
    assert look_like_dates(["15MAR24", "15SET24", "15 set 24"]) == [True, False, True]
    assert all(look_like_dates(["15OKT24", "15DEZ24", "15MAI24"]))


def test_one_duration_and_a_column_of_them_are_written_alike():
    rng = np.random.default_rng(0)
    counts = rng.integers(-(10**6), 10**6, 200) * 10 ** rng.integers(0, 8, 200)
    spans = [datetime.timedelta(microseconds=count) for count in [0, *counts.tolist()]]
    texts = [*map(duration_text, spans)]
    assert duration_texts(pa.chunked_array([spans])).to_pylist() == texts
    assert [float(seconds_in(text)) for text in texts] == [span.total_seconds() for span in spans]
    assert duration_text(datetime.timedelta(hours=26.5)) == "26:30:00"
