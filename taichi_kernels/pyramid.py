"""Burt and Adelson's pyramids. Each level keeps the even pixels of the one below it.

Both filters take one axis at a time, so that the pass down the columns vectorises.
"""

import itertools
from collections.abc import Iterable

import numpy as np

from . import arrays, planes
from .arrays import Array
from .language import Plane, Static, ti
from .loops import chunk, fill
from .maths import upper

_BINOMIAL = (1 / 16, 4 / 16, 6 / 16, 4 / 16, 1 / 16)


@ti.func
def _reflected(index: int, size: int) -> int:
    """Mirrors an index about the first and the last pixel, once."""
    return ti.max(size - 1 - ti.abs(size - 1 - ti.abs(index)), 0)


@ti.func
def _shortened_at(y: int, x: int, plane: Static) -> float:
    total = 0.0
    for tap, weight in ti.static(enumerate(_BINOMIAL)):
        total += weight * plane[_reflected(2 * y + tap - 2, plane.shape[0]), x]
    return total


@ti.func
def _narrowed_at(y: int, x: int, plane: Static) -> float:
    total = 0.0
    for tap, weight in ti.static(enumerate(_BINOMIAL)):
        total += weight * plane[y, _reflected(2 * x + tap - 2, plane.shape[1])]
    return total


@ti.kernel
def _reduce(plane: Plane, short: Plane, out: Plane):
    fill(short, _shortened_at, (plane,))
    fill(out, _narrowed_at, (short,))


def reduced(plane: Array) -> Array:
    rows, columns = ((side + 1) // 2 for side in plane.shape)
    _reduce(plane, arrays.plane((rows, plane.shape[1])), out := arrays.plane((rows, columns)))
    return out


@ti.func
def _widen(coarse: Static, out: Static):
    width = out.shape[1]
    ti.loop_config(block_dim=ti.static(chunk(8)))
    for y in range(out.shape[0]):
        before, here = coarse[y, _reflected(-2, width) >> 1], coarse[y, 0]
        for x in range(coarse.shape[1]):
            after = coarse[y, _reflected(2 * x + 2, width) >> 1]
            # Past an odd width there is no pixel, and the second store overwrites the first.
            out[y, ti.min(2 * x + 1, width - 1)] = (here + after) / 2
            out[y, 2 * x] = (before + 6 * here + after) / 8
            before, here = here, after


def _room_to_widen(coarse: Array, fine: Array) -> Array:
    return arrays.plane((coarse.shape[0], fine.shape[1]))


@ti.func
def _expanded_at(y: int, x: int, wide: Static, height: int) -> float:
    total, taps = 0.0, ti.select(y & 1, ti.Vector([0, 4, 4]), ti.Vector([1, 6, 1])) / 8
    for tap in ti.static(range(3)):
        total += taps[tap] * wide[_reflected(2 * ((y >> 1) + tap - 1), height) >> 1, x]
    return total


@ti.func
def _mixed_at(y: int, x: int, fine: Static, wide: Static, share: float) -> float:
    return fine[y, x] + share * _expanded_at(y, x, wide, fine.shape[0])


@ti.kernel
def _mix(fine: Plane, coarse: Plane, wide: Plane, share: float, out: Plane):
    _widen(coarse, wide)
    fill(out, _mixed_at, (fine, wide, share))


def mixed(fine: Array, coarse: Array, share: float) -> Array:
    """A level plus `share` times the next coarser one, expanded."""
    _mix(fine, coarse, _room_to_widen(coarse, fine), share, out := arrays.like(fine))
    return out


def gaussian(plane: Array, depth: int | None = None) -> list[Array]:
    """The plane and ever smaller copies of it: `depth` in all, or down to a single pixel."""
    levels = [plane]
    while len(levels) < (depth or (max(plane.shape) - 1).bit_length() + 1):
        levels.append(reduced(levels[-1]))
    return levels


def laplacian(plane: Array, depth: int) -> list[Array]:
    """What each level of `gaussian` has that the next has not, and then the last level."""
    levels = gaussian(plane, depth)
    return [*(mixed(*pair, -1) for pair in itertools.pairwise(levels)), levels[-1]]


def collapsed(levels: list[Array]) -> Array:
    plane = levels[-1]
    for finer in reversed(levels[:-1]):
        plane = mixed(finer, plane, 1)
    return plane


@ti.func
def _gathered_at(y: int, x: int, planes: Static, centre: float, reach: float) -> float:
    total, fine, wide, guide = ti.static(planes)
    weight = upper(1 - ti.abs(guide[y, x] - centre) / reach, 0.0)
    return total[y, x] + weight * _mixed_at(y, x, fine, wide, -1.0)


@ti.kernel
def _gather(
    total: Plane, fine: Plane, coarse: Plane, wide: Plane, guide: Plane, centre: float, reach: float
):
    _widen(coarse, wide)
    fill(total, _gathered_at, ((total, fine, wide, guide), centre, reach))


def blended(versions: Iterable[tuple[Array, list[Array], float]], reach: float) -> Array:
    """Several versions of a plane, mixed band by band. Only one is in memory at a time.

    Each comes with a guide, which is a whole `gaussian` pyramid, and a centre. Its weight is 1
    where the guide equals the centre, and falls evenly to 0 at a distance of `reach`.
    """
    totals: list[Array] = []
    nothing = arrays.upload(np.zeros((1, 1)))
    for fine, guides, centre in versions:
        totals = totals or [planes.constant(guide.shape, 0) for guide in guides]
        for total, guide in zip(totals, guides, strict=True):
            coarse = nothing if total is totals[-1] else reduced(fine)
            _gather(total, fine, coarse, _room_to_widen(coarse, fine), guide, centre, reach)
            fine = coarse
    return collapsed(totals)
