"""Gaussian resampling, whose result hardly depends on where the cells fall on the picture.

An area mean lets detail finer than a cell through as a pattern, which crawls in a pan.
"""

import functools
import math

import numpy as np

from . import arrays
from .arrays import Array
from .backend import on_cpu
from .language import INDEX, Ints, Plane, ti
from .loops import SPAN, chunk

_REACH = 3  # deviations


def span_length() -> int:
    """How many neighbouring sums a thread keeps: enough to vectorise on a CPU, one on a GPU."""
    return SPAN if on_cpu() else 1


@functools.lru_cache(maxsize=64)
def _taps(length: int, cells: int, deviation: float) -> tuple[np.ndarray, np.ndarray]:
    """For each cell along an axis: the first pixel that it reads, and the weights from there on."""
    centres = (np.arange(cells) + 0.5) * length / cells - 0.5
    radius = max(_REACH * deviation, 1)
    count = min(math.ceil(2 * radius), length)
    first = np.ceil(centres - radius).clip(0, length - count).astype(np.int32)
    distances = first[:, None] + np.arange(count) - centres[:, None]
    # Lowered to end at 0, so that a pixel does not come into reach with a jump.
    bell = np.exp(-0.5 * (distances / deviation) ** 2) - math.exp(-0.5 * (radius / deviation) ** 2)
    weights = bell.clip(0)
    return first, (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


@ti.kernel
def _sum_rows_and_transpose(source: Plane, first: Ints, weights: Plane, out: Plane):
    span = ti.static(span_length())
    rows, width = weights.shape[0], source.shape[1]
    ti.loop_config(block_dim=ti.static(chunk(64)))
    for piece in range((width + span - 1) // span * rows):
        row, left = piece % rows, piece // rows * span
        count, sums = ti.min(span, width - left), ti.Vector.zero(ti.f32, span)
        for tap in range(weights.shape[1]):
            weight, start = weights[row, tap], ((first[row] + tap) * width + left) & INDEX
            for lane in range(count):
                sums[lane] += weight * source[0, start + lane]
        for lane in range(count):
            out[left + lane, row] = sums[lane]


def blurred_to(plane: Array, shape: tuple[int, ...], deviation: float) -> Array:
    """A plane blurred by `deviation` of its own pixels, and sampled at the cells of `shape`."""
    for cells in shape:
        length, width = plane.shape
        first, weights = _taps(length, cells, deviation)
        out = arrays.plane((width, cells))
        _sum_rows_and_transpose(plane, first, arrays.upload(weights), out)
        plane = out
    return plane
