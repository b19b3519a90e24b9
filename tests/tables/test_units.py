"""Columns whose numbers carry a unit, or are mostly limits, are read and written as numbers."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from ddc.project.files import recipe_file
from ddc.project.project import Project
from ddc.project.run import run
from ddc.workbook import ReadOptions, typed_number
from tests.project.earlier import earlier_project
from tests.samples import exported, parcels, read

NA = np.nan


def column_of(cells, name="x", **options):
    rows = (f"site {i};{i * i % 7}.5;{cell}\n" for i, cell in enumerate(cells.split("|")))
    return read(f"site;other;{name}\n" + "".join(rows), **options)


def weighed():
    frame = parcels()
    return frame.assign(
        mass=frame["mass"].map("{:.1f} oz".format).mask(frame.index == 3, "2400 OZ.")
    )


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("12.0 oz|12.0 oz.|8.4 ounce|16.0 OZ.|12.0 oz. Silo Can", [12, 12, 8.4, 16, 12]),
        ("12 kg|12kg|7 Kg.|NA|30 kilograms", [12, 12, 7, NA, 30]),
        ("-3.5 °C|21°C|4 ℃|−1 deg C", [-3.5, 21, 4, -1]),
        ("1,5 m²|12,25 m2|1.200 m²", [1.5, 12.25, 1200]),
        ("1,200 km|950 km|12,400 km", [1200, 950, 12400]),
        ("3 µg/L|1.5 ug/l|<0.4 µg/L|<0.4 µg/L|<0.4 µg/L", [3, 1.5, NA, NA, NA]),
        ("1 patient|12 patients|5 patients", [1, 12, 5]),
        ("1.5 FTU|2.25 FTU|4 FTU", [1.5, 2.25, 4]),
        ("12 kg|15|11 kg|14|9 kg", [12, 15, 11, 14, 9]),
        ("12 kg|15 kg|11 kg|30 lb|14 kg|9 kg", [12, 15, 11, NA, 14, 9]),
        ("<0.4|<0.4|0.7|< 0.4|BDL|1.2|<0.4", [NA, NA, 0.7, NA, NA, 1.2, NA]),
        ("0.05|0.09%|0.06|0.07%|0.04|0.05%|0.07", [0.05, NA, 0.06, NA, 0.04, NA, 0.07]),
    ],
)
def test_a_column_of_amounts_is_a_measurement(cells, values):
    table = column_of(cells)
    np.testing.assert_array_equal(table.frame["x"], values)
    assert table.roles[2].analysed


@pytest.mark.parametrize(
    "cells",
    [
        "12A|14A|7A|31A",
        "12A|12B|7C|3A",
        "3rd|23rd|33rd|3rd",
        "1 Main St|7 Main St|22 Main St",
        "4WD|2WD|4WD|4WD",
        "10 am|11 am|9 am",
        "10.30 am|11.15 am|9.45 am",
        "2 or more|3 or more|2 or more",
        "1990s|1970s|1980s",
        "3 series|5 series|1 series",
        "5k|10k|5k",
        "12 kg|30 lb|14 kg|28 lb|15 kg",
        "5 mW|3 MW|4 mW|2 MW",
        "12 m2|30 m3|14 m2|28 m3",
        "800|1.2 kg|950|1.4 kg|2 kg",
        "5 ft 3 in|6 ft 1 in|5 ft 9 in",
        "10-20 kg|20-30 kg|10-20 kg",
        "1 year|10+ years|3 years|10+ years|< 1 year|5 years",
        "<=50K|>50K|<=50K",
        "<18|18-65|>65|<18|>65",
        "1|2|>2|>2|>2",
    ],
)
def test_codes_classes_and_mixed_units_stay_text(cells):
    assert column_of(cells).frame["x"].tolist() == cells.split("|")


@given(
    st.lists(st.integers(-(10**6), 10**6), min_size=1, max_size=12),
    st.sampled_from([" kg", "kg", " mg/kg", " °C", " m²", " fl. oz.", " km/h"]),
    st.sampled_from(".,"),
)
def test_a_unit_changes_no_number(hundredths, unit, mark):
    cells = "|".join(f"{amount / 100:.2f}".replace(".", mark) + unit for amount in hundredths)
    table = column_of(cells, roles={"x": "measurement"}, header=1)
    assert table.frame["x"].tolist() == [amount / 100 for amount in hundredths]


def test_the_unit_and_a_doubtful_mark_are_said():
    notes = read("name\tx\na\t1,234 kg\nb\t2,500 kg\nc\t9,120 kg\n").notes
    assert '"1,234 kg" in B2 could be a decimal' in notes[0]
    assert notes[1] == 'Read as numbers in kg: "x".'


@pytest.mark.parametrize("cell", ["{} kg", "<0.4"])
@pytest.mark.parametrize("title", ["", "Results\n\n"])
def test_a_table_with_hardly_a_plain_number_is_read_whole(cell, title):
    cells = [cell.format(i + 0.5) for i in range(40)]
    cells[10:30:4] = [f"{i}.5 kg" if "kg" in cell else f"{i}.5" for i in range(5)]
    table = read(title + "site,x\n" + "".join(f"s{i},{c}\n" for i, c in enumerate(cells)))
    assert (table.names, len(table.frame), table.frame["x"][14]) == (["site", "x"], 40, 1.5)


@pytest.mark.parametrize(
    "text",
    [
        "x\n1,5 kg\n2,25 kg\n4 kg\n",
        "x\n1.5 kg\n2.25 kg\n4 kg\n",
        "x;y\n1,5 kg;3,5 m\n2,25 kg;1,5 m\n4 kg;2,5 m\n",
        "x,y\n1.5 kg,3 m\n2.25 kg,1 m\n4 kg,2 m\n",
        "x unit\n1.5 kg\n2.25 kg\n4 kg\n",
    ],
)
def test_the_space_before_a_unit_is_a_separator_only_if_the_header_says_so(text):
    table = read(text)
    assert table.frame["x"].tolist() == [1.5, 2.25, 4]
    assert ("unit" in table.names) == ("spaces" in table.summary)


def test_a_new_value_is_written_in_the_notation_of_its_column(tmp_path):
    text = weighed().to_csv(index=False)
    table = read(text)
    decisions = [ddc.Decision(7, "mass", "value", 2512)]
    path, _ = exported(table, tmp_path, clean="leave", decisions=decisions)
    assert path.read_text() == text.replace(weighed()["mass"][7], "2512.0 oz")

    book = io.BytesIO()
    weighed().to_excel(book, index=False)
    for source in (table, read(book.getvalue())):
        path, _ = exported(source, tmp_path, ".xlsx", clean="leave", decisions=decisions)
        sheet = openpyxl.load_workbook(path).worksheets[0]
        assert (sheet["D5"].value, sheet["D9"].value) == ("2400 OZ.", "2512.0 oz")


def test_a_value_is_typed_with_or_without_the_unit():
    table = read(weighed().to_csv(index=False))
    assert [typed_number(table, 3, text) for text in ("12.5", "12.5 Ounces")] == [12.5, 12.5]
    with pytest.raises(ddc.InputError, match='Type it in "oz"'):
        typed_number(table, 3, "12.5 lb")


@pytest.mark.parametrize("reading", [{}, {"label": "mass"}, {"roles": {"mass": "ignored"}}])
def test_a_project_from_when_the_column_was_a_label_keeps_its_texts(reading, tmp_path):
    texts = {7: "2500 ounce", 8: "lost"}
    made = tuple(ddc.Decision(row, "mass", "value", text) for row, text in texts.items())
    table = read(weighed().to_csv(index=False), roles={"mass": "label"})
    (tmp_path / "old.ddc").write_bytes(earlier_project(table, made, reading=reading))
    ddc.export_project(tmp_path / "old.ddc", tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv")["mass"][[7, 8]].to_dict() == texts


def test_a_recipe_from_when_the_column_was_a_label_reads_it_as_text():
    table = read(weighed().to_csv(index=False), roles={"mass": "label"})
    project = Project(table)
    stored = recipe_file.dumps(project.as_recipe(run(project.request())))
    again = recipe_file.loads(stored).read(table.source, ReadOptions(), {})
    assert again.frame["mass"].tolist() == weighed()["mass"].tolist()


def test_a_model_checks_a_single_new_row_with_a_unit():
    model = ddc.detect(read(weighed().to_csv(index=False))).model
    found = model.detect(read(weighed()[7:8].to_csv(index=False))).findings
    assert found[["column", "value"]].values.tolist() == [["mass", parcels()["mass"][7]]]


def test_a_few_cells_do_not_outvote_the_unit_in_the_header():
    assert column_of("12 lb|30 lb", "x (kg)").frame["x (kg)"].tolist() == ["12 lb", "30 lb"]


def test_a_model_that_knew_the_column_as_a_label_still_finds_its_groups():
    text = parcels().assign(box=["12 oz", "16 oz", "24 oz", "32 oz"] * 15).to_csv(index=False)
    before = ddc.detect(read(text, roles={"box": "label"}), by="box")
    assert read(text).frame["box"][0] == 12
    np.testing.assert_allclose(before.model.detect(read(text)).residuals, before.residuals)
