import pandas as pd
import pyarrow.parquet as pq
import pytest

import ddc
from tests.samples import exported, parcels, read


def test_parquet_gives_the_same_flags_and_keeps_its_schema(tmp_path):
    frame = parcels().assign(
        key=[2**62 + n * n for n in range(60)],
        day=pd.date_range("2024-01-01", periods=60),
        tags=[["a"]] * 60,
    )
    frame.loc[31, "pieces"] = 600
    frame.astype({"length": "float32"}).to_parquet(tmp_path / "in.parquet")
    table = ddc.read_table(tmp_path / "in.parquet")
    assert table.frame.loc[1, "key"] == str(2**62 + 1)
    pd.testing.assert_frame_equal(
        ddc.detect(table).flagged, ddc.detect(frame, ignore=["key"]).flagged
    )

    path, _ = exported(table, tmp_path, ".parquet", clean="impute")
    assert pq.read_schema(path) == pq.read_schema(tmp_path / "in.parquet")
    after = pd.read_parquet(path)
    assert after.loc[31, "pieces"] < 100
    assert after[["key", "day"]].equals(frame[["key", "day"]])
    assert pd.read_parquet(exported(table, tmp_path, ".parquet")[0]).loc[7, "ddc_flagged"] == "mass"


def test_the_format_is_told_from_the_content(tmp_path):
    parcels().to_parquet(tmp_path / "named.csv")
    assert "Parquet" in ddc.read_table(tmp_path / "named.csv").summary
    parcels().to_csv(tmp_path / "named.xls", sep="\t", index=False)
    assert ddc.read_table(tmp_path / "named.xls").frame.equals(
        read(parcels().to_csv(index=False)).frame
    )


def test_a_damaged_footer_is_refused():
    content = parcels().to_parquet()
    # The counts of levels: one list is empty, and the other has two. Arrow aborts if they swap.
    counts = bytes([0x29, 0x06, 0x19, 0x26, 0x00, 0x78])
    assert counts in content
    with pytest.raises(ddc.InputError, match="damaged"):
        read(content.replace(counts, bytes([0x29, 0x26, 0x00, 0x78, 0x19, 0x06])))
