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
from tests.samples import exported, read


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
