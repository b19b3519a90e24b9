"""Every type of Parquet column, with every kind of edit, in every format of export."""

import csv
import datetime as dt
import io
import uuid
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import ddc
from ddc import Decision
from tests.samples import parcels, read

ROWS = 24
NOON = dt.datetime(2024, 3, 1, 12)
DAY = dt.date(2024, 3, 1)
KEY = uuid.UUID(int=2**127 + 5)
LONG = 12345678901234567890
VIEW = pa.string_view()
# A type, the values that fill it, what is typed, and what that must become.
KINDS = {
    "view": (VIEW, ["a long text in a view", "b"], "new", "new"),
    "large": (pa.large_string(), ["a", "b"], "new", "new"),
    "category": (pa.dictionary(pa.int8(), pa.string(), True), ["z", "a"], "new", "new"),
    "bytes": (pa.binary(), [b"\xff\x00", b"a"], "ab01", b"\xab\x01"),
    "bytes view": (pa.binary_view(), [b"x", b"y"], "new", b"new"),
    "fixed": (pa.binary(2), [b"ab", b"cd"], "ef", b"ef"),
    "money": (pa.decimal128(9, 2), [Decimal("1.10"), Decimal("2.35")], 3.5, Decimal("3.5")),
    "account": (pa.decimal128(38, 10), [LONG, LONG + 7], str(LONG + 1), LONG + 1),
    "unsigned": (pa.uint64(), [LONG, LONG + 7], str(LONG + 1), LONG + 1),
    "small": (pa.int8(), [1, 5], 7, 7),
    "half": (pa.float16(), [*np.float16([0.1, 2])], 2.5, 2.5),
    "single": (pa.float32(), [0.1, 2.0], 2.5, 2.5),
    "yes": (pa.bool_(), [False, False], "Yes", True),
    "day": (pa.date32(), [DAY, dt.date(9999, 12, 31)], "2025-01-02", dt.date(2025, 1, 2)),
    "naive": (pa.timestamp("ms"), [NOON, NOON], "2025-01-02", dt.datetime(2025, 1, 2)),
    "zoned": (
        pa.timestamp("us", "Europe/Paris"),
        [NOON, NOON],
        "2025-01-02 01:00:00",
        dt.datetime(2025, 1, 2, tzinfo=dt.UTC),
    ),
    "clock": (pa.time32("ms"), [dt.time(1), dt.time(2)], "03:04", dt.time(3, 4)),
    "lasting": (pa.duration("s"), [5, 90_000], "0:01:00", dt.timedelta(minutes=1)),
    "list": (pa.list_(VIEW), [["a"], []], "['b', 'c']", ["b", "c"]),
    "lists": (pa.list_(pa.list_(pa.int8())), [[[1]], []], "[null, [2]]", [None, [2]]),
    "pair": (pa.list_(pa.int32(), 2), [[1, 2], [3, 4]], "[5, 6]", [5, 6]),
    "struct": (pa.struct({"x": VIEW}), [{"x": "a"}, {"x": None}], '{"x": "b"}', {"x": "b"}),
    "map": (pa.map_(VIEW, pa.int8()), [[("a", 1)], []], "[('b', 2)]", [("b", 2)]),
    "uuid": (pa.uuid(), [KEY.bytes, bytes(16)], str(KEY), KEY),
    "json": (pa.json_(), ['{"a": 1}', "[]"], "[1, 2]", "[1, 2]"),
}


def numbers():
    frame = parcels(ROWS)[["length", "width", "mass"]]
    return pa.Table.from_pandas(frame).replace_schema_metadata()


