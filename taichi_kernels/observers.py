"""Curves that model an observer: Tumblin-Rushmeier, Ferwerda and Pattanaik.

Each takes luminance and adaptation in the input's units, and `candelas`, the cd/m2 per unit.
"""

import math
from typing import NamedTuple

from . import arrays
from .arrays import Array
from .language import Plane, Static, Vec2, Vec3, kernel, ti
from .loops import fill
from .maths import LOG10_2, clamp, exp2, log2, lower, power, upper

_LOG10_LAMBERT = math.log10(math.pi * 1e-4)  # of 1 cd/m2
_N = 0.73
# Pattanaik's display: adapted to 25 cd/m2, which gives this sigma, with white at 125.
_DISPLAY_SIGMA, _DISPLAY_WHITE = 646.1, 125.0
_WHITE_RESPONSE, _BLACK_RESPONSE = (
    1 / (1 + (_DISPLAY_SIGMA / shade) ** _N) for shade in (_DISPLAY_WHITE, _DISPLAY_WHITE / 32)
)


class Viewing(NamedTuple):
    """In cd/m2."""

    per_unit: float  # of the input
    display_maximum: float
    display_adaptation: float


@ti.func
def _log10(value: float, log_candelas: float) -> float:
    return log2(value) * LOG10_2 + log_candelas


@ti.func
def _exp10(value: float) -> float:
    return exp2(value / LOG10_2)


@ti.func
def _stevens_gamma(log_adaptation: float) -> float:
    return lower(1.855 + 0.4 * log2(_exp10(log_adaptation) + 2.3e-5) * LOG10_2, 2.655)


@ti.func
def _tumblin_at(y: int, x: int, scene: Static, numbers: Static, revised: Static) -> float:
    luminance, adaptation = ti.static(scene)
    log_candelas, log_maximum, log_display, log_contrast = ti.static(numbers)
    world = _log10(adaptation[y, x], log_candelas)
    above = _log10(luminance[y, x], log_candelas) - world
    shown = 0.0
    if ti.static(revised):
        gamma = upper(_stevens_gamma(world), 0.0)
        offset = (gamma / (1.855 + 0.4 * log_display) - 1) * log_contrast / 2
        shown = offset + above * gamma / _stevens_gamma(log_display)
    else:
        # (S_w - 27) / (S_d - 27), which would turn negative below 1.6e-4 cd/m2.
        slope = upper(7.3 + world + _LOG10_LAMBERT, 0.0) / (7.3 + log_display + _LOG10_LAMBERT)
        shown = slope * (0.84 + above) - 0.84
    return _exp10(lower(shown + log_display - log_maximum, 9.0))


@kernel
def _tumblin(
    luminance: Plane, adaptation: Plane, logs: Vec3, contrast: float, revised: Static, out: Plane
):
    fill(
        out, _tumblin_at, ((luminance, adaptation), (logs[0], logs[1], logs[2], contrast), revised)
    )


def tumblin(
    luminance: Array, adaptation: Array, viewing: Viewing, contrast: float, revised: bool
) -> Array:
    logs, out = Vec3([math.log10(value) for value in viewing]), arrays.like(luminance)
    _tumblin(luminance, adaptation, logs, math.log10(contrast), revised, out)
    return out


@ti.func
def _cone_threshold(u: float) -> float:
    return ti.select(u >= 1.9, u - 1.255, power(upper(0.249 * u + 0.65, 0.0), 2.7) - 0.72)


@ti.func
def _rod_threshold(u: float) -> float:
    return ti.select(u >= -1.44, u - 0.395, power(upper(0.405 * u + 1.6, 0.0), 2.18) - 2.86)


@ti.func
def _rods_per_cone(u: float) -> float:
    """The rods' share fades out over the mesopic range, 0.01 to 10 cd/m2."""
    return clamp((1 - u) / 3, 0.0, 1.0) * _exp10(_cone_threshold(u) - _rod_threshold(u))


