"""Amounts in any currency are read, typed and written in their own style. Codes stay codes."""

import numpy as np
import pandas as pd
import pytest
from babel import Locale
from babel.numbers import format_currency, get_group_symbol

import ddc
from ddc.values.dates.names import LANGUAGES
from ddc.values.notation import SPACES
from ddc.workbook import typed_number
from tests.samples import exported, parcels, read


def styled(sign, group, mark=""):
    def write(value):
        digits = f"{value:,.{2 if mark else 0}f}"
        return sign + digits.translate(str.maketrans({",": group, ".": mark}))

    return write


STYLES = {
    "￥1,200": styled("￥", ","),
    "R 1 234,50": styled("R ", " ", ","),
    "R1,234.50": styled("R", ",", "."),
    "R1,234": styled("R", ","),
    "Rp 15.000": styled("Rp ", "."),
    "Rp15.000,00": styled("Rp", ".", ","),
    "RM1,234.50": styled("RM", ",", "."),
    "ALL 1,234.50": styled("ALL ", ",", "."),
}
STYLES |= {
    locale: lambda value, code=code, locale=locale: format_currency(value, code, locale=locale)
    for locale, code in {
        "ja_JP": "JPY", "en_ZA": "ZAR", "id_ID": "IDR", "sv_SE": "SEK", "da_DK": "DKK",
        "pl_PL": "PLN", "cs_CZ": "CZK", "uk_UA": "UAH", "en_NG": "NGN", "pt_BR": "BRL",
        "ro_RO": "RON", "fr_FR": "EUR",
    }.items()
}  # fmt: skip


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("name", STYLES)
def test_amounts_are_read_typed_and_written_back(name, separator, tmp_path):
    write = STYLES[name]
    values = np.random.default_rng(0).integers(20, 90_000, 40)
    values[:2] = 12, 450
    frame = pd.DataFrame({"room": [f"R{k + 10}" for k in range(40)], "paid": map(write, values)})
    table = read(frame.to_csv(index=False, sep=separator))
    assert table.frame["paid"].tolist() == values.tolist()
    assert table.frame["room"].tolist() == frame["room"].tolist()
    assert [typed_number(table, 1, write(value)) for value in (12, 15_000)] == [12, 15_000]
    path, _ = exported(table, tmp_path, decisions=[ddc.Decision(3, "paid", "value", 23_400)])
    assert pd.read_csv(path, sep=separator, dtype=str)["paid"][3] == write(23_400)


@pytest.mark.parametrize(
    "pattern",
    ["R{}", "K{}", "L{}00", "P{}", "ALL {}", "TOP {}", "RM {}", "R{}.4", "R1.1{:02}", "Q{}.25"],
)
def test_codes_stay_labels(pattern):
    codes = [pattern.format(k) for k in range(1, 41)]
    table = read(pd.DataFrame({"kind": codes, "n": np.arange(40) ** 2 / 7}).to_csv(index=False))
    assert table.frame["kind"].tolist() == codes


def test_every_space_that_groups_thousands_is_known():
    marks = {get_group_symbol(Locale.parse(language)) for language in LANGUAGES}
    assert {mark for mark in marks if mark.isspace()} == set(SPACES) - {" ", "\u2009"}


@pytest.mark.parametrize(
    "form", ["Rp {},-", "€ {},-", "{},- Kč", "{},-", "kr {},–", "{},--", "R {},-"]
)
def test_a_dash_in_place_of_the_cents_is_no_minus(form, tmp_path):
    def write(value):
        return form.format(f"{value:,}".replace(",", "."))

    values = 100 * np.random.default_rng(0).integers(2, 90, 30)
    frame = pd.DataFrame({"item": [f"P{k}" for k in range(30)], "price": map(write, values)})
    table = read(frame.to_csv(index=False, sep=";"))
    assert table.frame["price"].tolist() == values.tolist()
    assert typed_number(table, 1, write(4700)) == 4700
    made = [ddc.Decision(3, "price", "value", 4700), ddc.Decision(4, "price", "value", 62.5)]
    written = pd.read_csv(exported(table, tmp_path, decisions=made)[0], sep=";", dtype=str)
    with_cents = form.replace("-", "").replace("–", "").replace(",", "").format("62,50")
    assert written["price"][3:5].tolist() == [write(4700), with_cents]


def test_whole_amounts_with_a_dash_stand_beside_cents_and_minus_signs(tmp_path):
    table = read("n;price\n1;62,50\n2;73,-\n3;58,50\n4;12,25-\n5;-9,-\n6;41,75\n7;18-\n")
    assert table.frame["price"].tolist() == [62.5, 73, 58.5, -12.25, -9, 41.75, -18]
    path, _ = exported(table, tmp_path, decisions=[ddc.Decision(0, "price", "value", 60)])
    assert "1;60,-" in path.read_text()
    assert read("n,price\n1,CHF 6'800.-\n2,CHF 75.-\n").frame["price"].tolist() == [6800, 75]


WHOLE_RAND = "item;price\n" + "".join(f"P{k};R {100 + k * k % 71}\n" for k in range(30))


def test_whole_rand_could_be_codes_until_the_column_is_a_measurement(tmp_path):
    assert read(WHOLE_RAND).frame["price"][:2].tolist() == ["R 100", "R 101"]
    table = read(WHOLE_RAND, roles={"price": "measurement"})
    assert table.frame["price"].tolist() == [100 + k * k % 71 for k in range(30)]
    path, _ = exported(table, tmp_path, decisions=[ddc.Decision(3, "price", "value", 250)])
    assert "P3;R 250" in path.read_text()


def test_a_model_and_a_recipe_read_whole_rand_in_a_new_row(run, tmp_path):
    frame = parcels().assign(mass=parcels()["mass"].map("R {:.2f}".format))
    frame.to_csv(first := tmp_path / "first.csv", index=False)
    frame[:2].assign(mass=["R 2500", "R 26000"]).to_csv(
        later := tmp_path / "later.csv", index=False
    )
    table = ddc.read_table(later)
    result = ddc.detect(ddc.read_table(first), "refined").model.detect(table)
    assert result.findings[["row", "column", "value"]].to_numpy().tolist() == [[1, "mass", 26000]]
    made = [ddc.Decision(1, "mass", "value", 2600)]
    assert "R 2600," in exported(table, tmp_path, result=result, decisions=made)[0].read_text()

    run("check", first, "--method", "refined", "--save-recipe", recipe := tmp_path / "r.json")
    run("check", later, "--recipe", recipe, "--findings", found := tmp_path / "found.csv")
    assert pd.read_csv(found)["value"].tolist() == [26000]
