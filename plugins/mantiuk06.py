"""Contrasts at every scale are changed as the eye responds to them, and a picture is fitted."""

import math

import numpy as np

from tonefold import Array, Parameter, Settings, Statistics, hookimpl
from tonefold import taichi_kernels as kernels

from . import _groups
from ._in_stops import DISPLAY_STOPS, FINISH, SMALL_SIDE, Refitted, Scene, blurred
from ._shared import STOPS_PER_DECADE, only_with

# G is a contrast in log10 units: the least that is visible, and the least that weights tell apart.
_THRESHOLD, _FAINTEST = 0.0043, 0.001
_G = np.geomspace(1e-5, 20, 256)  # where gains are tabulated
_SHARES = np.linspace(0, 1, 33)  # where the distribution of G is kept
_STRONGEST = 0.99  # a share beyond this is of stray pixels
_KEPT = 0.1  # the result's scale is free, and is chosen so that this G stays
_MOST_GAIN = 4  # over that of `_KEPT`

_FACTOR = Parameter(
    "factor", float, 0.3, "l. Lower values are sharper; 1 changes nothing.", range=(0.05, 1)
)


def _mapped(factor: float) -> np.ndarray:
    """`_G` with its response scaled. A step of 1 in the response is just noticeable."""
    visible = np.maximum(_G, _THRESHOLD)
    noticeable = 0.0405 * visible**0.6628 + 0.00042435 * visible**-0.38072
    response = np.cumsum(np.diff(_G, prepend=0) / noticeable)
    return np.asarray(np.interp(factor * response, np.r_[0, response], np.r_[0, _G]))


def _equalised(quantiles: np.ndarray) -> np.ndarray:
    """`_G` made proportional to the share of the scene's contrasts that are below it."""
    shares = np.interp(np.log2(_G), np.sort(quantiles), _SHARES).clip(_SHARES[1])
    return np.asarray(_KEPT * shares)


def _weight(g: np.ndarray) -> np.ndarray:
    """p: an error counts for more in a small contrast, where it is easier to see."""
    return np.asarray(1 / (0.038737 * np.maximum(g, _FAINTEST) ** 0.537756))


def _as_finest(gains: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
    """The gains and weights of a small frame's first level, which stands for those that it lacks.

    Each would have the same contrasts, halved.
    """
    lacking = math.log2(SMALL_SIDE / side)
    halvings = np.arange(math.ceil(lacking) + 1)[:, None]
    g = _G / 2**halvings
    each = np.interp(g, _G, gains)
    weights = _weight(each * g) * np.minimum(lacking + 1 - halvings, 1)
    return np.average(each, axis=0, weights=weights), weights.sum(axis=0)


def _at(stops: np.ndarray, table: np.ndarray) -> np.ndarray:
    return np.interp(abs(stops), _G * STOPS_PER_DECADE, table).astype(np.float32)


class Mantiuk06(Refitted):
    name = "mantiuk06"
    group = _groups.DETAIL
    summary = "Evens out contrast at every scale at once, which gives a sharp picture."
    citation = (
        "R. Mantiuk, K. Myszkowski and H.-P. Seidel, A Perceptual Framework for Contrast "
        "Processing of High Dynamic Range Images, ACM TAP 3(3), 2006"
    )
    analysed_with = ("contrasts", "factor")
    parameters = (
        Parameter(
            "contrasts",
            str,
            "mapping",
            "Scale the response to each contrast, or equalise their histogram.",
            choices=("mapping", "equalisation"),
        ),
        *only_with("contrasts", ("mapping",), [_FACTOR]),
        DISPLAY_STOPS,
        *FINISH,
    )

    def measure(self, scene: Scene, settings: Settings) -> dict[str, tuple[float, ...]]:
        if settings["contrasts"] == "mapping":
            return {}
        # The finest level has most of the contrasts, and stands for all.
        steepness = kernels.poisson.steepness(scene.small_copy)[scene.small_counted]
        g = steepness * max(scene.small_copy.shape) / SMALL_SIDE / STOPS_PER_DECADE
        return {
            "contrasts": tuple(
                np.log2(np.quantile(g, _SHARES.clip(0, _STRONGEST)).clip(_FAINTEST)).tolist()
            )
        }

    def reworked(self, scene: Scene, statistics: Statistics, settings: Settings) -> Array:
        """Minimises the sum over every level and every two neighbours of p (G - G wanted)^2."""
        poisson, small = kernels.poisson, scene.small_copy
        is_mapping = settings["contrasts"] == "mapping"
        gains = (
            _mapped(settings["factor"]) if is_mapping else _equalised(statistics.extra("contrasts"))
        ) / _G
        scale = float(np.interp(_KEPT, _G, gains))
        gains = np.minimum(gains, _MOST_GAIN * scale)
        finest, coarser = _as_finest(gains, max(small.shape)), (gains, _weight(gains * _G))
        wanted, weights = [], []
        for level in poisson.levels_of(small):
            gain, weight = finest if level.shape == small.shape else coarser
            contrasts = poisson.gradient(level)
            sizes = contrasts if is_mapping else poisson.between(poisson.steepness(level))
            wanted.append(
                [g * _at(size, gain / scale) for g, size in zip(contrasts, sizes, strict=True)]
            )
            weights.append([_at(size, weight) for size in sizes])
        fitted = poisson.fitted(wanted, weights) + small.mean()
        steepness = blurred(poisson.steepness(small), 1 / SMALL_SIDE)  # a ridge has none of its own
        return kernels.stops.with_detail(scene.stops, small, fitted, _at(steepness, gains / scale))


@hookimpl
def tonefold_operators() -> list[Mantiuk06]:
    return [Mantiuk06()]
