"""Works on a small copy of the picture, and carries the result to full size with its edges.

Around each cell the result is fitted as a line in log luminance, as in He, Sun and Tang's guided
filter. The line's slope and offset are smooth, and so are safe to enlarge.
"""

import math
from typing import NamedTuple

import numpy as np

from . import arrays, filters, gaussian, lanes
from .arrays import Array
from .language import INDEX, Floats, Ints, Number, Plane, Static, Vec3, kernel, ti
from .loops import chunk, fill, fill_spans
from .maths import clamp, exp2, log2, lower

# Variation below this many stops is texture, and does not tilt the line.
TEXTURE = 0.18
# A cell with a smaller share of lit pixels is black.
_LEAST_LIT = 1e-3
# Lines are blurred by this share of their window. Any more, and a pixel would use lines that were
# fitted without it.
_LINE_BLUR = 0.6
# The bilateral mean's taps on each side of a cell, and how much closer its second pass sets them.
_TAPS, _CLOSER = 5, 3
# A tap has 1/16 of its weight at a difference of this many times `edge`.
_EDGE_WIDTH = 2
# Taps outside the picture read the mean of a border this wide, as a share of the longer side. The
# last row alone would change with every pixel of a pan, and the mean with it.
_BORDER = 0.03


class Scale(NamedTuple):
    """How coarsely a method sees the picture.

    What a method makes of the small copy has sharper edges than the copy. It holds still in a pan
    only where the copy's samples are about a deviation of its blur apart, and the lines are smooth.
    """

    side: int  # cells along the picture's longer side
    samples: float  # of the small copy, along a cell
    blur: float  # the small copy's deviation, in cells
    window: float  # the deviation, in cells, of the window in which a line is fitted
    least_blur: float = 0  # in pixels


class SmallCopy(NamedTuple):
    stops: Array  # above the level, and held within the limits
    luminance: Array  # at full size
    scale: Scale
    limits: tuple[float, float, float]  # the level, and the lowest and highest stops above it


@ti.func
def _lit_stops_at(y: int, x: int, span: Static, plane: Static, level: float, high: float) -> Number:
    luminance = lanes.at(plane, y, x, span)
    return ti.select(luminance > 0, lower(log2(luminance) - level, high), 0.0)


@kernel
def _lit_stops(luminance: Plane, level: float, high: float, span: Static, out: Plane):
    fill_spans((out,), span, _lit_stops_at, (luminance, level, high))


@ti.func
def _lit_at(y: int, x: int, luminance: Static) -> float:
    return ti.select(luminance[y, x] > 0, 1.0, 0.0)


@kernel
def _mark_lit(luminance: Plane, out: Plane):
    fill(out, _lit_at, (luminance,))


@kernel
def _has_black(luminance: Plane) -> int:
    found = 0
    ti.loop_config(block_dim=ti.static(chunk(8)))
    for y in range(luminance.shape[0]):
        black = 0
        for x in range(luminance.shape[1]):
            black |= int(luminance[y, x] <= 0)
        ti.atomic_or(found, black)
    return found


def _blurred(plane: Array, shape: tuple[int, ...], deviation: float) -> np.ndarray:
    if deviation:
        plane = gaussian.sampled(arrays.upload(plane), shape, deviation)
    return arrays.download(plane)


def small_copy(luminance: Array, scale: Scale, limits: tuple[float, float, float]) -> SmallCopy:
    """A blurred mean of the lit pixels. Where a cell is no larger than a pixel, it adds no blur."""
    level, low, high = limits
    shape = filters.reduced_shape(luminance.shape, scale.side * scale.samples)
    cell = max(luminance.shape) / scale.side
    deviation = max(scale.blur * cell if cell > 1 else 0, scale.least_blur)
    with lanes.spanning(luminance.shape[1]) as span:
        _lit_stops(luminance, level, high, span, stops := arrays.like(luminance))
    mean = _blurred(stops, shape, deviation)
    if _has_black(luminance):
        _mark_lit(luminance, lit := arrays.like(luminance))
        share = _blurred(lit, shape, deviation)
        mean = np.where(share > _LEAST_LIT, mean / share.clip(_LEAST_LIT), low)
    return SmallCopy(arrays.upload(mean.clip(low, high)), luminance, scale, limits)


