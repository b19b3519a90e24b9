"""The check between sheets: lists of codes, lookup formulas and validations."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation

import ddc
from tests.tables.other_workbooks import links
from tests.tables.workbooks import parts, replaced, zipped

CODES = ["P-592", "P-241", "P-509", "P-131", "P-722", "P-372", "P-160", "P-848"]
TOWNS = ["Bristol", "Leeds", "Cardiff", "Glasgow", "Belfast", "Norwich"]
ROWS = 80


def orders(keys, changes=None, name="product", seed=0):
    """A workbook whose column A cycles through the keys. `changes` are by address."""
    rng = np.random.default_rng(seed)
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Orders"
    sheet.append([name, "quantity", "price"])
    for k in range(ROWS):
        quantity = int(rng.integers(5, 40))
        sheet.append([keys[k % len(keys)], quantity, round(2 * quantity + rng.normal(), 2)])
    for where, value in (changes or {}).items():
        sheet[where] = value
    return book


def with_list(book, keys, name="product", title="Products", state="visible"):
    sheet = book.create_sheet(title)
    sheet.sheet_state = state
    sheet.append([name, "weight"])
    for k, key in enumerate(keys):
        sheet.append([key, k + 0.5])
    return book


def validate(book, cells, **rule):
    validation = DataValidation(**{"showErrorMessage": True} | rule)
    validation.add(cells)
    book.active.add_data_validation(validation)
    return book


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def checked(book, checks=("lookups",), **options):
    content = book if isinstance(book, bytes) else saved(book)
    table = ddc.read_table(io.BytesIO(content), "Orders")
    return table, ddc.detect(table, checks=checks, **options)


def found(book, causes=("lookup",), **options):
    """The suggestion, or None, for the address of each finding with one of these causes."""
    table, result = checked(book, **options)
    return {
        table.address(*finding.cell): None if pd.isna(finding.suggestion) else finding.suggestion
        for finding in result._outcome.findings
        if finding.cause in causes
    }


def test_an_entry_that_no_row_has_is_not_offered_for_a_code_that_many_have():
    towns = [*TOWNS, *(f"{town} {side}" for town in TOWNS for side in ("North", "South", "Quay"))]
    listed = ["Cadriff" if town == "Cardiff" else town for town in towns]
    book = with_list(orders(towns, name="town"), listed, name="town")
    assert found(book) == dict.fromkeys(["A4", "A28", "A52", "A76"])
    assert "the list may be wrong" in next(iter(checked(book)[1]._outcome.findings)).reason


@pytest.mark.parametrize("state", ["visible", "hidden"])
def test_a_code_that_its_list_lacks(state):
    book = orders(CODES, {"A5": "P-905", "A9": "P-214", "A20": "p 722", "A30": "n/a"})
    assert found(with_list(book, CODES, state=state)) == {"A5": None, "A9": "P-241", "A20": "P-722"}


def test_a_label_gets_only_an_entry_that_it_is_a_typo_of():
    towns = [*TOWNS, "Zambia"]
    book = orders(towns, {"A5": "Brsitol", "A9": "Gambia"}, "town")
    assert found(with_list(book, towns, "name", "Places")) == {"A5": "Bristol", "A9": None}


def test_one_missing_code_in_many_rows_is_one_pattern():
    _, result = checked(with_list(orders(CODES), [*CODES[:-1], "P-849"]))
    findings = [finding for finding in result._outcome.findings if finding.cause == "lookup"]
    assert len(findings) == 10
    assert all(pd.isna(finding.suggestion) for finding in findings)
    assert {finding.summary for finding in findings} == {
        '"P-848" in product is not in the list in A1:A9 of the sheet "Products", 10 times.'
    }


def test_two_lists_hold_the_codes_together():
    book = with_list(orders(CODES, {"A5": "X-905"}), CODES[1:], title="Old")
    assert found(with_list(book, CODES[:-1], title="New")) == {"A5": None}


def test_a_frequent_word_among_codes_is_a_convention():
    book = orders(CODES, dict.fromkeys(["A5", "A6", "A7"], "walk-in"))
    assert found(with_list(book, CODES)) == {}


def test_sheets_of_one_kind_are_not_lists():
    shops = [f"S-{k:03}" for k in range(200)]
    book = orders([*shops[: ROWS - 1], "S-900"], name="shop")
    other = book.create_sheet("February")
    for row in [["shop", "quantity", "price"], *([shop, 1, 2.5] for shop in shops)]:
        other.append(row)
    assert found(book) == {}
    assert found(with_list(book, shops, "shop", "Shops")) == {"A81": None}


@pytest.mark.parametrize(
    ("name", "keys", "odd", "expected"),
    [
        ("grade", range(1, 9), 12, {}),
        ("year", range(2011, 2019), 2020, {}),
        ("day", [datetime.date(2024, 1, k) for k in range(1, 9)], datetime.date(2024, 1, 20), {}),
        ("shop_id", range(1, 9), 12, {"A5": None}),
    ],
)
def test_whole_numbers_are_codes_only_by_their_name(name, keys, odd, expected):
    assert found(with_list(orders(keys, {"A5": odd}, name), keys, name)) == expected


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=VLOOKUP(A{},Products!$A$2:$B$4,2,FALSE)", {"A5": None}),
        ("=INDEX(Products!B:B,MATCH(A{},Products!A:A,0))", {"A5": None}),
        ("=_xlfn.XLOOKUP(A{},sizes,Products!$B$2:$B$4)", {"A5": None}),
        ("=VLOOKUP(A{},Products!$A$2:$B$4,2)", {}),
    ],
)
def test_a_formula_declares_a_list(formula, expected):
    formulas = {f"D{row}": formula.format(row) for row in range(2, ROWS + 2)}
    book = with_list(orders([1, 2, 3], {"A5": 7, "D1": "weight", **formulas}, "size"), [1, 2, 3])
    book.defined_names["sizes"] = DefinedName("sizes", attr_text="Products!$A$2:$A$4")
    assert found(book) == expected


def test_an_entry_of_the_list_is_no_typo():
    book = orders(TOWNS, {"A5": "Norwick"}, "town")
    assert found(book, ["spelling"], checks="all") == {"A5": "Norwich"}
    with_list(book, [*TOWNS, "Norwick"], "town")
    assert found(book, ["spelling", "lookup"], checks="all") == {}


def test_a_pivot_table_declares_no_label_right():
    content = saved(
        with_list(orders(TOWNS, {"A5": "Norwick"}, "town"), [*TOWNS, "Norwick"], "town")
    )
    pivot = {
        "xl/worksheets/_rels/sheet2.xml.rels": links(pivotTable="../pivot.xml"),
        "xl/pivot.xml": '<pivotTableDefinition><location ref="A1:B8"/></pivotTableDefinition>',
    }
    assert found(zipped(parts(content) | pivot), ["spelling"], checks="all") == {"A5": "Norwich"}


def test_no_repair_leaves_the_list():
    book = orders(TOWNS, {"A5": "Norwick"}, "town")
    validate(book, "A5", type="list", formula1='"Leeds,Bristol"')
    assert found(book, ["spelling", "lookup"], checks="all") == {"A5": None}


def test_no_repair_breaks_a_validation():
    book = orders(CODES)
    right = book.active["C5"].value
    book.active["C5"] = round(100 * right)
    assert found(book, ["decimal"], checks="all", method="refined") == {"C5": pytest.approx(right)}
    validate(book, "C5", type="decimal", operator="greaterThan", formula1="100")
    assert found(book, ["decimal"], checks="all", method="refined") == {"C5": None}


def with_validations():
    """A workbook with each kind of validation, and the findings that it should have."""
    book = with_list(orders(TOWNS, name="town"), TOWNS, "name", "My lists", "hidden")
    book.defined_names["towns"] = DefinedName("towns", attr_text="'My lists'!$A$2:$A$7")
    sheet = book.active
    sheet["D1"], sheet["E1"], sheet["F1"], sheet["G1"] = "ordered", "sent", "at", "code"
    for row in range(2, ROWS + 2):
        day = datetime.date(2024, 1, 1) + datetime.timedelta(row)
        sheet[f"D{row}"], sheet[f"E{row}"] = day, day + datetime.timedelta(2)
        sheet[f"F{row}"], sheet[f"G{row}"] = datetime.time(8 + row % 9), "ABC"
    validate(book, "A2:A30", type="list", formula1=f'"{", ".join(TOWNS)}"')
    validate(book, "A31:A60", type="list", formula1="'My lists'!$A$2:$A$7")
    validate(book, "A61:A99", type="list", formula1="towns")
    validate(book, "B2:B99", type="whole", formula1="5", formula2="39")
    validate(book, "C2:C99", type="decimal", operator="greaterThan", formula1="'My lists'!$B$2")
    validate(book, "D2:D99", type="date", formula1="DATE(2024,1,1)", formula2="TODAY()")
    validate(book, "E2:E99", type="date", operator="greaterThanOrEqual", formula1="D2")
    validate(book, "F2:F99", type="time", formula1="0.333333333333333", formula2="0.75")
    validate(book, "G2:G99", type="textLength", operator="lessThanOrEqual", formula1="3")
    wrong = {"A5": "Paris", "A40": "Cardif", "A70": "Rome", "B6": 40, "B7": 7.5, "C8": 0.5}
    wrong |= {"D9": datetime.date(2023, 12, 31), "E10": datetime.date(2024, 1, 10)}
    wrong |= {"F11": datetime.time(7, 59), "G12": "ABCD"}
    for where, value in (wrong | {"A41": "LEEDS", "A6": None, "B8": None}).items():
        sheet[where] = value
    return book, dict.fromkeys(wrong) | {"A40": "Cardiff"}


def broken(book):
    table, result = checked(book)
    findings = result._outcome.findings
    return {table.address(*cell) for cell in findings.part(findings["check"] == "lookups").cells}


def test_each_kind_of_validation():
    book, expected = with_validations()
    assert broken(book) == set(expected)
    assert found(book)["A40"] == "Cardiff"


def test_a_typed_list_tells_capitals_apart():
    book = orders(TOWNS, {"A5": "leeds"})
    _, result = checked(validate(book, "A2:A99", type="list", formula1=f'"{",".join(TOWNS)}"'))
    (finding,) = result.findings.query("cause == 'lookup'").itertuples()
    assert (finding.value, finding.suggestion, finding.sure) == ("leeds", "Leeds", True)


def test_a_validation_in_an_extension():
    extension = (
        '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}" xmlns:xm="urn:xm" '
        'xmlns:x14="urn:x14"><x14:dataValidations><x14:dataValidation type="list" '
        'showErrorMessage="1"><x14:formula1><xm:f>Products!$A$2:$A$3</xm:f></x14:formula1>'
        "<xm:sqref>A2:A81</xm:sqref></x14:dataValidation></x14:dataValidations></ext></extLst>"
    )
    content = saved(with_list(orders(["in", "out"], {"A5": "lost"}), ["in", "out"]))
    end = b"</worksheet>"
    content = replaced(content, "xl/worksheets/sheet1.xml", end, extension.encode() + end)
    assert found(content) == {"A5": None}


@pytest.mark.parametrize("rule", [{"showErrorMessage": False}, {"errorStyle": "warning"}])
def test_a_validation_that_only_warns_counts_if_nearly_all_cells_keep_it(rule):
    for listed, expected in [(TOWNS, {"A5": None}), (TOWNS[:4], {})]:
        book = orders(TOWNS, {"A5": "Paris"})
        validate(book, "A2:A99", type="list", formula1=f'"{",".join(listed)}"', **rule)
        assert found(book) == expected


def test_a_validation_that_most_cells_break_is_said_once():
    book = validate(orders(CODES), "B2:B99", type="whole", operator="lessThan", formula1="5")
    with pytest.warns(UserWarning, match="validation") as warned:
        assert found(book) == {}
    assert [str(warning.message) for warning in warned] == [
        "In quantity, 80 of 80 cells break their validation, which asks for a whole number "
        "below 5. So it seems out of date, and they are no findings."
    ]


@pytest.mark.parametrize("source", ["INDIRECT(B2)", "[1]Lists!$A$1:$A$9", "#REF!", "$Z$1:$Z$9"])
def test_a_list_that_cannot_be_evaluated_is_left_alone(source):
    book = validate(orders(CODES), "A2", type="list", formula1=source)
    assert found(book) == {}


@pytest.mark.parametrize("seed", range(4))
def test_exactly_the_planted_codes_are_found(seed):
    rng = np.random.default_rng(seed)
    codes = [f"{rng.choice([*'ABC'])}{k}" for k in rng.choice(9000, 30, replace=False) + 1000]
    planted = {
        f"A{row}": code for row, code in zip(rng.permutation(ROWS) + 2, codes[:3], strict=False)
    }
    used = codes[3 : rng.integers(12, 30)]
    book = with_list(orders(used, planted, seed=seed), rng.permutation(codes[3:]).tolist(), "code")
    assert found(book).keys() == planted.keys()


def test_the_order_that_is_not_among_the_products(shared):
    content = (shared / "cases/books/orders.xlsx").read_bytes()
    assert found(content, checks="all", method="refined") == {"B140": None}
