"""`ddc.export` takes only a result of the table that it writes."""

import io

import pandas as pd
import pytest

import ddc
from tests.samples import exported, parcels, read

FRAME = parcels().assign(year=range(1950, 2010)).astype({"length": object})
FRAME.loc[4, "length"] = "12..5"
TEXT = FRAME.to_csv(index=False)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("parcel 9,", "packet 9,", 'values of "name"'),
        ("mass", "weight", 'column "weight"'),
        (",2009", ",2010", 'values of "year"'),
        ("12..5", "13..5", 'values of "length"'),
        ("12..5", "", 'values of "length"'),
    ],
)
def test_a_result_of_a_table_with_the_same_measurements_is_refused(old, new, named, tmp_path):
    result = ddc.detect(read(TEXT.replace(old, new)))
    with pytest.raises(ddc.InputError, match=f"another table.*{named}"):
        exported(read(TEXT), tmp_path, result=result, clean="impute")
    assert not list(tmp_path.iterdir())


def test_a_result_of_the_same_cells_is_taken(tmp_path):
    table = read(TEXT)
    by_pandas = pd.read_csv(io.StringIO(TEXT))
    model = ddc.detect(table).model
    results = [ddc.detect(data) for data in (read(TEXT), table.frame, by_pandas)]
    for result in [*results, model.detect(table), ddc.detect(read(TEXT, roles={"width": "label"}))]:
        path, _ = exported(table, tmp_path, result=result, clean="blank")
        assert pd.isna(pd.read_csv(path).loc[7, "mass"])
