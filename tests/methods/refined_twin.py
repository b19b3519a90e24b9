"""The refined method's kernels in plain NumPy and SciPy. It shares no code with the package.

Each set of wrong cells is worked out afresh from the scatter matrices, with no sweep operator.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import boxcox, expit, inv_boxcox, softmax

ERROR_RATE = 0.03
FREEDOM = 8
LOOK_AHEAD = 2
HOPELESS_LOSS = 4.5
EXTREME = 3.0
MOST_MOVES = 6

log_sum = np.logaddexp.reduce


class Curve(NamedTuple):
    """A power transform between `low` and `high`, its tangents beyond, and then standardised."""

    centre: float
    spread: float
    kind: str  # "straight", "box-cox" or "yeo-johnson"
    power: float
    origin: float
    unit: float
    low: float
    high: float

    def forward(self, values):
        if self.kind != "straight":
            inside = np.clip(values, self.low, self.high)
            values = self._bent(inside) + (values - inside) * self._slope(inside)
        return (values - self.centre) / self.spread

    def invert_in_place(self, z):
        bent = z * self.spread + self.centre
        if self.kind == "straight":
            return bent
        inside = np.clip(bent, self._bent(self.low), self._bent(self.high))
        values = self._unbent(inside)
        return values + (bent - inside) / self._slope(values)

    def _bent(self, values):
        x = (values - self.origin) / self.unit
        if self.kind == "box-cox":
            return boxcox(x, self.power)
        return np.where(x < 0, -boxcox(1 - x, 2 - self.power), boxcox(1 + x, self.power))

    def _unbent(self, y):
        x = inv_boxcox(y, self.power)
        if self.kind == "yeo-johnson":
            x = np.where(y < 0, 1 - inv_boxcox(-y, 2 - self.power), x - 1)
        return self.origin + self.unit * x

    def _slope(self, values):
        x = (values - self.origin) / self.unit
        if self.kind == "box-cox":
            return x ** (self.power - 1) / self.unit
        return (1 + abs(x)) ** (np.sign(x) * (self.power - 1)) / self.unit


def error_weights_of(z):
    """The log of each cell's density if it is wrong, times the prior odds of that."""
    density = 0.8 * stats.t.pdf(z, df=2, scale=1.8) + 0.2 * stats.norm.pdf(z)
    return np.where(np.isnan(z), -np.inf, np.log(density * ERROR_RATE / (1 - ERROR_RATE)))


class Model(NamedTuple):
    """A mixture of multivariate t distributions, with arrays by component."""

    weights: np.ndarray
    means: np.ndarray
    scatters: np.ndarray
    freedom: float


class Conditional(NamedTuple):
    """A row given its kept cells, with arrays by component."""

    shares: np.ndarray
    completed: np.ndarray  # with conditional means in the other cells
    scatters: np.ndarray  # what the kept cells leave unexplained
    distances: np.ndarray  # of the kept cells, squared


