import numpy as np
import pandas as pd
import pytest

import ddc
from tests.charts.test_cell_map import colours, redness
from tests.samples import parcels
from tests.timed import stores

BLANK = [241, 239, 230]


def drawn(frame, method="ddc", time="year", **view):
    return ddc.cell_map(ddc.detect(frame, method, time=time, entity="store"), **view)


def shuffled(frame):
    return frame.sample(frac=1, random_state=0).reset_index(drop=True)


@pytest.mark.parametrize("method", ["ddc", "columnwise", "refined"])
def test_a_measure_is_drawn_as_entities_by_times(method):
    figure = drawn(shuffled(stores()), method, measure="sales")
    assert list(figure.layout.yaxis.ticktext) == [f"Store {k + 1}" for k in range(12)]
    assert list(figure.layout.xaxis.ticktext) == [str(year) for year in range(2011, 2021)]
    assert redness(figure)[2, 5] > 0
    printed = [[float(x.split()[0].replace(",", "")) for x in row] for row in figure.data[0].text]
    np.testing.assert_allclose(np.ravel(printed), stores()["sales"], rtol=1e-3)
    assert figure.data[0].hovertext[2][5].startswith("<b>Store 3</b><br>2016<br>Value")
    assert "sales" in figure.layout.legend.title.text


def test_rows_are_ordered_by_entity_and_time():
    printed = drawn(shuffled(stores(3)), by_time=True).data[0].text
    assert [float(row[-1].split()[0]) for row in printed] == stores(3)["wages"].tolist()


def test_absent_times_are_blank_and_dilute_no_block():
    frame = stores().drop(index=[3, 24]).query("year != 2018")
    figure = drawn(frame, measure="sales")
    blank = (colours(figure) == BLANK).all(axis=-1)
    assert blank[:, 7].all()
    assert np.argwhere(blank[:, :7]).tolist() == [[0, 3], [2, 4]]
    assert figure.data[0].hovertext[0][7].endswith("2018<br>No row at this time")
    blocks = drawn(frame, measure="sales", block=(1, 2))
    assert "1 cell: 1 high" in blocks.data[0].hovertext[2][2]
    assert np.abs(colours(blocks)[2, 2] - colours(figure)[2, 5]).max() < 5


def test_of_rows_at_one_time_the_finding_shows():
    frame = stores()
    twin = frame.loc[[25]].assign(sales=frame.loc[24, "sales"], costs=frame.loc[24, "costs"])
    figure = drawn(pd.concat([twin, frame], ignore_index=True), measure="sales")
    assert redness(figure)[2, 5] > 0
    assert "of 2 rows" in figure.data[0].hovertext[2][5]


def test_a_stray_date_adds_one_column():
    frame = stores()
    frame.loc[0, "year"] = 1811
    assert colours(drawn(frame, measure="sales")).shape[:2] == (12, 11)


def test_thousands_of_entities_with_times_of_their_own_are_drawn():
    frame = stores(5000, range(4))
    frame["year"] = np.random.default_rng(0).uniform(0, 1e4, 5000).repeat(4) + frame["year"] * 0.37
    figure = drawn(frame, "columnwise", measure="sales", block=(100, 10))
    assert colours(figure).shape[0] == 50
    assert colours(figure).shape[1] <= 40
    assert (redness(figure)[0] > 30).any()


def test_names_of_entities_and_measures_stay_text():
    frame = stores().rename(columns={"sales": "<i>x"})
    figure = drawn(frame.assign(store="<a>" + frame["store"]), measure="<i>x")
    assert figure.layout.yaxis.ticktext[0] == "&lt;a&gt;Store 1"
    assert "<i>" not in figure.layout.legend.title.text


def test_a_view_that_the_table_lacks_gets_a_message():
    with pytest.raises(ddc.InputError, match=r"Choose one of .*sales"):
        drawn(stores(), measure="year")
    for view in ({"measure": "mass"}, {"by_time": True}):
        with pytest.raises(ddc.InputError, match="over time"):
            ddc.cell_map(ddc.detect(parcels()), **view)
