"""Curves as tables that the top bits of a float index: 64 entries to the stop, and no logarithm."""

import functools

import numpy as np

from . import arrays
from .arrays import Array
from .lanes import bits_of, gather
from .language import Number, Static, ti
from .maths import BRIGHTEST, DARKEST

_FRACTION_BITS = 17
_ENTRIES = 1 << (31 - _FRACTION_BITS)  # one for any float, so that none can read past the end


@functools.cache
def luminances() -> np.ndarray:
    """Where a curve is evaluated to make its table, a row to the stop."""
    end = np.float32(4 * BRIGHTEST).view(np.int32)
    nodes = np.arange(0, end, 1 << _FRACTION_BITS, dtype=np.int32).view(np.float32)
    return np.maximum(nodes, np.float32(DARKEST)).reshape(-1, 1 << (23 - _FRACTION_BITS))


def segments(values: Array) -> np.ndarray:
    """The table of a curve's values at `luminances`: each segment's offset, and then its slope."""
    nodes, heights = luminances().ravel(), arrays.download(values).ravel()
    lines = np.zeros((_ENTRIES, 2), np.float32)
    with np.errstate(all="ignore"):
        offsets, slopes = lines[: len(nodes)].T
        slopes[:-1] = (np.diff(heights) / np.diff(nodes).clip(DARKEST / 64)).clip(-1e38, 1e38)
        offsets[:] = heights - slopes * nodes
    return lines.ravel()


@ti.func
def look_up(table: Static, luminance: Number) -> Number:
    offset = 2 * ((bits_of(luminance) >> _FRACTION_BITS) & (_ENTRIES - 1))
    return gather(table, offset) + gather(table, offset + 1) * luminance
