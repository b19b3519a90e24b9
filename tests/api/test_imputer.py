import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import ddc
from tests.samples import correlated


@parametrize_with_checks([ddc.DDCImputer()])
def test_passes_the_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("method", ["ddc", "refined"])
def test_gives_the_imputed_table(method):
    frame = correlated(missing=0.03, wrong=0.03)
    imputed = ddc.DDCImputer(method).fit_transform(frame)
    np.testing.assert_allclose(imputed, ddc.detect(frame, method).imputed)


def test_works_in_a_pipeline_with_pandas_output():
    frame = correlated(120).assign(flag=[0.0, 1.0, 1.0] * 40).rename(index="r{}".format)
    new = frame[100:].copy()
    new.iloc[0, 1], new.iloc[1, 5], new.iloc[2] = 500, np.nan, np.nan
    pipeline = make_pipeline(ddc.DDCImputer(), StandardScaler()).set_output(transform="pandas")
    out = pipeline.fit(frame[:100]).transform(new)
    pd.testing.assert_index_equal(out.index, new.index)
    assert list(out) == list(frame)
    assert (out.abs() < 4).all(axis=None)
    assert new.iloc[0, 1] == 500


def test_importing_ddc_imports_neither_scikit_learn_nor_streamlit():
    code = "import sys, ddc; print({'sklearn', 'streamlit'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
