"""Short tables of one kind are judged together, and no table of a workbook is refused."""

import datetime
import gc
import warnings
import weakref

import numpy as np
import pytest

import ddc
from ddc.analysis import scoring, steps
from ddc.analysis.steps import AnalysisOptions
from ddc.api.result import outcome_of
from ddc.cache import Cache
from ddc.findings import ColumnOptions, Corrections
from ddc.methods.settings import Settings
from ddc.project.run import Request, run
from ddc.project.together import with_pools
from ddc.workbook import Cell
from ddc.workbook.book import kinds_of
from tests.tables.books import records, tables_of

TOWNS = "Bristol", "Cardiff", "Glasgow"


def trips(month, height=6, litres_a_km=0.09):
    rng = np.random.default_rng(month)
    km = rng.uniform(100, 600, height)
    litres = km * litres_a_km * rng.normal(1, 0.02, height)
    hours = km / 62 * rng.normal(1, 0.02, height)
    numbers = np.transpose([km, litres, hours]).round(1).tolist()
    rows = [[f"T-{month + 10}{k + 10}", TOWNS[k % 3], *row] for k, row in enumerate(numbers)]
    return [["trip", "depot", "km", "litres", "hours"], *rows]


def book(months):
    return tables_of({f"Month {k + 1}": {"A1": rows} for k, rows in enumerate(months)})


def found_in(tables, method="refined"):
    found = []
    for table in tables:
        cells = outcome_of(ddc.detect(table, method)).findings.cells
        found += [f"{table.name} {table.address(*cell)}" for cell in cells]
    return found


def test_short_sheets_show_each_others_slips_and_typos():
    months = [trips(k) for k in range(12)]
    months[3][2][3] *= 2
    months[7][5][1] = "Cardif"
    months[8] = [[row[j] for j in (0, 1, 4, 3, 2)] for row in months[8]]
    months[8][4][2] *= 2
    tables = book(months)
    assert found_in(tables) == ["Month 4 D3", "Month 8 B6", "Month 9 C5"]
    assert "Month 4 D3" in found_in(tables, "ddc")
    result = ddc.detect(tables[3], "refined")
    assert result.findings["suggestion"][0] == pytest.approx(months[3][2][3] / 2, rel=0.1)
    assert "From this row's km" in outcome_of(result).explain(1, 3).sentences[1]


def test_a_row_that_recurs_each_month_is_no_duplicate():
    months = [[*trips(k, 9), ["T-9999", "Bristol", 300.0, 27.1, 4.8]] for k in range(6)]
    assert found_in(book(months)) == []


@pytest.mark.parametrize("method", ["refined", "ddc"])
@pytest.mark.parametrize("litres_a_km", [0.12, 9.0])
def test_a_month_at_another_level_is_judged_alone(method, litres_a_km):
    tables = book([*(trips(k, 12) for k in range(7)), trips(7, 12, litres_a_km)])
    outcomes = [outcome_of(ddc.detect(table, method)) for table in tables]
    assert [outcome.analysis.selection.pooled_tables for outcome in outcomes] == [7] * 7 + [0]
    assert not outcomes[-1].analysis.shifts
    assert len(outcomes[-1].findings) <= 3


def test_counts_and_per_cent_are_pooled_apart():
    counts = [records(["town", "men", "women"], 12, seed) for seed in range(6)]
    for rows in counts[::2]:
        rows[1:] = [[town, men * 100, women * 100] for town, men, women in rows[1:]]
    counts[1][3][1] *= 100
    tables = book(counts)
    assert found_in(tables[:2]) == ["Month 2 B4"]  # as large as the counts
    assert outcome_of(ddc.detect(tables[1])).analysis.selection.pooled_tables == 3


def test_a_pooled_table_keeps_its_order_in_time():
    def days(month):
        level = 100 + 30 * np.sin(np.arange(60) / 6 + month)
        level += np.random.default_rng(month).normal(0, 0.5, 60)
        first = datetime.date(2020 + month, 1, 1)
        rows = [[first + datetime.timedelta(k), round(x, 1)] for k, x in enumerate(level.tolist())]
        return [["date", "level"], *rows]

    months = [days(k) for k in range(3)]
    months[1][30][1] += 20
    tables = book(months)
    assert found_in(tables) == ["Month 2 B31"]
    assert outcome_of(ddc.detect(tables[1], "refined")).analysis.selection.pooled_tables == 3


