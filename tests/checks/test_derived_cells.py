"""A formula's result is no evidence for its inputs and takes no blame. Nor does a CSV's."""

import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import ddc
from ddc.api.result import outcome_of
from ddc.charts.map.cells import NOT_ANALYSED, MapCells
from ddc.review.coverage import coverage_of
from tests.samples import read

ROW = 41
AMOUNT = {"amount": "=B{r}*D{r}"}


def orders(seed=0, rows=120, slip=100, noise=0.05):
    """The price of one row has slipped, before the amount was computed."""
    rng = np.random.default_rng(seed)
    cost = rng.lognormal(3.4, 0.5, rows).round(2)
    frame = pd.DataFrame({"order": [f"SO-{5000 + k}" for k in range(rows)]})
    frame["quantity"] = rng.integers(1, 40, rows)
    frame["cost"] = cost
    frame["price"] = (1.6 * cost * rng.lognormal(0, noise, rows)).round(2)
    frame.loc[ROW, "price"] = round(frame.loc[ROW, "price"] * slip, 2)
    return frame.assign(amount=(frame["quantity"] * frame["price"]).round(2))


def workbook(frame, formulas, others=None, hidden=()):
    """Read a sheet whose formulas are given by column, or by row and column. None types a value.

    In a formula, {r} is its row, and {p} the one before.
    """
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        for title, cells in ({"Main": frame} | (others or {})).items():
            sheet = book.add_worksheet(title)
            sheet.write_row(0, 0, cells.columns)
            if title in hidden:
                sheet.hide()
            for i, record in enumerate(cells.to_dict("records")):
                for j, (name, value) in enumerate(record.items()):
                    style = day if isinstance(value, pd.Timestamp) else None
                    value = (value - pd.Timestamp("1899-12-30")).days if style else value
                    formula = formulas.get((i, name), formulas.get(name))
                    if formula and cells is frame:
                        sheet.write_formula(
                            i + 1, j, formula.format(r=i + 2, p=i + 1), style, value
                        )
                    elif pd.notna(value):
                        sheet.write(i + 1, j, value, style)
    return read(file.getvalue(), sheet="Main")


def as_csv(frame):
    return read(frame.to_csv(index=False, float_format="%.2f"))


def found(result):
    """The cause and the suggestion of each finding, by its cell."""
    return {
        (finding.row, finding.column): (finding.cause, finding.suggestion)
        for finding in result.findings.itertuples()
    }


def the_slip(frame, column="price", slip=100):
    return {(ROW, column): ("decimal", pytest.approx(frame.loc[ROW, column] / slip))}


def checked(table, **options):
    return ddc.detect(table, "refined", **options)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("slip", [10, 100])
def test_a_slipped_price_is_the_one_finding_in_a_workbook_and_in_its_csv(seed, slip):
    frame = orders(seed, slip=slip)
    assert found(checked(workbook(frame, AMOUNT))) == the_slip(frame, slip=slip)
    assert found(checked(as_csv(frame))) == the_slip(frame, slip=slip)


def test_right_orders_have_no_finding():
    frame = orders(slip=1)
    assert found(checked(workbook(frame, AMOUNT))) == found(checked(as_csv(frame))) == {}


def test_a_chain_of_formulas_and_a_total_row_are_named_and_not_blamed():
    frame = orders()
    frame["vat"] = 0.19 * frame["amount"]
    frame["gross"] = frame["amount"] + frame["vat"]
    frame.loc[120, ["order", "gross"]] = "Total", frame["gross"].sum()
    formulas = AMOUNT | {"vat": "=E{r}*19%", "gross": "=SUM(E{r}:F{r})"}
    formulas |= {(120, "amount"): None, (120, "vat"): None, (120, "gross"): "=SUM(G2:G121)"}
    result = checked(workbook(frame, formulas))
    assert found(result) == the_slip(frame)
    outcome = outcome_of(result)
    last = outcome.explain(ROW, 3).sentences[-1]
    assert last == "Formulas compute E43, F43, G43, G122 from it."
    assert [rule.text for rule in outcome.rules if rule.source == "The workbook"] == [
        "amount = quantity * price",
        "vat = amount * 0.19",
        "gross = amount + vat",
        "Each total row is the sum of its rows",
    ]


def test_a_running_balance_is_declared_and_holds_back_no_repair():
    frame = orders().drop(columns=["quantity", "amount"])
    frame["balance"] = frame["price"].cumsum()
    result = checked(workbook(frame, {"balance": "=D{p}+C{r}", (0, "balance"): "=C2"}))
    assert found(result) == the_slip(frame)
    equations = [rule for rule in outcome_of(result).rules if rule.text.startswith("balance")]
    assert [(rule.text, rule.is_declared) for rule in equations] == [
        ("balance = D2+C3, as in D3", True)
    ]


