"""The frame is exposed several times, and the exposures are blended band by band."""

import math

import numpy as np

from tonefold import Array, Parameter, Settings, Statistics, hookimpl
from tonefold import taichi_kernels as kernels

from . import _groups
from ._in_stops import DISPLAY_STOPS, FINISH, GAMMA, Refitted, Scene, stops_at
from ._shared import MID_GREY

# The shortest exposure shows this percentile at so many stops over mid-grey, the longest that one.
_HIGHLIGHTS, _SHADOWS = (99.9, 1.5), (5, -1.5)
# The blend overshoots. Below about this signal it bends, and so never reaches black.
_TOE = 0.06


def _signal(stops: np.ndarray) -> np.ndarray:
    """What a camera records of light so many stops above mid-grey."""
    return np.asarray(np.exp2(np.minimum(stops + math.log2(MID_GREY), 0) / GAMMA))


def _stops(signal: np.ndarray) -> np.ndarray:
    above_black = (signal + np.hypot(signal, 2 * _TOE)) / 2
    return np.asarray(GAMMA * np.log2(above_black) - math.log2(MID_GREY))


class Fusion(Refitted):
    name = "fusion"
    group = _groups.DETAIL
    summary = "Blends the well-exposed parts of several exposures, as a bracketed photograph does."
    citation = "T. Mertens, J. Kautz and F. Van Reeth, Exposure Fusion, Pacific Graphics 2007"
    defaults = {"rolloff": 0.4}
    analysed_with = ("exposures", "longest", "sigma")
    parameters = (
        Parameter("exposures", int, 5, "How many exposures are blended.", range=(2, 9)),
        Parameter(
            "longest",
            float,
            2.0,
            "The longest exposure is at most this far over a plain one.",
            range=(0, 8),
            unit="stops",
        ),
        Parameter(
            "sigma",
            float,
            0.2,
            "How far from the middle a signal still counts as well exposed.",
            range=(0.1, 1),
        ),
        DISPLAY_STOPS,
        *FINISH,
    )

    def reworked(self, scene: Scene, statistics: Statistics, settings: Settings) -> Array:
        shortest, longest = (
            at - stops_at(statistics, rank) for rank, at in (_HIGHLIGHTS, _SHADOWS)
        )
        longest = min(max(longest, 0), settings["longest"])
        bracket = np.linspace(min(shortest, 0), longest, settings["exposures"])

        def exposed(stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """Each exposure's signal, and its weight: how well exposed that is."""
            signals = _signal(np.add.outer(bracket.astype(stops.dtype), stops))
            weights = np.exp(-((signals - 0.5) ** 2) / (2 * settings["sigma"] ** 2))
            return signals, weights / weights.sum(axis=0)

        def finest(stops: np.ndarray) -> np.ndarray:
            """In bands finer than the small copy, a pixel's own weights blend the slopes."""
            signals, weights = exposed(stops)
            return np.asarray((weights * np.gradient(signals, axis=1)).sum(axis=0).cumsum())

        upload, small = kernels.arrays.upload, scene.small_copy
        exposures = (
            (upload(signal), kernels.pyramid.gaussian(upload(weight)), 1)
            for signal, weight in zip(*exposed(small), strict=True)
        )
        fused = kernels.pyramid.blended(exposures, reach=1)
        fine, coarse = (
            kernels.stops.curved(each, finest, scene.low, scene.high)
            for each in (scene.stops, upload(small))
        )
        fused = kernels.stops.with_detail(fine, coarse, fused, np.ones((1, 1)))
        return kernels.stops.curved(fused, _stops, -1, 2)


@hookimpl
def tonefold_operators() -> list[Fusion]:
    return [Fusion()]
