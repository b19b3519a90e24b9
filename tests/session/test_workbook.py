"""A project is a whole workbook: all its tables are checked, decided and exported as one."""

import html
import io
import json
from dataclasses import replace
from pathlib import Path

import formualizer
import openpyxl
import pandas as pd
import pytest

import ddc
from ddc.charts.report.page import report_html
from ddc.export.files import queries_file
from ddc.findings import ColumnOptions
from ddc.formats.files import Source
from ddc.formats.formulas.formula import NewFormula
from ddc.project.files import project_file
from ddc.project.project import Cleaning
from ddc.project.recipe import Recipe
from ddc.review.decisions import Decision, Target
from ddc.session import changes, grid_messages, opening
from ddc.session.check_choices import choose_method
from tests.samples import houses, parcels, spoilt_orders
from tests.session.tabs import as_workbook, decide, opened, press, uploaded

STORED = Path(__file__).parents[1] / "stored"
SHEETS = {"May": parcels(), "June": parcels(seed=2), "Orders": spoilt_orders()}
BOOK = as_workbook(**SHEETS)


def checked(source=BOOK):
    session = opened(source)
    session.update(choose_method, "refined")
    list(session.outcomes)
    return session


def sheets_of(session, **options):
    content = session.export.file(".xlsx", marks=False).content
    return pd.read_excel(io.BytesIO(content), sheet_name=None, **options)


def edited(source, change):
    book = openpyxl.load_workbook(io.BytesIO(source.content))
    change(book)
    book.save(out := io.BytesIO())
    return Source(source.name, out.getvalue())


def test_one_download_has_the_decisions_on_every_sheet():
    session = checked()
    decide(session, Decision(7, "mass", "value", 2582.2))
    session.update(changes.open_table, 1)
    decide(session, Decision(3, None, "drop"))
    sheets = sheets_of(session)
    assert list(sheets) == list(SHEETS)
    assert sheets["May"]["mass"][7] == 2582.2
    pd.testing.assert_frame_equal(sheets["June"], SHEETS["June"].drop(3).reset_index(drop=True))
    pd.testing.assert_frame_equal(sheets["Orders"], SHEETS["Orders"])


def test_a_csv_holds_the_open_table_and_names_the_changes_that_it_lacks():
    session = checked()
    decide(session, Decision(7, "mass", "blank"))
    session.update(changes.open_table, 1)
    content, notes = session.export.file_with_notes(".csv", False)
    pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(content)), SHEETS["June"])
    assert 'which is "June". The changes to "May" are not in it.' in " ".join(notes)


def test_the_sure_repairs_of_all_sheets_are_one_step_to_undo():
    session = checked(as_workbook(May=parcels().loc[[*range(60), 5]], Orders=spoilt_orders()))
    shown = {table.number: (table.sure_repairs, table.page_state) for table in session.tables}
    session.update(changes.make_sure_repairs, shown)
    assert [len(frame) for frame in sheets_of(session).values()] == [60, 120]
    session.update(changes.undo)
    assert not any(project.decisions for project in session.book.projects)


def test_undo_goes_back_to_the_sheet_of_the_last_decision():
    session = checked()
    session.update(changes.open_table, 2)
    decide(session, Decision(30, "amount", "blank"))
    session.update(changes.open_table, 0)
    session.update(changes.undo)
    assert (session.table.name, session.view.focus) == ("Orders", Target(30, 8))
    assert session.project.decisions == ()


def test_a_page_of_one_sheet_cannot_decide_in_another_with_the_same_columns():
    session = checked()
    of_may = session.page_state
    session.update(changes.open_table, 1)
    with pytest.raises(ddc.InputError, match="out of date"):
        session.update(changes.decide, [Decision(7, "mass", "blank")], of_may)


def test_a_click_in_the_one_list_opens_the_table_of_its_line():
    session = checked()
    book_list = session.book_list
    assert {entry.table for entry in book_list.entries} == {0, 1, 2}
    table, target = book_list.start_of(book_list.entries[-1])
    scope = grid_messages.scope_of(session, grid_messages.TABLES)
    message = {"type": "focus", "grid": "tables", "scope": scope, "table": table, "cell": target}
    grid_messages.process(session, message)
    assert (session.table.name, session.view.focus) == ("Orders", target)
    assert session.is_all_checked


