"""What happens to a picture before any operator sees it: repair, primaries, alpha, luminance."""

import functools

import numpy as np

from . import arrays, lanes
from .arrays import Array
from .lanes import Groups
from .language import (
    INDEX,
    Flat,
    Mat3,
    Number,
    Picture,
    Plane,
    Static,
    Vec3,
    inlined,
    kernel,
    ti,
    variable,
)
from .loops import fill, recolour
from .maths import BRIGHTEST, DARKEST, clamp, log2, lower, upper
from .measure import SAMPLES

_GROUPS_PER_TASK = 256
_MAGNITUDE = 0x7FFFFFFF
INFINITY_BITS = 0x7F800000


class NotFiniteError(Exception):
    """The picture has NaN or infinities, and must be repaired first."""


@ti.func
def light(colour: Vec3) -> Vec3:
    """A finite colour without its negative components."""
    return clamp(colour, 0.0, BRIGHTEST)


@inlined
def thirds_of(rgb: Static, first: int) -> Static:
    """The three vectors of RGBRGB... that hold a group of pixels in a flat array."""
    start = variable(3 * (first & INDEX))
    return [lanes.load(rgb, start + third * lanes.WIDTH) for third in range(3)]


@inlined
def colour_of(thirds: Static, lowest: float) -> Static:
    """Their red, green and blue, none below `lowest`."""
    # Comparing before the channels are taken apart also keeps the three loads whole.
    held = [variable(upper(third, lowest)) for third in thirds]
    return [lanes.channel(held, which) for which in range(3)]


@inlined
def magnitude_bits(value: Number) -> Number:
    """At least `INFINITY_BITS` for what is not finite."""
    return lanes.bits_of(value) & _MAGNITUDE


@inlined
def largest_bits(thirds: Static, so_far: Number) -> Number:
    """Takes them into the largest `magnitude_bits` of each lane."""
    return functools.reduce(upper, map(magnitude_bits, thirds), so_far)


@kernel
def _largest_finite(values: Plane) -> float:
    largest = 0.0
    for y in range(values.shape[0]):
        in_row = 0.0
        for x in range(values.shape[1]):
            if magnitude_bits(values[y, x]) < INFINITY_BITS:
                in_row = upper(in_row, values[y, x])
        ti.atomic_max(largest, in_row)
    return largest


@kernel
def _repair(values: Plane, channels: int, largest: float, out: Plane):
    height, width = values.shape
    for y, x in ti.ndrange(height, width):
        value = values[y, x]
        if magnitude_bits(value) >= INFINITY_BITS:
            total, highest, count = 0.0, 0.0, 0
            for row, step in ti.ndrange((ti.max(y - 1, 0), ti.min(y + 2, height)), (-1, 2)):
                column = x + step * channels
                if 0 <= column < width:
                    neighbour = values[row, column]
                    if magnitude_bits(neighbour) < INFINITY_BITS:
                        total += clamp(neighbour, 0.0, BRIGHTEST)
                        highest = upper(highest, neighbour)
                        count += 1
            overflowed = ti.bit_cast(value, ti.i32) == INFINITY_BITS
            value = total / ti.max(count, 1)
            if overflowed:
                value = ti.select(count > 0, highest, largest)
        out[y, x] = value


def _is_finite(values: np.ndarray) -> bool:
    """As fast as a kernel, and one pass unless there are negative values."""
    top = values.view(np.uint32).max()
    return top < INFINITY_BITS or max(top & _MAGNITUDE, values.view(np.int32).max()) < INFINITY_BITS


