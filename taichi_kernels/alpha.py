"""Takes alpha out of a picture before it is mapped, and puts it back."""

import math

import numpy as np

from . import arrays, filters
from .arrays import Array
from .language import Picture, Plane, Vec3, kernel
from .maths import clamp, lower, ratio, upper
from .prepare import light

_GLOW_CELLS = 64  # along the longer side


def glow_nearby(luminance: Array, alpha: Array) -> np.ndarray:
    """A small map of the brightest light that has no alpha, in or beside each cell."""
    cells = np.where(arrays.download(alpha) == 0, arrays.download(luminance), 0)
    step = math.ceil(max(cells.shape) / _GLOW_CELLS)
    for _ in range(2):
        cells = np.maximum.reduceat(cells, np.arange(0, len(cells), step))
        padded = np.pad(cells, ((1, 1), (0, 0)))
        cells = np.maximum.reduce([padded[:-2], cells, padded[2:]]).T
    return cells


@kernel
def _unpremultiply(
    rgb: Picture,
    alpha: Plane,
    weights: Vec3,
    surface: float,
    glows: Plane,
    straight: Picture,
    divisor: Plane,
):
    for y, x in alpha:
        glow = filters.enlarged_at(y, x, glows, alpha.shape[0], 1)[0]
        colour, cover = light(rgb[y, x]), clamp(alpha[y, x], 0.0, 1.0)
        luminance = colour.dot(weights)
        uncovered = upper(1 - ratio(cover * surface, luminance), 0.0) * upper(1 - 2 * cover, 0.0)
        amount = cover + (1 - cover) * upper(uncovered, lower(ratio(glow, luminance), 1.0) ** 2)
        divisor[y, x] = amount
        straight[y, x] = light(colour / upper(amount, 2.0**-24))


def unpremultiplied(
    rgb: Array, alpha: Array, weights: tuple[float, ...], surface: float, glow: np.ndarray
) -> tuple[Array, Array]:
    """Straight colour, and the plane to multiply the result by.

    Dividing glow by a faint alpha would clip it, and draw a dark line along every edge within it.
    So the divisor tends to 1 for light beyond what a surface of luminance `surface` would give at
    the pixel's alpha, and for light that `glow`, a map of any size, could account for.
    """
    straight, divisor = arrays.like(rgb), arrays.like(alpha)
    glows = filters.widened(glow, alpha.shape[1])
    _unpremultiply(rgb, alpha, Vec3(weights), surface, glows, straight, divisor)
    return straight, divisor


@kernel
def premultiply(rgb: Picture, divisor: Plane):
    for y, x in divisor:
        rgb[y, x] *= divisor[y, x]
