"""The check of formulas: what it finds, what it leaves alone, and what its suggestions do."""

import io
import random

import formualizer
import openpyxl
import pandas as pd
import pytest

import ddc
from ddc import Decision
from ddc.api.result import outcome_of
from ddc.charts.report.page import report_html
from ddc.export.files import Export, TableExport
from ddc.export.repeating import Repeat
from ddc.formats.files import Source
from ddc.project.book import Book
from ddc.project.project import Project
from ddc.review import deciding
from ddc.session import changes, check_choices
from tests.session.tabs import cleaned, decide, opened

pytestmark = pytest.mark.filterwarnings("ignore:.*Its numbers were not checked")

ROWS = 30  # of orders, in the sheet's rows 2 to 31. Row 32 has the totals.


def saved(*sheets, hidden=(), results=True):
    """A workbook from one dict of cells by address for each sheet, which are named S0, S1 …"""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for k, cells in enumerate(sheets):
        sheet = book.create_sheet(f"S{k}")
        sheet.sheet_state = "hidden" if k in hidden else "visible"
        for where, value in cells.items():
            sheet[where] = value
    book.save(file := io.BytesIO())
    content = file.getvalue()
    return formualizer.recalculate_xlsx_bytes(content)["bytes"] if results else content


def laid_out(*rows):
    """Cells by address, with each # in a formula replaced by the number of its row."""
    return {
        f"{chr(65 + j)}{i}": value.replace("#", str(i)) if str(value)[0] == "=" else value
        for i, row in enumerate(rows, 1)
        for j, value in enumerate(row)
        if value is not None
    }


def orders(rows=ROWS, **changed):
    lines = [[f"A-{100 + k}", 2 + k % 7, 10.5 + k, "=B#*C#"] for k in range(rows)]
    totals = ["Total", f"=SUM(B2:B{rows + 1})", None, f"=SUM(D2:D{rows + 1})"]
    return laid_out(["order", "quantity", "price", "amount"], *lines, totals) | changed


def checked(content, sheet=None, **options):
    table = ddc.read_table(io.BytesIO(content), sheet)
    return table, ddc.detect(table, **{"method": "refined", "checks": ["formulas"]} | options)


def by_address(table, result):
    """The findings of the cause `formula`."""
    found = result.findings.query("cause == 'formula'").itertuples()
    return {table.address(line.row, table.positions[line.column]): line for line in found}


def suggested(*sheets, **options):
    """The suggestion, or "", for each wrong cell in all tables of a workbook."""
    found = {}
    for table in ddc.read_tables(io.BytesIO(saved(*sheets, **options))):
        result = ddc.detect(table, method="refined", checks=["formulas"])
        for where, line in by_address(table, result).items():
            key = where if table.sheet == "S0" else f"{table.sheet}!{where}"
            found[key] = "" if pd.isna(line.suggestion) else line.suggestion
    return found


@pytest.mark.parametrize("results", [True, False], ids=["results", "no results"])
@pytest.mark.parametrize(
    ("where", "value", "suggestion"),
    [
        ("D10", 99.0, "=B10*C10"),
        ("D2", 99.0, "=B2*C2"),
        ("D31", 99.0, "=B31*C31"),
        ("D10", "=B10*C9", "=B10*C10"),
        ("D31", "=B31*C30", "=B31*C31"),
        ("D10", "=B10+C10", "=B10*C10"),
        ("D10", "=B10*20", "=B10*C10"),
        ("D10", "=B10*C10+5", "=B10*C10"),
        ("B32", "=SUM(B2:B28)", "=SUM(B2:B31)"),
        ("B32", "=SUM($B$4:$B$31)", "=SUM($B$2:$B$31)"),
        ("D32", "=ROUND(AVERAGE(D2:D30),2)", "=ROUND(AVERAGE(D2:D31),2)"),
        ("B7", "7", 7.0),
    ],
)
def test_one_fault_is_one_finding_with_what_was_meant(where, value, suggestion, results):
    assert suggested(orders(**{where: value}), results=results) == {where: suggestion}


