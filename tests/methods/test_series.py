"""The refined method over time: what is a finding in a series or a panel, and what is not."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from tests.samples import correlated
from tests.timed import hourly, unrelated

pytestmark = pytest.mark.filterwarnings("ignore:.*(missing, |occurs twice|repeat the time)")
seeds = st.integers(0, 10_000)
few = settings(max_examples=6)


def refined(data, **options):
    return ddc.detect(data, method="refined", **options)


def cells(result):
    return sorted(zip(result.findings["row"], result.findings["column"], strict=True))


def read(frame):
    return ddc.read_table(io.BytesIO(frame.to_csv(index=False).encode()))


def spoiled(frame, row, column, factor):
    frame.loc[row, column] = round(frame.loc[row, column] * factor, 1)
    return frame


def test_the_sensor_has_a_spike_a_stuck_run_and_a_gap(shared):
    with pytest.warns(UserWarning, match="^12 hours are missing") as warned:
        result = refined(ddc.read_table(shared / "cases/sensor.csv"))
    found = result.findings
    assert sorted(found.query("cause == 'stuck'")["row"]) == list(range(427, 457))
    others = found[found["cause"] != "stuck"]
    assert others[["row", "column"]].to_numpy().tolist() == [[211, "temperature"]]
    assert len(warned) == 1


def test_shuffled_stores_have_a_slip_and_a_changed_constant(shared):
    result = refined(ddc.read_table(shared / "cases/stores.csv"))
    assert cells(result) == [(174, "sales"), (206, "floor")]
    assert result.findings.set_index("row").at[206, "suggestion"] == 102


def test_the_weather_has_one_wild_wind_and_calm_hours_are_right(shared):
    table = ddc.read_table(shared / "dirty/weather.csv")
    with pytest.warns(UserWarning, match="^27 hours are missing") as warned:
        result = refined(table)
    assert result.findings.loc[0, ["row", "column"]].tolist() == [1009, "wind_speed"]
    assert not result.flagged.loc[table.frame["wind_speed"] == 0, "wind_speed"].any()
    assert len(warned) == 1
    assert len(result.findings) < 10


def test_a_slip_that_only_its_own_history_shows_is_found():
    frame = unrelated()
    right = frame.loc[52, "rent"]
    result = refined(spoiled(frame, 52, "rent", 1.4))
    assert cells(result) == [(52, "rent")]
    assert result.findings.at[0, "expected"] == pytest.approx(right, rel=0.05)
    assert cells(refined(frame, time=False)) == []


@few
@given(seeds, st.sampled_from([unrelated, hourly]))
def test_shuffling_the_rows_changes_no_finding(seed, make):
    frame = make(seed=seed)
    frame = spoiled(frame, 100, frame.columns[-1], 1.5).drop(index=[7, 200])
    found, again = (
        refined(rows).findings.sort_values(["row", "column"], ignore_index=True)
        for rows in (frame, frame.sample(frac=1, random_state=seed))
    )
    assert 100 in found["row"].tolist()
    pd.testing.assert_frame_equal(found, again, rtol=1e-6)


@few
@given(seeds)
def test_a_table_that_is_merely_sorted_gains_no_alarm(seed):
    frame = np.exp(correlated(400, 5, seed) / 3).mul(100).round(1).sort_values("x0")
    assert set(cells(refined(frame))) <= set(cells(refined(frame, time=False)))


def test_the_order_of_the_rows_stands_in_for_time():
    frame = hourly().drop(columns="time")
    frame.loc[300, "level"] = frame["level"].min() if frame.loc[300, "level"] > 300 else 320
    assert cells(refined(frame)) == [(300, "level")]
    assert cells(refined(frame[::-1])) == [(300, "level")]


def test_a_lasting_step_and_a_trend_are_no_findings():
    frame = hourly()
    frame.loc[350:, "level"] += 40
    frame["pressure"] += np.arange(len(frame)) * 0.5
    assert cells(refined(frame)) == []


def test_what_all_entities_did_at_one_time_is_no_finding():
    frame = unrelated()
    frame.loc[frame["year"] == 2009, "visits"] *= 0.6
    assert cells(refined(frame.round(1))) == []


@pytest.mark.parametrize("shock", [0.25, 0.6, 4])
def test_a_slip_is_found_in_the_year_of_a_shared_shock(shock):
    frame = unrelated()
    frame.loc[frame["year"] == 2009, "visits"] *= shock
    right = frame.loc[53, "visits"]
    result = refined(spoiled(frame.round(1), 53, "visits", 1.4))
    assert (frame.at[53, "year"], cells(result)) == (2009, [(53, "visits")])
    assert result.findings.at[0, "expected"] == pytest.approx(right, rel=0.05)


@pytest.mark.parametrize(("year", "factor"), [(2009, 1000), (2015, 0.01)])
def test_a_year_that_most_entities_gave_in_another_unit_is_converted(year, factor):
    frame = unrelated()
    right = frame.loc[frame["year"] == year, "visits"][2:]
    frame.loc[right.index, "visits"] *= factor
    found = refined(frame.round(3)).findings.sort_values("row")
    assert (found["row"].tolist(), set(found["cause"])) == (right.index.tolist(), {"unit"})
    assert found["suggestion"].tolist() == pytest.approx(right.tolist())


def test_a_peak_that_returns_every_year_is_no_finding_but_its_absence_is():
    rng = np.random.default_rng(0)
    months = pd.date_range("2010", periods=144, freq="MS")
    sales = 900 * np.where(months.month == 12, 1.8, 1) * np.exp(rng.normal(0, 0.02, 144))
    sales[71] /= 1.8
    frame = pd.DataFrame({"month": months, "sales": sales, "staff": rng.normal(40, 3, 144)})
    assert cells(refined(frame.round({"sales": 0, "staff": 1}))) == [(71, "sales")]


def test_a_stretch_in_another_unit_is_converted_back():
    frame = hourly()
    right = frame.loc[200:239, "heat"].copy()
    frame.loc[200:239, "heat"] = (right * 1.8 + 32).round(2)
    found = refined(frame).findings.set_index("row").sort_index()
    assert (found.index.tolist(), set(found["cause"])) == (list(range(200, 240)), {"unit"})
    np.testing.assert_allclose(found["suggestion"], right, atol=0.011)


@pytest.mark.parametrize(("seed", "first", "length"), [(7, 380, 3), (6, 306, 10), (3, 395, 40)])
def test_a_stretch_a_thousand_times_too_large_is_found_whole(seed, first, length):
    frame = hourly(seed=seed)
    rows = range(first, first + length)
    frame.loc[rows, "heat"] *= 1000
    found = refined(frame).findings
    assert (sorted(found["row"]), set(found["cause"])) == (list(rows), {"unit"})


def test_a_stuck_run_has_no_suggestion_and_a_run_of_zeros_is_not_stuck():
    frame = hourly()
    frame["rain"] = (frame["level"] - frame["level"].median()).clip(lower=0).round(1)
    frame.loc[100:119, "pressure"] = frame.loc[100, "pressure"]
    found = refined(frame).findings
    assert (set(found["column"]), set(found["cause"]), len(found)) == ({"pressure"}, {"stuck"}, 20)
    assert found["suggestion"].isna().all()


@pytest.mark.parametrize("method", ["ddc", "refined", "columnwise"])
def test_imputing_never_changes_a_date_in_decimal_years(method):
    rng = np.random.default_rng(0)
    date = np.round(1958 + (np.arange(2, 300) + 0.5) / 12, 3)
    level = 315 + (date - 1958) + rng.normal(0, 0.2, (2, len(date)))
    level[:, 0] += 7
    frame = pd.DataFrame({"date": date, "co2": level[0].round(2), "trend": level[1].round(2)})
    assert ddc.detect(read(frame), method).imputed["date"].tolist() == date.tolist()


def test_a_gap_is_filled_from_its_neighbours():
    frame = unrelated()
    right = frame.loc[52, "rent"]
    frame.loc[52, "rent"] = np.nan
    assert refined(frame).imputed.at[52, "rent"] == pytest.approx(right, rel=0.05)


def meter(seed=0):
    use = np.random.default_rng(seed).gamma(9, 3, 200).cumsum().round()
    return pd.DataFrame({"date": pd.date_range("2024", periods=200), "reading": 45_000 + use})


def test_empty_rows_are_filled_from_both_sides_but_not_at_a_step_or_an_end():
    frame = meter()
    frame.loc[150:, "reading"] -= 30_000
    right = frame["reading"].copy()
    frame.loc[[50, 51, 52, 148, 149, 199], "reading"] = np.nan
    result = refined(frame)
    np.testing.assert_allclose(result.imputed["reading"][50:53], right[50:53], atol=25)
    assert np.flatnonzero(result.imputed["reading"].isna()).tolist() == [148, 149, 199]
    assert cells(result) == []


def test_codes_for_missing_get_their_neighbours_as_a_suggestion():
    frame = hourly()
    right = frame.loc[450:453, "heat"].copy()
    frame.loc[450:453, "heat"] = -999
    found = refined(frame).findings.sort_values("row")
    np.testing.assert_allclose(found["suggestion"], right, atol=1)


def test_a_short_stuck_run_early_in_a_panel_is_found():
    frame = unrelated()
    frame.loc[46:51, "rent"] = frame.loc[46, "rent"]
    assert sorted(refined(frame).findings.query("cause == 'stuck'")["row"]) == list(range(46, 52))


def test_a_time_that_is_unusual_for_all_entities_flags_no_row():
    frame = unrelated()
    frame.loc[frame["year"] == 2009, ["visits", "rent"]] *= [6, 0.2]
    assert refined(frame.round(1), time=False).flagged_rows.sum() > 10
    assert refined(frame.round(1)).flagged_rows.sum() <= 1


def test_a_tenfold_shock_that_all_entities_share_flags_no_row():
    frame = unrelated()
    frame.loc[frame["year"] == 2009, ["visits", "rent"]] *= [12, 0.1]
    assert refined(frame.round(1)).flagged_rows.sum() <= 1


def test_groups_and_a_valid_range_go_with_time():
    frame = spoiled(unrelated(), 52, "rent", 1.4).assign(region=np.repeat(["N", "S"], 225))
    frame.loc[300, "power"] = -5
    result = refined(frame, by="region", ranges={"power": (0, None)})
    assert cells(result) == [(52, "rent"), (300, "power")]


@pytest.mark.parametrize("size", [1e-30, 1e100])
def test_the_unit_of_a_column_does_not_matter(size):
    frame = spoiled(unrelated(), 52, "rent", 1.4)
    assert cells(refined(frame.assign(rent=frame["rent"] * size))) == [(52, "rent")]


@settings(max_examples=25)
@given(seeds, st.integers(1, 6), st.integers(3, 30), st.floats(0, 0.5), st.booleans())
def test_any_small_and_patchy_panel_gives_a_result(seed, count, years, missing, is_coarse):
    rng = np.random.default_rng(seed)
    frame = unrelated(count, range(2000, 2000 + years), seed)
    numbers = frame.iloc[:, 2:].round(-2 if is_coarse else 1)
    frame.iloc[:, 2:] = numbers.mask(rng.random(numbers.shape) < missing)
    frame = frame.sample(len(frame) + 4, replace=True, random_state=seed, ignore_index=True)
    try:
        result = refined(frame, time="year", entity="site")
    except ddc.InputError:
        return
    assert not (result.flagged & frame.isna()).any(axis=None)
    assert np.isfinite(result.findings.query("cause != 'duplicate'")["expected"]).all()
    assert len(result.model.detect(frame.assign(year=frame["year"] + years)).flagged) == len(frame)