def test_a_table_is_checked_without_waiting_for_those_of_other_kinds():
    session = opened(BOOK)
    assert len(session.outcome.findings)
    assert [table.is_checked for table in session.tables] == [True, False, False]


def test_choices_about_columns_reach_the_sheets_of_one_kind_and_settings_reach_all():
    session = opened(BOOK)
    session.choose(column_options=ColumnOptions.of(ranges={"mass": (0, 9000)}))
    session.update(opening.reread, roles={"balance": "ignored"})
    session.choose(settings=replace(session.project.settings, tolerance=0.999))
    may, june, orders = session.book.projects
    assert june.column_options == may.column_options != orders.column_options
    assert june.table.roles[5].name == "ignored"
    assert orders.settings.tolerance == 0.999


def test_a_role_that_takes_back_a_decision_on_another_sheet_asks_first():
    session = checked()
    decide(session, Decision(7, "mass", "blank"))
    session.update(changes.open_table, 1)
    session.update(opening.reread, roles={"mass": "protected"})
    assert "1 decision (May: D9)" in session.state.pending.warning


def test_bulk_cleaning_can_be_kept_to_one_table():
    session = checked()
    session.choose(cleaning=Cleaning("blank"))
    assert [sheets_of(session)[name]["mass"].isna().sum() for name in ("May", "June")] == [1, 1]
    session.update(changes.clean_all_tables, False)
    assert [sheets_of(session)[name]["mass"].isna().sum() for name in ("May", "June")] == [1, 0]


def test_a_hidden_sheet_is_named_and_joins_when_it_is_chosen():
    session = checked(edited(BOOK, lambda book: setattr(book["June"], "sheet_state", "hidden")))
    decide(session, Decision(7, "mass", "blank"))
    assert session.outside_tables.notes == ['Sheets that are not checked: "June" (hidden).']
    session.update(opening.open_sheet, "June")
    assert [table.name for table in session.book.tables] == list(SHEETS)
    assert (session.table.name, session.project.settings.method) == ("June", "refined")
    assert pd.isna(sheets_of(session)["May"]["mass"][7])


def side_by_side():
    with pd.ExcelWriter(out := io.BytesIO()) as book:
        parcels().to_excel(book, sheet_name="Both", index=False)
        houses(40).to_excel(book, sheet_name="Both", index=False, startcol=8, startrow=3)
    return Source("in.xlsx", out.getvalue())


def test_tables_side_by_side_can_be_read_as_one_and_keep_their_decisions():
    session = checked(side_by_side())
    assert [table.area.reference for table in session.book.tables] == ["A1:F61", "I4:O44"]
    session.update(changes.open_table, 0)
    decide(session, Decision(7, "mass", "blank"))
    session.update(opening.read_as_one_table)
    assert len(session.book.tables) == 1
    assert [session.table.address(*cell) for cell in session.decided.cells] == ["D9"]


def test_a_saved_workbook_opens_with_all_its_tables_and_a_formula_stays_one():
    session = checked()
    session.update(changes.open_table, 2)
    made = (
        Decision(30, "amount", "suggestion", NewFormula("=G32*H32")),
        Decision(31, "town", "value", "=text"),
    )
    decide(session, *made)
    book = project_file.loads(project_file.dumps(session.book))
    assert ([table.name for table in book.tables], book.current) == (list(SHEETS), 2)
    assert [type(decision.value) for decision in book.project.decisions] == [NewFormula, str]


def test_a_project_of_0_2_opens_with_its_choices_on_other_sheets(tmp_path):
    book = project_file.loads((STORED / "project-5-sheets.ddc").read_bytes())
    may, june, homes, untouched = book.projects
    assert book.project is may
    assert june.decisions == (
        Decision(7, "mass", "value", 2100.5, "from the docket"),
        Decision(30, None, "drop"),
    )
    assert june.column_options.plain_ranges() == {"length": [0, 200]}
    assert june.table.roles[5].name == "ignored"
    assert (len(homes.table.frame), homes.transform_kinds) == (50, {"price": "log"})
    assert (untouched.table.name, untouched.decisions) == ("Untouched", ())

    ddc.export_project(STORED / "project-5-sheets.ddc", tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None)
    assert (sheets["May"]["width"][2], pd.isna(sheets["May"]["mass"][7])) == (44.5, True)
    assert (sheets["June"]["mass"][7], len(sheets["June"])) == (2100.5, 59)
    assert sheets["Houses"].isna().sum().sum() == 1
    # Blanking was chosen for May alone.
    pd.testing.assert_frame_equal(sheets["Untouched"], parcels(seed=3))


