"""An edit of a role, a range or codes says what it does, or why it does nothing."""

import pytest

from ddc.findings import ColumnOptions
from ddc.project.timing import options_for_roles
from ddc.session import opening
from ddc.session.effects import Effects
from tests.samples import parcels
from tests.session.tabs import as_csv, opened
from tests.timed import stores

FRAME = parcels().assign(site=["a", "b"] * 30, floor=[1, 2, 2] * 20, sent="2024-03-15")
FRAME.loc[3, "width"] = -999


def effects(frame=FRAME, **known):
    session = opened(as_csv(frame))
    session.choose(column_options=ColumnOptions.of(**known))
    return Effects.of(session)


@pytest.mark.parametrize(
    ("name", "ends", "said", "is_idle"),
    [
        ("mass", (0, 9000), "valid from 0 up to 9000. Outside that: 1 value.", False),
        ("floor", (0, None), "no value lies outside it. They run from 1 to 2.", True),
        ("floor", (None, 1), "Outside that: 40 values. The column is not analysed", False),
        ("width", (0, None), "only codes for missing lie outside it", True),
        ("site", (0, 1), 'no effect on "site", which is no measurement: it holds text.', True),
        ("pieces", (0, 1), "no measurement: you left it out.", True),
    ],
)
def test_a_range(name, ends, said, is_idle):
    judged = effects(ranges={name: ends}, missing_codes={"width": [-999]}, ignore=["pieces"])
    effect = judged.of_range(FRAME.columns.get_loc(name))
    assert said in effect.text
    assert effect.is_idle == is_idle


def test_a_total_does_not_count_as_outside_the_range():
    frame = parcels()
    frame.loc[60] = ["Total", *frame.iloc[:, 1:].sum()]
    assert "no value lies outside" in effects(frame, ranges={"length": (0, 500)}).of_range(1).text


@pytest.mark.parametrize(
    ("name", "codes", "said", "is_idle"),
    [
        ("width", [-999], "1 code for missing: -999. Found in 1 cell.", False),
        ("width", [-999, -9], "Found in 1 cell. No cell holds -9, so that code", True),
        ("width", [], "only the refined method looks for codes", True),
        ("floor", [1], "The column is not analysed: it has at most 3 different values.", True),
        ("site", [0], "no measurement: it holds text.", True),
    ],
)
def test_codes(name, codes, said, is_idle):
    effect = effects(missing_codes={name: codes}).of_codes(FRAME.columns.get_loc(name))
    assert said in effect.text
    assert effect.is_idle == is_idle


def test_a_year_takes_a_range_but_no_codes():
    judged = effects(stores(), ranges={"year": (2012, None)}, missing_codes={"year": [2011]})
    assert judged.of_range(1) == ('"year" is valid from 2012. Outside that: 12 values.', False)
    assert judged.without_effect().endswith('measurements have them: the codes of "year".')


def test_dates_are_sent_to_the_rules():
    assert "holds dates. To limit those, type a rule" in effects().not_for_text(8)


@pytest.mark.parametrize(
    ("frame", "name", "role", "said"),
    [
        (FRAME, "site", "measurement", "not analysed: it holds no numbers. Its text in 60 cells"),
        (FRAME, "floor", "protected", "never changed, but not analysed: it has at most 3"),
        (FRAME, "name", "entity", "forms no series to compare: each row has its own."),
        (stores(), "year", "label", "keeps the role time: a label can be the time too."),
        (stores(), "store", "label", "keeps the role entity"),
        (stores(), "year", "measurement", None),
        (FRAME, "mass", "ignored", None),
    ],
)
def test_a_role(frame, name, role, said):
    session = opened(as_csv(frame))
    session.update(opening.reread, **options_for_roles(session.table, {name: role}))
    effect = Effects.of(session).of_role(frame.columns.get_loc(name), role)
    assert said in effect.text if said else effect is None


def test_a_column_that_names_or_groups_the_rows_is_no_measurement():
    session = opened(as_csv(FRAME))
    session.choose(column_options=ColumnOptions.of(by="floor"))
    session.update(opening.reread, label="mass", roles={"mass": "measurement"})
    judged = Effects.of(session)
    assert "keeps the role label: it names the rows." in judged.of_role(3, "measurement").text
    assert 'defines the groups. Choose "No groups"' in judged.of_role(7, "measurement").text