def test_the_map_the_coverage_and_imputing_know_a_derived_cell():
    frame = orders()
    typed = {(row, "amount"): None for row in range(60, 120)}
    result = checked(workbook(frame, AMOUNT | typed), checks=["labels", "relations"])
    assert found(result) == the_slip(frame)
    outcome = outcome_of(result)
    why = "A formula computes it from other cells, so an error shows in those."
    assert outcome.explain(3, 4).sentences[1] == why
    assert (MapCells(outcome).states[:, 4] == NOT_ANALYSED).tolist() == [True] * 60 + [False] * 60
    assert coverage_of(outcome).sentence == (
        "All filled cells were checked, apart from 60 that formulas compute from other cells."
    )
    assert result.imputed["amount"].tolist() == frame["amount"].tolist()


def test_the_typed_cells_of_a_column_of_formulas_are_held_to_its_formula():
    frame = orders(slip=1)
    right = frame.loc[10, "amount"]
    frame.loc[10, "amount"] += 12.5
    frame.loc[20, "amount"] = frame.loc[20, "quantity"] * frame.loc[19, "price"]
    table = workbook(frame, AMOUNT | {(10, "amount"): None, (20, "amount"): "=B{r}*D{p}"})
    assert found(checked(table, checks=["relations"])) == {
        (10, "amount"): ("rule", pytest.approx(right))
    }


def test_a_total_whose_formula_stops_short_blames_none_of_its_rows():
    frame = orders(slip=1)
    frame.loc[120] = "Total", frame["quantity"][:117].sum(), None, None, frame["amount"].sum()
    totals = {(120, "quantity"): "=SUM(B2:B118)", (120, "amount"): "=SUM(E2:E121)"}
    assert found(checked(workbook(frame, AMOUNT | totals), checks=["relations"])) == {}


@pytest.mark.parametrize("formula", ["=12+30", "=[1]Prices!D{r}", "=Source!D{r}"])
def test_a_formula_whose_input_nothing_checks_is_judged_like_a_typed_value(formula):
    frame = orders()
    table = workbook(frame, AMOUNT | {"price": formula}, {"Source": frame}, hidden=["Source"])
    result = checked(table, checks=["relations"])
    assert found(result) == the_slip(frame)
    assert not result.findings["sure"].any()


@pytest.mark.parametrize("method", ["ddc", "refined"])
def test_a_table_that_only_repeats_a_visible_sheet_leaves_the_finding_to_that(method):
    frame = orders().drop(columns="order")
    formulas = {name: f"=Source!{letter}{{r}}" for name, letter in zip(frame, "ABCD", strict=True)}
    result = ddc.detect(workbook(frame, formulas, {"Source": frame}), method)
    assert found(result) == {}
    assert set(result.left_out["label"]) == set(frame)
    assert coverage_of(outcome_of(result)).sentence.startswith("Formulas compute all filled cells")


def test_ddc_gives_the_numbers_of_the_inputs_alone():
    frame = orders()
    result = ddc.detect(workbook(frame, AMOUNT))
    inputs = ["quantity", "cost", "price"]
    assert result.residuals[inputs].equals(ddc.detect(frame[inputs]).residuals)
    assert result.flagged.loc[ROW, "price"]
    assert not result.flagged["amount"].any()


def test_a_computed_label_neither_vouches_for_a_number_nor_is_blamed():
    frame = orders().drop(columns="amount")
    frame["band"] = np.where(
        frame["price"] > 1000, "Premum", np.where(frame["price"] > 50, "Premium", "Basic")
    )
    table = workbook(frame, {"band": '=IF(D{r}>1000,"Premum",IF(D{r}>50,"Premium","Basic"))'})
    assert found(checked(table)) == the_slip(frame)


def test_a_computed_due_date_does_not_confirm_a_wrong_year():
    frame = orders(slip=1)
    frame["issued"] = pd.date_range("2025-01-06", periods=120)
    frame.loc[ROW, "issued"] = pd.Timestamp("2052-02-16")
    frame["due"] = frame["issued"] + pd.Timedelta(days=30)
    table = workbook(frame, AMOUNT | {"due": "=F{r}+30"})
    assert found(checked(table, time=False)) == {(ROW, "issued"): ("date", "2025-02-16")}


