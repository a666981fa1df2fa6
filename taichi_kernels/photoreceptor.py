"""Reinhard and Devlin's photoreceptor, which compresses each channel by itself."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import arrays
from .arrays import Array
from .language import Picture, Static, Vec2, Vec3, kernel, ti
from .loops import recolour
from .maths import clamp, power


class Adaptation(NamedTuple):
    """The semi-saturation is `sigma` (`own` x channel + `grey` x luminance + `scene`)^`m`."""

    own: float
    grey: float
    scene: np.ndarray
    m: float
    sigma: float


@ti.func
def _response(
    y: int, x: int, colour: Vec3, weights: Vec3, gain: float, to: Static, span: Vec2
) -> Vec3:
    light = clamp(colour * gain, 0.0, 2.0**60)
    level = to.own * light + to.grey * light.dot(weights) + to.scene
    semi_saturation = to.sigma * Vec3([power(level[c], to.m) for c in ti.static(range(3))])
    return (light / (light + semi_saturation) - span[0]) / (span[1] - span[0])


@kernel
def _respond(
    rgb: Picture,
    weights: Vec3,
    gain: float,
    own: float,
    grey: float,
    scene: Vec3,
    m: float,
    sigma: float,
    span: Vec2,
    out: Picture,
):
    to = ti.static(Adaptation(own, grey, scene, m, sigma))
    recolour(rgb, out, 0, (_response,), (weights, gain, to, span))


def response(
    rgb: Array, weights: Sequence[float], gain: float, to: Adaptation, span: Sequence[float]
) -> Array:
    """The response to `gain` times each channel, with the ends of `span` brought to 0 and 1."""
    numbers = to._replace(scene=Vec3(to.scene))
    _respond(rgb, Vec3(weights), gain, *numbers, Vec2(span), out := arrays.like(rgb))
    return out
