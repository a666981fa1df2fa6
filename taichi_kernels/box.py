"""The mean of log luminance over a square window."""

from . import arrays
from .arrays import Array
from .language import Picture, Plane, Static, Vec3, kernel, ti
from .loops import chunk
from .maths import exp2, log2, ratio, upper

# Running sums start afresh this often, which bounds their rounding error and gives a GPU threads.
_STRETCH = 256


@ti.func
def _window_sums(out: Static, radius: int, value: Static, arguments: Static):
    """Sums `value(y, x, *arguments)` along x, into the transposed `out`."""
    width, height = out.shape
    ti.loop_config(block_dim=ti.static(chunk(16)))
    for stretch, y in ti.ndrange((width + _STRETCH - 1) // _STRETCH, height):
        start, total = stretch * _STRETCH, Vec3(0)
        for x in range(ti.max(start - radius, 0), ti.min(start + radius, width)):
            total += value(y, x, *arguments)
        for x in range(start, ti.min(start + _STRETCH, width)):
            if x + radius < width:
                total += value(y, x + radius, *arguments)
            out[x, y] = total
            if x >= radius:
                total -= value(y, x - radius, *arguments)


@ti.func
def _lit_stops(y: int, x: int, luminance: Static, unit: float) -> Vec3:
    return ti.select(luminance[y, x] > 0, Vec3(log2(ratio(luminance[y, x], unit)), 1, 0), 0.0)


@ti.func
def _stored(y: int, x: int, sums: Static) -> Vec3:
    return sums[y, x]


@kernel
def _box(luminance: Plane, unit: float, radius: int, across: Picture, sums: Picture, out: Plane):
    _window_sums(across, radius, _lit_stops, (luminance, unit))
    _window_sums(sums, radius, _stored, (across,))
    for y, x in out:
        out[y, x] = unit * exp2(sums[y, x][0] / upper(sums[y, x][1], 1.0))


def log_mean(luminance: Array, radius: int, unit: float) -> Array:
    """Over the lit pixels of the window that lie within the picture."""
    height, width = luminance.shape
    across, sums = arrays.picture((width, height)), arrays.picture((height, width))
    _box(luminance, unit, radius, across, sums, out := arrays.like(luminance))
    return out
