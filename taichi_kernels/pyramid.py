"""Burt and Adelson's pyramids. Each level keeps the even pixels of the one below it."""

import itertools

from . import arrays
from .arrays import Array
from .language import Plane, Static, ti
from .loops import fill

_BINOMIAL = (1 / 16, 4 / 16, 6 / 16, 4 / 16, 1 / 16)


@ti.func
def reflected(index: int, size: int) -> int:
    """Mirrors an index about the first and the last pixel, once."""
    return ti.max(size - 1 - ti.abs(size - 1 - ti.abs(index)), 0)


@ti.func
def _reduced_at(y: int, x: int, plane: Static) -> float:
    total = 0.0
    for down, across in ti.static(ti.ndrange(5, 5)):
        row = reflected(2 * y + down - 2, plane.shape[0])
        column = reflected(2 * x + across - 2, plane.shape[1])
        total += ti.static(_BINOMIAL[down] * _BINOMIAL[across]) * plane[row, column]
    return total


@ti.kernel
def _reduce(plane: Plane, out: Plane):
    fill(out, _reduced_at, (plane,))


def reduced(plane: Array) -> Array:
    _reduce(plane, out := arrays.plane(tuple((side + 1) // 2 for side in plane.shape)))
    return out


@ti.func
def _expansion_taps(index: int) -> Static:
    return ti.select(index & 1, ti.Vector([0, 4, 4]), ti.Vector([1, 6, 1])) / 8


@ti.func
def expanded_at(y: int, x: int, coarse: Static, height: int, width: int) -> float:
    """A pixel of the next finer level, whose size is given."""
    total, down, across = 0.0, _expansion_taps(y), _expansion_taps(x)
    for j, i in ti.static(ti.ndrange(3, 3)):
        row = reflected(2 * ((y >> 1) + j - 1), height) >> 1
        column = reflected(2 * ((x >> 1) + i - 1), width) >> 1
        total += down[j] * across[i] * coarse[row, column]
    return total


@ti.func
def _mixed_at(y: int, x: int, fine: Static, coarse: Static, share: float) -> float:
    return fine[y, x] + share * expanded_at(y, x, coarse, fine.shape[0], fine.shape[1])


@ti.kernel
def _mix(fine: Plane, coarse: Plane, share: float, out: Plane):
    fill(out, _mixed_at, (fine, coarse, share))


def mixed(fine: Array, coarse: Array, share: float) -> Array:
    """A level plus `share` times the next coarser one, expanded."""
    _mix(fine, coarse, share, out := arrays.like(fine))
    return out


def gaussian(plane: Array, depth: int) -> list[Array]:
    """The plane and ever smaller copies of it, `depth` in all."""
    levels = [plane]
    while len(levels) < depth:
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
