"""Adjustments to display luminance that several operators share."""

from . import arrays
from .arrays import Array
from .language import Number, Plane, Static, kernel, ti
from .loops import fill
from .maths import clamp, lower, ratio, srgb_to_linear, upper


@ti.func
def shoulder(tone: Number, width: float) -> Number:
    """Leaves tones below `1 - width` alone and bends the rest so that they never reach 1."""
    excess = clamp(tone - (1 - width), 0.0, 1e9)
    return lower(tone, 1 - width) + width * excess / upper(excess + width, 1e-20)


@ti.func
def _rolled_off_at(y: int, x: int, tones: Static, width: float) -> float:
    return shoulder(tones[y, x], width)


@kernel
def _roll_off(tones: Plane, width: float, out: Plane):
    fill(out, _rolled_off_at, (tones, width))


def rolled_off(tones: Array, width: float) -> Array:
    _roll_off(tones, width, out := arrays.like(tones))
    return out


@ti.func
def _decoded_at(y: int, x: int, codes: Static) -> float:
    return srgb_to_linear(lower(codes[y, x], 1e3))


@kernel
def _decode_plane(codes: Plane, out: Plane):
    fill(out, _decoded_at, (codes,))


def decoded(codes: Array) -> Array:
    """The light that an sRGB display makes of a signal."""
    _decode_plane(codes, out := arrays.like(codes))
    return out


@ti.func
def calm_chroma(luminance: Number, tone: Number, white: float, fade: float) -> Number:
    """Falls where the tone is brighter than in a plain exposure for `white`."""
    lift = lower(tone, 1.0) * ratio(white, luminance)
    return 1 / (1 + fade * upper(lift - 1, 0.0))


@ti.func
def _calm_at(y: int, x: int, luminance: Static, tones: Static, white: float, fade: float) -> float:
    return calm_chroma(luminance[y, x], tones[y, x], white, fade)


@kernel
def _calm(luminance: Plane, tones: Plane, white: float, fade: float, out: Plane):
    fill(out, _calm_at, (luminance, tones, white, fade))


def calm_shadows(luminance: Array, tones: Array, white: float, fade: float) -> Array:
    _calm(luminance, tones, white, fade, out := arrays.like(tones))
    return out


@ti.func
def _expanded_at(y: int, x: int, tones: Static, headroom: float) -> float:
    tone = lower(tones[y, x], 1.0)
    return tone / (1 - (1 - 1 / headroom) * tone**3)


@kernel
def _expand(tones: Plane, headroom: float, out: Plane):
    fill(out, _expanded_at, (tones, headroom))


def expanded(tones: Array, headroom: float) -> Array:
    """Leaves the mid-tones, and takes white to `headroom`."""
    if headroom == 1:
        return tones
    _expand(tones, headroom, out := arrays.like(tones))
    return out
