"""Ashikhmin 2002, with the capacity integrated from his thresholds."""

import itertools

import numpy as np
from scipy import integrate, ndimage

_L = np.r_[0, np.geomspace(1e-6, 1e8, 20001)]
_THRESHOLDS = np.select(
    [_L < 0.0034, _L < 1, _L < 7.2444], [0.0014, 0.4027 * _L, 0.4027], 0.0556 * _L
)
_CAPACITY = integrate.cumulative_trapezoid(1 / _THRESHOLDS, _L, initial=0)


def ashikhmin(candelas, white, widest, threshold=0.5):
    """The surround doubles up to a deviation of `widest` pixels, and stops gradually."""
    means = [ndimage.gaussian_filter(candelas, widest * s) for s in (0, 0.25, 0.5, 1, 2)]
    adaptation, reach = candelas, 1
    for mean, wider in itertools.pairwise(means):
        reach = reach * np.clip(1.5 - abs(mean - wider) / mean / threshold, 0, 1)
        adaptation = adaptation + reach * (mean - adaptation)
    signal = np.interp(adaptation, _L, _CAPACITY) / np.interp(white, _L, _CAPACITY)
    return candelas / adaptation * signal**2.2
