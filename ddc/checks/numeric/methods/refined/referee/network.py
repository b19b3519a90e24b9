"""The small neural network that weighs the clues. `python -m benchmarks.referee` trains it."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats
from .clues import Clues

WEIGHTS = Path(__file__).with_name("weights.json")
RATE = "rate"
LEAST_RATE, _FIRST_RATE, HIGHEST_RATE = 0.002, 0.01, 0.1
_RATE_ROUNDS, _RATE_SAMPLE = 5, 5000
_SUSPECTS_AT_ONCE = 2000  # so that their signals stay in the cache


class Network(NamedTuple):
    """Layers of weights and offsets, over the clues of these names."""

    names: list[str]
    layers: list[tuple[Floats, Floats]]

    def log_odds(self, clues: Clues, rate: float) -> Floats:
        """The odds that each suspect is wrong, in a table with this share of wrong suspects."""
        clues = clues | {RATE: np.full_like(clues["odds"], np.log(rate))}
        odds = np.empty(len(clues["odds"]))
        for start in range(0, len(odds), _SUSPECTS_AT_ONCE):
            some = slice(start, start + _SUSPECTS_AT_ONCE)
            signals = np.column_stack([clues[name][some] for name in self.names])
            for weights, offsets in self.layers[:-1]:
                signals = np.maximum(signals @ weights + offsets, 0)
            weights, offsets = self.layers[-1]
            odds[some] = (signals @ weights + offsets)[:, 0]
        return odds

    def likeliest_rate(self, clues: Clues, cells: int) -> float:
        """The share of all `cells` that the chances of these suspects add up to."""
        stride = len(clues["odds"]) // _RATE_SAMPLE + 1
        some, rate = {name: own[::stride] for name, own in clues.items()}, _FIRST_RATE
        for _ in range(_RATE_ROUNDS):
            wrong = scipy.special.expit(self.log_odds(some, rate)).sum() * stride
            rate = float(np.clip(wrong / max(cells, 1), LEAST_RATE, HIGHEST_RATE))
        return rate


@cache
def trained_network(weights: Path = WEIGHTS) -> Network:
    stored = json.loads(weights.read_text("utf-8"))
    return Network(stored["clues"], [(np.array(w), np.array(b)) for w, b in stored["layers"]])
