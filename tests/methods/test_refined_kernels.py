"""The compiled kernels of the refined method give the numbers of their plain twin."""

import numba
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ddc.methods.refined.kernels import (
    curves,
    mixture,
    pooling,
    similar_cells,
    sweeps,
    training,
)
from ddc.robust.lanes import padded
from tests.methods import refined_twin as twin

TIGHT = 1e-9
# A sweep subtracts a wild cell's square from the row's distance, and digits cancel.
LOSS_PER_SQUARE = 1e-11
# The model holds standardised values within this before they reach a mixture.
WILDEST = 1e4

SIDES = {"straight": curves.STRAIGHT, "box-cox": curves.ONE_SIDED, "yeo-johnson": curves.TWO_SIDED}
PREDICTION_PARTS = [mixture.CENTRE, mixture.SCALE, mixture.OTHER_CELLS, mixture.LOG_ODDS]

# Python would run the source of a kernel's part.
fill_model = numba.njit(lambda model, a, b, c: sweeps.fill_model(model, a, b, c))


def assert_close(found, wanted, tolerance=TIGHT, name=""):
    np.testing.assert_allclose(found, wanted, tolerance, tolerance, err_msg=name, strict=True)


def random_curve(rng, kind, power):
    centre = rng.normal()
    spread = rng.uniform(0.2, 3)
    unit = 10 ** rng.uniform(-2, 3)
    if kind == "box-cox":
        origin = 0.0
        low = rng.uniform(0.2, 0.9)
        high = rng.uniform(1.1, 5)
    else:
        origin = unit * rng.normal()
        low = -rng.uniform(0.1, 3)
        high = rng.uniform(0.1, 3)
    ends = origin + unit * low, origin + unit * high
    return twin.Curve(centre, spread, kind, power, origin, unit, *ends)


def compiled_curves(plain):
    numbers = [curve._replace(kind=SIDES[curve.kind]) for curve in plain]
    return np.array([curves.with_ends(np.array(curve)) for curve in numbers])


def values_around(curve, rng):
    """Values between the curve's ends, at them, beyond them, wild and missing."""
    shares = np.append(rng.uniform(-1, 2, 30), [-1e12, 1e12, np.nan])
    return np.append(curve.low + shares * (curve.high - curve.low), [curve.low, curve.high, 0])


def random_model(rng, width, components, noise):
    """A mixture whose columns share two factors. The less noise, the better they predict."""
    loadings = rng.normal(0, 0.6, (components, width, 2))
    scatters = loadings @ loadings.transpose(0, 2, 1) + noise**2 * np.eye(width)
    means = rng.normal(0, 0.7, (components, width))
    return twin.Model(
        weights=rng.dirichlet(np.full(components, 3)),
        means=means,
        scatters=scatters,
        freedom=twin.FREEDOM,
    )


def compiled_mixture(model):
    log_weights = np.log(model.weights) - np.linalg.slogdet(model.scatters)[1] / 2
    return sweeps.Mixture(log_weights, model.means, np.linalg.inv(model.scatters))


def random_table(seed, width, components, height=3, noise=0.3, missing=0.1, wrong=0.2, shift=4.0):
    """A model, rows drawn from it and then spoilt, and their error_weights."""
    rng = np.random.default_rng(seed)
    model = random_model(rng, width, components, noise)
    drawn = rng.choice(components, height, p=model.weights)
    rows = np.array([rng.multivariate_normal(model.means[k], model.scatters[k]) for k in drawn])
    rows += (rng.random(rows.shape) < wrong) * rng.normal(0, shift, rows.shape)
    rows = np.where(rng.random(rows.shape) < missing, np.nan, rows.clip(-WILDEST, WILDEST))
    # The method shifts all error_weights by the share of wrong cells that it has learned.
    return model, rows, twin.error_weights_of(rows) + rng.uniform(-3, 2)


