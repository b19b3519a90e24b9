"""Files of 0.2 export what they did, though today's reader guesses otherwise."""

import json

import pandas as pd
import pytest

import ddc
from ddc import Decision
from ddc.formats.files import Source
from ddc.project.book_reading import with_sheet
from ddc.project.files import project_file, recipe_file
from ddc.workbook import ReadOptions
from tests.project.earlier import STORED, earlier_project
from tests.samples import parcels, read
from tests.tables.other_workbooks import ods, ods_cell
from tests.tables.workbooks import small


def exported(content, folder, suffix):
    (folder / "old.ddc").write_bytes(content)
    ddc.export_project(folder / "old.ddc", out := folder / f"out{suffix}")
    return pd.read_csv(out) if suffix == ".csv" else pd.read_excel(out, dtype=object)


def roles(table):
    return {name: role.name for name, role in zip(table.names, table.roles, strict=True)}


def hide_name_and_mass(book, sheet):
    for hiding in (sheet, book.copy_worksheet(sheet)):
        hiding.column_dimensions["A"].hidden = True
        hiding.column_dimensions["D"].hidden = True


def test_hidden_columns_are_still_checked_and_exported(tmp_path):
    stored = earlier_project(read(small(hide_name_and_mass)))
    table = project_file.loads(stored).project.table
    assert (roles(table), table.label_column) == (roles(read(small())), 0)
    pd.testing.assert_frame_equal(exported(stored, tmp_path, ".csv"), parcels(24))


def test_a_hidden_column_that_was_ignored_stays_so():
    table = read(small(hide_name_and_mass))
    stored = earlier_project(table, reading={"roles": {"mass": "ignored"}})
    assert roles(project_file.loads(stored).project.table)["mass"] == "ignored"


def test_hidden_columns_of_an_inactive_sheet_are_still_checked():
    other_sheet = {
        "sheet": "Data Copy",
        "separator": None,
        "transposed": False,
        "reading": {"sheet": "Data Copy"},
        "columns": [{"place": 3, "valid": [0, 5000]}],
        "decisions": [],
        "applied": [],
    }
    stored = earlier_project(read(small(hide_name_and_mass)), version=2, parked=[other_sheet])
    project = with_sheet(project_file.loads(stored), "Data Copy").project
    assert roles(project.table) == roles(read(small()))
    assert project.column_options.plain_ranges() == {"mass": [0, 5000]}


def with_prices(form):
    frame = parcels()
    return frame.assign(price=frame["pieces"].map(form.format))


@pytest.mark.parametrize("form", ["Rp {}", "￥{}", "{} ₴"])
def test_amounts_that_were_text_stay_text(form, tmp_path):
    frame = with_prices(form)
    table = read(frame.to_csv(index=False))
    made = (Decision(2, "price", "value", form.format(7)),)
    stored = earlier_project(table, made)
    assert (roles(table)["price"], project_file.loads(stored).project.decisions) == (
        "measurement",
        made,
    )
    frame.loc[2, "price"] = form.format(7)
    assert exported(stored, tmp_path, ".xlsx")["price"].tolist() == frame["price"].tolist()


@pytest.mark.parametrize("form", ["${}", "{} zł", "{}%"])
def test_amounts_that_were_numbers_stay_numbers(form):
    stored = earlier_project(read(with_prices(form).to_csv(index=False)))
    assert (
        project_file.loads(stored).project.table.frame["price"].tolist()
        == parcels()["pieces"].tolist()
    )


def test_a_decision_keeps_its_cell_under_a_header_that_was_not_read(tmp_path):
    untyped = "<table:table-cell><text:p>{}</text:p></table:table-cell>"
    rows = [untyped.format("x") + untyped.format("y")]
    rows += [ods_cell("float", k * k % 17) + ods_cell("float", k / 4) for k in range(20)]
    table = read(ods("".join(f"<table:table-row>{row}</table:table-row>" for row in rows)))
    decision = vars(Decision(3, "Column B", "value", 9.5)) | {"place": [4, 1]}
    stored = earlier_project(
        table,
        found={"sheet": "Data", "header": [], "last_row": 21},
        ranges={"Column B": [0, 10]},
        decisions=[decision],
    )
    assert project_file.loads(stored).project.column_options.plain_ranges() == {"Column B": [0, 10]}
    assert exported(stored, tmp_path, ".xlsx")["y"][2:5].tolist() == [0.5, 9.5, 1]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1250", "Łódź Gdańsk Białystok Częstochowa"),
        ("cp1251", "Москва Казань Пермь Тверь Самара"),
        ("cp1252", "Köln München Besançon"),
        ("utf-8", "Łódź Москва Köln"),
    ],
)
def test_a_recipe_without_foreign_words_reads_the_next_file_in_its_code_page(encoding, name):
    content = (STORED / "recipe-1.json").read_bytes()
    assert json.dumps(json.loads(content), ensure_ascii=False).isascii()
    later = Source("later.csv", parcels().assign(name=name).to_csv(index=False).encode(encoding))
    recipe = recipe_file.loads(content)
    for stored in (recipe, recipe_file.loads(recipe_file.dumps(recipe))):
        assert stored.read(later, ReadOptions(), {}).frame["name"][0] == name


def test_a_model_that_counts_a_duration_finds_and_mends_its_slip(tmp_path):
    frame = parcels()
    frame["wait"] = (frame["length"] * 10).round().astype(int) + frame.index % 7
    model = ddc.detect(frame).model  # as 0.2 fitted it, to the counts of seconds
    frame.loc[3, "wait"] *= 10
    later = read(frame.astype({"wait": "timedelta64[s]"}).to_parquet())
    result = model.detect(later)
    pd.testing.assert_frame_equal(result.findings, model.detect(frame).findings)
    mended = [Decision(3, "wait", "suggestion")]
    ddc.export(later, result, out := tmp_path / "out.parquet", clean="leave", decisions=mended)
    waits = pd.read_parquet(out)["wait"].dt.total_seconds()
    assert waits[3] == pytest.approx(frame["wait"][3] / 10, rel=0.05)
    assert waits.drop(3).tolist() == frame["wait"].drop(3).tolist()


def test_a_model_that_knows_amounts_as_labels_finds_no_fault_in_them(tmp_path):
    frame = parcels(180).assign(price=[f"Rp {1000 + 37 * k}" for k in range(180)])
    model = ddc.detect(frame, "refined").model  # as 0.2 fitted it, to the texts
    frame.loc[5, "price"] = "Rp  1185"
    later = read(frame.to_csv(index=False))
    result = model.detect(later)
    assert result.findings.query("column == 'price'")["row"].tolist() == [5]
    ddc.export(later, result, out := tmp_path / "out.csv", clean="leave")
    assert pd.read_csv(out)["price"].tolist() == frame["price"].tolist()
