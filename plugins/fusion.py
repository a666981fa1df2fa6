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


def _signals(stops: np.ndarray, bracket: np.ndarray) -> np.ndarray:
    """What a camera records, in each exposure, of light so many stops above mid-grey."""
    gains = np.exp2((bracket + math.log2(MID_GREY)) / GAMMA).astype(stops.dtype)
    return np.asarray(np.minimum(np.multiply.outer(gains, np.exp2(stops / GAMMA)), 1))


def _weights(signals: np.ndarray, sigma: float) -> np.ndarray:
    """How well exposed each signal is, as its share among the exposures."""
    weights = np.exp(np.square(signals - 0.5) * (-0.5 / sigma**2))
    return np.asarray(weights / weights.sum(axis=0))


def _blended(signals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each band of a signal's Laplacian pyramid takes that level of its weight's Gaussian one."""
    pyramid, upload, download = kernels.pyramid, kernels.arrays.upload, kernels.arrays.download
    count, _, width = signals.shape
    bands = pyramid.laplacian(upload(signals.reshape(-1, width)), layers=count)
    shares = pyramid.gaussian(upload(weights.reshape(-1, width)), layers=count)
    weighted = (download(band) * download(share) for band, share in zip(bands, shares, strict=True))
    summed = [upload(each.reshape(count, -1, each.shape[1]).sum(axis=0)) for each in weighted]
    return np.asarray(download(pyramid.collapsed(summed)))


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

        def finest(stops: np.ndarray) -> np.ndarray:
            """In bands finer than the small copy, a pixel's own weights blend the slopes."""
            signals = _signals(stops, bracket)
            slopes = _weights(signals, settings["sigma"]) * np.gradient(signals, axis=1)
            return np.asarray(slopes.sum(axis=0).cumsum())

        signals = _signals(scene.small_copy, bracket)
        fused = _blended(signals, _weights(signals, settings["sigma"]))
        fine, coarse = (
            kernels.stops.curved(kernels.arrays.upload(each), finest, scene.low, scene.high)
            for each in (scene.stops, scene.small_copy)
        )
        return kernels.fusion.into_stops(fine, fused - kernels.arrays.download(coarse), GAMMA)


@hookimpl
def tonefold_operators() -> list[Fusion]:
    return [Fusion()]
