"""Gaussian blurs of any width."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .arrays import Array
from .resample import Taps, along, resized

_REACH, _SAMPLING_REACH = 4, 3  # deviations
# A wider blur runs on a copy where its deviation is this many pixels. Resizing blurs a little too.
_SMALL_DEVIATION, _RESIZING_VARIANCE = 3, 1 / 12 + 1 / 6


@functools.lru_cache(maxsize=32)
def blurring(length: int, deviation: float) -> Taps:
    radius = math.ceil(_REACH * deviation)
    offsets = np.arange(-radius, radius + 1)
    folded = (np.arange(length)[:, None] + offsets) % (2 * length)
    mirrored = np.minimum(folded, 2 * length - 1 - folded)
    return Taps.of(mirrored, bell(offsets, max(deviation, 1e-9)))


def bell(distances: np.ndarray | float, deviation: float) -> np.ndarray:
    return np.asarray(np.exp(-0.5 * (distances / deviation) ** 2))


def blurred(plane: Array, deviation: float) -> Array:
    """`deviation` is in pixels, and the edges are mirrored."""
    return resized(blurred_small(plane, deviation), plane.shape)


def blurred_small(plane: Array, deviation: float) -> Array:
    """`blurred`, but a wide blur is left on its small copy, for the caller to enlarge."""
    if deviation <= _SMALL_DEVIATION:
        return along(plane, plane.shape, [blurring(side, deviation) for side in plane.shape])
    shape = [math.ceil(side * _SMALL_DEVIATION / deviation) for side in plane.shape]
    axes = [
        blurring(cells, math.sqrt((deviation * cells / side) ** 2 - _RESIZING_VARIANCE))
        for cells, side in zip(shape, plane.shape, strict=True)
    ]
    return along(resized(plane, shape), shape, axes)


@functools.lru_cache(maxsize=64)
def _sampling(length: int, cells: int, deviation: float) -> Taps:
    centres = (np.arange(cells)[:, None] + 0.5) * length / cells - 0.5
    radius = max(_SAMPLING_REACH * deviation, 1)
    count = min(math.ceil(2 * radius), length)
    places = np.ceil(centres - radius).clip(0, length - count) + np.arange(count)
    # Lowered to end at 0, so that a pixel does not come into reach with a jump.
    return Taps.of(places, (bell(places - centres, deviation) - bell(radius, deviation)).clip(0))


def sampled(plane: Array, shape: Sequence[int], deviation: float) -> Array:
    """A plane blurred by `deviation` of its own pixels, at the cells of `shape`.

    An area mean would let detail finer than a cell through as a pattern, which crawls in a pan.
    """
    axes = [_sampling(*sides, deviation) for sides in zip(plane.shape, shape, strict=True)]
    return along(plane, plane.shape, axes)