def test_a_finding_says_what_is_wrong_and_what_the_formula_would_give():
    table, result = checked(saved(orders(D10=99.0, B32="=SUM(B2:B28)")))
    found = by_address(table, result)
    assert found["D10"].reason == (
        "This number is typed in, where a formula gives 29 cells of its column, such as D9 and "
        "D11. With the file's values, =B10*C10 gives 55.5."
    )
    assert found["B32"].reason.startswith("Its range B2:B28 leaves out rows 29 to 31 of its block.")
    assert [(line.value, line.expected, line.sure) for line in found.values()] == [
        (99, 55.5, False),
        (132, 145, False),
    ]


@pytest.mark.parametrize(
    "changed",
    [
        {},
        {"D10": "=C10*B10"},
        {"D10": "=+B10 * C10"},
        {"D10": "=$B$10*$C$10"},
        {"D10": "=ROUND(B10*C10,0)"},
        {"A10": "Shipping", "B10": None, "C10": None, "D10": 12.0},
        {"A10": "Subtotal", "B10": None, "C10": None, "D10": "=SUM(D2:D9)", "D32": None},
        {"B10": 0, "D10": 0},
        {"D32": 4000.0},
        {"B32": "=SUM(B2:B28)+SUM(B29:B31)"},
        {"B32": "=SUM(B2:B30)", "B31": 0},
        {"B32": 145, "B33": "=SUM(B2:B31)", "A32": "All", "A33": "Check"},
        {"C10": "=NA()"},
    ],
    ids=str,
)
def test_what_may_well_be_meant_is_no_finding(changed):
    assert suggested(orders(**changed)) == {}


@pytest.mark.parametrize("first", [500.0, "=B2"])
def test_the_start_of_a_running_balance_is_no_finding_but_a_break_in_it_is(first):
    lines = [[f"n{k}", 10.0 + k, f"=C{k - 1}+B#"] for k in range(3, 20)]
    cells = laid_out(["item", "amount", "balance"], ["n2", 7.0, first], *lines)
    assert suggested(cells) == {}
    assert suggested(cells | {"C9": 3.0}) == {"C9": "=C8+B9"}


def test_a_model_with_actual_figures_before_forecasts_has_only_its_planted_faults():
    letters = "BCDEFGHIJK"
    sales = [100, 104, 111, *(f"={letter}2*1.05" for letter in letters[2:-1])]
    costs = [60, 61, 70, *(f"={letter}2*0.6" for letter in letters[3:])]
    profit = [f"={letter}2-{letter}3" for letter in letters]
    years = [f"FY{k}" for k in range(20, 30)]
    cells = laid_out(["line", *years], ["Sales", *sales], ["Costs", *costs], ["Profit", *profit])
    assert suggested(cells) == {}
    assert suggested(cells | {"D4": 50, "H4": "=H2-G3"}) == {"D4": "=D2-D3", "H4": "=H2-H3"}


def test_a_lookup_that_is_filled_down_past_the_data_is_no_finding_but_a_missing_key_is():
    prices = laid_out(["code", "price"], *([f"P{k}", 10.0 + k] for k in range(8)))
    lookup = "=VLOOKUP(B#,S1!$A$2:$B$9,2,FALSE)"
    lines = [[f"n{k}", f"P{k % 8}", lookup] for k in range(20)] + [[None, None, lookup]] * 30
    cells = laid_out(["order", "code", "price"], *lines)
    assert suggested(cells, prices) == {}
    assert suggested(cells | {"B5": None}, prices) == {"C5": ""}


def test_rows_that_were_added_or_pasted_as_values_are_found():
    added = suggested(orders(D29=1.0, D30=2.0, D31=3.0))
    assert added == {f"D{row}": f"=B{row}*C{row}" for row in (29, 30, 31)}
    taxed = orders(E1="tax", **{f"E{row}": f"=D{row}*0.2" for row in range(2, 32)})
    assert suggested(taxed | {"D9": 5.0, "E9": 2.0}) == {"D9": "=B9*C9", "E9": "=D9*0.2"}


def test_a_tiny_table_is_checked_though_its_numbers_cannot_be():
    assert suggested(orders(5, D4="=B4+C4")) == {"D4": "=B4*C4"}
    only_numbers = laid_out(["a", "b"], [1, "=1/(A#-1)"], [2, "=1/(A#-1)"])
    table, result = checked(saved(only_numbers), method="ddc")
    assert list(by_address(table, result)) == ["B2"]
    export = Export([TableExport.of(Project(table), outcome_of(result))])
    assert b"divides by zero" in report_html(export)