@ti.func
def _ferwerda_at(y: int, x: int, luminance: Static, adaptation: Static, logs: Vec3) -> float:
    u = _log10(adaptation[y, x], logs[0])
    log_scale = _cone_threshold(logs[2]) - _cone_threshold(u) - logs[1]
    cones = _exp10(lower(_log10(luminance[y, x], logs[0]) + log_scale, 9.0))
    return cones * (1 + _rods_per_cone(u))


@ti.func
def _ferwerda_chroma_at(y: int, x: int, adaptation: Static, log_candelas: float) -> float:
    return 1 / (1 + _rods_per_cone(_log10(adaptation[y, x], log_candelas)))


@kernel
def _ferwerda(luminance: Plane, adaptation: Plane, logs: Vec3, tones: Plane, chromas: Plane):
    fill(tones, _ferwerda_at, (luminance, adaptation, logs))
    fill(chromas, _ferwerda_chroma_at, (adaptation, logs[0]))


def ferwerda(luminance: Array, adaptation: Array, viewing: Viewing) -> tuple[Array, Array]:
    """Tones, and the share of each that comes from the cones and so has colour."""
    tones, chromas = arrays.like(luminance), arrays.like(luminance)
    _ferwerda(luminance, adaptation, Vec3([math.log10(v) for v in viewing]), tones, chromas)
    return tones, chromas


@ti.func
def _hunt_sigmas(cone: float, rod: float) -> Vec2:
    k4, j2 = (1 / (5 * cone + 1)) ** 4, (1 / (5e5 * rod + 1)) ** 2
    return Vec2(
        12.9223 * cone / (k4 * cone + 0.171 * (1 - k4) ** 2 * power(cone, 1 / 3)),
        2.5874 * rod / (19000 * j2 * rod + 0.2615 * (1 - j2) ** 4 * power(rod, 1 / 6)),
    )


@ti.func
def _saturations(luminances: Vec2, sigmas: Vec2) -> Vec2:
    """L^n / (L^n + sigma^n) for cones and rods."""
    return 1 / (1 + Vec2([power(sigmas[i] / luminances[i], _N) for i in ti.static(range(2))]))


@ti.func
def _onto_display(white: float, black: float) -> Vec2:
    """The scale and offset that fit the scene's reference responses within the display's."""
    scale = lower((_WHITE_RESPONSE - _BLACK_RESPONSE) / upper(white - black, 1e-12), 1.0)
    return Vec2(scale, clamp(0.0, _BLACK_RESPONSE - scale * black, _WHITE_RESPONSE - scale * white))


@kernel
def _pattanaik(
    luminance: Plane, adaptation: Plane, candelas: float, lag: Vec3, tones: Plane, chromas: Plane
):
    for y, x in luminance:
        seen = clamp(luminance[y, x] * candelas, 1e-15, 1e15)
        adapted = clamp(adaptation[y, x] * candelas * Vec2(1, lag[0]), 1e-9, 1e9)
        sigmas = _hunt_sigmas(adapted[0], adapted[1])
        pigment = Vec2(2e6, 0.04) / (Vec2(2e6, 0.04) + adapted) * Vec2(lag[1], lag[2])
        white = pigment.dot(_saturations(5 * adapted, sigmas))
        black = pigment.dot(_saturations(5 / 32 * adapted, sigmas))
        scale, offset = _onto_display(white, black)
        filled = _saturations(Vec2(seen), sigmas)
        response = clamp(scale * pigment.dot(filled) + offset, 1e-9, 0.9999)
        tones[y, x] = _DISPLAY_SIGMA / _DISPLAY_WHITE * power(response / (1 - response), 1 / _N)
        # Colour is as strong as the slope of the cones' response, against the display's.
        cone_slope = pigment[0] * filled[0] * (1 - filled[0])
        chromas[y, x] = lower(cone_slope / (response * (1 - response)), 1.0)


def pattanaik(
    luminance: Array, adaptation: Array, candelas: float, lag: tuple[float, ...]
) -> tuple[Array, Array]:
    """`lag` scales the rods' adaptation and both pigments, while the eye is still adapting."""
    tones, chromas = arrays.like(luminance), arrays.like(luminance)
    _pattanaik(luminance, adaptation, candelas, Vec3(lag), tones, chromas)
    return tones, chromas
