"""Reinhard and Devlin 2005."""

import numpy as np

from .common import luminance


def photoreceptor(rgb, f, m, a, c, channel_means, mean):
    local = c * rgb + (1 - c) * luminance(rgb)[..., None]
    whole = c * channel_means + (1 - c) * mean
    return rgb / (rgb + (f * (a * local + (1 - a) * whole)) ** m)


def automatic_m(low, average, high):
    return 0.3 + 0.7 * (np.log(high / average) / np.log(high / low)) ** 1.4
