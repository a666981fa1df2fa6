"""Reinhard, Stark, Shirley and Ferwerda 2002: the photographic curve, and dodging and burning."""

import math

import numpy as np

from . import arrays, planes
from .arrays import Array
from .filters import mirrored
from .language import Floats, Plane, Static, kernel, ti
from .loops import fill
from .maths import lower, ratio

_SCALES = 8
_RATIO = 1.6
_ALPHA = 1 / (2 * math.sqrt(2))


@ti.func
def _tone_at(
    y: int, x: int, luminance: Static, adaptation: Static, key: float, burn: float
) -> float:
    scaled = key * ratio(luminance[y, x], adaptation[y, x])
    return scaled / (1 + scaled) * (1 + scaled * burn)


@kernel
def _tones(luminance: Plane, adaptation: Plane, key: float, burn: float, out: Plane):
    fill(out, _tone_at, (luminance, adaptation, key, burn))


def photographic(luminance: Array, adaptation: Array, key: float, white: float) -> Array:
    """Eq. 2 and 4, with `white` in scaled luminance. An infinite white gives eq. 3."""
    _tones(luminance, adaptation, key, white**-2, out := arrays.like(luminance))
    return out


@kernel
def _blur_and_transpose(source: Plane, taps: Floats, out: Plane):
    height, width = source.shape
    radius = taps.shape[0] // 2
    for y, x in ti.ndrange(height, width):
        total = 0.0
        if radius <= x < width - radius:
            for tap in range(taps.shape[0]):
                total += taps[tap] * source[y, x + tap - radius]
        else:
            for tap in range(taps.shape[0]):
                total += taps[tap] * source[y, mirrored(x + tap - radius, width)]
        out[x, y] = total


def _blurred(plane: Array, sigma: float) -> Array:
    radius = math.ceil(4 * sigma)
    taps = np.exp(-((np.arange(-radius, radius + 1) / sigma) ** 2))
    for _ in range(2):
        out = arrays.plane(plane.shape[::-1])
        _blur_and_transpose(plane, (taps / taps.sum()).astype(np.float32), out)
        plane = out
    return plane


@kernel
def _widen(centre: Plane, surround: Plane, floor: float, limit: float, even: Plane, local: Plane):
    for y, x in centre:
        if even[y, x] > 0 and ti.abs(centre[y, x] - surround[y, x]) < limit * (
            floor + centre[y, x]
        ):
            local[y, x] = centre[y, x]
        else:
            even[y, x] = 0


@ti.func
def _dodged_at(y: int, x: int, scaled: Static, local: Static, burn: float) -> float:
    return lower(scaled[y, x] / (1 + local[y, x]), 1e9) * (1 + lower(scaled[y, x] * burn, 1e9))


@kernel
def _dodge(scaled: Plane, local: Plane, burn: float, out: Plane):
    fill(out, _dodged_at, (scaled, local, burn))


def dodged(scaled: Array, white: float, sharpening: float, threshold: float, pixel: float) -> Array:
    """Eq. 5 to 9. `sharpening` is 2^phi times the key, and `pixel` the size of scale 1."""
    centre = _blurred(scaled, _ALPHA * pixel)
    local, even = planes.weighted_sum([centre], [1]), planes.constant(scaled.shape, 1)
    for scale in _RATIO ** np.arange(_SCALES):
        surround = _blurred(scaled, _ALPHA * pixel * scale * _RATIO)
        _widen(centre, surround, sharpening / scale**2, threshold, even, local)
        centre = surround
    _dodge(scaled, local, white**-2, out := arrays.like(scaled))
    return out
