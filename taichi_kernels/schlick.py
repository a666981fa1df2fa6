"""The curves of Schlick 1994. Equation numbers are the paper's, and results are a signal.

The curves run on past 1 and are clipped when colour is made, since a table would round a corner.
"""

from . import arrays
from .arrays import Array
from .language import Floats, Plane, Static, kernel, ti
from .loops import fill
from .maths import DARKEST, log2_1p, lower, power, ratio, upper


@ti.func
def _power_at(y: int, x: int, luminance: Static, white: float, exponent: float) -> float:
    return power(ratio(luminance[y, x], white), exponent)


@kernel
def _power(luminance: Plane, white: float, exponent: float, out: Plane):
    fill(out, _power_at, (luminance, white, exponent))


def power_law(luminance: Array, white: float, exponent: float) -> Array:
    """Eq. 2, 3 and 5, which differ only in where white lies and in the exponent."""
    _power(luminance, white, exponent, out := arrays.like(luminance))
    return out


@ti.func
def _log_at(y: int, x: int, luminance: Static, white: float, span: float, q: float) -> float:
    relative = lower(ratio(luminance[y, x], white), 16.0)
    return power(log2_1p(span * relative) / log2_1p(span), 1 / q)


@kernel
def _logarithmic(luminance: Plane, white: float, span: float, q: float, out: Plane):
    fill(out, _log_at, (luminance, white, span, q))


def logarithmic(luminance: Array, white: float, p: float, q: float) -> Array:
    """Eq. 4."""
    span = min(max(p * white, 1e-9), 1e30)
    _logarithmic(luminance, white, span, q, out := arrays.like(luminance))
    return out


@ti.func
def _rational_at(y: int, x: int, luminance: Static, zones: Static, numbers: Static) -> float:
    white, middle, p, k, dazzle = ti.static(numbers)
    zone = ti.select(dazzle, ratio(middle, zones[y, x]), ratio(zones[y, x], middle))
    local_p = p * (1 - k + k * zone)
    relative = lower(ratio(luminance[y, x], white), 16.0)
    value = lower(relative, 1.0)
    beyond = (relative - value) / upper(local_p, 1.0)
    return local_p * value / upper(local_p * value + upper(1 - value, 0.0), DARKEST) + beyond


@kernel
def _rational(
    luminance: Plane,
    zones: Plane,
    white: float,
    middle: float,
    p: float,
    k: float,
    dazzle: int,
    out: Plane,
):
    fill(out, _rational_at, (luminance, zones, (white, middle, p, k, dazzle)))


def rational(
    luminance: Array, zones: Array, white: float, middle: float, p: float, k: float, dazzle: bool
) -> Array:
    """Eq. 6, with p varied by each pixel's zone as in eq. 10."""
    out = arrays.like(luminance)
    _rational(luminance, zones, white, middle, min(p, 1e18), k, dazzle, out)
    return out


@kernel
def _zone_means(luminance: Plane, thresholds: Floats, means: Floats, out: Plane):
    for y, x in luminance:
        zone = 0
        for index in range(thresholds.shape[0]):
            zone += int(luminance[y, x] >= thresholds[index])
        out[y, x] = means[zone]


def zone_means(luminance: Array, thresholds: Array, means: Array) -> Array:
    """Each pixel's zone value, where `thresholds` divide the zones."""
    _zone_means(luminance, thresholds, means, out := arrays.like(luminance))
    return out
