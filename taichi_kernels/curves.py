"""Drago's adaptive logarithm, and curves given as a table in stops."""

import math

import numpy as np

from . import arrays
from .arrays import Array
from .language import Floats, Plane, Static, kernel, ti
from .loops import fill
from .maths import LOG10_2, clamp, exp2, log2, log2_1p, lower, power, ratio, upper


@ti.func
def _drago_at(y: int, x: int, luminance: Static, unit: float, top: float, bend: float) -> float:
    relative = ratio(luminance[y, x], unit)
    base = 2 + 8 * power(lower(relative / top, 1.0), bend)
    return log2_1p(relative) / (log2_1p(top) * LOG10_2 * log2(base))


@kernel
def _drago(luminance: Plane, unit: float, top: float, bend: float, out: Plane):
    fill(out, _drago_at, (luminance, unit, top, bend))


def drago(luminance: Array, unit: float, maximum: float, b: float) -> Array:
    """Ld = ln(1 + x) / (log10(1 + m) ln(2 + 8 (x / m)^(ln b / ln 0.5))), with x = L / unit."""
    top, out = min(max(maximum / unit, 1e-9), 2.0**60), arrays.like(luminance)
    _drago(luminance, unit, top, math.log(b) / math.log(0.5), out)
    return out


@ti.func
def interpolated(table: Static, position: float) -> float:
    """A table's value at a fractional index, held at its ends."""
    held = clamp(position, 0.0, table.shape[0] - 1.0)
    index = ti.min(int(held), table.shape[0] - 2)
    return table[index] + (table[index + 1] - table[index]) * (held - index)


@kernel
def _tabulated(luminance: Plane, stops: Floats, low: float, high: float, black: float, out: Plane):
    for y, x in luminance:
        scene = log2(luminance[y, x])
        within = interpolated(stops, (scene - low) / (high - low) * (stops.shape[0] - 1))
        shown = exp2(lower(within + scene - clamp(scene, low, high), 30.0))
        out[y, x] = upper(shown - black, 0.0) / (1 - black)


def tabulated(luminance: Array, stops: np.ndarray, low: float, high: float, black: float) -> Array:
    """`stops` are log2 of the tones from 2^`low` to 2^`high`; beyond them the curve is linear.

    The tone `black` is taken off, as the light that a display gives anyway.
    """
    _tabulated(luminance, stops.astype(np.float32), low, high, black, out := arrays.like(luminance))
    return out
