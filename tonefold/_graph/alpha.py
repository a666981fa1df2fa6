"""How a graph takes alpha out of a picture. `taichi_kernels.alpha` has the reasons."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from tonefold import taichi_kernels as kernels
from tonefold._core.colour import REC709, to_xyz
from tonefold._core.frame import Frame

from .arrays import blurred, shrunk
from .values import (
    Operand,
    Value,
    above,
    blur,
    clamp,
    dot,
    maximum,
    minimum,
    shrink,
    triple,
)

T = TypeVar("T", Value, np.ndarray)
ALPHA = clamp(Value("alpha", domain="full"), 0, 1)
WEIGHTS = tuple(to_xyz(REC709)[1].tolist())
DARKEST, FAINTEST = 1e-30, 2.0**-24
# Without statistics, no exposed surface is taken to be brighter than this.
SURFACE = 16.0
_GLOW_SIZE = 0.008
# Glow is brightest beside its source, and so above its mean there.
_GLOW_OVER_MEAN = 1.5
# Of the surroundings that must be without alpha. Less would depend on where a host cuts its blur.
_LEAST_SHARE = 0.03


def glow_nearby(luminance: Value) -> Value:
    """A small map of the light around each pixel that has no alpha, up to a surface's."""
    bare = 1 - above(ALPHA, 0)
    sums = blur(shrink(triple(minimum(luminance, SURFACE), 1, 0) * bare), _GLOW_SIZE)
    return _glow(sums[0], sums[1])


def glow_map(frame: Frame, gain: float) -> np.ndarray:
    """`glow_nearby` of a premultiplied frame that is exposed by `gain`."""
    is_bare = kernels.arrays.download(frame.alpha) == 0
    with np.errstate(over="ignore"):
        light = np.minimum(frame.luminance * is_bare * np.float32(gain), SURFACE)
    if not light.any():
        return np.zeros((1, 1))
    small = (shrunk(plane[..., None]) for plane in (light, is_bare))
    return _glow(*(blurred(each, _GLOW_SIZE, frame.is_panorama, frame.shape) for each in small))[
        ..., 0
    ]


def _glow(light: T, share: T) -> T:
    """The mean light of the bare pixels. It fades out with the square of their share."""
    return light * share * _GLOW_OVER_MEAN / (share * share + _LEAST_SHARE**2)


def luminance_of(colour: Value, weights: Value | Sequence[float]) -> Value:
    return maximum(dot(maximum(colour, 0), weights), DARKEST)


def divisor(luminance: Value, surface: Operand, glow: Operand) -> Value:
    """What the colour is divided by before the operator, and multiplied by after it."""
    uncovered = maximum(1 - ALPHA * surface / luminance, 0) * maximum(1 - 2 * ALPHA, 0)
    glowing = minimum(luminance, glow) / luminance
    return maximum(ALPHA + (1 - ALPHA) * maximum(uncovered, glowing * glowing), FAINTEST)
