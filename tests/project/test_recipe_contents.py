"""What a recipe holds of its table, and the list that says so."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import ddc
from ddc.api.result import outcome_of
from ddc.project.files import recipe_file
from ddc.project.recipe import Recipe
from tests.samples import orders
from tests.session.tabs import as_csv, uploaded
from tests.timed import stores


def patients(rows=120):
    rng = np.random.default_rng(0)
    size, diagnosis = rng.normal(size=rows), rng.integers(0, 4, rows)
    born = pd.Timestamp("1950-01-01") + pd.to_timedelta(rng.permutation(15000)[:rows], "D")
    return pd.DataFrame(
        {
            "name": ["Zq" + "".join(rng.choice([*"abcdefgh"], 8)) for _ in range(rows)],
            "file": [f"PAT-{k}" for k in 731_113 + 7 * rng.permutation(rows)],
            "born": born.strftime("%d.%m.%Y"),
            "diagnosis": np.array(["Asthma", "Diabetes", "Migraine", "Psoriasis"])[diagnosis],
            "ward": np.array(["Lungs", "Glands", "Nerves", "Skin"])[diagnosis],
            "salary": np.round(41000 + 5000 * size + rng.normal(0, 900, rows), 2),
            "weight": np.round(75 + 9 * size + rng.normal(0, 2, rows), 1),
        }
    )


def saved(run, folder, frame, *flags):
    """The recipe's text, and the list that was printed."""
    frame.to_csv(folder / "in.csv", index=False)
    flags = "--method=refined", "--save-recipe", folder / "recipe.json", *flags
    code, printed, _ = run("check", folder / "in.csv", *flags)
    assert code == 0
    listed = printed.partition("The recipe holds:")[2]
    return (folder / "recipe.json").read_text(), " ".join(listed.split())


def texts_in(document):
    if isinstance(document, dict):
        document = [*document, *document.values()]
    if isinstance(document, list):
        return {text for part in document for text in texts_in(part)}
    return {document} if isinstance(document, str) else set()


def test_columns_that_name_the_rows_leave_no_value_even_with_a_repeated_row(run, tmp_path):
    frame = patients()
    text, listed = saved(run, tmp_path, pd.concat([frame, frame[:2]]))
    digits = frame["file"].str.removeprefix("PAT-")
    assert not [each for each in [*frame["name"], *digits, *frame["born"]] if f'{each}"' in text]
    checks = json.loads(text)["model"]["checks"]
    assert checks["labels"]["columns"]["file"]["pattern"]["numbers"] == [730_000, 740_000]
    assert np.ptp(np.diff(checks["dates"]["columns"]["born"]["days"])) <= 1
    assert "The 4 labels of diagnosis." in listed
    assert "4 values of diagnosis, each with its ward." in listed
    assert "of each numeric column: salary and weight." in listed

    later = frame[:1].assign(file="PAT-73111", born="1961-04-27", diagnosis="Diabets")
    found = ddc.load_model(tmp_path / "recipe.json").detect(later.assign(ward="Glands")).findings
    suggestions = dict(zip(found["column"], found["suggestion"], strict=True))
    assert suggestions.keys() == {"file", "born", "diagnosis"}
    assert (suggestions["born"], suggestions["diagnosis"]) == ("27.04.1961", "Diabetes")


def test_ignored_columns_leave_no_value_and_stay_ignored(run, tmp_path):
    flags = "--ignore=name", "--ignore=diagnosis", "--ignore=salary"
    text, listed = saved(run, tmp_path, patients(), *flags, "--missing-codes=salary=987654")
    model = json.dumps(json.loads(text)["model"])
    assert not re.search('name": "Zq|diagnosis|Asthma|salary|987654', model + listed)
    flags = "--recipe", tmp_path / "recipe.json", "--save-recipe", tmp_path / "again.json"
    assert run("check", tmp_path / "in.csv", *flags)[0] == 0
    recipe = recipe_file.loads((tmp_path / "again.json").read_bytes())
    assert [name for name, role in recipe.stated.roles.items() if role == "ignored"] == [
        "name",
        "diagnosis",
        "salary",
    ]
    assert recipe.stated.label != "name"


def test_a_history_is_listed_and_an_ignored_entity_has_none(run, tmp_path):
    text, listed = saved(run, tmp_path, stores())
    assert "Store 7" in text
    assert "The 12 names in store, and the last 8 rows of each, with year and every" in listed
    text, listed = saved(run, tmp_path, stores(), "--ignore=store")
    assert "Store 7" not in text
    assert "the last" not in listed
    assert run("check", tmp_path / "in.csv", "--recipe", tmp_path / "recipe.json")[0] == 0


def assert_listed(table, result):
    recipe = Recipe.of(table, outcome_of(result))
    stored = texts_in(json.loads(recipe_file.dumps(recipe))["model"]) - {*table.names}
    listed, frame = " ".join(recipe.contents), table.frame.select_dtypes("str")
    held = {name: stored & {*cells.dropna()} for name, cells in frame.items()}
    named = [name for name in held if re.search(rf'[ "]{re.escape(name)}[ ",.:]', listed)]
    assert any(held.values())
    assert set().union(*held.values()) == set().union(*(held[name] for name in named))


@pytest.mark.parametrize(
    ("make", "options"),
    [(patients, {}), (orders, {}), (stores, {}), (patients, {"method": "ddc", "by": "ward"})],
)
def test_every_text_in_a_recipe_is_from_a_column_that_the_list_names(make, options, tmp_path):
    make().to_csv(tmp_path / "in.csv", index=False)
    table = ddc.read_table(tmp_path / "in.csv")
    assert_listed(table, ddc.detect(table, **{"method": "refined"} | options))


@pytest.mark.parametrize("name", ["hospital.csv", "linelist.xlsx", "sales.csv"])
def test_the_same_of_real_files(dirty, name):
    assert_listed(*dirty(name))


def test_the_app_lists_it_above_the_download():
    app, _ = uploaded("in.csv", as_csv(patients()).content)
    (popover,) = [
        each
        for each in app.switch_page("pages/export.py").run().get("popover")
        if each.proto.popover.label == "Save the recipe"
    ]
    assert "of each numeric column: salary and weight." in popover.markdown[1].value
    assert [each.label for each in popover.button] == ["Download the recipe"]