def repaired(values: np.ndarray) -> np.ndarray:
    """A float32 plane or picture with NaN and infinities filled from their finite neighbours.

    Positive infinity is an overflowed highlight, and takes the brightest value around it.
    """
    rows = values.reshape(values.shape[0], -1)
    if _is_finite(rows):
        return values
    out = np.empty_like(rows)
    _repair(rows, rows.shape[1] // values.shape[1], _largest_finite(rows), out)
    return out.reshape(values.shape)


@ti.func
def _transformed(y: int, x: int, colour: Vec3, matrix: Mat3) -> Vec3:
    return matrix @ clamp(colour, -BRIGHTEST, BRIGHTEST)


@kernel
def _transform(rgb: Picture, matrix: Mat3, out: Picture):
    recolour(rgb, out, 0, (_transformed,), (matrix,))


def transformed(rgb: Array, matrix: np.ndarray) -> Array:
    out = arrays.like(rgb)
    _transform(rgb, Mat3(matrix.tolist()), out)
    return out


@ti.func
def _luminance_of(colour: Static, weights: Vec3) -> Number:
    # `abs` keeps compilers from fusing these operations, so that every back end rounds alike and
    # a pixel on the edge of a segmentation bin falls on the same side.
    red, green, blue = [
        lanes.absolute(lower(colour[c], BRIGHTEST) * weights[c]) for c in ti.static(range(3))
    ]
    total = lanes.absolute(red + blue) + green
    return ti.select(total > DARKEST, total, 0.0)


@kernel
def _luminance_by_pixel(rgb: Picture, weights: Vec3, out: Plane):
    for y, x in out:
        out[y, x] = _luminance_of(upper(rgb[y, x], 0.0), weights)


@kernel
def _luminance_in_lanes(rgb: Flat, weights: Vec3, out: Groups) -> int:
    """Returns the largest `magnitude_bits` of `rgb`."""
    pixels, groups, largest = rgb.shape[0] // 3, out.shape[0], 0
    ti.loop_config(block_dim=8)
    for task in range((groups + _GROUPS_PER_TASK - 1) // _GROUPS_PER_TASK):
        in_task = ti.Vector.zero(ti.i32, lanes.WIDTH)
        for group in range(task * _GROUPS_PER_TASK, ti.min((task + 1) * _GROUPS_PER_TASK, groups)):
            thirds = ti.static(thirds_of(rgb, lanes.first_pixel(group, pixels)))
            in_task = largest_bits(thirds, in_task)
            out[group] = _luminance_of(colour_of(thirds, 0.0), weights)
        ti.atomic_max(largest, in_task.max())
    return largest


def luminance(rgb: Array, weights: tuple[float, ...]) -> Array:
    """Exactly 0 where a pixel has no light.

    Where `lanes.can_vectorise`, `rgb` may be unrepaired: `NotFiniteError` says if it needs it.
    """
    pixels = rgb.shape[0] * rgb.shape[1]
    if isinstance(rgb, np.ndarray) and pixels <= SAMPLES:  # spares loading a kernel
        if not np.isfinite(rgb).all():
            raise NotFiniteError
        terms = rgb.astype(np.float32).clip(0, BRIGHTEST) * np.array(weights, np.float32)
        total = terms[..., 0] + terms[..., 2] + terms[..., 1]
        return arrays.upload(np.where(total > DARKEST, total, 0))
    if not lanes.can_vectorise(pixels):
        _luminance_by_pixel(rgb, Vec3(weights), out := arrays.plane(rgb.shape))
        return out
    out = lanes.groups(lanes.group_count(pixels))
    with lanes.unsplit():
        if _luminance_in_lanes(rgb.ravel(), Vec3(weights), out) >= INFINITY_BITS:
            raise NotFiniteError
    return lanes.closed_up(out.ravel(), pixels).reshape(rgb.shape[:2])


@ti.func
def _stops_at(y: int, x: int, luminance: Static, floor: float) -> float:
    return upper(log2(luminance[y, x]) - log2(floor), 0.0)


@kernel
def _stops(luminance: Plane, floor: float, out: Plane):
    fill(out, _stops_at, (luminance, floor))


def stops(luminance: Array, floor: float) -> Array:
    """log2 of the luminance over `floor`, with what is darker raised to it."""
    out = arrays.like(luminance)
    _stops(luminance, floor, out)
    return out