class Row:
    """One row under a model. The argument `wrong` is always a frozenset of present cells."""

    def __init__(self, model, values, error_weights):
        self.model = model
        self.values = values
        self.error_weights = error_weights
        self.present = frozenset(np.flatnonzero(~np.isnan(values)).tolist())
        self._known_densities = {}

    def kept(self, wrong):
        return sorted(self.present - wrong)

    def log_densities(self, wrong):
        """The log of each component's weight times its density at the kept cells."""
        if wrong not in self._known_densities:
            model = self.model
            kept = self.kept(wrong)
            logs = np.log(model.weights)
            for k in range(len(logs) if kept else 0):
                mean = model.means[k, kept]
                scatter = model.scatters[k][np.ix_(kept, kept)]
                logs[k] += stats.multivariate_t.logpdf(
                    self.values[kept], mean, scatter, model.freedom
                )
            self._known_densities[wrong] = logs
        return self._known_densities[wrong]

    def log_likelihood(self, wrong):
        return log_sum(self.log_densities(wrong)) + self.error_weights[list(wrong)].sum()

    def conditional(self, wrong):
        kept = self.kept(wrong)
        parts = []
        for mean, scatter in zip(self.model.means, self.model.scatters, strict=True):
            inner = scatter[np.ix_(kept, kept)]
            deviation = self.values[kept] - mean[kept]
            slopes = np.linalg.solve(inner, scatter[kept]).T
            distance = deviation @ np.linalg.solve(inner, deviation)
            parts.append((mean + slopes @ deviation, scatter - slopes @ scatter[kept], distance))
        shares = softmax(self.log_densities(wrong))
        return Conditional(shares, *map(np.array, zip(*parts, strict=True)))

    def additions(self, wrong):
        return [wrong | {j} for j in self.kept(wrong)]

    def removals(self, wrong):
        return [wrong - {j} for j in sorted(wrong)]

    def likeliest(self, sets):
        return max(sets, key=self.log_likelihood)

    def likeliest_of_all(self):
        """The best set of wrong cells, by trying every one."""
        sizes = range(len(self.present) + 1)
        return self.likeliest(frozenset(s) for n in sizes for s in combinations(self.present, n))

    def search(self):
        """The wrong cells: added one by one, then all extreme ones at once, then single moves."""
        best = last = frozenset()
        while self.kept(last) and (ahead := len(last - best)) <= LOOK_AHEAD:
            last = self.likeliest(self.additions(last))
            if self.log_likelihood(best) - self.log_likelihood(last) > HOPELESS_LOSS / (1 + ahead):
                break
            best = self.likeliest([best, last])
        extremes = {j for j in self.kept(best) if abs(self.values[j]) > EXTREME}
        if len(extremes) > 1:
            best = self.likeliest([best, best | extremes])
        for _ in range(MOST_MOVES):
            fewer = self.likeliest([best, *self.removals(best)])
            best = fewer if fewer != best else self.likeliest([best, *self.additions(best)])
        return best

    def prediction(self, wrong, cell):
        """A cell's centre and scale given the other kept cells, and how many those are."""
        without = (wrong | {cell}) & self.present
        given = self.conditional(without)
        others = len(self.kept(without))
        means = given.completed[:, cell]
        freedom = self.model.freedom
        squares = given.scatters[:, cell, cell] * (freedom + given.distances) / (freedom + others)
        centre = given.shares @ means
        return centre, np.sqrt(given.shares @ (squares + (means - centre) ** 2)), others

    def neighbourhood(self, wrong):
        """This set, and those one addition, removal or exchange away."""
        bases = [wrong, *self.removals(wrong)]
        return {cell_set for base in bases for cell_set in (base, *self.additions(base))}

    def log_odds(self, wrong, cell):
        if cell not in self.present:
            return np.nan
        sets = self.neighbourhood(wrong)
        blaming = [self.log_likelihood(cell_set) for cell_set in sets if cell in cell_set]
        clearing = [self.log_likelihood(cell_set) for cell_set in sets if cell not in cell_set]
        return log_sum(blaming) - log_sum(clearing)

    def fit(self, wrong):
        """The log likelihood, the kept cells' distance from the first component, their count."""
        total = log_sum([self.log_likelihood(cell_set) for cell_set in self.neighbourhood(wrong)])
        return total, self.conditional(wrong).distances[0], len(self.kept(wrong))


class Predictions(NamedTuple):
    """For one model the arrays are columns × rows; for many, predictors × rows."""

    centre: np.ndarray
    scale: np.ndarray
    other_cells: np.ndarray
    log_odds: np.ndarray


def predict_cells(model, rows, error_weights):
    """The predictions on all cells, and the fit of each row."""
    predictions, fits = [], []
    for values, row_weights in zip(rows, error_weights, strict=True):
        row = Row(model, values, row_weights)
        wrong = row.search()
        cells = range(len(values))
        predictions.append([(*row.prediction(wrong, j), row.log_odds(wrong, j)) for j in cells])
        fits.append(row.fit(wrong))
    return Predictions(*np.transpose(predictions)), np.array(fits)


class Expectation(NamedTuple):
    """What the E-step finds. All but `aside` have the component as their first axis."""

    completed: np.ndarray
    shares: np.ndarray
    weights: np.ndarray
    aside: np.ndarray
    gap_covariance: np.ndarray


def expect(model, rows, error_weights):
    """The E-step. Without error_weights, only missing cells are set aside."""
    aside = np.isnan(rows)
    conditionals = []
    for i, values in enumerate(rows):
        row = Row(model, values, None if error_weights is None else error_weights[i])
        wrong = frozenset() if error_weights is None else row.search()
        aside[i, list(wrong)] = True
        conditionals.append(row.conditional(wrong))
    shares, completed, scatters, distances = (
        np.stack(part, axis=1) for part in zip(*conditionals, strict=True)
    )
    gap_covariance = (shares[:, :, None, None] * scatters).sum(axis=1)
    weights = shares * (FREEDOM + (~aside).sum(axis=1)) / (FREEDOM + distances)
    return Expectation(
        completed=completed,
        shares=shares,
        weights=weights,
        aside=aside,
        gap_covariance=gap_covariance,
    )


