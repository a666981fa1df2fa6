"""Durand and Dorsey 2002, with the bilateral filter summed over every pair of pixels."""

import numpy as np


def durand(values, compression, sigma_space, sigma_range=0.4):
    logs = np.log10(values).ravel()
    y, x = (axis.ravel() for axis in np.indices(values.shape))
    distances = (y[:, None] - y) ** 2 + (x[:, None] - x) ** 2
    weights = np.exp(
        -distances / (2 * sigma_space**2) - (logs[:, None] - logs) ** 2 / (2 * sigma_range**2)
    )
    base = weights @ logs / weights.sum(axis=1)
    return 10 ** (compression * base + logs - base).reshape(values.shape)
