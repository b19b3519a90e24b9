"""What a long run tells of its progress."""

import numpy as np

import ddc
from ddc.compiled import watching
from tests.samples import correlated


def test_groups_are_one_stage_that_only_goes_forward():
    frame, told = correlated(120, 4).assign(site=np.repeat(["a", "b", "c", "d"], 30)), []
    with watching(lambda *report: told.append(report)):
        ddc.detect(frame, "refined", by="site")
    assert [*dict.fromkeys(told)] == [("Fitting the groups", done) for done in (0, 0.25, 0.5, 0.75)]