@pytest.mark.parametrize("first_has_formulas", [True, False])
def test_a_model_checks_the_next_workbook_and_its_csv(first_has_formulas, tmp_path):
    first = orders(seed=1, slip=1)
    checked(workbook(first, AMOUNT) if first_has_formulas else as_csv(first)).model.save(
        tmp_path / "model.json"
    )
    model = ddc.load_model(tmp_path / "model.json")
    frame = orders(seed=2)
    assert found(model.detect(workbook(frame, AMOUNT))) == the_slip(frame)
    right = frame.loc[7, "amount"]
    frame.loc[7, "amount"] += 90
    result = model.detect(as_csv(frame))
    assert found(result).keys() == {(ROW, "price"), (7, "amount")}
    assert found(result)[7, "amount"][1] == pytest.approx(right)
    assert not result.findings.set_index("row").loc[ROW, "sure"]
    assert coverage_of(outcome_of(result)).share == 1


def sure_cells(result):
    findings = result.findings
    return findings.loc[findings["sure"], ["row", "column"]].to_numpy().tolist()


def test_no_sure_repair_changes_a_result_that_a_typed_total_adds_up():
    frame = orders(rows=300, noise=0.005)
    frame.loc[300, ["order", "amount"]] = "Total", frame["amount"].sum()
    summed = workbook(frame, AMOUNT | {(300, "amount"): "=SUM(E2:E301)"})
    assert sure_cells(checked(summed)) == [[ROW, "price"]]
    typed = checked(workbook(frame, AMOUNT | {(300, "amount"): None}))
    assert (found(typed), sure_cells(typed)) == (the_slip(frame), [])


def test_no_sure_repair_breaks_a_balance_that_the_model_of_a_workbook_lacks():
    first, later = (
        orders(seed, 300, slip, 0.005)[["order", "cost", "price"]]
        for seed, slip in [(1, 1), (0, 100)]
    )
    first, later = (frame.assign(balance=frame["price"].cumsum()) for frame in (first, later))
    balance = {"balance": "=D{p}+C{r}", (0, "balance"): "=C2"}
    model = checked(workbook(first, balance)).model
    assert sure_cells(model.detect(workbook(later, balance))) == [[ROW, "price"]]
    in_csv = model.detect(as_csv(later))
    assert (found(in_csv), sure_cells(in_csv)) == (the_slip(later), [])


@pytest.mark.parametrize("clean", ["repair", "impute"])
def test_no_export_changes_an_input_of_a_csv_without_its_result(clean, tmp_path):
    frame = orders()
    table = as_csv(frame)
    result = checked(table)
    assert not result.findings["sure"].any()
    assert "correct that result too" in outcome_of(result).explain(ROW, 3).sentences[-1]
    ddc.export(table, result, tmp_path / "out.csv", clean=clean)
    assert pd.read_csv(tmp_path / "out.csv")["price"].tolist() == frame["price"].tolist()


def test_the_input_of_a_difference_is_blamed_though_the_rule_is_stated_as_a_sum():
    frame = orders().drop(columns=["quantity", "amount"])[["order", "price", "cost"]]
    frame["margin"] = (frame["price"] - frame["cost"]).round(2)
    assert found(checked(as_csv(frame))) == the_slip(frame)


@pytest.mark.parametrize("oldest", [[3], [1, 2, 1]])
def test_no_sum_is_guessed_that_lacks_a_term_which_is_nearly_always_zero(oldest):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(5, 90, (40, 3)), columns=["young", "middle", "older"])
    frame["oldest"] = oldest + [0] * (40 - len(oldest))
    frame["total"] = frame.sum(axis=1)
    sums = [rule.text for rule in outcome_of(checked(frame)).rules if "+" in rule.text]
    assert sums == ["total = young + middle + older + oldest"]


@pytest.mark.filterwarnings("ignore:.*Its numbers were not checked")
def test_the_shared_workbooks_come_out_as_they_should(shared):
    table = ddc.read_table(shared / "cases/books/orders.xlsx")
    findings = outcome_of(checked(table)).findings
    prices = findings.part(findings["column"] == table.positions["price"])
    assert [(table.address(*finding.cell), finding.suggestion) for finding in prices] == [
        ("E143", 53.32)
    ]
    in_csv = found(checked(as_csv(table.frame.iloc[:-1])))
    assert in_csv[139, "price"] == ("decimal", 53.32)
    assert found(checked(ddc.read_table(shared / "cases/books/statement.xlsx"))) == {}
    for table in ddc.read_tables(shared / "dirty/occupational-health.xlsx"):
        assert not any(rule.broken for rule in outcome_of(checked(table)).rules if "+" in rule.text)
