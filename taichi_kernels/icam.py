"""The per-pixel part of iCAM. Equation numbers are those of Johnson and Fairchild 2003."""

import math
from typing import Any, NamedTuple

import numpy as np

from . import arrays, filters
from .arrays import Array
from .language import Floats, Mat3, Picture, Plane, Static, Vec3, kernel, ti
from .loops import recolour
from .maths import DARKEST, clamp, lower, power, upper
from .prepare import light
from .tables import look_up

_State = ti.types.vector(4, ti.f32)  # a colour, and the surround's exponent
_TO_IPT = ((0.4, 0.4, 0.2), (4.455, -4.851, 0.396), (0.8056, 0.3572, -1.1628))  # eq. 11


class Model(NamedTuple):
    """Small pictures of the adaptation gains and of F_L, and the matrices between the stages."""

    gains: Any
    exponents: Any
    to_cat02: Any
    to_lms: Any
    to_rgb: Any
    black: Any = 0.0  # of eq. 14, where white is 1
    shown: Any = None  # eq. 15 and the display's decoding, as a table


@ti.func
def _held_at(y: int, x: int, rgb: Static, alpha: Static, weights: Vec3, limits: Vec3) -> Vec3:
    unit, ceiling, unlit = limits
    colour = light(rgb[y, x])
    luminance = colour.dot(weights)
    gain = lower(ceiling / upper(luminance, ceiling * 2.0**-60), 1.0) / unit
    cover = alpha[ti.min(y, alpha.shape[0] - 1), ti.min(x, alpha.shape[1] - 1)]
    return ti.select(luminance > DARKEST and cover >= 0.5, lower(colour * gain, 1e18), unlit)


@kernel
def _shrink(rgb: Picture, alpha: Plane, weights: Vec3, limits: Vec3, out: Picture):
    filters.shrink(out, rgb.shape[0], rgb.shape[1], _held_at, (rgb, alpha, weights, limits))


def shrunk(
    rgb: Array,
    alpha: Array,
    shape: tuple[int, int],
    weights: tuple[float, ...],
    limits: tuple[float, ...],
) -> Array:
    """`limits` are the unit, the luminance to hold pixels at, and the grey for what is empty."""
    cover = arrays.upload(np.ones((1, 1))) if alpha is None else alpha
    _shrink(rgb, cover, Vec3(weights), Vec3(limits), out := arrays.picture(shape))
    return out


@ti.func
def _adapt(y: int, x: int, state: Static, model: Static, height: int) -> Static:
    """Eq. 2 to 4."""
    cones = clamp(model.to_cat02 @ light(state[:3]), -1e18, 1e18)
    gains = filters.enlarged_at(y, x, model.gains, height, 3)
    return _State(cones * gains, filters.enlarged_at(y, x, model.exponents, height, 1)[0])


@ti.func
def _signed_power(values: Vec3, exponent: float) -> Vec3:
    sizes = Vec3([power(ti.abs(values[c]), exponent) for c in ti.static(range(3))])
    return ti.select(values != 0, lower(sizes, 1e18) * ti.select(values < 0, -1.0, 1.0), 0.0)


@ti.func
def _compress(y: int, x: int, state: Static, model: Static, height: int) -> Static:
    """Eq. 8, 10 and 12, whose two powers leave F_L, and the way back to RGB."""
    return _State(model.to_rgb @ _signed_power(model.to_lms @ state[:3], state[3]), state[3])


@ti.func
def _show(y: int, x: int, state: Static, model: Static, height: int) -> Static:
    """Eq. 13 to 15."""
    scaled = clamp((state[:3] - model.black) * (1 / (1 - model.black)), 0.0, 1.0)
    return _State(Vec3([look_up(model.shown, scaled[c]) for c in ti.static(range(3))]), state[3])


@ti.func
def _correlate(y: int, x: int, state: Static, model: Static, height: int) -> Static:
    """Eq. 8, 10 and 11, as lightness, chroma, and hue in turns."""
    i, p, t = Mat3(_TO_IPT) @ _signed_power(model.to_lms @ state[:3], 0.43 * state[3])
    turns = ti.select(p == 0 and t == 0, 0.0, ti.atan2(t, p) / math.tau)
    return _State(i, ti.sqrt(p * p + t * t), turns - ti.floor(turns), 0)


_ROUTES = {
    "adapted": (_adapt,),
    "linear": (_adapt, _compress),
    "display": (_adapt, _compress, _show),
    "correlates": (_adapt, _correlate),
}


@kernel
def _run(
    rgb: Picture,
    gains: Plane,
    exponents: Plane,
    to_cat02: Mat3,
    to_lms: Mat3,
    to_rgb: Mat3,
    black: float,
    shown: Floats,
    route: Static,
    out: Picture,
):
    model = ti.static(Model(gains, exponents, to_cat02, to_lms, to_rgb, black, shown))
    recolour(rgb, out, 1, _ROUTES[route], (model, rgb.shape[0]))


def run(rgb: Array, model: Model, route: str) -> Array:
    """The picture after the stages of a route: adapted, linear, display or correlates."""
    fields = (filters.widened(small, rgb.shape[1]) for small in model[:2])
    matrices = (Mat3(np.clip(matrix, -1e36, 1e36).tolist()) for matrix in model[2:5])
    shown = np.zeros(1, np.float32) if model.shown is None else model.shown
    _run(rgb, *fields, *matrices, model.black, shown, route, out := arrays.like(rgb))
    return out