def test_each_table_has_its_own_corrections_and_ranges():
    months = [trips(k) for k in range(8)]
    months[0][1][3] *= 10
    months[1][1][3] *= 10
    tables = book(months)
    options = AnalysisOptions(Settings("refined"))
    choices = [{} for _ in tables]
    choices[0] = {"corrections": Corrections(values={Cell(0, 3): months[0][1][3] / 10})}
    highest = max(row[2] for row in months[2][1:])
    choices[2] = {"column_options": ColumnOptions.of(ranges={"km": (0, highest - 1)})}
    requests = [
        Request(data=table, analysis_options=options, **chosen)
        for table, chosen in zip(tables, choices, strict=True)
    ]
    assert kinds_of(tables) == [list(range(8))]
    values = [list(run(request).findings["value"]) for request in with_pools(requests, Cache())]
    assert values == [[], [pytest.approx(months[1][1][3])], [highest], *[[]] * 5]


def test_a_kind_is_fitted_once_and_leaves_memory(monkeypatch):
    fitted = []
    monkeypatch.setattr(
        steps, "analyse", lambda *given: fitted.append(1) or scoring.analyse(*given)
    )
    tables = book([trips(k) for k in range(6)])
    gc.disable()
    try:
        found_in(tables)
        grid = weakref.ref(tables[0].grid)
        del tables
        assert grid() is None
    finally:
        gc.enable()
    assert fitted == [1, 1]  # without the result of its equation, and with it


def test_a_pooled_model_can_be_saved(tmp_path):
    tables = book([trips(k) for k in range(6)])
    ddc.detect(tables[0], "refined").model.save(tmp_path / "model.json")
    rows = trips(9)
    rows[2][3] *= 10
    findings = ddc.load_model(tmp_path / "model.json").detect(book([rows])[0]).findings
    assert findings[["row", "column"]].to_numpy().tolist() == [[1, "litres"]]


@pytest.mark.parametrize("method", ["refined", "ddc"])
def test_no_table_is_refused(method):
    sheets = {
        "One cell": {"A1": [[("=1+1", 2)]]},
        "Settings": {
            "A1": [["name", "value"], *([f"s{k}", 5.1 + k * k] for k in range(5)), ["x", 9e6]]
        },
        "Text": {"A1": [["code", "town"], ["a", "Bath"], ["b", "York"]]},
    }
    with warnings.catch_warnings(record=True, action="always") as notes:
        assert found_in(tables_of(sheets), method) == []
    notes = [str(note.message) for note in notes]
    assert next(note for note in notes if "Settings" in note) == (
        '"Settings": Its numbers were not checked for unusual values. With only 6 rows, numbers '
        "cannot be compared."
    )
    assert any('"Text": Nothing in it was checked' in note for note in notes) == (method == "ddc")


def test_a_tiny_table_keeps_no_rule_by_chance():
    with pytest.warns(UserWarning, match="not checked for unusual values"):
        assert found_in(book([trips(0)])) == []


def test_a_block_of_formulas_has_no_notes():
    block = [[f"Column {letter}", (f"=SUM(Data!{letter}2:{letter}13)", 9)] for letter in "CDE"]
    tables = tables_of({"Data": {"A1": trips(0, 12), "H20": block}, "Summary": {"A1": block}})
    assert [table.notes for table in tables] == [[], [], []]
    assert [outcome_of(ddc.detect(table, "refined")).notes for table in tables[1:]] == [[], []]


def test_words_in_a_summary_block_are_no_fault():
    rows = [["Rate", 0.2], ["Staff", 41], ["Owner", "Ann Lee"], ["Rent", 900], ["Tax", "12..5"]]
    rows += [["Sites", 3], ["Vans", 7], ["Area", 310]]
    with pytest.warns(UserWarning, match="not checked for unusual values"):
        assert found_in(book([rows])) == ["Month 1 B5"]


def test_copies_of_a_sheet_do_not_vouch_for_a_slip():
    months = [trips(k, 10) for k in range(4)]
    months[0][4][3] *= 2
    found = found_in(book([*months, *[months[0]] * 5]))
    assert {*found} >= {f"Month {k} D5" for k in (1, 5, 6, 7, 8, 9)}


def test_a_sum_is_not_invented_without_its_rare_term():
    rng = np.random.default_rng(0)
    counts = np.column_stack([rng.integers(5, 90, (30, 3)), np.arange(30) % 15 == 7]).tolist()
    rows = [[f"clinic {k}", *row, sum(row)] for k, row in enumerate(counts)]
    names = ["clinic", "young", "middle", "older", "oldest", "all"]
    assert found_in(book([[names, *rows[:15]], [names, *rows[15:]]])) == []


