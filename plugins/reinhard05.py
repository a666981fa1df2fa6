"""Each channel responds as a photoreceptor, adapted partly to itself and partly to the scene."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tonefold import Array, Frame, Operator, Parameter, Settings, Statistics, hookimpl
from tonefold import taichi_kernels as kernels

from . import _groups
from ._in_stops import stops_at

_BLACK_RANK, _WHITE_RANK = 0.1, 99.9
_LEAST_STOPS, _MOST_STOPS = 4, 30  # from the anchor down to black, and up to white
_SIGMA = 3.0  # f^m, in units of the anchor
_BRIGHTEST_ANCHOR = 0.25


def _contrast(statistics: Statistics) -> float:
    """m = 0.3 + 0.7 k^1.4, where the key k is the share of the range that lies above the level."""
    low, high = (math.log2(statistics.percentile(rank)) - statistics.level for rank in (1, 99))
    key = min(max((high + 0.5) / (high - low + 1), 0), 1)
    return float(0.3 + 0.7 * key**1.4)


class Reinhard05(Operator):
    name = "reinhard05"
    group = _groups.VISION
    summary = "A photoreceptor's response in each channel: soft, and able to take out a cast."
    citation = (
        "E. Reinhard and K. Devlin, Dynamic Range Reduction Inspired by Photoreceptor Physiology, "
        "IEEE TVCG 11(1), 2005"
    )
    on_device = True
    _gives_way = True
    analysed_with = ()
    parameters = (
        Parameter(
            "contrast",
            float,
            "auto",
            "m. Higher values adapt more fully. Auto takes it from the scene's key.",
            range=(0.3, 1),
        ),
        Parameter(
            "light_adaptation",
            float,
            0.3,
            "a. 1 adapts each pixel to itself, and 0 to the whole picture.",
            range=(0, 1),
        ),
        Parameter(
            "chromatic_adaptation",
            float,
            0.0,
            "c. 1 adapts each channel by itself, which takes out colour casts.",
            range=(0, 1),
        ),
    )

    def analyse(
        self, frame: Frame, statistics: Statistics, settings: Settings
    ) -> dict[str, ArrayLike]:
        source = frame.representative
        colours = source.rgb[source.counted] / source.luminance[source.counted][:, None]
        return {"cast": np.log2(colours.mean(axis=0).clip(1e-3)) if len(colours) else np.zeros(3)}

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        """V = I / (I + (f Ia)^m), in units of the anchor."""
        a, c = settings["light_adaptation"], settings["chromatic_adaptation"]
        m = _contrast(statistics) if settings["contrast"] == "auto" else settings["contrast"]
        whole = (1 - a) * (c * np.exp2(statistics.extra("cast")) + 1 - c)
        darkest = min(stops_at(statistics, _BLACK_RANK), -_LEAST_STOPS)
        greys = np.exp2([darkest, 0, min(stops_at(statistics, _WHITE_RANK), _MOST_STOPS)])
        black, middle, white = greys / (greys + _SIGMA * (a * greys + 1 - a) ** m)
        # The responses are stretched to fill the display, unless that would wash out the anchor.
        white = max(white, black + (middle - black) / _BRIGHTEST_ANCHOR)
        adaptation = kernels.photoreceptor.Adaptation(a * c, a * (1 - c), whole, m, _SIGMA)
        gain = 2.0 ** settings["exposure"] / statistics.anchor
        return kernels.photoreceptor.response(
            frame.device_rgb, frame.weights, gain, adaptation, (black, white)
        )


@hookimpl
def tonefold_operators() -> list[Reinhard05]:
    return [Reinhard05()]
