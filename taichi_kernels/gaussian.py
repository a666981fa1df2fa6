"""Gaussian blurs of any width."""

import math

import numpy as np

from . import arrays, filters
from .arrays import Array
from .language import Floats, Plane, Static, ti
from .loops import chunk, fill

_REACH = 4  # deviations
# A wider blur runs on a copy where its deviation is this many pixels. Resizing blurs a little too.
_SMALL_DEVIATION, _RESIZING_VARIANCE = 5, 1 / 12 + 1 / 6


def taps(deviation: float) -> np.ndarray:
    radius = math.ceil(_REACH * deviation)
    weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / deviation) ** 2)
    return np.asarray(weights / weights.sum(), np.float32)


@ti.kernel
def _convolve(source: Plane, weights: Floats, length: int, stride: int, out: Plane):
    radius, width = weights.shape[0] // 2, source.shape[1]
    ti.loop_config(block_dim=ti.static(chunk(256)))
    for index in range(source.shape[0] * width):
        place, total = index // stride % length, 0.0
        if radius <= place < length - radius:
            for tap in range(weights.shape[0]):
                total += weights[tap] * source[0, index + (tap - radius) * stride]
        else:
            for tap in range(weights.shape[0]):
                step = filters.mirrored(place + tap - radius, length) - place
                total += weights[tap] * source[0, index + step * stride]
        out[0, index] = total


def along(plane: Array, shape: tuple[int, ...], deviations: tuple[float, ...]) -> Array:
    """Blurs a plane as an array of another `shape`, by a deviation for each of its first axes."""
    for axis, deviation in enumerate(deviations):
        stride, out = math.prod(shape[axis + 1 :]), arrays.like(plane)
        _convolve(plane, taps(deviation), shape[axis], stride, out)
        plane = out
    return plane


@ti.func
def _value_at(y: int, x: int, plane: Static) -> float:
    return plane[y, x]


@ti.kernel
def _shrink(plane: Plane, out: Plane):
    filters.shrink(out, plane.shape[0], plane.shape[1], _value_at, (plane,))


@ti.func
def _enlarged_at(y: int, x: int, wide: Static, height: int) -> float:
    return filters.enlarged_at(y, x, wide, height, 1)[0]


@ti.kernel
def _enlarge(wide: Plane, out: Plane):
    fill(out, _enlarged_at, (wide, out.shape[0]))


def blurred(plane: Array, deviation: float) -> Array:
    """`deviation` is in pixels, and the edges are mirrored."""
    if deviation <= _SMALL_DEVIATION:
        return along(plane, plane.shape, (deviation, deviation))
    shape = tuple(math.ceil(side * _SMALL_DEVIATION / deviation) for side in plane.shape)
    _shrink(plane, small := arrays.plane(shape))
    in_cells = (deviation * cells / side for cells, side in zip(shape, plane.shape, strict=True))
    small = along(small, shape, tuple(math.sqrt(d**2 - _RESIZING_VARIANCE) for d in in_cells))
    _enlarge(filters.widened(small, plane.shape[1]), out := arrays.like(plane))
    return out
