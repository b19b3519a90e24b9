"""Stored documents are upgrade step by step, from whichever version they have."""

import pytest

import ddc
from ddc.project.files.versions import Format

THIRD = Format("note", [lambda d: d | {"size": d["length"]}, lambda d: d | {"size": 2 * d["size"]}])


@pytest.mark.parametrize(
    "stored", [{"version": 1, "length": 4}, {"version": 2, "size": 4}, {"version": 3, "size": 8}]
)
def test_each_version_takes_only_the_steps_after_it(stored):
    with THIRD.reading(THIRD.head() | stored, "") as document:
        assert document["size"] == 8


@pytest.mark.parametrize("version", [0, 4, 1.5, "1", None, [1]])
def test_an_unknown_version_is_refused(version):
    with pytest.raises(ddc.InputError, match=r"reads versions 1 to 3.*upgrade"):
        THIRD.upgrade({"version": version})


def test_a_document_that_a_step_cannot_upgrade_is_called_damaged():
    damaged = pytest.raises(ddc.InputError, match=r"damaged \(it lacks 'length'\). Save it again")
    with damaged, THIRD.reading(THIRD.head(1), "Save it again."):
        pass