def with_columns(**columns):
    data = numbers()
    for name, (kind, values) in columns.items():
        data = data.append_column(name, pa.array(values * (ROWS // len(values)), kind))
    return data


def as_file(data, **options):
    out = io.BytesIO()
    pq.write_table(data, out, **options)
    return out.getvalue()


@pytest.fixture
def export(tmp_path):
    def written(content, *decisions, suffix=".parquet", clean="leave"):
        table = read(content)
        result = ddc.detect(table, ignore=list(table.frame.columns[3:]))
        path = tmp_path / f"out{suffix}"
        return path, ddc.export(table, result, path, clean, decisions=decisions)

    return written


def test_every_type_takes_every_edit(export):
    data = with_columns(**{name: kind[:2] for name, kind in KINDS.items()}, none=(None, [None]))
    content = as_file(data.replace_schema_metadata({"source": "lab"}))
    typed = [Decision(11, name, "value", kind[2]) for name, kind in KINDS.items()]
    blanked = [Decision(2, name, "blank") for name in [*KINDS, "none"]]
    edits = content, *typed, *blanked, Decision(ROWS - 1, None, "drop")
    path, notes = export(*edits, clean="mark")
    before, after = pq.read_table(io.BytesIO(content)), pq.read_table(path)
    assert notes == []
    assert after.drop_columns("ddc_flagged").schema.equals(before.schema, check_metadata=True)
    assert after["ddc_flagged"][7].as_py() == "mass"
    for name, kind in KINDS.items():
        right = before[name].to_pylist()[:-1]
        right[2] = None
        right[11] = kind[3]
        assert after[name].to_pylist() == right, name
    assert after["category"].chunk(0).dictionary.to_pylist() == ["z", "a", "new"]

    rows = list(csv.DictReader(export(*edits, suffix=".csv")[0].read_text().splitlines()))
    texts = {"account": str(LONG), "unsigned": str(LONG), "uuid": str(KEY), "bytes": "ff00"}
    texts |= {"money": "1.1", "half": "0.1", "single": "0.1", "day": "2024-03-01", "list": "['a']"}
    assert {name: rows[0][name] for name in texts} == texts
    assert {rows[2][name] for name in KINDS} == {""}

    header, *cells = openpyxl.load_workbook(export(*edits, suffix=".xlsx")[0]).worksheets[0].values
    first, changed = (dict(zip(header, cells[i], strict=True)) for i in (0, 11))
    expected = {"account": str(LONG), "naive": NOON, "clock": dt.time(1), "yes": False}
    expected |= {"zoned": "2024-03-01 13:00:00.000000+0100", "day": dt.datetime(2024, 3, 1)}
    assert {name: first[name] for name in expected} == expected
    assert (changed["yes"], changed["day"]) == (True, dt.datetime(2025, 1, 2))


@pytest.mark.parametrize(
    ("kind", "old", "typed", "wider", "right"),
    [
        (pa.int8(), 5, 300, pa.int64(), [300, 5]),
        (pa.int32(), 5, 2.5, pa.float64(), [2.5, 5]),
        (pa.int64(), 2**62 + 1, "2.5", pa.decimal128(38, 1), [Decimal("2.5"), 2**62 + 1]),
        (pa.uint64(), LONG, "none", pa.string(), ["none", str(LONG)]),
        (pa.float32(), 0.1, 1e300, pa.float64(), [1e300, 0.1]),
        (pa.decimal128(3, 1), 5, 1.25, pa.decimal128(38, 2), [Decimal("1.25"), 5]),
        (pa.date32(), DAY, str(NOON), pa.timestamp("us"), [NOON, NOON.replace(hour=0)]),
        (pa.bool_(), True, "maybe", pa.string(), ["maybe", "true"]),
        (pa.list_(pa.int8()), [1], "[2.5]", pa.string(), ["[2.5]", "[1]"]),
        (pa.json_(), "[]", "words", pa.string(), ["words", "[]"]),
        (pa.null(), None, "new", pa.string(), ["new", None]),
    ],
)
def test_a_value_that_does_not_fit_widens_the_type(export, kind, old, typed, wider, right):
    content = as_file(with_columns(own=(kind, [old])))
    path, (note,) = export(content, Decision(0, "own", "value", typed))
    column = pq.read_table(path)["own"]
    assert (column.type, column[:2].to_pylist()) == (wider, right)
    assert f"to {wider}, to hold its new values" in note


def test_a_note_tells_of_rounding_and_of_new_gaps(export):
    data = with_columns(half=(pa.float16(), [*np.float16([0.1, 2])]))
    data = data.cast(data.schema.set(0, data.field(0).with_nullable(False)))
    edits = Decision(0, "length", "blank"), Decision(0, "half", "value", 1000.25)
    assert export(as_file(data), *edits)[1] == [
        'The column "length" allowed no empty cells, and now does.',
        'The column "half" is of the type halffloat, which rounds the new value in D2.',
    ]


def test_long_fractions_keep_their_digits_or_get_a_note(export):
    values = [Decimal(k) + Decimal("0.123456789012345678") for k in range(ROWS)]
    content = as_file(with_columns(rate=(pa.decimal128(38, 18), values)))
    assert "rate" not in ddc.detect(read(content)).left_out["label"].tolist()
    assert ",1.123456789012345678" in export(content, suffix=".csv")[0].read_text()
    assert "more digits than a workbook holds" in export(content, suffix=".xlsx")[1][0]


def test_row_groups_and_each_columns_compression_are_kept(export):
    codecs = {"length": "zstd", "width": "zstd", "mass": "none", "tags.list.element": "gzip"}
    content = as_file(with_columns(tags=(None, [[1]])), compression=codecs, row_group_size=10)
    group = pq.read_metadata(export(content, clean="mark")[0]).row_group(2)
    assert group.num_rows == 4
    right = ["ZSTD", "ZSTD", "UNCOMPRESSED", "GZIP", "ZSTD"]
    assert [group.column(j).compression for j in range(5)] == right


def test_spark_dates_and_accounts(shared, export):
    content = (shared / "cases/files/spark.parquet").read_bytes()
    path, notes = export(content, Decision(3, "a", "value", 50))
    before, after = (
        pq.read_table(file, coerce_int96_timestamp_unit="us")
        for file in (io.BytesIO(content), path)
    )
    assert notes == []
    assert after.drop_columns("a") == before.drop_columns("a")
    assert after["valid_to"][0].as_py() == dt.datetime(9999, 12, 31)
    assert pq.read_metadata(path).schema.equals(pq.read_metadata(io.BytesIO(content)).schema)
    text = pd.read_csv(export(content, suffix=".csv")[0], dtype=str)
    assert text["account"].tolist() == [*map(str, before["account"].to_pylist())]
    assert text.loc[0, "valid_to"].startswith("9999-12-31")


def test_old_times_keep_their_nanoseconds_and_sparks_schema_never_goes_stale(export):
    key = b"org.apache.spark.sql.parquet.row.metadata"
    data = with_columns(at=(pa.timestamp("ns"), [-(10**18) + 1, 10**18 + 1]))
    content = as_file(data.replace_schema_metadata({key: "{}"}), flavor="spark")
    after = pq.read_table(export(content, Decision(0, "mass", "blank"))[0])
    assert (after["at"], after.schema.metadata) == (data["at"], {key: b"{}"})
    path, (note,) = export(content, clean="mark")
    assert key not in pq.read_metadata(path).metadata
    assert key.decode() in note


def test_pandas_years_and_nullable_whole_numbers(shared, export):
    content = (shared / "cases/files/pandas.parquet").read_bytes()
    edits = content, Decision(1, None, "drop"), Decision(0, "a", "value", 66.5)
    right = pd.read_parquet(io.BytesIO(content)).drop(1981).astype({"a": "Float64"})
    right.loc[1980, "a"] = 66.5
    pd.testing.assert_frame_equal(pd.read_parquet(export(*edits)[0]), right)
    assert pd.read_csv(export(*edits, suffix=".csv")[0])["year"].tolist() == [*right.index]


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(100, 100 - 2 * ROWS, -2),
        pd.RangeIndex(ROWS, name="mass"),
        pd.Index([f"r{k}" for k in range(ROWS)]),
        pd.date_range("2024-01-01", periods=ROWS, tz="Asia/Tokyo", name="day"),
        pd.period_range("2020-01", periods=ROWS, freq="M"),
        pd.interval_range(0, ROWS),
        pd.CategoricalIndex(["b", "a"] * (ROWS // 2), ["b", "c", "a"], ordered=True),
        pd.MultiIndex.from_product([["x", "y"], range(ROWS // 2)], names=["site", None]),
    ],
    ids=lambda index: type(index).__name__,
)
def test_pandas_reads_back_its_index_and_types(export, index):
    frame = (
        numbers().to_pandas().assign(size=pd.Categorical(["S", "L"] * (ROWS // 2), ["S", "M", "L"]))
    )
    frame = frame.assign(month=pd.period_range("2001-01", periods=ROWS, freq="M")).set_axis(index)
    edits = Decision(0, "size", "value", "M"), Decision(0, "month", "value", "1999-05")
    path, _ = export(frame.to_parquet(), Decision(1, None, "drop"), *edits)
    right = pd.read_parquet(io.BytesIO(frame.to_parquet())).iloc[[0, *range(2, ROWS)]]
    right.iloc[0, 3:] = ["M", pd.Period("1999-05")]
    pd.testing.assert_frame_equal(pd.read_parquet(path), right)
    assert read(frame.to_parquet()).frame.loc[1, "month"] == "2001-02"
