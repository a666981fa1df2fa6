"""Finds the shaper and the cube that hold a rendering most closely on a picture's own colours."""

import itertools
import operator
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tonefold import taichi_kernels as kernels

from .backend import with_kernels
from .lut import Rendering, Shaper, worst_channel

SIZES = (33, 65, 97, 129)
_RANK = 99.9
_ERROR = operator.attrgetter("error")
_GOOD_ENOUGH = 0.8  # codes, which leaves a margin for the pixels that were not sampled
_REFINEMENTS, _CORRECTIONS, _CORRECTED_SHAPERS = 4, 12, 3
_SPILLS = (0.3, 1.0)  # the first suits a curve that clips, and the second a steep one
_SAMPLES, _CORRECTION_SAMPLES = 300_000, 2_000_000
_TOLERATED, _LARGEST_CORRECTION = 0.5 / 255, 8 / 255


class Fit(NamedTuple):
    shaper: Shaper
    cube: np.ndarray
    error: float  # in 8-bit codes, which 99.9 % of the pixels stay within


def fitted(
    rendering: Rendering, pixels: np.ndarray, sizes: tuple[int, ...], tabulated: bool
) -> Fit:
    """The smallest cube that is good enough for (N, 3) pixels, or else the most accurate."""
    samples = _drawn(pixels, _SAMPLES, seed=0)
    wanted = rendering(samples[None])[0]

    def errors(shaped: np.ndarray, cube: np.ndarray) -> np.ndarray:
        return np.asarray(255 * abs(_applied(cube, shaped) - wanted))

    def refined(shaper: Shaper, spill: float) -> Fit:
        tried: list[Fit] = []
        while True:
            found = errors(shaped := shaper(samples), cube := rendering.cube(shaper, 65))
            tried.append(Fit(shaper, cube, _rank_error(found)))
            if len(tried) > _REFINEMENTS:
                return min(tried, key=_ERROR)
            shaper = shaper.refined(shaped, found, spill)

    def corrected(shaper: Shaper) -> Fit:
        many = _drawn(pixels, _CORRECTION_SAMPLES, seed=1)
        cube = _corrected(rendering.cube(shaper, sizes[-1]), shaper(many), rendering(many[None])[0])
        return Fit(shaper, cube, _rank_error(errors(shaper(samples), cube)))

    def attempts() -> Iterator[Fit]:
        starts = itertools.product(rendering.first_shapers(samples, tabulated), _SPILLS)
        trials = _until_good(itertools.starmap(refined, starts))
        shapers = [fit.shaper for fit in sorted(trials, key=_ERROR)]
        shaped = shapers[0](samples)
        for size in sizes:
            cube = rendering.cube(shapers[0], size)
            yield Fit(shapers[0], cube, _rank_error(errors(shaped, cube)))
        yield from map(corrected, shapers[:_CORRECTED_SHAPERS])

    return min(_until_good(attempts()), key=_ERROR)


def _rank_error(errors: np.ndarray) -> float:
    return float(np.percentile(worst_channel(errors), _RANK))


def _until_good(fits: Iterable[Fit]) -> Iterator[Fit]:
    for fit in fits:
        yield fit
        if fit.error <= _GOOD_ENOUGH:
            return


def _drawn(pixels: np.ndarray, count: int, seed: int) -> np.ndarray:
    if len(pixels) <= count:
        return pixels
    return pixels[np.random.default_rng(seed).integers(len(pixels), size=count)]


def _applied(cube: np.ndarray, shaped: np.ndarray) -> np.ndarray:
    return with_kernels(lambda: kernels.cube.interpolated(cube, shaped))


def _corrected(cube: np.ndarray, shaped: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Moves the nodes around pixels that are too far out, as those at a curve's corner are."""
    size, nodes = len(cube), cube.copy()
    lowest, highest = ((cube + sign * _LARGEST_CORRECTION).clip(0, 1) for sign in (-1, 1))
    for _ in range(_CORRECTIONS):
        error = wanted - _applied(nodes, shaped)
        excess = error - error.clip(-_TOLERATED, _TOLERATED)
        for channel in range(3):
            out = np.flatnonzero(excess[:, channel])
            corners, weights = _corners(shaped[out], size)
            moved, index = np.unique(corners.ravel(), return_inverse=True)
            # The least move that would put each pixel right, averaged where they share a node.
            moves = weights * excess[out, channel] / (weights**2).sum(axis=0)
            total, shares = (np.bincount(index, w.ravel()) for w in (moves * weights, weights))
            nodes.reshape(-1, 3)[moved, channel] += total / (shares + 1e-9)
        nodes = nodes.clip(lowest, highest)
    return nodes


def _corners(shaped: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The flat index and the trilinear weight of the eight nodes around each pixel: (8, N)."""
    below = np.minimum(shaped * (size - 1), size - 2).astype(int)
    beyond = shaped * (size - 1) - below
    steps = np.array(list(itertools.product((0, 1), repeat=3)))[:, None]
    return (below + steps) @ [size**2, size, 1], np.where(steps, beyond, 1 - beyond).prod(axis=2)
