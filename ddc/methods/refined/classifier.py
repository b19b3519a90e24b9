"""The classifier: a small neural network that gives each candidate cell its log odds of an error.

The ensemble assumes tidy distributions. Real columns have spikes, second modes and long tails, and
real errors are often slips of a digit. `python -m benchmarks.classifier` trains the network.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats
from ddc.methods.refined.column_statistics import ColumnStatistics, column_statistics
from ddc.methods.refined.ensemble import Ensemble, EnsemblePrediction
from ddc.methods.refined.features import Candidates, Features, find_candidates

_ODDS_OF_OTHER_CELLS = -5.0


WEIGHTS = Path(__file__).with_name("weights.json")
RATE = "rate"
LEAST_RATE = 0.002
_INITIAL_RATE = 0.01
HIGHEST_RATE = 0.1
_RATE_ROUNDS, _RATE_SAMPLE = 5, 5000
_CANDIDATES_AT_ONCE = 1000  # so that their signals stay in the cache


class Classifier(NamedTuple):
    """The trained network, with the column statistics and error rate of one fitted table."""

    statistics: ColumnStatistics
    rate: float  # the share of its cells that are wrong, and can be seen to be

    @classmethod
    def fit(cls, ensemble: Ensemble, output: EnsemblePrediction) -> tuple["Classifier", Floats]:
        """Return the classifier for the fitted rows, and its log odds on them."""
        statistics = column_statistics(ensemble, output)
        candidates = find_candidates(output, ensemble, statistics)
        cells = int(statistics.counts.sum())
        classifier = cls(
            statistics=statistics, rate=trained_network().likeliest_rate(candidates.features, cells)
        )
        return classifier, classifier._log_odds_of(output, candidates)

    def log_odds(self, ensemble: Ensemble, output: EnsemblePrediction) -> Floats:
        """Return rows × columns: the log odds that each cell is wrong; NaN for a missing one."""
        return self._log_odds_of(output, find_candidates(output, ensemble, self.statistics))

    def _log_odds_of(self, output: EnsemblePrediction, candidates: Candidates) -> Floats:
        odds = np.minimum(output.log_odds, _ODDS_OF_OTHER_CELLS)
        odds[candidates.rows, candidates.columns] = trained_network().log_odds(
            candidates.features, self.rate
        )
        return odds


class Network(NamedTuple):
    """A multilayer perceptron: weights and offsets, over the features of these names."""

    names: list[str]
    layers: list[tuple[Floats, Floats]]

    def log_odds(self, features: Features, rate: float) -> Floats:
        """Return the log odds that each candidate is wrong, in a table with this error rate."""
        odds = np.empty(len(features["odds"]))
        for start in range(0, len(odds), _CANDIDATES_AT_ONCE):
            batch = slice(start, start + _CANDIDATES_AT_ONCE)
            odds[batch] = self._output(self._first_layer(features, batch), rate)
        return odds

    def _first_layer(self, features: Features, batch: slice) -> Floats:
        """What the first layer makes of all features but the rate."""
        no_rate = np.zeros_like(features["odds"][batch])
        inputs = np.array(
            [no_rate if name == RATE else features[name][batch] for name in self.names]
        )
        return np.asarray(inputs.T @ self.layers[0][0])

    def _output(self, signals: Floats, rate: float) -> Floats:
        (weights, offsets), *others = self.layers
        signals = signals + (offsets + np.log(rate) * weights[self.names.index(RATE)])
        for weights, offsets in others:
            signals = np.maximum(signals, 0, out=signals) @ weights
            signals += offsets
        return np.asarray(signals[:, 0])

    def likeliest_rate(self, features: Features, cells: int) -> float:
        """Estimate the error rate: the share of all `cells` that the candidates' chances sum to."""
        stride = len(features["odds"]) // _RATE_SAMPLE + 1
        signals = self._first_layer(features, slice(None, None, stride))
        rate = _INITIAL_RATE
        for _ in range(_RATE_ROUNDS):
            wrong = scipy.special.expit(self._output(signals, rate)).sum() * stride
            rate = min(max(float(wrong) / max(cells, 1), LEAST_RATE), HIGHEST_RATE)
        return rate


@cache
def trained_network(weights: Path = WEIGHTS) -> Network:
    """Load a network from a file of weights, once."""
    stored = json.loads(weights.read_text("utf-8"))
    return Network(stored["features"], [(np.array(w), np.array(b)) for w, b in stored["layers"]])
