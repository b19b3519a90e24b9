import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from benchmarks.simulation.generators import a09, wrong_cells, wrong_rows
from benchmarks.simulation.trials import LRT, MISSED, Trial, deviation, run
from tests.samples import correlated


@pytest.mark.parametrize("first_step", ["ddc", "gy"])
def test_agrees_with_the_r_package(shared, first_step):
    expected = json.loads((shared / "reference/companions/expected.json").read_text())
    theirs = expected["covariance"]["philips"][first_step]
    ours = ddc.covariance(pd.read_csv(shared / "reference/philips.csv"), first_step)
    assert deviation(ours.covariance.to_numpy(), np.array(theirs["covariance"])) < 0.02
    np.testing.assert_allclose(ours.location, theirs["location"], atol=0.003)


@pytest.mark.filterwarnings("ignore:.* rows hold the same numbers")
@pytest.mark.parametrize("spoil", [wrong_cells, wrong_rows])
def test_survives_bad_cells_and_bad_rows(spoil):
    generator = np.random.default_rng(0)
    truth = a09(6, generator)
    dirty = spoil(generator.multivariate_normal(np.zeros(6), truth, 3000), truth, 8, generator)
    found = ddc.covariance(dirty)
    assert deviation(found.covariance.to_numpy(), truth) < 0.1
    assert deviation(np.cov(dirty.T), truth) > 10
    np.testing.assert_allclose(found.correlation, truth, atol=0.1)


@settings(max_examples=5)
@given(st.integers(0, 10**6), st.sampled_from([1e-9, -3.0, 1e12]))
def test_follows_a_change_of_unit(seed, factor):
    frame = correlated(60, 3, seed, missing=0.05, wrong=0.05)
    before, after = ddc.covariance(frame), ddc.covariance(factor * (frame + 7))
    np.testing.assert_allclose(after.location, factor * (before.location + 7), rtol=1e-5)
    np.testing.assert_allclose(after.covariance, factor**2 * before.covariance, rtol=1e-4)


def test_is_labelled_by_the_analysed_columns_and_takes_a_total():
    frame = correlated(100, 3, missing=0.03).round(1)
    found = ddc.covariance(frame.assign(name="a", total=frame.sum(axis=1, skipna=False)))
    assert list(found.correlation) == list(found.location.index) == ["x0", "x1", "x2", "total"]
    parts = found.covariance.iloc[:3, :3].to_numpy().sum()
    assert found.covariance.loc["total", "total"] == pytest.approx(parts, rel=0.01)


def test_refuses_clearly():
    with pytest.raises(ddc.InputError, match=r"too few rows.*12 columns it needs at least 25 rows"):
        ddc.covariance(correlated(20, 12))
    with pytest.raises(ddc.InputError, match='first_step cannot be "mcd"'):
        ddc.covariance(correlated(), "mcd")


def test_a_replication_of_the_simulation_puts_ddc_ahead_on_a09():
    records = run(Trial(200, 20, "A09", "cells", 2, 0))
    found = {(each["measure"], each["method"]): each["value"] for each in records}
    assert found[MISSED, "DDC"] < 0.5 * found[MISSED, "GY"]
    assert found[LRT, "DDC + GSE"] < 0.5 * min(found[LRT, name] for name in ("2SGS", "HSD", "MCD"))


def half_zeros(frame):
    return frame.assign(x0=np.exp(frame["x0"] / 2).mask(frame.index % 25 < 12, 0))


def never_together(frame):
    return frame.assign(x0=frame["x0"][:100], x2=frame["x2"][100:])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (half_zeros, 'values of "x0" are the same'),
        (
            lambda frame: frame.assign(x1=frame["x0"].where(frame.index % 5 < 3, frame["x1"])),
            '"x0", "x1" are the same or follow',
        ),
        (never_together, '"x0", "x2" together: 0'),
        (lambda frame: frame * 1e200, "too large or too small"),
    ],
)
def test_a_scatter_that_would_collapse_is_refused(spoil, message):
    with pytest.raises(ddc.InputError, match=message):
        ddc.covariance(spoil(correlated(200, 4)), "gy")
