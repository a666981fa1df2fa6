"""The one curve that distorts visible contrast least, on a given display in a given room."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tonefold import Array, CurveOperator, Frame, Parameter, Settings, Statistics, hookimpl
from tonefold import taichi_kernels as kernels

from . import _groups, _quadratic
from ._contrast_vision import response, sensitivity
from ._in_stops import Scene, blurred, scene_of, stops_at
from ._shared import DISPLAY_MAXIMUM, ROLLOFF, STOPS_PER_DECADE, rolled_off
from .observers import DISPLAY_CONTRAST

_DELTA = 0.1 * STOPS_PER_DECADE  # between the curve's nodes
_MOST_NODES_APART = 7  # a larger contrast is not counted
# The blurs that bands lie between, as fractions of the longer side, and the bands' cycles per
# degree where that side is 34 degrees.
_DEVIATIONS, _FREQUENCIES = (1 / 512, 1 / 256, 1 / 128, 1 / 64), np.array([3.75, 1.875, 0.9375])
_REFLECTIVITY = 0.01
_IDEAL_ADAPTATION = 1000  # cd/m2: the scene is taken to be seen at its best
_WHITE_RANK, _LEAST_WHITE = 99.5, 2.3  # the second is in stops above the anchor
# No part of the curve is quite flat, and a part that no contrast spans is drawn to a slope of 1.
_LEAST_SLOPE, _PRIOR = 0.15, 1e-2
_STEPS = 12
_LEVELS = 129  # of the display, at which the curve is kept


class _Contrasts(NamedTuple):
    """The conditional density: how often a band has a contrast between two nodes."""

    background: np.ndarray
    other: np.ndarray
    frequency: np.ndarray
    share: np.ndarray


def _contrasts(scene: Scene, nodes: np.ndarray) -> _Contrasts:
    """A contrast is shared between the two nearest nodes, so that the density moves smoothly."""
    small, counted = scene.small_copy, scene.small_counted
    levels = [(blurred(small, size)[counted] - nodes[0]) / _DELTA for size in _DEVIATIONS]
    count, bands = len(nodes), []
    for fine, coarse in itertools.pairwise(levels):
        background = np.rint(coarse).clip(0, count - 1)
        place = (background + fine - coarse).clip(0, count - 1)
        pairs, beyond = (
            (background * count + np.floor(place)).astype(np.intp),
            place - np.floor(place),
        )
        below, above = (np.bincount(pairs, share, count**2) for share in (1 - beyond, beyond))
        bands.append((below + np.roll(above, 1)).reshape(count, count) / len(fine))
    apart = abs(np.subtract.outer(range(count), range(count)))
    density = np.array(bands) * ((apart > 0) & (apart <= _MOST_NODES_APART))
    band, background, other = where = np.nonzero(density)
    return _Contrasts(background, other, _FREQUENCIES[band], density[where])


def _display(settings: Settings) -> tuple[float, float]:
    """Its white in cd/m2 and its range in stops, with the light that it reflects."""
    reflected, white = _REFLECTIVITY / math.pi * settings["ambient"], settings["display_maximum"]
    black = white / settings["display_contrast"]
    return white + reflected, math.log2((white + reflected) / (black + reflected))


def _heights(seen: _Contrasts, count: int, settings: Settings) -> np.ndarray:
    """The curve at `count` nodes, in stops from white.

    It minimises the sum of share x (response on the display - response to the scene)^2. Each step
    takes the response for proportional to contrast, which leaves a quadratic programme.
    """
    white, available = _display(settings)
    first, last = np.sort([seen.background, seen.other], axis=0)
    kept = settings["enhancement"] * _DELTA
    wanted = response(kept * (last - first), sensitivity(seen.frequency, _IDEAL_ADAPTATION))
    rises = np.full(count - 1, min(kept, available / (count - 1)))
    floor, prior = min(_LEAST_SLOPE * _DELTA, rises[0] / 2), _PRIOR * np.eye(count - 1)

    def spanning(values: np.ndarray) -> np.ndarray:
        """For each two segments of the curve, the sum over the contrasts that span both."""
        table = np.bincount(first * count + last, values, count**2).reshape(count, count)
        sums = np.triu(table.cumsum(axis=0)[:-1, :0:-1].cumsum(axis=1)[:, ::-1])
        return np.asarray(sums + np.triu(sums, 1).T)

    for _ in range(_STEPS):
        heights = np.r_[0, rises.cumsum()] - rises.sum()
        contrast, adapted = (
            heights[last] - heights[first],
            white * np.exp2(heights[seen.background]),
        )
        k = response(contrast, sensitivity(seen.frequency, adapted)) / contrast
        hessian, pull = spanning(seen.share * k * k), spanning(seen.share * k * wanted).diagonal()
        rises = _quadratic.least(hessian + prior, pull + _PRIOR * kept, floor, available)
    return np.asarray(np.r_[0, rises.cumsum()] - rises.sum())


class Mantiuk08(CurveOperator):
    name = "mantiuk08"
    group = _groups.CURVES
    summary = "Solves for the curve that keeps the most visible contrast on your display."
    citation = "R. Mantiuk, S. Daly and L. Kerofsky, Display Adaptive Tone Mapping, SIGGRAPH 2008"
    on_device = True
    _gives_way = True
    analysed_with = ("display_maximum", "display_contrast", "ambient", "enhancement")
    defaults = {"display_maximum": 200.0, "display_contrast": 250.0, "rolloff": 0.1}
    parameters = (
        DISPLAY_MAXIMUM,
        DISPLAY_CONTRAST,
        Parameter(
            "ambient",
            float,
            60.0,
            "The light that falls on the display.",
            range=(0, 100000),
            unit="lux",
        ),
        Parameter(
            "enhancement",
            float,
            1.0,
            "e. The contrast to aim for, over the scene's.",
            range=(0.5, 2),
        ),
        ROLLOFF,
    )

    def analyse(
        self, frame: Frame, statistics: Statistics, settings: Settings
    ) -> dict[str, ArrayLike]:
        """The scene's stops at even levels of the display, a form that a shot can blend."""
        scene = scene_of(frame, statistics)
        top = min(max(stops_at(statistics, _WHITE_RANK), _LEAST_WHITE), scene.high)
        nodes = np.arange(top, scene.low, -_DELTA)[::-1]
        heights = _heights(_contrasts(scene, nodes), len(nodes), settings)
        levels = np.linspace(-_display(settings)[1], 0, _LEVELS)
        below = np.minimum(levels - heights[0], 0)
        return {"curve": np.interp(levels, heights, nodes) + below + statistics.anchor_stops}

    def curve(self, luminance: Array, statistics: Statistics, settings: Settings) -> Array:
        scene, available = (
            np.sort(statistics.extra("curve")) + statistics.level,
            _display(settings)[1],
        )
        even = np.linspace(scene[0], scene[-1], 4 * _LEVELS)
        heights = np.interp(even, scene, np.linspace(-available, 0, _LEVELS))
        tones = kernels.curves.tabulated(luminance, heights, scene[0], scene[-1], 2**-available)
        return rolled_off(tones, settings)


@hookimpl
def tonefold_operators() -> list[Mantiuk08]:
    return [Mantiuk08()]
