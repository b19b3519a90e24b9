"""Findings take the verdict that flagged them, and it is the one that a new hearing gives."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

import ddc
from ddc.methods.method import Opinion, Told
from ddc.methods.refined.model import RefinedFit
from tests.samples import correlated


def table_and_options(kind):
    frame = correlated(120, 5, wrong=0.05)
    if kind == "groups":
        frame["site"] = np.tile(["north", "south"], 60)
        frame.loc[frame["site"] == "south", "x0"] = 1.0
        return frame, {"by": "site"}
    if kind == "time":
        frame += 5 * np.sin(np.arange(120) / 9)[:, None]
        return frame.assign(day=pd.date_range("2024-01-01", periods=120)), {}
    return frame, {"ranges": {"x1": (-1, 1), "x2": (0, None)}} if kind == "ranges" else {}


@pytest.mark.parametrize("kind", ["plain", "groups", "time", "ranges"])
def test_findings_are_those_of_a_new_hearing(kind):
    frame, options = table_and_options(kind)
    found = ddc.detect(frame, "refined", **options).findings
    no_cells = np.empty(0, dtype=np.int64)
    nothing = Told(no_cells, no_cells, np.empty((len(Opinion._fields), 0)))
    with patch.object(RefinedFit, "_told", return_value=nothing):
        pd.testing.assert_frame_equal(found, ddc.detect(frame, "refined", **options).findings)
    assert len(found) > 5


def test_no_row_is_judged_again_for_its_findings():
    result = ddc.detect(correlated(120, 5, wrong=0.05), "refined")
    with patch.object(RefinedFit, "_decide", side_effect=AssertionError):
        assert len(result.findings) > 5
