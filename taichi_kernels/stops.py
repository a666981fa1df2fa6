"""Planes of stops above a scene's level: into them, curves of them, and from them to tones."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from . import arrays, filters, lanes
from .arrays import Array
from .language import Floats, Plane, Static, Vec2, Vec3, Vec4, kernel, ti
from .loops import fill, fill_spans
from .maths import BRIGHTEST, clamp, exp2, log2, lower
from .tones import calm_chroma, shoulder

_FILLING_CELLS = 32
_FAINT_ALPHA = 1 / 8  # below this a pixel gradually gives way to the filling
_TABLE_ENTRIES = 2048


def _filling(luminance: np.ndarray, level: float, low: float, high: float) -> np.ndarray:
    """A few cells of the stops that the nearest lit pixels have."""
    lit = luminance > 0
    stops = (np.log2(np.where(lit, luminance, 1)) - level).clip(low, high)
    sums = np.stack([stops * lit, lit]).astype(np.float64)
    cells = np.arange(_FILLING_CELLS)[:, None] + 0.5
    for side in luminance.shape:
        distances = cells - (np.arange(side) + 0.5) * _FILLING_CELLS / side
        sums = np.einsum("cs,nsx->nxc", 1 / (1 + distances**2) ** 3, sums)
    return np.asarray(sums[0] / np.maximum(sums[1], 1e-100))


@ti.func
def _stops_at(y: int, x: int, planes: Static, opaque: float, level: float, span: Vec2) -> float:
    luminance, alpha, wide = ti.static(planes)
    filling = filters.enlarged_at(y, x, wide, luminance.shape[0], 1)[0]
    own = ti.select(luminance[y, x] > 0, lower(opaque + alpha[y, x] / _FAINT_ALPHA, 1.0), 0.0)
    return own * clamp(log2(luminance[y, x]) - level, span[0], span[1]) + (1 - own) * filling


@kernel
def _to_stops(
    luminance: Plane, alpha: Plane, wide: Plane, opaque: float, level: float, span: Vec2, out: Plane
):
    fill(out, _stops_at, ((luminance, alpha, wide), opaque, level, span))


def of(
    luminance: Array,
    alpha: Array | None,
    thumbnail: np.ndarray,
    level: float,
    span: Sequence[float],
) -> Array:
    """Held within `span`. What is black or transparent is filled in, so that it makes no edge."""
    wide = filters.widened(_filling(thumbnail, level, *span), luminance.shape[1])
    planes, out = (luminance, luminance if alpha is None else alpha, wide), arrays.like(luminance)
    _to_stops(*planes, float(alpha is None), level, Vec2(span), out)
    return out


@ti.func
def _curved_at(y: int, x: int, plane: Static, lines: Static, low: float, scale: float) -> float:
    position = clamp((plane[y, x] - low) * scale, 0.0, _TABLE_ENTRIES - 1.0)
    index = int(position)
    return lines[2 * index] + lines[2 * index + 1] * (position - index)


@kernel
def _curve(plane: Plane, lines: Floats, low: float, scale: float, out: Plane):
    fill(out, _curved_at, (plane, lines, low, scale))


def curved(
    plane: Array, curve: Callable[[np.ndarray], np.ndarray], low: float, high: float
) -> Array:
    """A NumPy function of each value, through a table. Values are held from `low` to `high`."""
    heights = curve(np.linspace(low, high, _TABLE_ENTRIES))
    lines = np.c_[heights, np.diff(heights, append=0)].astype(np.float32).ravel()
    _curve(plane, lines, low, (_TABLE_ENTRIES - 1) / (high - low), out := arrays.like(plane))
    return out


@ti.func
def _detailed_at(y: int, x: int, plane: Static, wides: Static) -> float:
    before, after, gain = [
        filters.enlarged_at(y, x, wide, plane.shape[0], 1)[0] for wide in ti.static(wides)
    ]
    return after + gain * (plane[y, x] - before)


@kernel
def _add_detail(plane: Plane, before: Plane, after: Plane, gain: Plane, out: Plane):
    fill(out, _detailed_at, (plane, (before, after, gain)))


def with_detail(plane: Array, before: Array, after: Array, gain: Array) -> Array:
    """What a small copy became, at full size: with `gain` times the detail that the copy lacked."""
    wide = (filters.widened(each, plane.shape[1]) for each in (before, after, gain))
    _add_detail(plane, *wide, out := arrays.like(plane))
    return out


class Finish(NamedTuple):
    most: float  # the rise bends to stay under so many stops
    rolloff: float  # the width of `shoulder`
    white: float  # this and `fade` are those of `calm_chroma`
    fade: float


@ti.func
def _tones_at(y: int, x: int, span: Static, planes: Static, numbers: Static) -> Static:
    luminance, first, second = [lanes.at(plane, y, x, span) for plane in ti.static(planes)]
    weights, scale, finish = ti.static(numbers)
    most, rolloff, white, fade = finish
    gain = exp2(lower(weights[0] * first + weights[1] * second + (weights[2] - most), 30.0))
    tone = lower(luminance * (scale * gain / ti.sqrt(1 + gain * gain)), BRIGHTEST)
    if rolloff > 0:
        tone = shoulder(tone, rolloff)
    return tone, calm_chroma(luminance, tone, white, fade)


@kernel
def _to_tones(
    luminance: Plane,
    first: Plane,
    second: Plane,
    weights: Vec3,
    scale: float,
    finish: Vec4,
    span: Static,
    tones: Plane,
    chromas: Plane,
):
    arguments = ti.static(((luminance, first, second), (weights, scale, finish)))
    fill_spans((tones, chromas), span, _tones_at, arguments)


def tones(
    luminance: Array,
    scale: float,
    terms: Sequence[tuple[float, Array]],
    offset: float,
    finish: Finish,
) -> tuple[Array, Array]:
    """`scale` times the luminance, raised by one or two weighted planes of stops and by `offset`.

    The second plane is the chroma.
    """
    weights, planes = zip(*[*terms, (0, terms[0][1])][:2], strict=True)
    numbers = Vec3(*weights, offset), min(scale * 2**finish.most, 2.0**127), Vec4(finish)
    out = arrays.like(luminance), arrays.like(luminance)
    with lanes.spanning(luminance.shape[1]) as span:
        _to_tones(luminance, *planes, *numbers, span, *out)
    return out
