import functools

import numpy as np
from scipy import linalg

RGB_TO_XYZ = np.array(
    [
        [0.4123907992659595, 0.357584339383878, 0.1804807884018343],
        [0.21263900587151027, 0.715168678767756, 0.07219231536073371],
        [0.01933081871559182, 0.11919477979462598, 0.9505321522496607],
    ]
)


def luminance(rgb, weights=RGB_TO_XYZ[1]):
    return np.maximum(rgb.astype(np.float64), 0) @ weights


def lit_log10(values):
    """Zeros are raised to the smallest value above zero."""
    return np.log10(np.maximum(values, values[values > 0].min()))


def log_average(values):
    return np.exp(np.log(values[values > 0]).mean())


def coloured(rgb, tones, chroma=1.0, weights=RGB_TO_XYZ[1]):
    """Keeps the channel ratios, and clips per channel."""
    values = luminance(rgb, weights)[..., None]
    ratios = np.maximum(rgb, 0) / np.where(values > 0, values, np.inf)
    mixed = 1 + np.asarray(chroma)[..., None] * (ratios - 1)
    return np.clip(np.where(values > 0, tones[..., None] * mixed, 0), 0, 1)


def decode(device):
    return np.where(device <= 0.04045, device / 12.92, ((device + 0.055) / 1.055) ** 2.4)


def blur(plane, size):
    """exp(-r^2 / sigma^2) with mirrored edges, sigma being `size` times the longer side."""
    sigma = size * max(plane.shape)
    for _ in range(2):
        plane = _blurring(plane.shape[1], sigma) @ plane.T
    return plane


@functools.lru_cache(maxsize=4)
def _blurring(length, sigma):
    offsets = np.arange(-int(6 * sigma) - 1, int(6 * sigma) + 2)
    taps = np.exp(-((offsets / sigma) ** 2))
    periodic = np.bincount(offsets % (2 * length), taps / taps.sum(), 2 * length)
    direct, mirrored = periodic[:length], periodic[1:]
    return linalg.toeplitz(direct) + linalg.hankel(mirrored[:length], mirrored[length - 1 :])
