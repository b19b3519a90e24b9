"""Where a page has nothing to show, it names the true cause and leads on."""

import pandas as pd
import pytest

import ddc
from ddc.session import opening
from tests.samples import parcels, spoilt_orders
from tests.session.tabs import as_csv, as_workbook, opened, press, uploaded

TEXT = spoilt_orders().iloc[:, :6]
TWO_ROWS = pd.DataFrame({"name": ["Ann", "Bob"], "height": [1.72, 1.81], "weight": [61.5, 80.2]})


def messages(app):
    return " ".join(each.value for each in (*app.error, *app.warning, *app.info, *app.success))


def test_a_file_or_sheet_of_text_opens_without_a_question():
    session = opened(as_workbook(Data=parcels(), Orders=TEXT))
    for sheet in ("Data", "Orders"):
        session.update(opening.open_sheet, sheet)
        assert (session.table.sheet, session.state.pending) == (sheet, None)
    session = opened()
    session.update(opening.open_file, as_csv(TEXT, "text.csv"))
    assert (session.table.source.name, session.state.pending) == ("text.csv", None)


@pytest.mark.parametrize(
    "page", ["upload", "transform", "tune", "cell_map", "review", "export", "compare"]
)
def test_every_page_leads_a_table_of_text_to_its_findings_without_a_warning(page):
    app, session = uploaded("in.csv", as_csv(TEXT).content)
    app.switch_page(f"pages/{page}.py").run()
    assert (list(app.error), list(app.warning)) == ([], [])
    assert "*Find likely errors* checks this table's labels" in messages(app)
    press(app, "Find likely errors")
    assert (list(app.error), list(app.warning), len(session.outcome.findings)) == ([], [], 5)
    # From Upload it leads on. Any other page now shows what the visitor came for.
    reached = "review" if page == "upload" else page
    assert app.subheader[0].value == reached.replace("_", " ").capitalize()


def test_a_table_of_two_rows_is_told_that_it_has_too_few():
    app, session = uploaded("in.csv", as_csv(TWO_ROWS).content)
    assert "too few rows: 2" in messages(app)
    press(app, "Find likely errors")
    session.show(compare_tab="correlations")
    for page in ("upload", "transform", "compare"):
        said = messages(app.switch_page(f"pages/{page}.py").run())
        assert "With only 2 rows, numbers cannot be compared." in said, page
        assert "no numbers" not in said, page
    assert app.switch_page("pages/cell_map.py").run().caption[0].value.startswith("With only 2")


@pytest.mark.parametrize(
    ("frame", "cause", "has_text"),
    [
        (TEXT, "No numeric column", True),
        (TWO_ROWS, "too few rows: 2", True),
        (TWO_ROWS.iloc[:, 1:], "too few rows: 2", False),
    ],
)
def test_the_library_names_the_cause_and_only_a_method_that_helps(frame, cause, has_text):
    with pytest.raises(ddc.InputError, match=cause) as refusal:
        ddc.detect(frame)
    assert ('"refined" can still check its labels' in str(refusal.value)) == has_text


def test_transform_leads_on_in_one_click_after_finding_likely_errors():
    app, session = uploaded("in.csv", as_csv(parcels()).content)
    press(app, "Find likely errors").switch_page("pages/transform.py").run()
    assert press(app, "Review the findings").subheader[0].value == "Review"
    assert session.project.settings.method == "refined"

    press(app.switch_page("pages/transform.py").run(), "Switch to DDC")
    assert session.project.settings.method == "ddc"
    assert "mass" in app.dataframe[0].value["Column"].tolist()


def test_search_says_why_a_column_is_not_on_the_map():
    app, session = uploaded("in.csv", as_csv(spoilt_orders()).content)
    app.switch_page("pages/cell_map.py").run().text_input("search").set_value("town").run()
    assert app.error[0].value.startswith('The column "town" is not on the map: it holds text.')
    assert "Likely errors also checks labels" in app.error[0].value

    press(app.switch_page("pages/upload.py").run(), "Find likely errors")
    app.switch_page("pages/cell_map.py").run().text_input("search").set_value("town").run()
    assert (list(app.error), session.table.names[session.view.focus.column]) == ([], "town")
