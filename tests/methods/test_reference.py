"""Agreement with the authors' R package on the paper's tables."""

import json

import numpy as np
import pandas as pd
import pytest

import ddc

CASES = [
    "glass",
    "mortality",
    "philips",
    "philips-new-rows",
    "topgear",
    "topgear-raw",
    "topgear-tuned",
]


def test_no_case_is_left_untested(shared):
    assert sorted(path.name for path in (shared / "reference/expected").iterdir()) == CASES


@pytest.mark.parametrize("as_table", [False, True], ids=["frame", "table"])
@pytest.mark.parametrize("case", CASES)
def test_matches_cellwise(shared, case, as_table):
    folder = shared / "reference/expected" / case
    summary = json.loads((folder / "summary.json").read_text())
    path = shared / "reference" / summary["file"]
    data = ddc.read_table(path) if as_table else pd.read_csv(path)
    if split := summary.get("fit_on_first_rows"):
        frame = data.frame if as_table else data
        result = ddc.detect(frame[:split], **summary["options"]).model.detect(frame[split:])
    else:
        result = ddc.detect(data, **summary["options"])

    for name in ("residuals", "predicted"):
        expected = pd.read_csv(folder / f"{name}.csv.gz", index_col="row")
        ours = getattr(result, name).loc[expected.index, expected.columns]
        np.testing.assert_allclose(ours, expected, rtol=1e-6, atol=1e-6)
    analysed = result.predicted.notna()
    assert analysed.any(axis=1).sum() == summary["rows_analysed"]
    assert analysed.any(axis=0).sum() == summary["columns_analysed"]
    assert result.flagged.to_numpy().sum() == summary["flagged_cells"]
    assert list(result.flagged_rows.index[result.flagged_rows]) == summary["flagged_rows"]