def test_a_row_of_years_above_a_run_is_no_fault():
    steps = [[f"={letter}{row}+1" for letter in "BCDE"] for row in (2, 3, 4)]
    lines = [[name, 5, *line] for name, line in zip("xyz", steps, strict=True)]
    session = reviewing(laid_out(["line", 2014, 2015, 2016, 2017, 2018], *lines))
    check = session.outcome.checks["formulas"]
    assert (len(check.findings), check.notes()) == (0, [])


def test_no_suggestion_makes_a_circle():
    assert suggested(orders(D10=55.5, C10="=D10/B10")) == {}


def test_a_total_on_another_sheet_is_held_to_its_block():
    def summary(formula):
        return laid_out(["figure", "value"], ["Sales", formula], ["Orders", 30])

    assert suggested(orders(), summary("=SUM(S0!D2:D28)")) == {"S1!B2": "=SUM(S0!D2:D31)"}
    assert suggested(orders(), summary("=SUM(S0!D2:D31)")) == {}
    assert suggested(orders(), summary("=SUM(S0!D2:D13)")) == {}


def test_an_error_is_reported_where_it_arises():
    summary = laid_out(["figure", "value"], ["Sales", "=S0!D32"], ["Orders", 30])
    assert suggested(orders(C10="=1/(B10-3)"), summary) == {"C10": ""}
    assert suggested(orders(A5="#REF!", C10="#N/A")) == {"A5": "", "C10": ""}
    # Nobody sees the hidden sheet, so the first cell that shows its error is the finding.
    assert suggested(orders(C10="=S1!A1"), {"A1": "=1/0"}, hidden=[1]) == {"C10": ""}


def test_a_form_that_waits_for_its_input_has_no_errors_yet():
    cells = orders(E1="paid", F1="items", G1="each", E2=8, F2=4, E4=5)
    cells |= {f"G{row}": f"=E{row}/F{row}" for row in range(2, 32)}
    assert suggested(cells) == {"G4": ""}


def test_a_number_stored_as_text_is_a_finding_only_if_a_sum_skips_it():
    assert suggested(orders(C7="15.5")) == {}
    summary = laid_out(["figure", "value"], ["Price", "=AVERAGE(S0!C:C)"], ["Orders", 30])
    assert suggested(orders(C7="15.5"), summary) == {"C7": 15.5}


def test_a_fault_in_the_header_is_named_in_a_note():
    session = reviewing(orders(C1="=1/0"))
    assert "a formula or value looks wrong: C1." in " ".join(session.outcome.notes)


@pytest.mark.parametrize("seed", range(6))
def test_planted_faults_are_found_and_nothing_else(seed):
    chance = random.Random(seed)
    size = chance.randrange(30, 80)
    rows = chance.sample(range(3, size, 2), 3)
    kinds = "=B{0}*C{1}", "=B{1}*C{0}", "=B{0}-C{0}", 1234.5
    faults = {f"D{row}": chance.choice(kinds) for row in rows}
    for row in rows:
        if isinstance(formula := faults[f"D{row}"], str):
            faults[f"D{row}"] = formula.format(row, row + 1)
    assert suggested(orders(size, **faults)) == {f"D{row}": f"=B{row}*C{row}" for row in rows}


def exported(tmp_path, table, result, name="out.xlsx", **options):
    ddc.export(table, result, tmp_path / name, **options)
    return [openpyxl.load_workbook(tmp_path / name, data_only=k)["S0"] for k in (False, True)]


def test_an_accepted_suggestion_is_written_as_a_formula_and_typed_text_as_text(tmp_path):
    table, result = checked(saved(orders(D10=99.0, D20="=B20*C19", B32="=SUM(B2:B28)")))
    accepted = [Decision(f.row, f.column, "suggestion") for f in by_address(table, result).values()]
    typed = Decision(0, "order", "value", "=B10*C10")
    formulas, values = exported(tmp_path, table, result, decisions=[*accepted, typed])
    assert [(formulas[where].value, values[where].value) for where in ("D10", "D20", "B32")] == [
        ("=B10*C10", 55.5),
        ("=B20*C20", 171),
        ("=SUM(B2:B31)", 145),
    ]
    assert formulas["A2"].data_type == "s"
    assert by_address(*checked((tmp_path / "out.xlsx").read_bytes())) == {}