def tolerance_for(rows):
    return TIGHT + LOSS_PER_SQUARE * np.nanmax(rows**2, initial=0)


def random_predictions(rng, predictors, height):
    shape = predictors, height
    odds = rng.normal(size=shape) * rng.choice([1, 10, 700], shape)
    odds[:, rng.random(height) < 0.1] = np.nan
    centres = rng.normal(size=shape) * rng.choice([1, 1, WILDEST], shape)
    return twin.Predictions(
        centre=centres,
        scale=rng.uniform(0.01, 2, shape),
        other_cells=rng.integers(0, 5, shape),
        log_odds=odds,
    )


def compiled_predictions(predictions):
    stacked = np.empty(
        (len(predictions.centre), len(PREDICTION_PARTS), predictions.centre.shape[1])
    )
    stacked[:, PREDICTION_PARTS] = np.stack(predictions, axis=1)
    return stacked


seeds = st.integers(0, 2**32 - 1)
generators = seeds.map(np.random.default_rng)
# At the powers 0 and 2, one side of a transform is a logarithm.
powers = st.sampled_from([0.0, 1.0, 2.0]) | st.integers(-400, 600).map(lambda n: n / 100)
curve_lists = st.lists(
    st.builds(random_curve, generators, st.sampled_from(list(SIDES)), powers),
    min_size=1,
    max_size=7,
)
tables = st.builds(
    random_table,
    seed=seeds,
    # Work arrays are padded to a multiple of four.
    width=st.sampled_from([1, 2, 3, 4, 5, 7, 8, 9]),
    components=st.integers(1, 3),
    noise=st.sampled_from([0.1, 0.5]),
    missing=st.sampled_from([0.2, 0]),
    wrong=st.sampled_from([0.2, 0.5, 0]),
    shift=st.sampled_from([4.0, WILDEST]),
)
ALL_MISSING = random_table(0, width=3, components=2, missing=1)
ALL_WILD = random_table(0, width=3, components=2, missing=0, wrong=1, shift=WILDEST)
ONE_COLUMN = random_table(0, width=1, components=3, height=10, wrong=0.5)


@given(curve_lists, generators)
def test_forward_matches_the_twin(plain, rng):
    columns = np.array([values_around(curve, rng) for curve in plain])
    wanted = [curve.forward(column) for curve, column in zip(plain, columns, strict=True)]
    assert_close(curves.forward(compiled_curves(plain), columns), np.array(wanted))


@given(curve_lists, generators)
def test_turn_back_matches_the_twin_and_undoes_forward(plain, rng):
    for curve, compiled in zip(plain, compiled_curves(plain), strict=True):
        values = values_around(curve, rng)
        z = curve.forward(values)
        (found,) = curves.backward(compiled[None], z[None])
        assert_close(found, curve.invert_in_place(z))
        assert_close(found, values)


@given(curve_lists)
def test_the_largest_floats_stay_finite_and_keep_their_sign(plain):
    largest = np.finfo(float).max * np.array([[-1, 1]] * len(plain))
    compiled = compiled_curves(plain)
    for found in (curves.forward(compiled, largest), curves.backward(compiled, largest)):
        assert np.isfinite(found).all()
        assert (found * np.sign(largest) > 1e200).all()


@given(st.lists(st.floats(-6, 6) | st.floats(-WILDEST, WILDEST), min_size=1))
def test_error_weights_match_the_twin(values):
    z = np.array([values, [np.nan, *values[1:]]])
    with np.errstate(divide="ignore"):
        assert_close(np.log(mixture.error_weights_of(z, 1.5)), twin.error_weights_of(z) + 1.5)


def predicted(model, rows, error_weights):
    width = rows.shape[1]
    predictions = np.empty((width, len(PREDICTION_PARTS), len(rows)))
    offsets = np.zeros((1, width))
    inputs = np.arange(width), rows, np.exp(error_weights), offsets
    fits = mixture.predict_cells(compiled_mixture(model), *inputs, predictions)
    return twin.Predictions(*(predictions[:, part] for part in PREDICTION_PARTS)), fits


