"""Whatever the bytes, the reader gives a table or an InputError."""

import gzip
import io
import random
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from tests.samples import parcels, read
from tests.tables.dialects import Dialect
from tests.tables.workbooks import parts, report, rewritten, zipped

COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)
PIECES = [
    *',;\t| \n\r".-()%$e0129',
    "\r\n",
    '""',
    "NA",
    "é",
    "Total",
    "1,234",
    "sep=;\n",
    "inf",
    "\0",
]


def claiming_size(content, size):
    """A zip file whose directory says that its last member unpacks to this size."""
    at = content.rindex(b"PK\x01\x02") + 24
    return content[:at] + struct.pack("<I", size) + content[at + 4 :]


def diagonal(xml):
    columns = [
        a + b + c
        for a in "ABCDEFGHIJ"
        for b in "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
        for c in "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
    ]
    rows = (f'<row r="{i}"><c r="{c}{i}"><v>1</v></c></row>' for i, c in enumerate(columns, 100))
    return xml.replace(b"</sheetData>", "".join(rows).encode() + b"</sheetData>")


BAD_FILES = {
    "no bytes": (lambda: b"", "is empty"),
    "only separators": (lambda: b",,\n,,\n", "is empty"),
    "only a header": (lambda: b"a,b,c\n", "no row of data"),
    "image": (lambda: b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 9, "not a table"),
    "pdf": (lambda: b"%PDF-1.7\n1 0 obj\n", "is PDF"),
    "html": (lambda: b"<!DOCTYPE html><table></table>", "is HTML"),
    "json": (lambda: b'[{"a": 1, "b": 2}]', "is JSON"),
    "gzip": (lambda: gzip.compress(b"a,b\n1,2"), "an archive"),
    "document": (lambda: zipped({"word/document.xml": "<a/>"}), "not a spreadsheet"),
    "cut xlsx": (lambda: report()[:3000], "damaged"),
    "cut sheet": (lambda: rewritten(report(), lambda xml: xml[:2000]), "damaged"),
    "cut parquet": (lambda: parcels().to_parquet()[:500], "damaged"),
    "cut xls": (lambda: COMPOUND_FILE + "Workbook".encode("utf-16-le"), "damaged"),
    "password": (lambda: COMPOUND_FILE + "EncryptedPackage".encode("utf-16-le"), "password"),
    "no lines": (lambda: b"a" * 30_000_000, "no lines or separators"),
    "columns": (lambda: b"1," * 70_000, "limit of 60,000"),
    "cells": (lambda: b"1,1,1,1,1\n" * 5_100_000, "limit of 25,000,000 cells"),
    "one long line": (lambda: b"1," * 50_000 + b"\n1,2" * 1000, "limit of 25,000,000 cells"),
    "diagonal": (lambda: rewritten(report(), diagonal), "limit of 25,000,000 cells"),
    "unpacked": (lambda: claiming_size(report(), 3 * 10**9), "limit of 1,200 MB"),
    "ratio": (lambda: claiming_size(report(), 9 * 10**8), "200 times its own size"),
}


@pytest.mark.parametrize(("make", "message"), BAD_FILES.values(), ids=BAD_FILES)
def test_a_bad_file_is_refused_with_its_cause(make, message):
    with pytest.raises(ddc.InputError, match=message):
        read(make())


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(260_000_000)
    with pytest.raises(ddc.InputError, match="limit of 250 MB"):
        ddc.read_table(tmp_path / "huge.csv")


def test_a_stream_can_be_read_twice():
    stream = io.StringIO(parcels().to_csv(index=False))
    assert ddc.read_table(stream).frame.equals(ddc.read_table(stream).frame)


def outcome_of(content, folder, suffix, **options):
    """Take the bytes as far as they go. Anything but an InputError fails the test."""
    try:
        table = read(content, **options)
        assert table.frame.columns.is_unique
        assert len(table.frame)
        result = ddc.detect(table)
        for clean in ("mark", "impute"):
            ddc.export(table, result, folder / f"out{suffix}", clean, True, True)
    except ddc.InputError:
        return "refused"
    return "exported"


@pytest.mark.filterwarnings("ignore:.*infinite")
@given(st.lists(st.sampled_from(PIECES), max_size=120), st.booleans())
def test_any_text(tmp_path_factory, pieces, transpose):
    outcome_of("".join(pieces), tmp_path_factory.getbasetemp(), ".txt", transpose=transpose)


def mutated(content, rng, pieces):
    for _ in range(rng.choice([1, 2, 5, 40])):
        at = rng.randrange(len(content) + 1)
        content = content[:at] + rng.choice(pieces) + content[at + rng.choice([0, 1, 3, 50]) :]
    return content


@pytest.mark.filterwarnings("ignore:.*infinite")
@pytest.mark.long
def test_fuzzed_text_files(tmp_path):
    rng = random.Random(0)
    frame = parcels(25)
    seeds = [
        Dialect().write(frame),
        Dialect(
            separator=";",
            decimal=",",
            thousands=".",
            encoding="cp1252",
            quote_all=True,
            above=("Title",),
            units_row=True,
        ).write(frame),
        frame.to_string(na_rep="").encode(),
    ]
    pieces = [piece.encode() for piece in PIECES] + [b"", b"\xff", b"\xe9"]
    outcomes = [
        outcome_of(mutated(rng.choice(seeds), rng, pieces), tmp_path, ".txt") for _ in range(150)
    ]
    assert outcomes.count("exported") > 50


@pytest.mark.long
def test_fuzzed_workbooks(tmp_path):
    rng = random.Random(0)
    members = parts(report(parcels(25)))
    pieces = [
        b"",
        b"<",
        b">",
        b'"',
        b"9999999",
        b"ZZZZ",
        b'<c r="A1"/>',
        b"</row>",
        b' t="e"',
        b"\xff",
    ]
    outcomes = []
    for _ in range(120):
        name = rng.choice([*members, *["xl/worksheets/sheet2.xml"] * 10])
        content = zipped(members | {name: mutated(members[name], rng, pieces)})
        outcomes.append(outcome_of(content, tmp_path, ".xlsx"))
    assert {"exported", "refused"} == set(outcomes)