@kernel
def _bilateral(
    padded: Plane, offsets: Ints, closeness: Floats, per_edge: float, span: Static, out: Plane
):
    height, width = out.shape
    margin = (padded.shape[1] - width) >> 1
    ti.loop_config(block_dim=ti.static(chunk(64)))
    for y, group in ti.ndrange(height, (width + span - 1) // span):
        x = ti.min(group * span, width - span)
        place = ((y + margin) * padded.shape[1] + margin + x) & INDEX
        own, total, weights = lanes.read(padded, place, span), lanes.zeros(span), lanes.zeros(span)
        for tap in range(offsets.shape[0]):
            difference = lanes.read(padded, (place + offsets[tap]) & INDEX, span) - own
            unlikeness = 1 + (difference * per_edge) * (difference * per_edge)
            root = closeness[tap] / (unlikeness * unlikeness)
            total += root * root * difference
            weights += root * root
        lanes.write(out, y * width + x, 1, own + total / weights)


def _disc(stride: float, row_length: int) -> tuple[np.ndarray, np.ndarray]:
    """The flat offset of each tap, and its closeness, which falls from 1 to 0 at the rim."""
    steps = np.mgrid[-_TAPS : _TAPS + 1, -_TAPS : _TAPS + 1].reshape(2, -1).astype(np.float32)
    closeness = 1 - (steps**2).sum(axis=0) / np.float32((_TAPS + 0.5) ** 2)
    down, across = (steps * np.float32(stride)).astype(np.int32)
    return (down * row_length + across)[closeness > 0], closeness[closeness > 0]


def bilateral(stops: Array, reach: float, edge: float) -> Array:
    """An edge-preserving mean over `reach` of the longer side."""
    wide = reach * max(stops.shape) / _TAPS
    border = math.ceil(_BORDER * max(stops.shape))
    # Wide taps and then close ones: together they leave no echo of an edge.
    for stride in (wide, max(wide / _CLOSER, 1.0)):
        margin = math.ceil(_TAPS * stride)
        padded = np.pad(arrays.download(stops), margin, "mean", stat_length=border)
        stops = arrays.like(stops)
        with lanes.spanning(stops.shape[1]) as span:
            taps = _disc(stride, padded.shape[1])
            _bilateral(arrays.upload(padded), *taps, 1 / (_EDGE_WIDTH * edge), span, stops)
    return stops


@ti.func
def _enlarged_at(y: int, x: int, span: Static, planes: Static, limits: Vec3) -> Number:
    luminance, wide = ti.static(planes)
    level, low, high = limits
    slope, offset = filters.enlarged_pair(y, x, span, wide, luminance.shape[0])
    stops = clamp(log2(lanes.at(luminance, y, x, span)) - level, low, high)
    return exp2(level + slope * stops + offset)


@kernel
def _enlarge(luminance: Plane, wide: Plane, limits: Vec3, span: Static, out: Plane):
    fill_spans((out,), span, _enlarged_at, ((luminance, wide), limits))


def lines(result: Array, small: SmallCopy) -> Array:
    """The slope and the offset of `result` around each cell, for `filters.enlarged_pair`."""
    result, guide = arrays.download(result), arrays.download(small.stops)
    shape = filters.reduced_shape(guide.shape, small.scale.side)
    samples = max(guide.shape) / max(shape)
    mean_result, mean_guide, square, product = (
        _blurred(values, shape, small.scale.window * samples)
        for values in (result, guide, guide**2, guide * result)
    )
    variance = (square - mean_guide**2).clip(0)  # rounding can take it below
    slope = (product - mean_guide * mean_result) / (variance + TEXTURE**2)
    line = slope, mean_result - slope * mean_guide
    smooth = [_blurred(values, shape, _LINE_BLUR * small.scale.window) for values in line]
    return filters.widened(np.dstack(smooth), small.luminance.shape[1])


def enlarged(result: Array, small: SmallCopy) -> Array:
    """`result`, which is in stops like the small copy, as luminance at full size."""
    wide, out = lines(result, small), arrays.like(small.luminance)
    with lanes.spanning(out.shape[1]) as span:
        _enlarge(small.luminance, wide, Vec3(small.limits), span, out)
    return out
