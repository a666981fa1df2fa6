"""Tumblin and Turk's low curvature image simplifier: a diffusion that evens out curvature."""

from . import arrays, planes
from .arrays import Array
from .language import Picture, Plane, Static, Vec3, kernel, ti
from .loops import chunk
from .maths import LOG10_2, lower

_TIMESTEP = 1 / 32
# A link's leakfix multiplier grows at a boundary, up to a limit. Elsewhere it returns towards 1 by
# this share in each step.
_MOST_LEAKFIX, _LEAKFIX_DECAY = 1e6, 0.1


@ti.func
def _at(image: Static, y: int, x: int) -> float:
    return image[ti.min(ti.max(y, 0), image.shape[0] - 1), ti.min(ti.max(x, 0), image.shape[1] - 1)]


@ti.func
def _flux(here: Vec3, there: Vec3, beside: float, leakfix: float, threshold: float) -> Static:
    """What flows along one link, and the link's next leakfix multiplier.

    `here` and `there` hold a pixel's Laplacian, its squared second differences along the axes, and
    its squared mixed difference. `beside` is the last of those on the link's other side.
    """
    edginess = ti.sqrt((here[1] + there[1]) / 4 + (here[2] + beside) / 2)
    conductance = 1 / (1 + (edginess * leakfix / threshold) ** 2)
    grown = lower(leakfix * (1 + edginess), _MOST_LEAKFIX)
    decayed = (1 - _LEAKFIX_DECAY) * leakfix + _LEAKFIX_DECAY
    next_leakfix = ti.select(edginess > threshold, grown, decayed)
    return _TIMESTEP * conductance * (there[0] - here[0]), next_leakfix


@kernel
def _step(
    image: Plane, threshold: float, curvature: Picture, flows: Picture, east: Plane, south: Plane
):
    height, width = image.shape
    ti.loop_config(block_dim=ti.static(chunk(8)))
    for y in range(height):
        for x in range(width):
            centre, right, below = image[y, x], _at(image, y, x + 1), _at(image, y + 1, x)
            xx, yy = (
                right + _at(image, y, x - 1) - 2 * centre,
                below + _at(image, y - 1, x) - 2 * centre,
            )
            xy = _at(image, y + 1, x + 1) - right - below + centre
            curvature[y, x] = Vec3(xx + yy, xx * xx + yy * yy, xy * xy)
    ti.loop_config(block_dim=ti.static(chunk(8)))
    for y in range(height):
        for x in range(width):
            here = curvature[y, x]
            above = ti.select(y > 0, curvature[ti.max(y - 1, 0), x][2], 0.0)
            left = ti.select(x > 0, curvature[y, ti.max(x - 1, 0)][2], 0.0)
            right, below = (
                curvature[y, ti.min(x + 1, width - 1)],
                curvature[ti.min(y + 1, height - 1), x],
            )
            eastward, east[y, x] = _flux(here, right, above, east[y, x], threshold)
            southward, south[y, x] = _flux(here, below, left, south[y, x], threshold)
            flows[y, x] = Vec3(eastward, southward, 0)
    ti.loop_config(block_dim=ti.static(chunk(8)))
    for y in range(height):
        for x in range(width):
            arriving = ti.select(x > 0, flows[y, ti.max(x - 1, 0)][0], 0.0)
            arriving += ti.select(y > 0, flows[ti.max(y - 1, 0), x][1], 0.0)
            image[y, x] += arriving - flows[y, x][0] - flows[y, x][1]


def simplified(stops: Array, threshold: float, steps: int) -> Array:
    """A plane in stops after `steps` timesteps. `threshold` is K, in log10 units."""
    image = planes.weighted_sum([stops], [LOG10_2])
    east, south = (planes.constant(stops.shape, 1) for _ in range(2))
    curvature, flows = (arrays.picture(stops.shape) for _ in range(2))
    for _ in range(steps):
        _step(image, threshold, curvature, flows, east, south)
    return planes.weighted_sum([image], [1 / LOG10_2])
