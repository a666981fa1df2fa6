"""Separable filters and resizing. One kernel does them all, an axis at a time."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import arrays, lanes
from .arrays import Array
from .language import INDEX, Ints, Number, Plane, Static, inlined, kernel, ti
from .maths import upper

# A task on the CPU runs down a strip, so that the lines that it stores to stay in the cache.
_ROWS_PER_TASK = 256


class Taps(NamedTuple):
    """For each place along the result's axis: the places that it sums, and a row of weights."""

    places: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, places: np.ndarray, weights: np.ndarray) -> "Taps":
        """From two arrays with a row for each place. Each row of weights is made to add up to 1."""
        shares = np.broadcast_to(weights / weights.sum(axis=-1, keepdims=True), places.shape)
        return cls(places.astype(np.int32).ravel(), np.ascontiguousarray(shares, np.float32))


@functools.lru_cache(maxsize=32)
def resizing(length: int, new_length: int, wraps: bool = False) -> Taps:
    """The mean over a window of one pixel, old or new: an area mean, or linear interpolation."""
    window = max(length / new_length, 1)
    start = (np.arange(new_length)[:, None] + 0.5) * length / new_length - window / 2
    places = np.floor(start).astype(int) + np.arange(math.ceil(window) + (length != new_length))
    overlaps = np.minimum(places + 1, start + window) - np.maximum(places, start)
    return Taps.of(within(places, length, wraps), overlaps.clip(0))


def within(places: np.ndarray, length: int, wraps: bool) -> np.ndarray:
    """Beyond its ends an axis repeats the last pixel, or else starts again."""
    return np.asarray(places % length if wraps else places.clip(0, length - 1))


@inlined
def share_in_layer(value: Number, layer: Number) -> Number:
    """A value between two whole numbers is shared by those two layers."""
    return upper(1 - upper(value - layer, layer - value), 0.0)


@ti.func
def _store_sum(row: int, x: int, layer: int, given: Static, span: Static, out: Static):
    source, width, places, weights, layers = ti.static(given)
    rows, taps = weights.shape
    total, tap = lanes.zeros(span), 0
    while tap < taps:
        start = (places[row * taps + tap] * width + x) & INDEX
        value = lanes.read(source, start, span)
        if layers > 1:
            value = share_in_layer(value, layer)
        total += weights[row, tap] * value
        tap = lanes.after(tap)
    lanes.write(out, x * out.shape[1] + layer * rows + row, out.shape[1], total)


@kernel
def _filter(source: Plane, places: Ints, weights: Plane, layers: int, span: Static, out: Plane):
    rows, width = weights.shape[0], out.shape[0]
    given = ti.static((source, width, places, weights, layers))
    if ti.static(span == 1):
        for layer, row, x in ti.ndrange(layers, rows, width):
            _store_sum(row, x, layer, given, span, out)
    else:
        bands, groups = (rows + _ROWS_PER_TASK - 1) // _ROWS_PER_TASK, (width + span - 1) // span
        ti.loop_config(block_dim=4)
        for layer, band, group in ti.ndrange(layers, bands, groups):
            row = band * _ROWS_PER_TASK
            while row < ti.min((band + 1) * _ROWS_PER_TASK, rows):
                _store_sum(row, lanes.first_pixel(group, width), layer, given, span, out)
                row = lanes.after(row)


def down_and_turned(plane: Array, taps: Taps, length: int | None = None, layers: int = 1) -> Array:
    """Filters a plane's columns, which become rows. `length` takes it as having so many rows.

    With several `layers`, a row holds the results for each `share_in_layer`, one after the other.
    """
    width = math.prod(plane.shape) // (length or plane.shape[0])
    out = arrays.plane((width, layers * len(taps.weights)))
    with lanes.spanning(width) as span:
        _filter(plane, *taps, layers, span, out)
    return out


def along(plane: Array, shape: Sequence[int], axes: Sequence[Taps]) -> Array:
    """Filters a plane as an array of `shape`, with taps for each of its axes."""
    for length, taps in zip(shape, axes, strict=True):
        plane = down_and_turned(plane, taps, length)
    return plane


def resized(plane: Array, shape: Sequence[int]) -> Array:
    """The plane itself, if it has that shape."""
    if tuple(shape) == plane.shape:
        return plane
    return along(plane, plane.shape, [*map(resizing, plane.shape, shape)])
