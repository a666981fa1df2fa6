"""The spatial part of `studio`: how far each pixel stands above nearby ones of similar light."""

from typing import NamedTuple

from . import arrays, filters
from . import studio_constants as k
from .arrays import Array
from .language import Mat3, Number, Picture, Plane, Static, Vec2, ti
from .loops import chunk, fill
from .maths import LN_2, clamp, exp2, log2, lower, upper

_SMALL_SIDE = 256
_REACH = 3.5  # deviations
# The blurred slices are kept on a grid that has this many cells to a deviation.
_CELLS_PER_DEVIATION = 3
_DEPTH = k.SLICES + 1  # with a spare, so that the top slice has one above it


class Surroundings(NamedTuple):
    size: float  # the Gaussian's deviation, over the longer side
    wraps: bool


@ti.func
def luminance_of(red: Number, green: Number, blue: Number, gain: float) -> Number:
    light = (
        upper(red, 0.0) * k.WEIGHTS[0]
        + upper(green, 0.0) * k.WEIGHTS[1]
        + upper(blue, 0.0) * k.WEIGHTS[2]
    )
    return clamp(light * gain, k.DARKEST, k.BRIGHTEST)


@ti.func
def _place_at(y: int, x: int, rgb: Static, gain: float, to_rec709: Mat3, is_wide: Static) -> float:
    colour = rgb[y, x]
    if ti.static(is_wide):
        colour = to_rec709 @ colour
    stops = log2(luminance_of(colour[0], colour[1], colour[2], gain) * (1 / k.GREY))
    return clamp((stops - k.LOWEST_SLICE) * (1 / k.SLICE_STOPS), 0.0, k.SLICES - 1.0)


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
def _weight(distance: float, deviation: float) -> float:
    return exp2(distance * distance * (-0.5 / LN_2 / (deviation * deviation)))


@ti.func
def _fill_slices(small: Static, deviation: float, wraps: int, rows: Static):
    """The share of each slice around each cell, blurred along x alone."""
    width, columns = small.shape[1], rows.shape[1] // _DEPTH
    ti.loop_config(block_dim=ti.static(chunk(64)))
    for cell in range(small.shape[0] * columns):
        column, y = cell // small.shape[0], cell % small.shape[0]
        first, last, centre = _taps(column, columns, width, deviation)
        shares, total = ti.Vector.zero(ti.f32, _DEPTH), 0.0
        for tap in range(first, last + 1):
            x = clamp(tap, 0, width - 1)
            if wraps:
                x = tap % width
            place, weight = small[y, x], _weight(tap - centre, deviation)
            below = int(place)
            shares[below] += weight * (below + 1 - place)
            shares[below + 1] += weight * (place - below)
            total += weight
        for level in range(_DEPTH):
            rows[y, column * _DEPTH + level] = shares[level] / total


@ti.func
def _find_leans(rows: Static, deviation: float, leans: Static):
    columns = leans.shape[1] // _DEPTH
    ti.loop_config(block_dim=ti.static(chunk(64)))
    for cell in range(leans.shape[0] * columns):
        row, start = cell // columns, cell % columns * _DEPTH
        first, last, centre = _taps(row, leans.shape[0], rows.shape[0], deviation)
        shares, total = ti.Vector.zero(ti.f32, _DEPTH + 2), 0.0
        for tap in range(first, last + 1):
            y, weight = clamp(tap, 0, rows.shape[0] - 1), _weight(tap - centre, deviation)
            for level in range(_DEPTH):
                shares[level + 1] += weight * rows[y, start + level]
            total += weight
        for level in range(_DEPTH):
            below, above = shares[level], shares[level + 2]
            lean = (below - above) / (below + shares[level + 1] + above + k.RARE * total)
            leans[row, start + level] = lean * (k.SLICE_STOPS * (1 + k.RARE))


@ti.func
def _detail_at(y: int, x: int, places: Static, leans: Static) -> float:
    rows, columns = leans.shape[0], leans.shape[1] // _DEPTH
    down = clamp((y + 0.5) * (rows / places.shape[0]) - 0.5, 0.0, rows - 1.0)
    across = clamp((x + 0.5) * (columns / places.shape[1]) - 0.5, 0.0, columns - 1.0)
    place = places[y, x]
    top, left, below = int(down), int(across), int(place)
    bottom, right = lower(top + 1, rows - 1), lower(left + 1, columns - 1)
    first, second = left * _DEPTH + below, right * _DEPTH + below
    sides = _pair(leans, top, first) + (_pair(leans, top, second) - _pair(leans, top, first)) * (
        across - left
    )
    lower_sides = _pair(leans, bottom, first) + (
        _pair(leans, bottom, second) - _pair(leans, bottom, first)
    ) * (across - left)
    sides += (lower_sides - sides) * (down - top)
    return sides[0] + (sides[1] - sides[0]) * (place - below)


@ti.func
def _pair(leans: Static, row: int, slot: int) -> Vec2:
    return Vec2(leans[row, slot], leans[row, slot + 1])


@ti.kernel
def _detail(
    rgb: Picture,
    gain: float,
    to_rec709: Mat3,
    is_wide: Static,
    deviations: Vec2,
    wraps: int,
    small: Plane,
    rows: Plane,
    leans: Plane,
    out: Plane,
):
    fill(out, _place_at, (rgb, gain, to_rec709, is_wide))
    filters.shrink(small, out.shape[0], out.shape[1], _value_at, (out,))
    _fill_slices(small, deviations[1], wraps, rows)
    _find_leans(rows, deviations[0], leans)
    fill(out, _detail_at, (out, leans))


def detail(rgb: Array, gain: float, to_rec709: "Mat3 | None", surroundings: Surroundings) -> Array:
    """In stops, before it is limited."""
    shape = rgb.shape[:2]
    small = filters.reduced_shape(shape, _SMALL_SIDE)
    grid = filters.reduced_shape(small, _CELLS_PER_DEVIATION / surroundings.size)
    deviation = surroundings.size * max(shape)
    deviations = Vec2(
        [max(deviation * s / full, 0.3) for s, full in zip(small, shape, strict=True)]
    )
    planes = (small, (small[0], grid[1] * _DEPTH), (grid[0], grid[1] * _DEPTH))
    matrix = Mat3(0) if to_rec709 is None else to_rec709
    out = arrays.plane(shape)
    _detail(
        rgb,
        gain,
        matrix,
        to_rec709 is not None,
        deviations,
        surroundings.wraps,
        *map(arrays.plane, planes),
        out,
    )
    return out
