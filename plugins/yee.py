"""Yee and Pattanaik's segmentation and adaptive assimilation."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tonefold import (
    Array,
    Estimator,
    Extra,
    Frame,
    Parameter,
    Settings,
    SettingsError,
    Statistics,
    chosen,
    hookimpl,
)
from tonefold import taichi_kernels as kernels

from . import _groups
from ._any_curve import AnyCurve
from ._shared import STOPS_PER_DECADE, limits

_CITATION = (
    "Y. H. Yee and S. Pattanaik, Segmentation and Adaptive Assimilation for Detail-Preserving "
    "Display of High-Dynamic Range Images, The Visual Computer 19, 2003"
)
# Automatic layers find their groups on a small copy. A group can split or merge as the picture
# moves, and the wide window evens that out.
_SCALE = {"side": 448, "samples": 1.5, "blur": 0.82, "window": 5.8}
_FEWEST_LAYERS, _MOST_LAYERS = 24, 56
# The share of the small copy whose second differences are below about `_SMOOTH_STOPS`.
_SMOOTH_SHARE = Extra("smooth share", "share")
_SMOOTH_STOPS = 0.05
_SHARE_FOR_MOST_LAYERS = 0.5
# The first automatic bin is this share of the scene's range, held within these sizes in log10.
_BIN_SHARE, _SMALLEST_BIN, _LARGEST_BIN = 1 / 5, 0.5, 1.0
_LAST_BIN_OVER_FIRST = 2
# Steps of the R2 sequence: however many layers there are, their sizes and shifts spread evenly.
_SIZE_STEP, _SHIFT_STEP = 0.7548776662, 0.5698402910


class _Layer(NamedTuple):
    weight: float
    size: float  # of a bin, in stops
    shift: float  # of the bins' origin, in bins


def _bin_size(number: int, help_text: str) -> Parameter:
    return Parameter(f"bin_size{number}", float, "auto", help_text, range=(0.05, 8), unit="log10")


class Segmentation(Estimator):
    name = "segmentation"
    summary = "The mean of each pixel's own region, averaged over many segmentations: no halos."
    citation = _CITATION
    on_device = True
    outputs = ("groups",)
    analysed_with = ()
    extras = (_SMOOTH_SHARE,)
    parameters = (
        Parameter(
            "layers",
            int,
            "auto",
            "How many segmentations are averaged. A number gives the paper's method at full size. "
            "Auto takes more for smooth pictures, staggers their bins, and works on a small copy.",
            range=(1, 512),
        ),
        _bin_size(1, "The first layer's bin. Auto is 0.5, and more in a scene of great range."),
        _bin_size(2, "The last layer's bin. Auto is twice the first."),
        Parameter(
            "small_threshold",
            float,
            0.0,
            "Groups below this fraction of the picture join a big neighbour, which makes small "
            "highlights and shadows stand out. 0 turns that off.",
            range=(0, 1),
        ),
        Parameter(
            "big_threshold",
            float,
            0.03,
            "The fraction of the picture above which a group takes in small ones.",
            range=(0, 1),
        ),
        Parameter(
            "shown_layer", int, 0, "The layer that the `groups` output shows.", range=(0, 511)
        ),
    )

    def check(self, settings: Settings) -> None:
        if settings["small_threshold"] > settings["big_threshold"]:
            raise SettingsError(
                f"small_threshold ({settings['small_threshold']}) must not exceed "
                f"big_threshold ({settings['big_threshold']})"
            )

    def analyse(
        self, frame: Frame, statistics: Statistics, settings: Settings
    ) -> dict[str, ArrayLike]:
        if settings["layers"] != "auto":
            return {}
        # A smooth picture needs more layers, since it shows their bands.
        stops = kernels.arrays.download(self._small(frame, statistics).stops)
        curvature = [abs(np.diff(stops, 2, axis)).ravel() for axis in (0, 1)]
        smooth = np.exp(-np.concatenate([*curvature, [0]]) / _SMOOTH_STOPS).mean()
        return {_SMOOTH_SHARE.name: smooth}

    def estimate(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        level, low, high = limits(statistics)
        if settings["layers"] != "auto":
            total = self._average(
                self._at_full_size(frame, statistics, settings), frame.shape, statistics, settings
            )
            return kernels.planes.from_stops(total, level)
        small = self._small(frame, statistics)
        above_darkest = kernels.planes.weighted_sum([small.stops], [1], -low)
        layers = kernels.segmentation.Layers(above_darkest, high - low, self._thresholds(settings))
        total = self._average(layers, small.stops.shape, statistics, settings)
        return kernels.guided.enlarged(total, small)

    def output(self, name: str, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        plan, shown = self._plan(statistics, settings), settings["shown_layer"]
        if shown >= len(plan):
            raise SettingsError(f"shown_layer must be below the number of layers, {len(plan)}")
        layer = plan[shown]
        return self._at_full_size(frame, statistics, settings).painted(layer.size, layer.shift)

    def _average(
        self,
        layers: "kernels.segmentation.Layers",
        shape: tuple[int, int],
        statistics: Statistics,
        settings: Settings,
    ) -> Array:
        """The mean of the layers, in stops above the scene's level."""
        total = kernels.planes.constant(shape, statistics.quantiles[0])
        for layer in self._plan(statistics, settings):
            layers.add(total, *layer)
        return total

    def _at_full_size(
        self, frame: Frame, statistics: Statistics, settings: Settings
    ) -> "kernels.segmentation.Layers":
        floor = statistics.percentile(0)
        stops = kernels.prepare.stops(frame.device_luminance, floor)
        top = math.log2(4 * kernels.maths.BRIGHTEST / floor)
        return kernels.segmentation.Layers(
            stops, top, self._thresholds(settings), frame.device_luminance, floor
        )

    @staticmethod
    def _small(frame: Frame, statistics: Statistics) -> "kernels.guided.SmallCopy":
        scale = kernels.guided.Scale(**_SCALE)
        return frame.remember(
            "small copy",
            lambda: kernels.guided.small_copy(frame.device_luminance, scale, limits(statistics)),
        )

    @staticmethod
    def _thresholds(settings: Settings) -> tuple[float, float]:
        return settings["small_threshold"], settings["big_threshold"]

    @staticmethod
    def _plan(statistics: Statistics, settings: Settings) -> list[_Layer]:
        wanted, count = _BIN_SHARE * statistics.stops / STOPS_PER_DECADE, settings["layers"]
        first = chosen(settings, "bin_size1", min(max(wanted, _SMALLEST_BIN), _LARGEST_BIN))
        last = chosen(settings, "bin_size2", _LAST_BIN_OVER_FIRST * first)
        if count != "auto":
            sizes = np.linspace(first, last, count) * STOPS_PER_DECADE  # eq. 1
            return [_Layer(1 / count, size, 0.0) for size in sizes.tolist()]
        # The last layer fades in, so that a shot does not jump when it gains one.
        count = np.interp(
            statistics.extra(_SMOOTH_SHARE.name)[0],
            (0, _SHARE_FOR_MOST_LAYERS),
            (_FEWEST_LAYERS, _MOST_LAYERS),
        )
        return [
            _Layer(
                float(min(count - index, 1) / count),
                (first + (last - first) * (index * _SIZE_STEP % 1)) * STOPS_PER_DECADE,
                (index * _SHIFT_STEP + 0.5) % 1,
            )
            for index in range(math.ceil(count))
        ]


class Yee(AnyCurve):
    name = "yee"
    group = _groups.DETAIL
    summary = "Adapts each region to its own brightness: much detail and no halos."
    citation = _CITATION
    defaults = {"adaptation": "segmentation", "mean_luminance": 25.0, "rolloff": 0.8}


@hookimpl
def tonefold_estimators() -> list[Estimator]:
    return [Segmentation()]


@hookimpl
def tonefold_operators() -> list[Yee]:
    return [Yee()]