def test_a_correction_reaches_the_formulas_of_another_sheet_on_screen_and_in_its_csv():
    def with_sums(book):
        sheet = book.create_sheet("Sums")
        sheet.append(["month", "mass"])
        for name in ("May", "June"):
            sheet.append([name, f"=SUM({name}!D2:D61)"])

    session = checked(with_results(edited(BOOK, with_sums)))
    decide(session, Decision(7, "mass", "value", 2582.2))
    session.update(opening.open_sheet, "Sums")
    total = parcels()["mass"].drop(7).sum() + 2582.2
    assert session.decided.results == {(0, 1): pytest.approx(total)}
    content = session.export.file(".csv", marks=False).content
    assert pd.read_csv(io.BytesIO(content))["mass"][0] == pytest.approx(total)


def test_the_report_hides_a_blanked_value_that_a_formula_copies_to_another_sheet():
    def with_copies(book):
        sheet = book.create_sheet("Copy")
        sheet.append(["name", "mass", "town"])
        for row in range(2, 62):
            sheet.append([f"p{row}x", f"=May!D{row}", "LEEDS" if row == 5 else "Leeds"])

    session = checked(with_results(edited(as_workbook(May=parcels()), with_copies)))
    session.update(opening.open_sheet, "Copy")
    decide(session, Decision(3, "mass", "keep"))
    session.update(opening.open_sheet, "May")
    mass = f"{parcels()['mass'][3]}"

    def is_shown():
        return mass in report_html(session.export).decode().partition("</head>")[2].replace(",", "")

    assert is_shown()
    decide(session, Decision(3, "mass", "blank"))
    assert not is_shown()


def with_results(source):
    """Store the formulas' results, as a spreadsheet program does and openpyxl does not."""
    return Source(source.name, formualizer.recalculate_xlsx_bytes(source.content)["bytes"])


def test_a_recipe_checks_every_sheet_with_its_columns():
    first = opened(as_workbook(April=parcels(200, seed=5)))
    first.update(opening.open_new_data, BOOK, Recipe.of(first.table, first.outcome))
    assert [table.name for table in first.book.tables] == ["May", "June"]
    assert all((7, 3) in outcome.findings.cells for outcome in first.outcomes)
    assert '"Orders" (with other columns)' in first.outside_tables.notes[0]
    first.update(opening.leave_recipe)
    assert [table.name for table in first.book.tables] == list(SHEETS)


def test_the_report_and_the_queries_cover_all_sheets_and_keep_names_as_text():
    session = checked(as_workbook(**{"<b>May": parcels(), "Orders": spoilt_orders()}))
    decide(session, Decision(7, "mass", "ask"))
    session.update(changes.open_table, 1)
    decide(session, Decision(30, "amount", "ask"))
    queries = pd.read_excel(io.BytesIO(queries_file(session.export)))
    assert queries[["Sheet", "Cell"]].to_numpy().tolist() == [["<b>May", "D9"], ["Orders", "I32"]]
    page = report_html(session.export).decode().partition("</head>")[2]
    assert "<b>May" not in page
    assert all(text in html.unescape(page) for text in ("<b>May</h1>", "Orders</h1>", "I32", "D9"))


def test_review_moves_on_to_the_next_sheet_once_one_is_settled():
    source = as_workbook(May=parcels(), June=parcels(seed=2))
    app, session = uploaded(source.name, source.content)
    press(app, "Find likely errors")
    list(session.outcomes)
    press(app.switch_page("pages/review.py").run(), "Keep")
    assert (session.table.name, len(session.book.projects[0].decisions)) == ("June", 1)


def test_the_latest_sample_holds_many_tables():
    content = (STORED / "project-9.ddc").read_bytes()
    book = project_file.loads(content)
    assert [len(project.decisions) for project in book.projects] == [1, 0, 2]
    assert json.loads(project_file.manifest_of(book))["version"] == 9
    assert isinstance(book.project.decisions[0].value, NewFormula)