def set_aside(model, rows, error_weights):
    """A cell is aside if all kept cells are others."""
    predictions, fits = predicted(model, rows, error_weights)
    return (predictions.other_cells == fits[:, 2]).T


@given(tables)
@example(ALL_MISSING)
@example(ALL_WILD)
@example(ONE_COLUMN)
def test_predictions_match_the_twin(table):
    model, rows, error_weights = table
    found, fits = predicted(*table)
    wanted, wanted_fits = twin.predict_cells(model, rows, error_weights)
    tolerance = tolerance_for(rows)
    np.testing.assert_array_equal(found.other_cells, wanted.other_cells)
    assert_close(found.centre, wanted.centre, tolerance, "centre")
    assert_close(found.scale, wanted.scale, tolerance, "scale")
    assert_close(found.log_odds, wanted.log_odds, tolerance, "log odds")
    assert_close(fits, wanted_fits, tolerance, "fits")


def assert_expect_matches_the_twin(model, rows, error_weights):
    count, width = model.means.shape
    height = len(rows)
    is_blaming = error_weights is not None
    room = sweeps.new_workspace(count, width)
    cells = padded(width)
    fill_model(room[0], *compiled_mixture(model))
    shares, weights = np.empty((2, count, height))
    completed = np.empty((count, height, cells))
    gap_covariance = np.empty((count, cells, cells))
    given = np.exp(error_weights) if is_blaming else np.ones(rows.shape)
    found = training.Expectation(
        completed=completed, shares=shares, weights=weights, gap_covariance=gap_covariance
    )
    training.expect(room, rows, given, np.zeros((height, cells)), is_blaming, found)
    found = found._replace(
        completed=completed[..., :width], gap_covariance=gap_covariance[:, :width, :width]
    )
    wanted = twin.expect(model, rows, error_weights)
    aside = set_aside(model, rows, error_weights) if is_blaming else np.isnan(rows)
    np.testing.assert_array_equal(aside, wanted.aside)
    for name in ("completed", "shares", "weights", "gap_covariance"):
        assert_close(getattr(found, name), getattr(wanted, name), tolerance_for(rows), name)


@given(tables)
@example(ALL_MISSING)
@example(ALL_WILD)
@example(ONE_COLUMN)
def test_expect_matches_the_twin_with_error_weights_and_without(table):
    model, rows, error_weights = table
    assert_expect_matches_the_twin(model, rows, error_weights)
    assert_expect_matches_the_twin(model, rows, None)


@pytest.mark.parametrize("height", [64, 130])
def test_expect_sums_over_all_pieces_of_a_tall_table(height):
    assert_expect_matches_the_twin(*random_table(0, width=2, components=2, height=height))


def test_a_row_of_the_most_cells_keeps_its_likelihood_when_all_are_wild():
    model, rows, _ = random_table(0, sweeps.MOST_CELLS, 2, height=1, noise=0.01, missing=0)
    rows = WILDEST * np.sign(rows) * (-1) ** np.arange(sweeps.MOST_CELLS)
    predictions, fits = predicted(model, rows, twin.error_weights_of(rows))
    assert np.isfinite([*np.ravel(predictions), *fits.ravel()]).all()


@pytest.mark.parametrize(("width", "components", "levels"), [(1, 1, 0), (3, 2, 3), (5, 3, 0)])
def test_the_fit_matches_the_twin(width, components, levels):
    # Sums are taken 64 rows at a time.
    rng = np.random.default_rng(0)
    rows = random_table(0, width, components, 70, wrong=0.05)[1]
    doubted = ~(np.abs(rows) < 3)
    indicators = 1.0 * (rng.integers(3, size=(len(rows), 1)) == np.arange(levels))
    shares = 1.0 * (np.arange(len(rows)) % components == np.arange(components)[:, None])
    inputs = (
        rows,
        np.where(doubted, 0, rows),
        doubted,
        indicators,
        shares,
        np.full(width, 0.01),
        0.8,
    )
    found, effects = training.fit_mixture(*inputs)
    wanted, wanted_effects = twin.fit(*inputs)
    for compiled, plain in zip(
        (*found, effects), (*compiled_mixture(wanted), wanted_effects), strict=True
    ):
        assert_close(compiled, plain, 1e-7)


