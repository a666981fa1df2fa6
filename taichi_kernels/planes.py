"""Arithmetic on whole planes."""

import itertools
from collections.abc import Iterable

import numpy as np

from . import arrays
from .arrays import Array
from .language import Plane, Static, kernel, ti
from .loops import fill
from .maths import BRIGHTEST, exp2, log2, lower, ratio


def constant(shape: tuple[int, ...], value: float) -> Array:
    return arrays.upload(np.full(shape[:2], value, np.float32))


@ti.func
def _scaled_at(y: int, x: int, plane: Static, gain: float) -> float:
    return lower(plane[y, x] * gain, BRIGHTEST)


@kernel
def _scale(plane: Plane, gain: float, out: Plane):
    fill(out, _scaled_at, (plane, gain))


def scaled(luminance: Array, gain: float) -> Array:
    if gain == 1:
        return luminance
    _scale(luminance, gain, out := arrays.like(luminance))
    return out


@ti.func
def _blended_at(y: int, x: int, plane: Static, level: float, share: float) -> float:
    return exp2(level + (log2(plane[y, x]) - level) * share)


@kernel
def _blend(plane: Plane, level: float, share: float, out: Plane):
    fill(out, _blended_at, (plane, level, share))


def towards_level(luminance: Array, level: float, share: float) -> Array:
    """Keeps `share` of each value's distance in stops from 2^`level`."""
    if share == 1:
        return luminance
    _blend(luminance, level, share, out := arrays.like(luminance))
    return out


@ti.func
def _unlogged_at(y: int, x: int, stops: Static, level: float) -> float:
    return exp2(stops[y, x] + level)


@kernel
def _unlog(stops: Plane, level: float, out: Plane):
    fill(out, _unlogged_at, (stops, level))


def from_stops(stops: Array, level: float) -> Array:
    _unlog(stops, level, out := arrays.like(stops))
    return out


@kernel
def _add(plane: Plane, weight: float, total: Plane):
    for y, x in total:
        total[y, x] += weight * plane[y, x]


def weighted_sum(terms: Iterable[Array], weights: Iterable[float], start: float = 0.0) -> Array:
    remaining = iter(terms)
    first = next(remaining)
    total = constant(first.shape, start)
    for term, weight in zip(itertools.chain([first], remaining), weights, strict=True):
        _add(term, weight, total)
    return total


@ti.func
def _quotient_at(y: int, x: int, luminance: Static, divisor: Static, gain: float) -> float:
    return gain * ratio(luminance[y, x], divisor[y, x])


@kernel
def _divide(luminance: Plane, divisor: Plane, gain: float, out: Plane):
    fill(out, _quotient_at, (luminance, divisor, gain))


def quotient(luminance: Array, divisor: Array, gain: float) -> Array:
    _divide(luminance, divisor, gain, out := arrays.like(luminance))
    return out
