import numpy as np
import pandas as pd
import pytest

import ddc
from tests.samples import correlated, parcels, read
from tests.timed import stores


def colours(figure):
    """Block rows × block columns × RGB."""
    tiles = figure.data[0]
    palette = np.array([list(bytes.fromhex(colour[1:])) for _, colour in tiles.colorscale])
    return palette[np.asarray(tiles.z)]


def redness(figure):
    """Positive for high, negative for low, and zero for regular blocks."""
    rgb = colours(figure)
    return np.where((rgb == (254, 243, 190)).all(axis=-1), 0, rgb[..., 0] - rgb[..., 2])


def quiet(rows=61):
    """Three columns that stand alone, without a flag."""
    return pd.DataFrame(np.random.default_rng(0).uniform(size=(rows, 3)), columns=list("abc"))


def test_cells_have_their_colours_hover_and_legend():
    frame = quiet().assign(d=5)
    frame.loc[[0, 1, 2, 3], "a"] = [2, 9, -9, np.nan]
    figure = ddc.cell_map(ddc.detect(frame))
    high, higher, low, missing = colours(figure)[:4, 0]
    assert high[0] > 2 * high[2]
    assert higher.sum() < high.sum()
    assert low[2] > 2 * low[0]
    assert missing.tolist() == [255, 255, 255]
    assert np.ptp(colours(figure)[0, 3]) < 15
    assert all(
        word in figure.data[0].hovertext[1][0] for word in ("Value 9", "Expected", "Residual +")
    )
    assert {"Regular", "Too high", "Too low", "Missing", "Not analysed"} < {
        trace.name for trace in figure.data if trace.showlegend
    }


def test_small_maps_print_their_values():
    frame = parcels(rows=25)
    printed = ddc.cell_map(ddc.detect(frame)).data[0].text
    assert printed[7][2] == f"{frame.loc[7, 'mass']:,.0f} ▲"
    assert printed[20][1] == "NA"


def test_blocks_keep_the_last_rows_and_never_cancel():
    frame = quiet()
    frame.loc[[0, 1, 60], "a"] = [9, -9, 9]
    figure = ddc.cell_map(ddc.detect(frame), block=(2, 1))
    assert colours(figure).shape[:2] == (31, 3)
    assert np.abs(colours(figure)[0, 0] - colours(figure)[5, 0]).sum() > 300
    assert "1 high, 1 low" in figure.data[0].hovertext[0][0]
    assert redness(figure)[30, 0] > 50


def test_one_flagged_cell_among_thousands_stays_findable():
    frame = quiet(6000)
    frame.loc[10, "b"] = 9
    found, regular = colours(ddc.cell_map(ddc.detect(frame), block=(3000, 3)))[:, 0]
    assert np.abs(found - regular).sum() > 50


def test_labels_stay_text_and_keep_their_places():
    frame = correlated(20, 2).set_axis(["<b>x</b>", "<b>x</b>"], axis=1).set_axis(["2020"] * 20)
    figure = ddc.cell_map(ddc.detect(frame))
    assert list(figure.layout.xaxis.ticktext) == ["&lt;b&gt;x&lt;/b&gt;"] * 2
    assert list(figure.layout.yaxis.tickvals) == list(range(20))


def test_philips_shows_its_two_bad_stretches(shared):
    result = ddc.detect(pd.read_csv(shared / "reference/philips.csv"))
    tint = redness(ddc.cell_map(result, block=(15, 1)))
    assert (tint[:6, 5] < 0).all()
    assert (tint[33:36, 7] < 0).all()


def test_mortality_shows_the_wars_and_recent_decline(shared):
    result = ddc.detect(ddc.read_table(shared / "reference/mortality.csv"))
    tint = redness(ddc.cell_map(result, block=(5, 5)))
    assert all(tint[(year - 1816) // 5, 25 // 5] > 0 for year in (1871, 1916, 1944))
    assert (tint[(2005 - 1816) // 5, 50 // 5 : 80 // 5] < 0).all()


@pytest.mark.parametrize("block", [(0, 1), 5, (1.5, 1), (1, 1, 1)])
def test_a_bad_block_gets_a_message(block):
    with pytest.raises(ddc.InputError, match="block cannot be"):
        ddc.cell_map(ddc.detect(correlated()), block=block)


def test_a_table_of_only_numbers_with_a_gap_is_drawn():
    table = read(parcels(25).to_csv(index=False))
    assert ddc.cell_map(ddc.detect(table)).data[0].text[20][1] == "NA"


@pytest.mark.parametrize(
    ("labels", "tick", "hover"),
    [
        (None, "rows 2–5", "rows 2–5"),
        (["Audi A4", "Audi A5", "Audi A6", "BMW 1"], "Audi A4 – BMW 1", "Audi A4 – BMW 1"),
        (
            ["Alfa Romeo Giulietta", "Alpina", "Ariel", "Aston Martin Cygnet"],
            "Alfa Romeo – Aston Martin",
            "Alfa Romeo Giulietta – Aston Martin Cygnet",
        ),
        (["<b>a", "b", "c", "d"], "&lt;b&gt;a – d", "&lt;b&gt;a – d"),
    ],
)
def test_a_block_of_neighbouring_rows_is_named_as_a_range(labels, tick, hover):
    frame = quiet(40)
    if labels:
        frame.insert(0, "car", labels + [f"car {k}" for k in range(36)])
    figure = ddc.cell_map(ddc.detect(read(frame.to_csv(index=False))), block=(4, 2))
    assert figure.layout.yaxis.ticktext[0] == tick
    assert list(figure.layout.xaxis.ticktext) == ["a – b", "c"]
    assert figure.data[0].hovertext[0][0].startswith(f"<b>{hover}</b><br>a – b<br>")


def test_a_block_of_sorted_rows_is_no_range():
    table = read(stores().iloc[::-1].to_csv(index=False))
    figure = ddc.cell_map(ddc.detect(table), block=(4, 1), by_time=True)
    assert figure.layout.yaxis.ticktext[0] == "Store 1 2011 +3"
    assert figure.data[0].hovertext[0][0].startswith("<b>Store 1 2011 +3</b>")
