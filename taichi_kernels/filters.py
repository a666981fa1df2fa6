"""Wide blurs, computed on a small copy of the picture."""

import math

import numpy as np

from . import arrays, lanes, resample
from .arrays import Array
from .language import Floats, Picture, Plane, Static, Vec3, kernel, ti
from .loops import chunk, fill
from .maths import clamp, exp2, log2, lower, ratio, upper

# exp(-4^2) is 1e-7: even the sun adds nothing visible beyond four widths.
_REACH = 4
# Taps further out than this many pictures only repeat the mirrored ones.
_MOST_REPEATS = 8
# The small copy of a local mean has this many cells in a sigma, and at least this longer side.
_CELLS_PER_SIGMA, _LEAST_SIDE = 12, 64


def reduced_shape(shape: tuple[int, ...], longer_side: float) -> tuple[int, int]:
    """The picture's shape scaled to a given longer side, but never enlarged."""
    scale = min(longer_side / max(shape[:2]), 1.0)
    return max(round(shape[0] * scale), 1), max(round(shape[1] * scale), 1)


@ti.func
def shrink(out: Static, height: int, width: int, pixel: Static, arguments: Static):
    """Sets each cell of `out` to the area mean of `pixel(y, x, *arguments)` over the picture."""
    rows, columns = out.shape
    cell_height, cell_width = height / rows, width / columns
    ti.loop_config(block_dim=ti.static(chunk(32)))
    for cell in range(rows * columns):
        row, column = cell // columns, cell % columns
        top, left = row * cell_height, column * cell_width
        bottom, right = top + cell_height, left + cell_width
        first, last = int(left), ti.min(int(ti.ceil(right)), width)
        total = pixel(int(top), first, *arguments) * 0
        for y in range(int(top), ti.min(int(ti.ceil(bottom)), height)):
            share = lower(y + 1.0, bottom) - upper(y + 0.0, top)
            for x in range(first, last):
                area = share * (lower(x + 1.0, right) - upper(x + 0.0, left))
                total += pixel(y, x, *arguments) * area
        out[row, column] = total / (cell_height * cell_width)


@ti.func
def mirrored(index: int, size: int) -> int:
    folded = index % (2 * size)
    return ti.min(folded, 2 * size - 1 - folded)


@kernel
def _blur_and_transpose(source: Picture, taps: Floats, out: Picture):
    radius = taps.shape[0] // 2
    ti.loop_config(block_dim=ti.static(chunk(32)))
    for y, x in ti.ndrange(source.shape[0], source.shape[1]):
        total = Vec3(0)
        for tap in range(taps.shape[0]):
            total += taps[tap] * source[y, mirrored(x + tap - radius, source.shape[1])]
        out[x, y] = total


def blurred(small: Array, full_shape: tuple[int, ...], size: float) -> Array:
    """Blurs by exp(-r^2 / sigma^2), with sigma `size` times the full picture's longer side."""
    for full_side in (full_shape[1], full_shape[0]):
        sigma = size * max(full_shape[:2]) * small.shape[1] / full_side
        radius = min(math.ceil(_REACH * sigma), _MOST_REPEATS * max(small.shape[:2]))
        taps = np.exp(-((np.arange(-radius, radius + 1) / sigma) ** 2))
        if radius > small.shape[1]:  # the mirrored picture repeats, so far taps join near ones
            period = 2 * small.shape[1]
            taps = np.bincount(
                (np.arange(-radius, radius + 1) + period // 2) % period, taps, period + 1
            )
        out = arrays.picture((small.shape[1], small.shape[0]))
        _blur_and_transpose(small, (taps / taps.sum()).astype(np.float32), out)
        small = out
    return small


def widened(small: Array, width: int) -> Array:
    """Enlarged along x alone, a row per channel, so that the loads of `enlarged_at` vectorise."""
    if arrays.is_picture(small):
        cells = arrays.download(small)
        small = np.moveaxis(cells, 2, 1).reshape(-1, cells.shape[1])
    return resample.resized(arrays.upload(small), (small.shape[0], width))


@ti.func
def _between_rows(y: int, height: int, rows: int) -> Static:
    """The small rows above and below a row of the picture, and how far it is from the first."""
    position = clamp((y + 0.5) * rows / height - 0.5, 0.0, rows - 1.0)
    return int(position), ti.min(int(position) + 1, rows - 1), position - int(position)


@ti.func
def enlarged_pair(y: int, x: int, span: Static, wide: Static, height: int) -> Static:
    """`enlarged_at` of two channels, for `loops.fill_spans`."""
    above, below, down = _between_rows(y, height, wide.shape[0] >> 1)
    first, second = [lanes.at(wide, 2 * above + c, x, span) for c in ti.static(range(2))]
    third, fourth = [lanes.at(wide, 2 * below + c, x, span) for c in ti.static(range(2))]
    return first + (third - first) * down, second + (fourth - second) * down


@ti.func
def enlarged_at(y: int, x: int, wide: Static, height: int, channels: Static) -> Static:
    above, below, down = _between_rows(y, height, wide.shape[0] // channels)
    first = ti.Vector([wide[channels * above + c, x] for c in ti.static(range(channels))])
    second = ti.Vector([wide[channels * below + c, x] for c in ti.static(range(channels))])
    return first + (second - first) * down


@ti.func
def _weighted_at(y: int, x: int, luminance: Static, unit: float, ceiling: float) -> Vec3:
    value = ratio(lower(luminance[y, x], ceiling), unit)
    return ti.select(luminance[y, x] > 0, Vec3(value, log2(value), 1), 0.0)


@kernel
def _shrink_luminance(luminance: Plane, unit: float, ceiling: float, out: Picture):
    shrink(out, luminance.shape[0], luminance.shape[1], _weighted_at, (luminance, unit, ceiling))


def shrunk(luminance: Array, shape: tuple[int, int], unit: float, ceiling: float) -> Array:
    """Per cell: the sums of luminance over `unit` and of its log2, and the lit share."""
    _shrink_luminance(luminance, unit, ceiling, out := arrays.picture(shape))
    return out


@ti.func
def _mean_at(y: int, x: int, wide: Static, height: int, unit: float, geometric: Static) -> float:
    sums = enlarged_at(y, x, wide, height, 3)
    mean = sums[1 if ti.static(geometric) else 0] / upper(sums[2], 1e-30)
    if ti.static(geometric):
        mean = exp2(mean)
    return unit * mean


@kernel
def _enlarge_mean(wide: Plane, unit: float, geometric: Static, out: Plane):
    fill(out, _mean_at, (wide, out.shape[0], unit, geometric))


def local_mean(
    luminance: Array, size: float, unit: float, ceiling: float, *, geometric: bool
) -> Array:
    """The Gaussian mean of the lit pixels around each pixel, with luminance held at `ceiling`."""
    shape = reduced_shape(luminance.shape, max(_CELLS_PER_SIGMA / size, _LEAST_SIDE))
    small = shrunk(luminance, shape, unit, ceiling)
    wide = widened(blurred(small, luminance.shape, size), luminance.shape[1])
    _enlarge_mean(wide, unit, geometric, out := arrays.like(luminance))
    return out
