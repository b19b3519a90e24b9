"""Use the refined method's own kernels on a tiny table, without those of DDC and the scales."""

import numpy as np

from ddc.methods.refined.kernels.alikes import OddCells, count_alikes
from ddc.methods.refined.kernels.densities import t_densities
from ddc.methods.refined.kernels.pooling import Voices, pool
from ddc.methods.refined.members import Training, fit_member, poll
from ddc.methods.refined.scales import RAW, Scale
from ddc.methods.regression import helpful_columns, trimmed_fit


def compile_ahead() -> None:
    z, no_levels = np.sin(np.arange(20.0)).reshape(10, 2), np.empty((10, 0))
    both, ones = np.arange(2), np.ones(2)
    member = fit_member(RAW, both, 1, Training(z, z, z > 1, no_levels, ones))
    curves = np.array([Scale(None).curve] * 2)
    pool(
        Voices(both, np.arange(3), ones, curves, ones, 1.0),
        poll([member], {RAW: z}, no_levels).votes,
    )
    helpful_columns(z, None, 0, z[:, 0] > 0, 1)
    trimmed_fit(z.T)
    count_alikes(OddCells(np.arange(3), ones, ones), both, ones, ones)
    t_densities(z, np.array([2 * ones, ones, 3 * ones]))