def test_the_search_matches_the_twin_where_wrong_cells_hide_each_other():
    # One of these rows reaches its best set only through a clearly worse one, which is rare.
    table = random_table(1, width=7, components=1, height=60, noise=0.1, wrong=0.4, shift=2.0)
    assert_expect_matches_the_twin(*table)


def test_the_search_nearly_always_finds_the_likeliest_of_all_sets():
    model, rows, error_weights = random_table(0, width=5, components=1, height=100, wrong=0.3)
    aside = set_aside(model, rows, error_weights)
    hits = [
        set(np.flatnonzero(wrong)) == twin.Row(model, values, row_weights).likeliest_of_all()
        for values, row_weights, wrong in zip(
            rows, error_weights, aside & ~np.isnan(rows), strict=True
        )
    ]
    assert np.mean(hits) >= 0.95


# Rows are pooled 256 at a time.
@given(curve_lists, generators, st.sampled_from([1, 20, 256, 300]), st.booleans())
def test_pool_matches_the_twin(plain, rng, height, equal_weights):
    columns = rng.permutation(len(plain)) % rng.integers(1, 4)
    weights = np.ones(len(plain)) if equal_weights else rng.uniform(0.01, 1, len(plain))
    weights /= np.bincount(columns, weights)[columns]
    reaches, firm_odds = rng.uniform(2, 4, 5), rng.uniform(2, 8)
    predictions = random_predictions(rng, len(plain), height)
    order = np.argsort(columns)
    starts = np.append(0, np.bincount(columns).cumsum())
    predictors = pooling.Pooling(
        by_column=order,
        starts=starts,
        weights=weights,
        curves=compiled_curves(plain),
        reaches=reaches,
        firm_odds=firm_odds,
    )
    wanted = twin.pool(columns, weights, plain, reaches, firm_odds, predictions)
    *found, least, most = pooling.pool(predictors, compiled_predictions(predictions))
    assert_close(np.array(found), wanted)
    for j in range(len(starts) - 1):
        assert_close(least[j], predictions.log_odds[columns == j].min(axis=0))
        assert_close(most[j], predictions.log_odds[columns == j].max(axis=0))


@given(curve_lists, generators)
def test_half_widths_match_the_twin(plain, rng):
    predictions = random_predictions(rng, len(plain), height=20)
    found = pooling.half_widths(compiled_curves(plain), compiled_predictions(predictions))
    assert_close(found, twin.half_widths(plain, predictions))


@given(st.integers(0, 10_000), st.lists(st.integers(0, 30), min_size=1, max_size=4))
def test_cells_that_are_odd_alike_are_counted(seed, sizes):
    rng = np.random.default_rng(seed)
    starts = np.cumsum([0, *sizes])
    places = np.concatenate([np.sort(rng.normal(1, 0.3, size)) for size in sizes])
    odd = similar_cells.OddCells(starts, places, rng.normal(1, 0.3, starts[-1]))
    columns = rng.integers(len(sizes), size=20)
    cells = rng.normal(1, 0.5, (2, 20))
    wanted = []
    for j, place, miss in zip(columns, *cells, strict=True):
        of_column = slice(starts[j], starts[j + 1])
        wanted.append(
            twin.similar_cells(
                odd.places[of_column], odd.misses[of_column], place, miss, similar_cells.REACHES
            )
        )
    assert_close(similar_cells.count_similar(odd, columns, *cells), np.array(wanted))
