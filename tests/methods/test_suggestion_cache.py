"""Findings use the suggestions that were cached in scoring, which equal those of a new scoring."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

import ddc
from ddc.methods.refined.model import RefinedFit
from ddc.methods.scores import SuggestionCache, Suggestions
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
def test_findings_are_those_of_a_new_scoring(kind):
    frame, options = table_and_options(kind)
    found = ddc.detect(frame, "refined", **options).findings
    no_cells = np.empty(0, dtype=np.int64)
    nothing = SuggestionCache(no_cells, no_cells, np.empty((len(Suggestions._fields), 0)))
    with patch.object(RefinedFit, "suggestion_cache", return_value=nothing):
        pd.testing.assert_frame_equal(found, ddc.detect(frame, "refined", **options).findings)
    assert len(found) > 5


def test_no_row_is_scored_again_for_its_findings():
    result = ddc.detect(correlated(120, 5, wrong=0.05), "refined")
    with patch.object(RefinedFit, "_score_rows", side_effect=AssertionError):
        assert len(result.findings) > 5
