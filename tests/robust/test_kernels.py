"""Each kernel is compiled once."""

import importlib
import pkgutil

import numpy as np
import pytest
from numba.extending import is_jitted

import ddc
from ddc.methods.registry import METHODS
from tests.samples import correlated, parcels

NAMES = [found.name for found in pkgutil.walk_packages(ddc.__path__, "ddc.")]


@pytest.fixture(scope="module")
def modules():
    return [importlib.import_module(name) for name in NAMES if name != "ddc.__main__"]


def test_no_kind_of_input_compiles_a_kernel_again(modules):
    kernels = {
        function for module in modules for function in vars(module).values() if is_jitted(function)
    }

    def kinds():
        return {function: len(function.signatures) for function in kernels}

    for method in ("ddc", "refined"):
        _ = ddc.detect(parcels(), method, transform="auto").findings
    before = {kernel: count for kernel, count in kinds().items() if count}
    values = correlated(60, 4, wrong=0.05).to_numpy(copy=True)
    read_only = values.copy()
    read_only.flags.writeable = False
    for method in ("ddc", "refined"):
        METHODS[method].compile_ahead()
        for data in (values[:, :1], values[::2], np.asfortranarray(values), read_only):
            result = ddc.detect(data, method)
            _ = result.findings, result.model.detect(data[:1]).findings
    assert len(before) > 20
    assert {kernel: kinds()[kernel] for kernel in before} == before
