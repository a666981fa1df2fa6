"""Carries a result from a small copy of the picture to full size without blurring its edges.

Around each cell the result is fitted as a line in log luminance, as in He, Sun and Tang's guided
filter. The line's slope and offset are smooth, and so are safe to enlarge.
"""

import functools

import numpy as np

from . import arrays, filters
from .arrays import Array
from .language import Plane, Static, Vec3, ti
from .loops import fill
from .maths import clamp, exp2, log2, upper

# Variation below this many stops is texture, and does not tilt the line.
_TEXTURE = 0.18
_TAPS = 5


def small_stops(luminance: Array, side: int, level: float, low: float, high: float) -> Array:
    """The picture at a longer side of `side`, in stops above `level`, held within two limits."""
    shape = filters.reduced_shape(luminance.shape, side)
    sums = filters.shrunk(luminance, shape, 2.0**level, 2.0 ** (level + high))
    _, stops, lit = np.moveaxis(arrays.download(sums), 2, 0)
    return arrays.upload(np.where(lit > 1e-3, (stops / lit.clip(1e-3)).clip(low, high), low))


@ti.func
def _neighbour(source: Static, y: int, x: int) -> Static:
    return source[clamp(y, 0, source.shape[0] - 1), clamp(x, 0, source.shape[1] - 1)]


@ti.kernel
def _bilateral(stops: Plane, stride: float, edge: float, out: Plane):
    for y, x in stops:
        total, weights = 0.0, 0.0
        for dy, dx in ti.ndrange((-_TAPS, _TAPS + 1), (-_TAPS, _TAPS + 1)):
            near = _neighbour(stops, y + int(dy * stride), x + int(dx * stride)) - stops[y, x]
            closeness = upper(1 - (dy * dy + dx * dx) / (_TAPS + 0.5) ** 2, 0.0)
            weight = (closeness / (1 + (near / edge) ** 2) ** 2) ** 2
            total += weight * near
            weights += weight
        out[y, x] = stops[y, x] + total / weights


def bilateral(stops: Array, reach: float, edge: float) -> Array:
    """An edge-preserving mean over `reach` of the longer side."""
    stride = reach * max(stops.shape) / _TAPS
    # Wide taps and then close ones: together they leave no echo of an edge.
    for step in (stride, max(stride / 3, 1.0)):
        _bilateral(stops, step, 2 * edge, out := arrays.like(stops))
        stops = out
    return stops


@ti.func
def _enlarged_at(y: int, x: int, luminance: Static, wide: Static, limits: Vec3) -> float:
    level, low, high = limits
    line = filters.enlarged_at(y, x, wide, luminance.shape[0], 2)
    return exp2(level + line[0] * clamp(log2(luminance[y, x]) - level, low, high) + line[1])


@ti.kernel
def _enlarge(luminance: Plane, wide: Plane, limits: Vec3, out: Plane):
    fill(out, _enlarged_at, (luminance, wide, limits))


def _window_means(planes: np.ndarray, side: int) -> np.ndarray:
    padded = np.pad(planes, [(0, 0), *[(side // 2, side // 2)] * 2], "edge")
    height, width = planes.shape[1:]
    down = functools.reduce(np.add, (padded[:, step : step + height] for step in range(side)))
    total = functools.reduce(np.add, (down[..., step : step + width] for step in range(side)))
    return np.asarray(total / side**2)


def lines(result: Array, guide: Array, width: int) -> Array:
    """The slope and the offset around each cell, for `filters.enlarged_at`."""
    r, g = (arrays.download(small).astype(np.float64) for small in (result, guide))
    # Wider than the averaging below, so that every line which a pixel uses has seen its cell.
    r, g, square, product = _window_means(np.array([r, g, g * g, g * r]), 5)
    slope = (product - g * r) / (square - g * g + _TEXTURE**2)
    smooth = _window_means(np.array([slope, r - slope * g], np.float32), 3)
    return filters.widened(np.moveaxis(smooth, 0, 2), width)


def enlarged(
    result: Array, guide: Array, luminance: Array, level: float, low: float, high: float
) -> Array:
    """`result`, in stops like the `guide` from `small_stops`, as luminance at full size."""
    wide, out = lines(result, guide, luminance.shape[1]), arrays.like(luminance)
    _enlarge(luminance, wide, Vec3(level, low, high), out)
    return out
