"""The spatial part of `studio`: how far each pixel stands above nearby ones of similar light."""

from typing import NamedTuple

import numpy as np

from . import arrays, filters, lanes
from . import studio_constants as k
from .arrays import Array
from .lanes import Groups
from .language import INDEX, Floats, Mat3, Number, Picture, Plane, Static, ti
from .loops import chunk
from .maths import BRIGHTEST, clamp, log2, lower, upper
from .prepare import INFINITY_BITS, NotFiniteError, colour_in_lanes, largest_bits

_SMALL_SIDE = 384  # as in a graph
_REACH = 3.2  # deviations
_NARROWEST_BLUR = 0.3  # pixels
# The blurred slices are kept on a grid that has this many cells to a deviation.
_CELLS_PER_DEVIATION = 2
_DEPTH = k.SLICES + 1  # with a spare, so that the top slice has one above it
# Zeros on each side of a row of leans, for a group of lanes that runs into the next row of pixels.
_MARGIN = lanes.WIDTH


class Surroundings(NamedTuple):
    size: float  # the Gaussian's deviation, over the longer side
    wraps: bool


@ti.func
def through(matrix: Static, colour: Static) -> Static:
    return (
        matrix[0, 0] * colour[0] + matrix[0, 1] * colour[1] + matrix[0, 2] * colour[2],
        matrix[1, 0] * colour[0] + matrix[1, 1] * colour[1] + matrix[1, 2] * colour[2],
        matrix[2, 0] * colour[0] + matrix[2, 1] * colour[1] + matrix[2, 2] * colour[2],
    )


@ti.func
def exposed(given: Static, gain: float, to_rec709: Static, is_wide: Static) -> Static:
    """A pixel's exposed luminance, and that in stops."""
    red, green, blue = given[0], given[1], given[2]
    if ti.static(is_wide):
        red, green, blue = through(to_rec709, given)
    light = upper(red, 0.0) * k.WEIGHTS[0] + upper(green, 0.0) * k.WEIGHTS[1]
    luminance = clamp((light + upper(blue, 0.0) * k.WEIGHTS[2]) * gain, k.DARKEST, k.BRIGHTEST)
    return luminance, log2(luminance * (1 / k.GREY))


@ti.func
def place_of(stops: Number) -> Number:
    """Among the slices."""
    return clamp((stops - k.LOWEST_SLICE) * (1 / k.SLICE_STOPS), 0.0, k.SLICES - 1.0)


@ti.func
def _rows_of(band: int, bands: int, height: int) -> Static:
    top, bottom = band * height / bands, (band + 1) * height / bands
    return top, bottom, int(top), lower(int(ti.ceil(bottom)), height)


@ti.func
def _share(y: int, top: float, bottom: float) -> float:
    return (lower(y + 1.0, bottom) - upper(y + 0.0, top)) / (bottom - top)


@ti.kernel
def _bands_by_pixel(rgb: Picture, gain: float, to_rec709: Mat3, is_wide: Static, out: Plane):
    for band, x in out:
        top, bottom, first, end = _rows_of(band, out.shape[0], rgb.shape[0])
        total = 0.0
        for y in range(first, end):
            _, stops = exposed(rgb[y, x], gain, to_rec709, is_wide)
            total += place_of(stops) * _share(y, top, bottom)
        out[band, x] = total


