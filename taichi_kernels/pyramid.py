"""Burt and Adelson's pyramids. Each level keeps the even pixels of the one below it.

Both filters slide along a row, and carry the sums of its columns with them. A stack is `layers`
planes, one under the other, which spares a launch for each.
"""

import itertools

from . import arrays
from .arrays import Array
from .language import Number, Plane, Static, kernel, ti
from .loops import chunk

BINOMIAL = (1 / 16, 4 / 16, 6 / 16, 4 / 16, 1 / 16)


@ti.func
def _reflected(index: Number, size: int) -> Number:
    """Mirrors an index about the first and the last pixel, once."""
    return ti.max(size - 1 - ti.abs(size - 1 - ti.abs(index)), 0)


@ti.func
def _column_sum(stack: Static, rows: Static, weights: Static, x: int) -> float:
    return ti.Vector([weights[tap] * stack[rows[tap], x] for tap in ti.static(range(rows.n))]).sum()


@kernel
def _reduce(stack: Plane, height: int, out: Plane):
    width, short = stack.shape[1], (height + 1) >> 1
    ti.loop_config(block_dim=ti.static(chunk(16)))
    for y in range(out.shape[0]):
        top, middle = y // short * height, y % short * 2
        rows = top + _reflected(middle + ti.Vector([-2, -1, 0, 1, 2]), height)
        a = _column_sum(stack, rows, BINOMIAL, _reflected(-2, width))
        b = _column_sum(stack, rows, BINOMIAL, _reflected(-1, width))
        c = _column_sum(stack, rows, BINOMIAL, 0)
        for x in range(out.shape[1]):
            d = _column_sum(stack, rows, BINOMIAL, _reflected(2 * x + 1, width))
            e = _column_sum(stack, rows, BINOMIAL, _reflected(2 * x + 2, width))
            out[y, x] = BINOMIAL[0] * (a + e) + BINOMIAL[1] * (b + d) + BINOMIAL[2] * c
            a, b, c = c, d, e


def reduced(stack: Array, layers: int = 1) -> Array:
    height, width = stack.shape[0] // layers, stack.shape[1]
    _reduce(stack, height, out := arrays.plane((layers * ((height + 1) // 2), (width + 1) // 2)))
    return out


@kernel
def _mix(fine: Plane, coarse: Plane, height: int, share: float, out: Plane):
    width = out.shape[1]
    ti.loop_config(block_dim=ti.static(chunk(32)))
    for y in range(out.shape[0]):
        top, row = y // height * ((height + 1) >> 1), y % height
        rows = top + (_reflected(2 * ((row >> 1) + ti.Vector([-1, 0, 1])), height) >> 1)
        weights = ti.select(row & 1, ti.Vector([0, 4, 4]), ti.Vector([1, 6, 1])) / 8
        before = _column_sum(coarse, rows, weights, _reflected(-2, width) >> 1)
        here = _column_sum(coarse, rows, weights, 0)
        for x in range(coarse.shape[1]):
            after = _column_sum(coarse, rows, weights, _reflected(2 * x + 2, width) >> 1)
            out[y, 2 * x] = fine[y, 2 * x] + share * ((before + 6 * here + after) / 8)
            if 2 * x + 1 < width:
                out[y, 2 * x + 1] = fine[y, 2 * x + 1] + share * ((here + after) / 2)
            before, here = here, after


def mixed(fine: Array, coarse: Array, share: float, layers: int = 1) -> Array:
    """A level plus `share` times the next coarser one, expanded."""
    _mix(fine, coarse, fine.shape[0] // layers, share, out := arrays.like(fine))
    return out


def gaussian(stack: Array, depth: int | None = None, layers: int = 1) -> list[Array]:
    """The plane and ever smaller copies of it: `depth` in all, or down to a single pixel."""
    levels, longer_side = [stack], max(stack.shape[0] // layers, stack.shape[1])
    while len(levels) < (depth or (longer_side - 1).bit_length() + 1):
        levels.append(reduced(levels[-1], layers))
    return levels


def laplacian(stack: Array, depth: int | None = None, layers: int = 1) -> list[Array]:
    """What each level of `gaussian` has that the next has not, and then the last level."""
    levels = gaussian(stack, depth, layers)
    return [*(mixed(*pair, -1, layers) for pair in itertools.pairwise(levels)), levels[-1]]


def collapsed(levels: list[Array]) -> Array:
    plane = levels[-1]
    for finer in reversed(levels[:-1]):
        plane = mixed(finer, plane, 1)
    return plane