def fit(rows, start, doubted, indicators, shares, floor, caution):
    """Six rounds of EM. The first two take the doubted cells for the wrong ones."""
    gap_covariance = 0.1 * np.eye(rows.shape[1]) * (shares @ doubted)[:, None, :]
    found = Expectation(
        completed=np.repeat(start[None], len(shares), 0),
        shares=shares,
        weights=shares,
        aside=doubted,
        gap_covariance=gap_covariance,
    )
    for done in range(7):
        effects, spent = category_effects(found, indicators)
        offsets = indicators @ effects
        model = maximise(found._replace(completed=found.completed - offsets), spent, floor, caution)
        if done == 6:
            return model, effects
        given = (
            (np.where(doubted, np.nan, rows), None) if done < 2 else (rows, error_weights_of(rows))
        )
        found = expect(model, given[0] - offsets, given[1])
        found = found._replace(completed=found.completed + offsets)
    return None


def category_effects(found, indicators):
    """A ridge regression beside the components' own means, and the degrees of freedom it spends."""
    levels = indicators.shape[1]
    components = len(found.weights)
    total = found.weights.sum(axis=0)
    design = np.hstack([indicators, (found.weights / total).T])
    gram = (design * total[:, None]).T @ design
    inverse = np.linalg.inv(gram + np.diag([4.0] * levels + [1e-6] * components))
    effects = inverse @ (design.T @ np.einsum("kn,knd->nd", found.weights, found.completed))
    return effects[:levels], max(np.trace(inverse @ gram) - components, 0.0)


def maximise(found, spent, floor, caution):
    rows = found.completed
    weights = found.weights
    sizes = found.shares.sum(axis=1)
    _, height, width = rows.shape
    means = np.einsum("kn,knd->kd", weights, rows) / weights.sum(axis=1)[:, None]
    centred = rows - means[:, None]
    sums = (centred * weights[:, :, None]).transpose(0, 2, 1) @ centred + found.gap_covariance
    pooled = sums.sum(axis=0) / height + 1e-8 * np.eye(width)
    pooled += np.diag(1 / np.diag(np.linalg.inv(pooled))) * (caution * 3 * width / height)
    volumes = (np.einsum("kab,ab->k", sums, np.linalg.inv(pooled)) / width + 3) / (sizes + 3)
    scatters = (sums + width * pooled * volumes[:, None, None]) / (sizes + width)[:, None, None]
    scatters = scatters if len(sizes) > 1 else pooled[None]
    scatters = scatters * (1 + caution * (width + spent) / height) + np.diag(floor)
    return Model(weights=sizes / height, means=means, scatters=scatters, freedom=FREEDOM)


def in_units(curves, z):
    """Predictors × rows, each turned back through its own curve."""
    return np.array([curve.invert_in_place(line) for curve, line in zip(curves, z, strict=True)])


def pool(columns, weights, curves, reaches, firm_odds, predictions):
    """Each cell's centre, low, high, log odds and probability. A predictor has one column."""
    reach = predictions.scale * reaches[predictions.other_cells.astype(int)]
    size = abs(predictions.log_odds)
    ends = np.array([in_units(curves, predictions.centre + side * reach) for side in (0, -1, 1)])
    damped = np.minimum(size, firm_odds) + np.log1p(np.maximum(size - firm_odds, 0))
    beliefs = np.array([np.sign(predictions.log_odds) * damped, expit(predictions.log_odds)])
    pooled = []
    for column in np.unique(columns):
        of_column = columns == column
        medians = np.quantile(
            ends[:, of_column], 0.5, 1, weights=weights[of_column], method="inverted_cdf"
        )
        pooled.append([*medians, *np.average(beliefs[:, of_column], 1, weights[of_column])])
    return np.swapaxes(pooled, 0, 1)


def half_widths(curves, predictions):
    """For each predictor and row, one scale in the column's units."""
    low, high = (
        in_units(curves, predictions.centre + side * predictions.scale) for side in (-1, 1)
    )
    return (high - low) / 2


def similar_cells(odd_places, odd_misses, place, miss, reaches):
    """How many of a column's odd cells lie near one cell, but for the nearest."""
    gaps = np.stack([odd_places - place, odd_misses - miss], axis=1) / max(abs(miss), 1e-3)
    weights = (1 - ((gaps[:, None] / reaches) ** 2).sum(axis=2)).clip(min=0)
    return weights.sum(axis=0) - weights.max(axis=0, initial=0)