@ti.kernel
def _bands_in_lanes(
    rgb: Floats, width: int, gain: float, to_rec709: Mat3, is_wide: Static, out: Groups
) -> int:
    """Returns the largest `magnitude_bits` of `rgb`."""
    groups, largest = (width + lanes.WIDTH - 1) // lanes.WIDTH, 0
    bands = out.shape[0] // groups
    ti.loop_config(block_dim=2)
    for band in range(bands):
        top, bottom, first, end = _rows_of(band, bands, rgb.shape[0] // (3 * width))
        in_band = ti.Vector.zero(ti.i32, lanes.WIDTH)
        for y in range(first, end):
            share, kept = _share(y, top, bottom), y > first
            for group in range(groups):
                start = y * width + lanes.first_pixel(group, width)
                given = colour_in_lanes(rgb, start, -BRIGHTEST)
                _, stops = exposed(given, gain, to_rec709, is_wide)
                total = place_of(stops) * share
                if kept:
                    total += out[band * groups + group]
                in_band = largest_bits(rgb, start, in_band)
                out[band * groups + group] = total
        ti.atomic_max(largest, in_band.max())
    return largest


def _bands(rgb: Array, count: int, *exposure: object) -> Array:
    """The mean place of each column of pixels, in `count` bands of rows."""
    width = rgb.shape[1]
    if not lanes.can_vectorise(width):
        _bands_by_pixel(rgb, *exposure, out := arrays.plane((count, width)))
        return out
    out = lanes.groups(count * lanes.group_count(width))
    with lanes.unsplit():
        if _bands_in_lanes(rgb.ravel(), width, *exposure, out) >= INFINITY_BITS:
            raise NotFiniteError
    return np.ascontiguousarray(lanes.closed_up(out.reshape(count, -1).T, width).T)


@ti.func
def _value_at(y: int, x: int, plane: Static) -> float:
    return plane[y, x]


@ti.func
def _taps(cell: int, cells: int, pixels: int, deviation: float) -> Static:
    """The first and the last pixel that a cell's Gaussian takes, and its centre."""
    centre = (cell + 0.5) * pixels / cells - 0.5
    reach = _REACH * deviation + 0.5
    return int(ti.ceil(centre - reach)), int(ti.floor(centre + reach)), centre


@ti.func
def _first_weights(distance: float, deviation: float) -> Static:
    """A Gaussian's first tap, the ratio of the next to it, and the ratio of those ratios."""
    bend = -0.5 / (deviation * deviation)
    return ti.exp(bend * distance**2), ti.exp(bend * (2 * distance + 1)), ti.exp(2 * bend)


@ti.func
def _within(index: int, count: int, wraps: int) -> int:
    held = clamp(index, 0, count - 1)
    if wraps:
        held = index % count
    return held


@ti.kernel
def _shrink(bands: Plane, small: Plane):
    filters.shrink(small, bands.shape[0], bands.shape[1], _value_at, (bands,))


@ti.kernel
def _fill_slices(small: Plane, deviation: float, wraps: int, columns: int, rows: Plane):
    """The share of each slice around each cell, blurred along x alone."""
    width = small.shape[1]
    ti.loop_config(block_dim=ti.static(chunk(256)))
    for y, column in ti.ndrange(small.shape[0], columns):
        first, last, centre = _taps(column, columns, width, deviation)
        weight, step, bend = _first_weights(first - centre, deviation)
        shares, total = ti.Vector.zero(ti.f32, _DEPTH), 0.0
        for tap in range(first, last + 1):
            place = small[y, _within(tap, width, wraps)]
            below = int(place)
            shares[below] += weight * (below + 1 - place)
            shares[below + 1] += weight * (place - below)
            total, weight, step = total + weight, weight * step, step * bend
        for level in range(_DEPTH):
            rows[y, column * _DEPTH + level] = shares[level] / total


@ti.kernel
def _find_leans(rows: Plane, deviation: float, grid_rows: int, leans: Plane):
    ti.loop_config(block_dim=ti.static(chunk(256)))
    for row, column in ti.ndrange(grid_rows, leans.shape[1]):
        first, last, centre = _taps(row, grid_rows, rows.shape[0], deviation)
        weight, step, bend = _first_weights(first - centre, deviation)
        shares, total = ti.Vector.zero(ti.f32, _DEPTH + 1), 0.0
        for tap in range(first, last + 1):
            y = clamp(tap, 0, rows.shape[0] - 1)
            for level in range(k.SLICES):
                shares[level + 1] += weight * rows[y, column * _DEPTH + level]
            total, weight, step = total + weight, weight * step, step * bend
        for level in range(k.SLICES):
            below, above = shares[level], shares[level + 2]
            lean = (below - above) / (below + shares[level + 1] + above + k.RARE * total)
            leans[row * k.SLICES + level, column] = lean * (k.SLICE_STOPS * (1 + k.RARE))


@ti.kernel
def _widen(leans: Plane, wraps: int, wide: Plane):
    columns, width = leans.shape[1], wide.shape[1] - 2 * _MARGIN
    ti.loop_config(block_dim=ti.static(chunk(256)))
    for row, right in ti.ndrange(leans.shape[0], columns + 1):
        start = leans[row, _within(right - 1, columns, wraps)]
        end = leans[row, _within(right, columns, wraps)]
        edge, slope = (right - 0.5) * width / columns - 0.5, (end - start) * columns / width
        after = (right + 0.5) * width / columns - 0.5
        for x in range(upper(int(edge + 1), 0), lower(int(after + 1), width)):
            wide[row, x + _MARGIN] = start + slope * (x - edge)
        if right == 0:
            for x in range(_MARGIN):
                wide[row, x], wide[row, _MARGIN + width + x] = 0, 0


def leans_of(rgb: Array, surroundings: Surroundings, *exposure: object) -> Array:
    """A row for each slice of each row of a coarse grid, already as wide as the picture.

    `exposure` is what `exposed` takes after the pixel. On the CPU it notices a bad value.
    """
    shape, wraps = rgb.shape[:2], surroundings.wraps
    small = arrays.plane(filters.reduced_shape(shape, _SMALL_SIDE))
    grid_rows, columns = filters.reduced_shape(
        small.shape, _CELLS_PER_DEVIATION / surroundings.size
    )
    deviations = surroundings.size * max(shape) * np.divide(small.shape, shape)
    down, across = deviations.clip(_NARROWEST_BLUR).tolist()
    rows = arrays.plane((small.shape[0], columns * _DEPTH))
    leans = arrays.plane((grid_rows * k.SLICES, columns))
    wide = arrays.plane((grid_rows * k.SLICES, shape[1] + 2 * _MARGIN))
    # As one kernel, these loops would share a bound, which Taichi cannot compile for Vulkan.
    _shrink(_bands(rgb, small.shape[0], *exposure), small)
    _fill_slices(small, across, wraps, columns, rows)
    _find_leans(rows, down, grid_rows, leans)
    _widen(leans, wraps, wide)
    return wide


@ti.func
def _grid_rows(y: int, height: int, rows: int) -> Static:
    down = clamp((y + 0.5) * rows / height - 0.5, 0.0, rows - 1.0)
    return int(down) * k.SLICES, lower(int(down) + 1, rows - 1) * k.SLICES, down - int(down)


@ti.func
def detail_at(place: float, y: int, x: int, wide: Static, height: int) -> float:
    """In stops, before it is limited."""
    top, bottom, down = _grid_rows(y, height, wide.shape[0] // k.SLICES)
    below, detail = lower(int(place), k.SLICES - 2), 0.0
    for level in range(below, below + 2):
        upper_lean, lower_lean = wide[top + level, x + _MARGIN], wide[bottom + level, x + _MARGIN]
        detail += (upper_lean + (lower_lean - upper_lean) * down) * (1 - ti.abs(place - level))
    return detail


@ti.func
def detail_in_lanes(place: Number, first: int, wide: Static, height: int, width: int) -> Number:
    """`detail_at` for a group of lanes. Reading all its slices is faster than a gather."""
    stride, detail = width + 2 * _MARGIN, place * 0
    lowest, highest = int(place.min()), lower(int(place.max()) + 1, k.SLICES - 1)
    for y in range(first // width, (first + lanes.WIDTH - 1) // width + 1):
        top, bottom, down = _grid_rows(y, height, wide.shape[0] // (k.SLICES * stride))
        column = first - y * width + _MARGIN
        for level in range(lowest, highest + 1):
            upper_lean = lanes.load(wide, ((top + level) * stride + column) & INDEX)
            lower_lean = lanes.load(wide, ((bottom + level) * stride + column) & INDEX)
            share = upper(1 - upper(place - level, level - place), 0.0)
            detail += (upper_lean + (lower_lean - upper_lean) * down) * share
    return detail
