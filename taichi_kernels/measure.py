"""Reductions of a picture to the few numbers that statistics are made from."""

import functools
import math

import numpy as np

from . import arrays
from .arrays import Array
from .language import Ints, Picture, Plane, kernel, ti
from .loops import chunk
from .maths import BRIGHTEST, log2, lower, upper

SAMPLES = 1 << 15


@functools.lru_cache(maxsize=4)
def _spots(height: int, width: int) -> np.ndarray:
    """A flat index for each cell of a grid, at a fixed random place within the cell.

    A regular grid would alias with a regular pattern. The cells of a row share their y, which
    keeps the reads close together.
    """
    rows = min(max(round(math.sqrt(SAMPLES * height / width)), 1), height, SAMPLES)
    columns = min(SAMPLES // rows, width)
    random = np.random.RandomState(0)  # whose sequence NumPy never changes
    y = (np.arange(rows) + random.rand(rows)) * height // rows
    x = (np.arange(columns) + random.rand(rows, columns)) * width // columns
    return (y[:, None] * width + x).astype(np.int32)


@kernel
def _sample_picture(source: Picture, spots: Ints, out: Picture):
    for index in spots:
        out[0, index] = source[0, spots[index]]


@kernel
def _sample_plane(source: Plane, spots: Ints, out: Plane):
    for index in spots:
        out[0, index] = source[0, spots[index]]


def sample(source: Array) -> Array:
    """About `SAMPLES` pixels spread evenly over a plane or a picture; all of a smaller one."""
    height, width = source.shape[:2]
    if height * width <= SAMPLES:
        return source
    spots = _spots(height, width)
    if isinstance(source, np.ndarray):  # as fast as a kernel, and one less to load
        return source.reshape(-1, *source.shape[2:]).take(spots, axis=0)
    if arrays.is_picture(source):
        _sample_picture(source, spots.ravel(), out := arrays.picture(spots.shape))
    else:
        _sample_plane(source, spots.ravel(), out := arrays.plane(spots.shape))
    return out


@kernel
def _summarise_rows(luminance: Plane, rows: Plane):
    ti.loop_config(block_dim=ti.static(chunk(8)))
    for y in range(luminance.shape[0]):
        darkest, brightest, stops, count = BRIGHTEST, 0.0, 0.0, 0.0
        for x in range(luminance.shape[1]):
            value = luminance[y, x]
            darkest = lower(darkest, ti.select(value > 0, value, BRIGHTEST))
            brightest = upper(brightest, value)
            stops += ti.select(value > 0, log2(value), 0.0)
            count += ti.select(value > 0, 1.0, 0.0)
        rows[y, 0], rows[y, 1], rows[y, 2], rows[y, 3] = darkest, brightest, stops, count


def summary(luminance: Array) -> tuple[float, float, float]:
    """The smallest, the largest and the log-average of every value above zero, in stops."""
    rows = arrays.plane((luminance.shape[0], 4))
    _summarise_rows(luminance, rows)
    darkest, brightest, stops, count = arrays.download(rows).astype(np.float64).T
    if not count.any():
        return 0.0, 0.0, 0.0
    return math.log2(darkest.min()), math.log2(brightest.max()), float(stops.sum() / count.sum())


@kernel
def _solid_luminance(luminance: Plane, alpha: Plane, premultiplied: int, out: Plane):
    for y, x in luminance:
        cover = ti.select(premultiplied, upper(alpha[y, x], 0.5), 1.0)
        out[y, x] = ti.select(alpha[y, x] >= 0.5, luminance[y, x] / cover, 0.0)


def solid_luminance(luminance: Array, alpha: Array, premultiplied: bool) -> Array:
    """Straight luminance where a pixel is at least half covered, and 0 elsewhere."""
    out = arrays.like(alpha)
    _solid_luminance(luminance, alpha, premultiplied, out)
    return out
