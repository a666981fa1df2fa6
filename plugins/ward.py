"""Histogram adjustment."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tonefold import (
    CALIBRATION,
    Array,
    CurveOperator,
    Frame,
    Parameter,
    Settings,
    Statistics,
    hookimpl,
)
from tonefold import taichi_kernels as kernels

from . import _groups
from ._shared import DISPLAY_MAXIMUM, ROLLOFF, only_with, rolled_off
from .observers import DISPLAY_CONTRAST

_BINS = 100
_RANKS = np.linspace(0, 1, 257)


def _threshold(luminance: np.ndarray) -> np.ndarray:
    """The just noticeable difference at an adaptation in cd/m2: the rods' or the cones'."""
    u = np.log10(luminance)
    rods = np.where(u >= -1.44, u - 0.395, np.maximum(0.405 * u + 1.6, 0) ** 2.18 - 2.86)
    cones = np.where(u >= 1.9, u - 1.255, np.maximum(0.249 * u + 0.65, 0) ** 2.7 - 0.72)
    return np.asarray(10 ** np.minimum(rods, cones))


def _under_ceiling(counts: np.ndarray, ceilings: np.ndarray) -> np.ndarray:
    """Each bin's share of the display: the limit that the paper's repeated trimming tends to."""
    gains = np.sort(ceilings / counts)
    totals = np.minimum(gains[:, None] * counts, ceilings).sum(axis=1)
    return np.asarray(
        np.minimum(np.interp(1, np.r_[0, totals], np.r_[0, gains]) * counts, ceilings)
    )


class Ward(CurveOperator):
    name = "ward"
    group = _groups.CURVES
    summary = "Gives the display's range to the luminances that fill most of the picture."
    citation = (
        "G. Ward Larson, H. Rushmeier and C. Piatko, A Visibility Matching Tone Reproduction "
        "Operator for High Dynamic Range Scenes, IEEE TVCG 3(4), 1997"
    )
    on_device = True
    analysed_with = ("field_of_view",)
    defaults = {"rolloff": 0.4}
    parameters = (
        Parameter(
            "ceiling",
            str,
            "linear",
            "Contrast never exceeds the scene's (linear), or what an observer would see (human).",
            choices=("linear", "human"),
        ),
        Parameter(
            "field_of_view",
            float,
            63.0,
            "Across the longer side. The histogram is of spots one degree wide.",
            range=(5, 150),
            unit="degrees",
        ),
        DISPLAY_CONTRAST,
        *only_with("ceiling", ("human",), (DISPLAY_MAXIMUM, *CALIBRATION)),
        ROLLOFF,
    )

    def analyse(
        self, frame: Frame, statistics: Statistics, settings: Settings
    ) -> dict[str, ArrayLike]:
        source = frame if settings["statistics"] == "exact" else frame.representative
        spots = 2 * math.tan(math.radians(settings["field_of_view"] / 2)) / math.radians(1)
        shape = kernels.filters.reduced_shape(source.shape, spots)
        sums = kernels.filters.shrunk(
            source.counted_luminance, shape, statistics.mean, statistics.percentile(100)
        )
        light, _, lit = kernels.arrays.download(sums).reshape(-1, 3).T
        stops = np.sort(np.log2(light[light > 0] / lit[light > 0])) if light.any() else np.zeros(1)
        return {"fovea": np.interp(_RANKS * (len(stops) - 1), np.arange(len(stops)), stops)}

    def curve(self, luminance: Array, statistics: Statistics, settings: Settings) -> Array:
        fovea = statistics.extra("fovea") + statistics.level
        display_stops = math.log2(settings["display_contrast"])
        high = fovea[-1]
        if settings["statistics"] == "robust":  # a flat picture would come out white
            high = max(high, math.log2(6 * statistics.anchor))
        # A scene that fits the display fills its top, and is scaled linearly.
        edges = np.linspace(min(fovea[0], high - display_stops), high, _BINS + 1)
        counts = np.diff(np.interp(edges, fovea, _RANKS, left=0)) + 1e-6
        linear = np.full(_BINS, (edges[1] - edges[0]) / display_stops)

        def shown(shares: np.ndarray) -> np.ndarray:
            return np.asarray(
                (np.r_[0, np.cumsum(shares)] - (1 + shares.sum()) / 2) * display_stops
            )

        shares = _under_ceiling(counts, linear)
        if settings["ceiling"] == "human":
            world = np.exp2((edges[1:] + edges[:-1]) / 2) * statistics.candelas(settings)
            for _ in range(12):
                stops = shown(shares)
                display = np.exp2((stops[1:] + stops[:-1]) / 2) * settings["display_maximum"]
                visible = (_threshold(display) / display) / (_threshold(world) / world)
                shares = _under_ceiling(counts, linear * visible)
        black = 1 / settings["display_contrast"]
        tones = kernels.curves.tabulated(luminance, shown(shares), edges[0], high, black)
        return rolled_off(tones, settings)


@hookimpl
def tonefold_operators() -> list[Ward]:
    return [Ward()]
