"""Frankle and McCann's Retinex, with the changes of Drago, Martens, Myszkowski and Chiba.

Planes are in stops, and have a spare row above and below: a step can then read its partner without
a branch, and discard what lies outside the picture.
"""

from collections.abc import Iterable

import numpy as np

from . import arrays, planes
from .arrays import Array
from .language import Plane, Static, Vec3, kernel, ti
from .loops import fill
from .maths import clamp, exp2, log2, lower


@ti.func
def _scene_at(y: int, x: int, luminance: Static, limits: Vec3, unlit: float) -> float:
    level, low, high = limits
    value = luminance[clamp(y - 1, 0, luminance.shape[0] - 1), x]
    return ti.select(value > 0, clamp(log2(value) - level, low, high), unlit)


@kernel
def _begin(luminance: Plane, limits: Vec3, unlit: float, scene: Plane):
    fill(scene, _scene_at, (luminance, limits, unlit))


@ti.func
def _product_at(y: int, x: int, scene: Static, old: Static, step: Static) -> float:
    """Eq. 1: ratio, product, reset, average."""
    inside, dx, dy, clip, reset = ti.static(step)
    row = clamp(y + dy, 1, scene.shape[0] - 2)
    own, partner = old[y, x], scene[row, x + dx]
    product = lower(old[row, x + dx] + clamp(scene[y, x] - partner, -clip, clip), reset)
    share = ti.select(row == y + dy, 0.5, 0.0) * inside[0, scene.shape[1] + x + dx]
    return own + (product - own) * share


@kernel
def _step(
    scene: Plane, old: Plane, inside: Plane, dx: int, dy: int, clip: float, reset: float, new: Plane
):
    fill(new, _product_at, (scene, old, (inside, dx, dy, clip, reset)))


@ti.func
def _result_at(y: int, x: int, scene: Static, old: Static, reset: float, strength: float) -> float:
    stops = strength * old[y + 1, x] + (1 - strength) * scene[y + 1, x] - reset
    return exp2(stops)


@kernel
def _end(scene: Plane, old: Plane, reset: float, strength: float, out: Plane):
    fill(out, _result_at, (scene, old, reset, strength))


def lightness(
    luminance: Array,
    limits: tuple[float, float, float],
    steps: Iterable[tuple[int, int, float]],
    reset: float,
    strength: float,
    unlit: float,
) -> Array:
    """The Retinex result, 1 being the reset value, blended in stops with the scene by `strength`.

    `limits` are a level in stops and the scene's range above it, as are `reset` and `unlit`,
    which black pixels count as.
    Each step is the partner's offset in x and y, and the contrast clip in stops.
    """
    height, width = luminance.shape
    old = planes.constant((height + 2, width), limits[2])
    scene, new = arrays.like(old), arrays.like(old)
    inside = arrays.upload(np.repeat([[0, 1, 0]], width, axis=1))
    _begin(luminance, Vec3(limits), unlit, scene)
    for dx, dy, clip in steps:
        if abs(dx) < width and abs(dy) < height:
            _step(scene, old, inside, dx, dy, clip, reset, new)
            old, new = new, old
    _end(scene, old, reset, strength, out := arrays.like(luminance))
    return out
