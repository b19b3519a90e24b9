"""Names and addresses, as the search box reads them."""

import pytest

import ddc
from ddc.review.cells.search import Match, best_match
from tests.samples import parcels, read


@pytest.fixture(scope="module")
def cars(shared):
    return ddc.read_table(shared / "reference/topgear.csv")


@pytest.mark.parametrize(
    ("text", "car"),
    [
        ("a4", "Audi A4"),
        (" audi  A4 ", "Audi A4"),
        ("i10", "Hyundai i10"),
        ("Hyundai i10", "Hyundai i10"),
        ("corvet", "Corvette C6"),
    ],
)
def test_a_name_comes_before_an_address(cars, text, car):
    assert best_match(cars, text, range(len(cars.names))) == Match(cars.row_labels.index(car))


@pytest.mark.parametrize(("text", "cell"), [("F43", (41, 5)), ("$A$4", (2, 0)), ("i3", None)])
def test_an_address_finds_its_cell_unless_a_name_has_that_word(cars, text, cell):
    wanted = Match(*cell) if cell else Match(cars.row_labels.index("BMW i3"))
    assert best_match(cars, text, []) == wanted


def test_an_address_comes_before_a_part_of_a_name():
    table = read(parcels().replace("parcel 7", "B52 bomber").to_csv(index=False))
    assert best_match(table, "b5", []) == Match(3, 1)
    assert best_match(table, "b52", []) == Match(7)


def test_columns_and_extra_names_are_found_and_a_miss_is_told():
    table = read(parcels().to_csv(index=False))
    assert best_match(table, "MASS", [1, 3]) == Match(column=3)
    assert best_match(table, "(nor", [1], ["south", "depot (north)"]) == Match(extra=1)
    assert best_match(table, " ", [1]) is None
    with pytest.raises(ddc.InputError, match='No row or column has "moss"'):
        best_match(table, "moss", [1])


def test_a_column_that_is_not_shown_is_found_after_those_that_fit_as_well():
    table = read("weigher,weight in kg\nAnn,1.5\nBob,2.5\n")
    assert best_match(table, "weig", [1]) == Match(column=1)
    assert best_match(table, "weigher", [1]) == Match(column=0)
