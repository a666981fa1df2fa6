"""Gaussian blurs of any width, and resizing. One kernel does them all, an axis at a time."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import arrays
from .arrays import Array
from .backend import on_cpu
from .language import INDEX, Ints, Plane, ti
from .loops import SPAN

_REACH = 4  # deviations
# A wider blur runs on a copy where its deviation is this many pixels. Resizing blurs a little too.
_SMALL_DEVIATION, _RESIZING_VARIANCE = 3, 1 / 12 + 1 / 6


class Taps(NamedTuple):
    """A row for each place along the result's axis: the places that it sums, and their weights."""

    places: np.ndarray
    weights: np.ndarray


@functools.lru_cache(maxsize=32)
def blurring(length: int, deviation: float) -> Taps:
    radius = math.ceil(_REACH * deviation)
    offsets = np.arange(-radius, radius + 1)
    weights = np.exp(-0.5 * (offsets / max(deviation, 1e-9)) ** 2)
    folded = (np.arange(length)[:, None] + offsets) % (2 * length)
    mirrored = np.minimum(folded, 2 * length - 1 - folded)
    return Taps(mirrored, np.tile(weights / weights.sum(), (length, 1)))


@functools.lru_cache(maxsize=32)
def _resizing(length: int, new_length: int) -> Taps:
    """The mean over a window of one pixel, old or new: an area mean, or linear interpolation."""
    window = max(length / new_length, 1)
    start = (np.arange(new_length)[:, None] + 0.5) * length / new_length - window / 2
    places = np.floor(start).astype(int) + np.arange(math.ceil(window) + 1)
    overlaps = np.minimum(places + 1, start + window) - np.maximum(places, start)
    return Taps(places.clip(0, length - 1), overlaps.clip(0) / window)


@ti.kernel
def _filter_and_transpose(source: Plane, places: Ints, weights: Plane, width: int, out: Plane):
    rows, taps = weights.shape
    if ti.static(on_cpu()):
        # A task runs down a strip, so that the lines that it stores to stay in the cache.
        ti.loop_config(block_dim=1)
        for strip in range((width + SPAN - 1) // SPAN):
            left = strip * SPAN
            count = ti.min(SPAN, width - left)
            for row in range(rows):
                span = ti.Vector.zero(ti.f32, SPAN)
                for tap in range(taps):
                    start = (places[row * taps + tap] * width + left) & INDEX
                    weight = weights[row, tap]
                    for lane in range(count):
                        span[lane] += weight * source[0, start + lane]
                for lane in range(count):
                    out[0, (left + lane) * rows + row] = span[lane]
    else:
        for row, column in ti.ndrange(rows, width):
            total = 0.0
            for tap in range(taps):
                total += weights[row, tap] * source[0, places[row * taps + tap] * width + column]
            out[0, column * rows + row] = total


def along(plane: Array, shape: Sequence[int], axes: Sequence[Taps]) -> Array:
    """Filters a plane as an array of `shape`, with taps for each of its axes."""
    for length, (places, weights) in zip(shape, axes, strict=True):
        width = math.prod(plane.shape) // length
        out = arrays.plane((width, len(places)))
        _filter_and_transpose(
            plane, places.astype(np.int32).ravel(), weights.astype(np.float32), width, out
        )
        plane = out
    return plane


def resized(plane: Array, shape: Sequence[int]) -> Array:
    """The plane itself, if it has that shape."""
    if tuple(shape) == plane.shape:
        return plane
    return along(plane, plane.shape, [*map(_resizing, plane.shape, shape)])


def widened(plane: Array, width: int) -> Array:
    """Resized along x alone, for `filters.enlarged_at`."""
    return resized(plane, (plane.shape[0], width))


def blurred(plane: Array, deviation: float) -> Array:
    """`deviation` is in pixels, and the edges are mirrored."""
    if deviation <= _SMALL_DEVIATION:
        return along(plane, plane.shape, [blurring(side, deviation) for side in plane.shape])
    shape = [math.ceil(side * _SMALL_DEVIATION / deviation) for side in plane.shape]
    axes = [
        blurring(cells, math.sqrt((deviation * cells / side) ** 2 - _RESIZING_VARIANCE))
        for cells, side in zip(shape, plane.shape, strict=True)
    ]
    return resized(along(resized(plane, shape), shape, axes), plane.shape)