def test_twelve_months(shared):
    tables = ddc.read_tables(shared / "cases/books/months.xlsx")
    assert found_in(tables) == ["Apr C12", "Jun C10", "Nov C9"]


ITEMS = ["Salaries", "Rent", "Power", "Water", "Travel", "Phone", "Insurance", "Software"]
ITEMS += ["Training", "Legal", "Ads", "Post"]
RENT, POWER = 2, 3  # as rows of a sheet, from 0


def budgets(months, rent=9000):
    """The same items each month. The rent and some others are fixed, and the rest vary."""
    rng = np.random.default_rng(months)
    amounts = [42000, rent, *(rng.integers(10, 300, len(ITEMS) - 2) * 10).tolist()]

    def row(k):
        actual = amounts[k] if k % 3 == 1 else round(amounts[k] * rng.uniform(0.95, 1.05), 2)
        return [ITEMS[k], amounts[k], actual]

    return [[["Item", "Budget", "Actual"], *map(row, range(len(ITEMS)))] for _ in range(months)]


@pytest.mark.parametrize(
    ("months", "rent", "method"),
    [(3, 300, "refined"), (6, 9999, "refined"), (12, 9000, "refined"), (5, 9000, "ddc")],
)
def test_an_item_is_judged_by_its_other_months(months, rent, method):
    sheets = budgets(months, rent)
    sheets[0][RENT][2] = None
    sheets[1][POWER][2] *= 10
    tables = book(sheets)
    assert found_in(tables, method) == ["Month 2 C4"]
    results = [ddc.detect(table, method) for table in tables]
    assert results[1].findings["suggestion"][0] == pytest.approx(sheets[1][POWER][1], rel=0.1)
    assert not any(len(result.questions) for result in results)
    analyses = [outcome_of(result).analysis for result in results]
    assert not any(analysis.flagged_rows for analysis in analyses)
    assert analyses[0].predicted[1, RENT - 1] == pytest.approx(rent)


@pytest.mark.parametrize("months", [3, 7, 12])
@pytest.mark.parametrize("column", [1, 2])
def test_the_cell_that_left_its_fixed_amount_is_blamed(months, column):
    sheets = budgets(months)
    sheets[2][RENT][column] = 900
    tables = book(sheets)
    assert found_in(tables) == [f"Month 3 {'ABC'[column]}3"]
    result = ddc.detect(tables[2], "refined")
    assert result.findings["suggestion"][0] == 9000
    assert "same item" in outcome_of(result).explain(RENT - 1, column).sentences[1]


def test_a_rise_a_yearly_bill_and_a_quarter_are_no_errors():
    sheets = budgets(6)
    sheets[5][RENT][1:] = 9900, 9900
    sheets[0][5][1:] = [12 * amount for amount in sheets[0][5][1:]]
    quarter = [[item, 3 * budget, 3 * actual] for item, budget, actual in sheets[1][1:]]
    assert found_in(book([*sheets, [sheets[0][0], *quarter]])) == []


def test_a_row_still_shows_a_slip_that_is_ordinary_for_its_item():
    months = [trips(k, 10) for k in range(6)]
    for rows in months:
        for k, row in enumerate(rows[1:]):
            row[:] = [f"Van {ITEMS[k]}", row[1], *(round(x * 1.5**k, 1) for x in row[2:])]
    months[2][5][3] *= 1.5
    assert found_in(book(months)) == ["Month 3 D6"]


def test_sparse_counts_by_item_get_hardly_a_finding(shared):
    with warnings.catch_warnings(action="ignore"):
        assert len(found_in(ddc.read_tables(shared / "dirty/occupational-health.xlsx"))) <= 2


def test_a_code_for_missing_is_not_an_items_amount():
    sheets = budgets(4)
    for rows in sheets[:3]:
        rows[POWER][2] = -999
    assert found_in(book(sheets)) == [f"Month {k} C4" for k in (1, 2, 3)]


def test_months_to_come_keep_their_budget():
    sheets = budgets(5)
    for row in (*sheets[3][1:], *sheets[4][1:]):
        row[2] = None
    sheets[4][POWER][1] *= 10
    assert found_in(book(sheets)) == ["Month 5 B4"]
