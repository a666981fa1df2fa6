"""What the operators that rework log luminance share: the way into stops, and the way back."""

import abc
import dataclasses
import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from tonefold import Array, Frame, Operator, Parameter, Settings, Statistics, Tones
from tonefold import taichi_kernels as kernels

from ._shared import MID_GREY, ROLLOFF, SHADOW_FADE, plain_white

# What lies outside a scene's range, widened by a margin but within limits, is only exposed.
_DARKEST_RANK, _MARGIN, _LOWEST, _HIGHEST = 0.1, 2, -7, 16
SMALL_SIDE = 512
_SMALL_BLUR = 0.7 / SMALL_SIDE  # or the small copy's grid would show in a pan
_RANKS = np.linspace(0.5, 99.5, 100)
# A result's mean is shown as mid-grey, unless that would put this quantile more stops above it.
_LIGHTS, _LIGHTS_STOPS = -2, 2.5
# What is more stops under this quantile is not fitted in. It may be noise, which varies with size.
_SHADOWS, _SHADOWS_STOPS = 10, 1

GAMMA = 2.2  # of the signals that some of these methods work in
FINISH = (
    Parameter(
        "shadow_lift",
        float,
        2.5,
        "The most that anything is raised over a plain exposure, so that noise stays dark.",
        range=(0, 20),
        unit="stops",
    ),
    ROLLOFF,
    SHADOW_FADE,
)
DISPLAY_STOPS = Parameter(
    "display_stops",
    float,
    7.5,
    "The range that the result is fitted into, its deepest shadows and brightest 0.5 % aside.",
    range=(2, 20),
    unit="stops",
)


@dataclasses.dataclass(frozen=True)
class Scene:
    """A frame's luminance in stops above the anchor, held from `low` to `high`."""

    stops: Array
    low: float
    high: float
    counted: np.ndarray  # marks the lit and solid pixels of the thumbnail

    @functools.cached_property
    def small_copy(self) -> np.ndarray:
        """Of a fixed size, so that what is made of it does not depend on the frame's."""
        shape = kernels.filters.reduced_shape(self.stops.shape, SMALL_SIDE)
        return blurred(kernels.resample.resized(self.stops, shape), _SMALL_BLUR)

    @property
    def small_counted(self) -> np.ndarray:
        """Marks the part of the small copy that statistics are of: all of it, if none is lit."""
        sides = zip(self.small_copy.shape, self.counted.shape, strict=True)
        counted = self.counted[np.ix_(*(np.arange(new) * old // new for new, old in sides))]
        return counted if counted.any() else ~counted


def blurred(small: Array, size: float) -> np.ndarray:
    """`size` is the deviation as a fraction of the longer side."""
    plane = kernels.gaussian.blurred(kernels.arrays.upload(small), size * max(small.shape))
    return kernels.arrays.download(plane)


def stops_at(statistics: Statistics, rank: float) -> float:
    return math.log2(statistics.percentile(rank) / statistics.anchor)


def scene_of(frame: Frame, statistics: Statistics) -> Scene:
    low = min(max(stops_at(statistics, _DARKEST_RANK), _LOWEST), 0) - _MARGIN
    high = max(min(stops_at(statistics, 100), _HIGHEST), 0) + _MARGIN
    luminance, level = frame.device_luminance, math.log2(statistics.anchor)
    alpha = None if frame.counted_luminance is luminance else frame.alpha
    thumbnail = kernels.arrays.download(frame.thumbnail.counted_luminance)
    stops = kernels.stops.of(luminance, alpha, thumbnail, level, (low, high))
    return Scene(stops, low, high, thumbnail > 0)


def shown(
    frame: Frame,
    statistics: Statistics,
    settings: Settings,
    *terms: tuple[float, Array],
    offset: float = 0.0,
) -> Tones:
    """A plain exposure of the frame, raised by `offset` and by one or two (weight, stops) terms."""
    scale = MID_GREY / statistics.anchor * 2.0 ** settings["exposure"]
    finish = kernels.stops.Finish(
        settings["shadow_lift"],
        settings["rolloff"],
        plain_white(statistics),
        settings["shadow_fade"],
    )
    return Tones(*kernels.stops.tones(frame.device_luminance, scale, terms, offset, finish))


class Refitted(Operator):
    """An operator whose result has no set level or range, and is fitted to the display.

    The fit is a statistic, so that a shot steadies it and a change of light still shows.
    """

    on_device = True
    _gives_way = True

    @abc.abstractmethod
    def reworked(self, scene: Scene, statistics: Statistics, settings: Settings) -> Array:
        """New stops, which rise and fall with the scene's as a whole."""

    def measure(self, scene: Scene, settings: Settings) -> dict[str, tuple[float, ...]]:
        """The extras that `reworked` reads."""
        return {}

    def analyse(
        self, frame: Frame, statistics: Statistics, settings: Settings
    ) -> dict[str, ArrayLike]:
        scene = frame.remember("scene", lambda: scene_of(frame, statistics))
        extras = self.measure(scene, settings)
        measured = dataclasses.replace(statistics, extras=extras)
        result = frame.remember("result", lambda: self.reworked(scene, measured, settings))
        samples = np.sort(frame.sampled(result)) if frame.representative.counted.any() else [0]
        places = _RANKS / 100 * (len(samples) - 1)
        return {**extras, "result": np.interp(places, np.arange(len(samples)), samples)}

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Tones:
        scene = frame.remember("scene", lambda: scene_of(frame, statistics))
        result = frame.remember("result", lambda: self.reworked(scene, statistics, settings))
        quantiles, fits = statistics.extra("result"), settings["display_stops"]
        quantiles = np.maximum(quantiles, quantiles[_SHADOWS] - _SHADOWS_STOPS)
        slope = fits / max(np.ptp(quantiles), fits)
        middle = max(slope * quantiles.mean(), slope * quantiles[_LIGHTS] - _LIGHTS_STOPS)
        terms = (-1, scene.stops), (slope, result)
        return shown(frame, statistics, settings, *terms, offset=-middle)
