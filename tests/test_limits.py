"""Small files that unpack to gigabytes are refused at once, and what is saved opens again."""

import io
import json
import os
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import ddc
from ddc.formats import limits
from ddc.project.book import Book
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Project
from ddc.session.storage import DiskStorage, name_of
from ddc.session.store import Store
from tests.project.test_field_types import STORED, reader
from tests.samples import parcels, read
from tests.session.tabs import decide, opened, why_unsaved

MB = 1_000_000
TEXT = "x" * 100_000


def parquet(column, groups=1, **options):
    data, out = pa.table({"a": column}), io.BytesIO()
    with pq.ParquetWriter(out, data.schema, compression="zstd", **options) as writer:
        for _ in range(groups):
            writer.write_table(data)
    return out.getvalue()


def repeated(times):
    return pa.DictionaryArray.from_arrays(np.zeros(times, np.int8), [TEXT])


def one_list(values):
    return pa.ListArray.from_arrays([0, len(values)], values)


def parquet_bombs():
    texts = pa.array([TEXT] * 200)
    by_prefix = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}
    return {
        "dictionary": parquet(repeated(100_000), store_schema=False),
        "dictionary in a list": parquet(one_list(repeated(100_000))),
        "json": parquet(texts.cast(pa.json_()), 6),
        "prefixes": parquet(texts, 6, **by_prefix),
        "prefixes in a list": parquet(one_list(texts), 6, **by_prefix),
        "long list": parquet(one_list(np.zeros(MB, np.int8)), 8),
        "fixed size": parquet(pa.nulls(100, pa.binary(100_000)), 20),
        "long name": parquet(pa.StructArray.from_arrays([np.ones(100_000)], [TEXT])),
    }


def project(item, stated=None):
    """A zip whose JSON is 240 MB of one item. It is put together from one packed megabyte."""
    piece, packer = item * (MB // len(item)), zlib.compressobj(wbits=-15)
    packed = (packer.compress(piece) + packer.flush(zlib.Z_FULL_FLUSH)) * 240 + packer.flush()
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("project.json", packed)
        archive.writestr("data", np.random.default_rng(0).bytes(MB * (item == b"[],")))
    content = bytearray(out.getvalue())
    entry = content.rindex(b"project.json") - 46
    struct.pack_into("<H", content, entry + 10, zipfile.ZIP_DEFLATED)
    struct.pack_into("<I", content, entry + 24, stated or 240 * len(piece))
    return content


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")
def test_files_past_the_limits_are_refused_within_2_seconds_and_500_megabytes(shared, tmp_path):
    lists = b'{"format": "ddc-recipe", "model": [' + b"[]," * 7 * MB + b"[]]}"
    files = {f"{name}.parquet": (own, "unpacks to more") for name, own in parquet_bombs().items()}
    files |= {
        "text.parquet": ((shared / "cases/files/repeated-text.parquet").read_bytes(), "100 MB"),
        "spaces.ddc": (project(b" "), "unpacks to 240 MB"),
        "lists.ddc": (project(b"[],"), "MB of memory"),
        "lying.ddc": (project(b"{},", stated=1000), "damaged"),
        "lists.recipe": (lists, "recipe would take more than"),
        "lists.model": (lists, "model would take more than"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    command = [sys.executable, "-m", "tests.capped", *(tmp_path / name for name in files)]
    # Arrow's own allocator reserves a gigabyte at its first use.
    environment = os.environ | {"ARROW_DEFAULT_MEMORY_POOL": "system"}
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[1], env=environment)
    outcomes = json.loads(printed)
    for name, (_, cause) in files.items():
        assert cause in outcomes[name]["said"], name
        assert outcomes[name]["peak"] < 500 * MB, name


@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_prefixes_in_lists_are_counted_exactly(monkeypatch, version):
    lists = pa.array([["x" * (1000 + k % 7 * 300), None, "x" * 900] for k in range(500)])
    encoding = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}
    content = parquet(lists, data_page_version=version, **encoding)
    size = sum(len(text or "") for text in lists.values.to_pylist())
    monkeypatch.setattr(limits, "MOST_PACKING_RATIO", 1)
    monkeypatch.setattr(limits, "_HARMLESS_BYTES", int(1.05 * size))
    assert len(read(content).frame) == 500
    monkeypatch.setattr(limits, "_HARMLESS_BYTES", size)
    with pytest.raises(ddc.InputError, match="unpacks to more"):
        read(content)


@pytest.mark.parametrize("encoding", [None, "DELTA_BYTE_ARRAY"])
def test_a_few_long_texts_among_many_short_ones_are_read(encoding):
    column = pa.array([TEXT, *"ab" * 2000])
    table = read(parquet(column, use_dictionary=not encoding, column_encoding=encoding))
    assert table.frame["a"].tolist() == column.to_pylist()


@pytest.mark.parametrize("name", ["project-5.ddc", "recipe-1.json", "model-4.json"])
@pytest.mark.parametrize("number", ["9" * 400, "-" + "9" * 400 + ".5", "1e999", "NaN"], ids=len)
def test_a_number_that_no_float_holds_is_refused(name, number):
    document, load = reader(name)
    with pytest.raises(ddc.InputError, match="infinite or too large"):
        load(json.dumps(document | {"any": "N"}).replace('"N"', number).encode())


def test_a_project_that_packs_too_well_is_saved_so_that_it_opens(monkeypatch):
    monkeypatch.setattr(limits, "_HARMLESS_BYTES", 1000)
    monkeypatch.setattr(limits, "MOST_PACKING_RATIO", 20)
    decisions = (ddc.Decision(7, "mass", "blank", note=TEXT),)
    saved = project_file.dumps(Book((Project(read(parcels().to_csv()), decisions=decisions),)))
    assert project_file.loads(saved).project.decisions == decisions


def test_nothing_is_saved_that_would_not_open(monkeypatch, tmp_path):
    session = opened(store=Store(DiskStorage(tmp_path)))
    recipe = recipe_file.loads((STORED / "recipe-1.json").read_bytes())
    model = ddc.load_model(STORED / "model-4.json")
    monkeypatch.setattr(limits, "MOST_PARSED_BYTES", 20_000)
    decide(session, ddc.Decision(7, "mass", "blank", note=TEXT))
    assert "memory to open" in why_unsaved(session)
    assert session.store.storage.load(name_of(session.key)).project.decisions == ()
    monkeypatch.setattr(limits, "MOST_PARSED_BYTES", 10_000)
    for save in (
        lambda: project_file.dumps(session.book),
        lambda: recipe_file.dumps(recipe),
        lambda: model.save(tmp_path / "model.json"),
    ):
        with pytest.raises(ddc.InputError, match="memory to open"):
            save()
    assert not (tmp_path / "model.json").exists()
