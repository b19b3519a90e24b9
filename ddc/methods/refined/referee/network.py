"""The small neural network that weighs the clues. `python -m benchmarks.referee` trains it."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats
from ddc.methods.refined.referee.clues import Clues

WEIGHTS = Path(__file__).with_name("weights.json")
RATE = "rate"
LEAST_RATE, _FIRST_RATE, HIGHEST_RATE = 0.002, 0.01, 0.1
_RATE_ROUNDS, _RATE_SAMPLE = 5, 5000
_SUSPECTS_AT_ONCE = 1000  # so that their signals stay in the cache


class Network(NamedTuple):
    """Layers of weights and offsets, over the clues of these names."""

    names: list[str]
    layers: list[tuple[Floats, Floats]]

    def log_odds(self, clues: Clues, rate: float) -> Floats:
        """The odds that each suspect is wrong, in a table with this share of wrong suspects."""
        odds = np.empty(len(clues["odds"]))
        for start in range(0, len(odds), _SUSPECTS_AT_ONCE):
            some = slice(start, start + _SUSPECTS_AT_ONCE)
            odds[some] = self._weigh(self._first_signals(clues, some), rate)
        return odds

    def _first_signals(self, clues: Clues, some: slice) -> Floats:
        """What the first layer makes of all clues but the rate."""
        no_rate = np.zeros_like(clues["odds"][some])
        inputs = np.array([no_rate if name == RATE else clues[name][some] for name in self.names])
        return np.asarray(inputs.T @ self.layers[0][0])

    def _weigh(self, signals: Floats, rate: float) -> Floats:
        (weights, offsets), *others = self.layers
        signals = signals + (offsets + np.log(rate) * weights[self.names.index(RATE)])
        for weights, offsets in others:
            signals = np.maximum(signals, 0, out=signals) @ weights
            signals += offsets
        return np.asarray(signals[:, 0])

    def likeliest_rate(self, clues: Clues, cells: int) -> float:
        """The share of all `cells` that the chances of these suspects add up to."""
        stride = len(clues["odds"]) // _RATE_SAMPLE + 1
        signals, rate = self._first_signals(clues, slice(None, None, stride)), _FIRST_RATE
        for _ in range(_RATE_ROUNDS):
            wrong = scipy.special.expit(self._weigh(signals, rate)).sum() * stride
            rate = min(max(float(wrong) / max(cells, 1), LEAST_RATE), HIGHEST_RATE)
        return rate


@cache
def trained_network(weights: Path = WEIGHTS) -> Network:
    stored = json.loads(weights.read_text("utf-8"))
    return Network(stored["clues"], [(np.array(w), np.array(b)) for w, b in stored["layers"]])