@pytest.mark.parametrize("clean", ["repair", "blank", "impute"])
def test_no_cleaning_in_bulk_touches_these_findings(tmp_path, clean):
    cells = orders(D10=99.0, D20="=B20*C19", B7="7", A5="#REF!")
    table, result = checked(saved(cells))
    formulas, _ = exported(tmp_path, table, result, clean=clean, overwrite_formulas=True)
    wrong = "D10", "D20", "B7", "A5"
    assert [formulas[where].value for where in wrong] == [cells[where] for where in wrong]


@pytest.mark.parametrize("rows", [[7], range(2, 32)], ids=["one", "all"])
def test_accepted_texts_become_numbers_that_the_sum_counts(tmp_path, rows):
    table, result = checked(saved(orders(**{f"B{row}": str(2 + (row - 2) % 7) for row in rows})))
    accepted = [Decision(f.row, f.column, "suggestion") for f in by_address(table, result).values()]
    assert len(accepted) == len(rows)
    _, values = exported(tmp_path, table, result, decisions=accepted, clean="leave")
    assert (values["B7"].value, values["B32"].value) == (7, 145)


def reviewing(cells):
    session = opened(Source("in.xlsx", saved(cells)))
    session.update(check_choices.choose_method, "refined")
    return session


def test_a_pattern_of_formulas_is_accepted_as_one_and_is_gone_on_the_next_run():
    session = reviewing(orders(**{f"D{row}": f"=B{row}*C{row - 1}" for row in (8, 14, 23)}))
    (summary,) = ddc.detect(session.table, method="refined").patterns["summary"]
    assert summary.startswith("3 cells (D8, D14, D23) have formulas that differ")
    pattern = session.queue.part(session.queue["pattern"] == 1)
    bulk = deciding.decide_pattern(session.table, session.page_state, pattern, "suggestion")
    decide(session, *bulk.made)
    content, notes = session.export.file_with_notes(".xlsx", None)
    assert openpyxl.load_workbook(io.BytesIO(content))["S0"]["D14"].value == "=B14*C14"
    assert not any("replaces the formula" in note for note in notes)
    assert cleaned(session)[0]["amount"][12] == 7 * 22.5
    code = Repeat(Book((session.project,)), session.outcome, "out.xlsx", marks=False).python
    assert "ddc.Decision(12, 'amount', 'suggestion')," in code
    session.update(changes.run_again)
    assert not len(session.outcome.findings)


def test_a_correction_settles_the_error_that_it_mends_but_no_short_range():
    session = reviewing(orders(C10="=37/(B10-3)", B32="=SUM(B2:B28)"))
    decide(session, Decision(8, "quantity", "value", 5))
    assert "=SUM(B2:B31)" in session.queue["suggestion"].tolist()
    session.update(changes.run_again)
    assert session.table.addresses(session.outcome.findings.cells) == "B32"


def test_it_runs_on_request_and_against_a_model_of_the_optional_checks():
    table, by_default = checked(saved(orders(D10=99.0)), checks=None)
    _, by_ddc = checked(saved(orders(D10=99.0)), method="ddc", checks=None)
    assert list(by_address(table, by_default)) == ["D10"]
    assert list(by_address(table, by_default.model.detect(table))) == ["D10"]
    assert by_address(table, by_ddc) == by_address(table, by_ddc.model.detect(table)) == {}


@pytest.mark.filterwarnings("ignore::UserWarning")  # the notes of the other checks
@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("cases/books/orders.xlsx", {"F14", "F56", "C204"}),
        ("cases/books/statement.xlsx", set()),
        ("dirty/occupational-health.xlsx", set()),
        ("dirty/roster.xlsx", {"D6", "F13", "F14"}),
    ],
)
def test_real_workbooks(shared, name, wrong):
    tables = ddc.read_tables(shared / name)
    found = [by_address(table, ddc.detect(table, checks=["formulas"])) for table in tables]
    assert set().union(*found) == wrong


def test_means_that_leave_out_five_countries_are_two_patterns(shared):
    table = ddc.read_table(shared / "dirty/debt.xlsx")
    result = ddc.detect(table, method="refined")
    found = by_address(table, result)
    assert (found["L26"].suggestion, found["J51"].suggestion) == (
        "=AVERAGE(L5:L24)",
        "=AVERAGE(J30:J49)",
    )
    assert result.patterns.query("cause == 'formula'")["count"].tolist() == [48, 48]
