"""The spatial part of `studio`: how far each pixel stands above nearby ones of similar light."""

import functools
import math
from typing import NamedTuple

import numpy as np

from . import arrays, filters, gaussian, lanes, resample
from . import studio_constants as k
from .arrays import Array
from .lanes import Groups
from .language import INDEX, Flat, Mat3, Number, Picture, Plane, Static, kernel, ti
from .maths import BRIGHTEST, clamp, log2, lower, upper
from .prepare import INFINITY_BITS, NotFiniteError, colour_of, largest_bits, thirds_of
from .resample import Taps

_REACH = 3.2  # deviations
_NARROWEST_BLUR = 0.3  # pixels
# The blurred slices are kept on a grid that has this many cells to a deviation.
_CELLS_PER_DEVIATION = 2
# Zeros on each side of a row of leans, for a group of lanes that runs into the next row of pixels.
_MARGIN = lanes.WIDTH


class Surroundings(NamedTuple):
    size: float  # the Gaussian's deviation, over the longer side
    wraps: bool
    small_side: int  # the longer side of the copy that is blurred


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
    luminance = upper((light + upper(blue, 0.0) * k.WEIGHTS[2]) * gain, k.DARKEST)
    return luminance, log2(lower(luminance, k.BRIGHTEST) * (1 / k.GREY))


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


@kernel
def _bands_by_pixel(rgb: Picture, gain: float, to_rec709: Mat3, is_wide: Static, out: Plane):
    for band, x in out:
        top, bottom, first, end = _rows_of(band, out.shape[0], rgb.shape[0])
        total = 0.0
        for y in range(first, end):
            _, stops = exposed(rgb[y, x], gain, to_rec709, is_wide)
            total += place_of(stops) * _share(y, top, bottom)
        out[band, x] = total


@kernel
def _bands_in_lanes(
    rgb: Flat, width: int, gain: float, to_rec709: Mat3, is_wide: Static, out: Groups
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
                thirds = ti.static(thirds_of(rgb, y * width + lanes.first_pixel(group, width)))
                _, stops = exposed(colour_of(thirds, -BRIGHTEST), gain, to_rec709, is_wide)
                total = place_of(stops) * share
                if kept:
                    total += out[band * groups + group]
                in_band = largest_bits(thirds, in_band)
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


@functools.lru_cache(maxsize=8)
def _blurring(pixels: int, cells: int, deviation: float, wraps: bool) -> Taps:
    centres = (np.arange(cells)[:, None] + 0.5) * pixels / cells - 0.5
    reach = _REACH * deviation + 0.5
    places = np.ceil(centres - reach) + np.arange(math.floor(2 * reach) + 1)
    weights = gaussian.bell(places - centres, deviation) * (places <= centres + reach)
    return Taps.of(resample.within(places, pixels, wraps), weights)


@functools.lru_cache(maxsize=4)
def _widening(columns: int, width: int, wraps: bool) -> Taps:
    places, weights = resample.resizing(columns, width, wraps)
    margins = (_MARGIN, _MARGIN), (0, 0)
    return Taps(np.pad(places.reshape(weights.shape), margins).ravel(), np.pad(weights, margins))


def _leans(shares: np.ndarray) -> np.ndarray:
    """In stops. The first axis is that of the slices."""
    padded = np.concatenate([empty := np.zeros_like(shares[:1]), shares, empty])
    below, above = padded[:-2], padded[2:]
    leans = (below - above) / (below + shares + above + k.RARE)
    return np.asarray(leans * (k.SLICE_STOPS * (1 + k.RARE)))


def leans_of(rgb: Array, surroundings: Surroundings, *exposure: object) -> Array:
    """A row for each slice of each row of a coarse grid, already as wide as the picture.

    `exposure` is what `exposed` takes after the pixel. On the CPU it notices a bad value.
    """
    shape, (size, wraps, small_side) = rgb.shape[:2], surroundings
    height, width = small_shape = filters.reduced_shape(shape, small_side)
    rows, columns = filters.reduced_shape(small_shape, _CELLS_PER_DEVIATION / size)
    deviations = size * max(shape) * np.divide(small_shape, shape)
    down, across = deviations.clip(_NARROWEST_BLUR).tolist()
    small = resample.resized(_bands(rgb, height, *exposure), small_shape)
    shares = resample.down_and_turned(small, _blurring(height, rows, down, False), layers=k.SLICES)
    shares = resample.down_and_turned(shares, _blurring(width, columns, across, wraps))
    leans = _leans(arrays.download(shares).reshape(k.SLICES, rows, columns))
    by_column = arrays.upload(leans.T.reshape(columns, -1))
    return resample.down_and_turned(by_column, _widening(columns, shape[1], wraps))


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
    lowest = int(lanes.extreme(lower, place))
    highest = lower(int(lanes.extreme(upper, place)) + 1, k.SLICES - 1)
    for y in range(first // width, (first + lanes.WIDTH - 1) // width + 1):
        top, bottom, down = _grid_rows(y, height, wide.shape[0] // (k.SLICES * stride))
        column, level = first - y * width + _MARGIN, lowest
        while level <= highest:
            upper_lean = lanes.load(wide, ((top + level) * stride + column) & INDEX)
            lower_lean = lanes.load(wide, ((bottom + level) * stride + column) & INDEX)
            lean = upper_lean + (lower_lean - upper_lean) * down
            detail += lean * resample.share_in_layer(place, level)
            level = lanes.after(level)
    return detail
