"""A column called 2024 or 65+, in sentences and in rules."""

import re

import numpy as np
import pandas as pd
import pytest

import ddc
from ddc.api.result import outcome_of
from ddc.review.patterns.grouping import patterns_of
from tests.samples import houses, read, spoilt_orders
from tests.timed import stores


def years():
    rng = np.random.default_rng(0)
    size = rng.normal(9000, 900, 60)
    frame = pd.DataFrame({y: size + rng.normal(0, 90, 60) for y in ("2022", "2023", "2024", "65+")})
    frame = frame.round().assign(total=lambda own: own["2023"] + own["2024"])
    frame.loc[5, "2024"] = 21310
    return frame


def test_an_explanation_quotes_such_names_and_no_others():
    said = " ".join(outcome_of(ddc.detect(years(), "refined")).explain(5, 2).sentences)
    assert said.startswith(
        '"2024" is 21,310. In this table total = `2023` + `2024`, but here total'
    )
    assert '"2024" is the likeliest cause.' in said
    by_ddc = outcome_of(ddc.detect(years()[["2023", "2024", "65+"]])).explain(5, 1).sentences
    assert re.match(r'From this row\'s ("2023" and "65\+"|"65\+" and "2023") we', by_ddc[1])


@pytest.mark.parametrize("make", [spoilt_orders, houses, stores])
def test_no_sentence_has_such_a_name_bare(make):
    frame = make()
    frame.iloc[33, -1] *= 10
    frame.columns = [name if name == "year" else f"77{j}7+" for j, name in enumerate(frame)]
    outcome = outcome_of(ddc.detect(read(frame.to_csv(index=False)), "refined"))
    said = [*patterns_of(outcome).frame["summary"], *(each.text for each in outcome.questions)]
    for row, column in outcome.findings.cells:
        said += outcome.explain(row, column).sentences + outcome.explain(row, None).sentences
    assert set(re.findall(r"(.?)77\d+7\+", "\n".join(said))) - {"`"} == {'"'}


def test_a_rule_names_such_columns_between_backticks():
    result = ddc.detect(years(), rules=["`2024` < 2 * `65+`", "`2023` > 2022"])
    broken = result.findings.query("cause == 'rule'")
    assert broken[["row", "column"]].to_numpy().tolist() == [[5, "2024"]]
    assert not outcome_of(result).notes


@pytest.mark.parametrize(
    ("rule", "hint"),
    [
        ("2024 > 0", "It takes 2024 for a number. For the column, write `2024`."),
        ("65+ > 0", "If 65+ is a column, write `65+`."),
        ("total > 65+", "If 65+ is a column, write `65+`."),
        ("total > 24h", "If 24h is a column, write `24h`."),
    ],
)
def test_a_refused_rule_says_how_to_write_the_name(rule, hint):
    with pytest.raises(ddc.InputError, match=re.escape(hint)):
        ddc.detect(years(), rules=[rule])


def test_a_rule_that_can_be_applied_says_so_too(run, tmp_path):
    years().to_csv(tmp_path / "in.csv", index=False)
    printed = " ".join(run("check", tmp_path / "in.csv", "--rule=total = 2023 + 2024")[1].split())
    hint = "It takes 2023 for a number. For the column, write `2023`."
    assert f"fails in 60 rows. {hint}" in printed
    assert f"Note: Your rule is total = 2023 + 2024. {hint}" in printed
