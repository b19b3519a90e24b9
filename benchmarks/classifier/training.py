"""From candidates and whether each is wrong, to the weights of a classifier."""

from multiprocessing import Pool

import numpy as np
import pandas as pd
from sklearn.neural_network import MLPClassifier

NETWORKS, UNITS, EPOCHS, FIRST_STEP, DECAY = 4, 32, 12, 2e-3, 3e-3


def trained(features: np.ndarray, wrong: np.ndarray, seed: int) -> MLPClassifier:
    return MLPClassifier(
        (UNITS,),
        alpha=DECAY,
        batch_size=1024,
        learning_rate_init=FIRST_STEP,
        max_iter=EPOCHS,
        random_state=seed,
    ).fit(features, wrong)


def weights_of(candidates: pd.DataFrame) -> dict[str, list]:
    """Several small networks, joined into one that gives the mean of their log odds."""
    features, wrong = candidates.drop(columns="wrong"), candidates["wrong"].to_numpy()
    centres, spreads = features.mean().to_numpy(), features.std().to_numpy()
    standardised = (features.to_numpy() - centres) / spreads
    with Pool() as pool:
        nets = pool.starmap(trained, [(standardised, wrong, seed) for seed in range(NETWORKS)])
    first = np.hstack([net.coefs_[0] for net in nets]) / spreads[:, None]
    offsets = np.concatenate([net.intercepts_[0] for net in nets]) - centres @ first
    last = np.vstack([net.coefs_[1] for net in nets]) / NETWORKS
    layers = (first, offsets), (last, np.mean([net.intercepts_[1] for net in nets], axis=0))
    return {
        "features": list(features),
        "layers": [[a.round(4).tolist() for a in layer] for layer in layers],
    }
