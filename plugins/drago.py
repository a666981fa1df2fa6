"""Adaptive logarithmic mapping."""

import math

import numpy as np

from tonefold import Array, CurveOperator, Parameter, Settings, Statistics, chosen, hookimpl
from tonefold import taichi_kernels as kernels

from . import _groups

PARAMETERS = (
    Parameter("bias", float, 0.85, "b. Lower values lift the shadows.", range=(0.5, 1)),
    Parameter(
        "gain",
        float,
        "auto",
        "Multiplies luminance over the log-average before the curve; the paper has 1. Auto puts "
        "the average at mid-grey.",
        range=(0.001, 100),
    ),
)
# Automatic gain shows the average at this tone, with white at least so many times brighter.
_AVERAGE_TONE, _LEAST_HEADROOM = 0.16, 6


def adaptive_logarithm(
    luminance: Array, average: float, maximum: float, settings: Settings
) -> Array:
    gain, b = settings["gain"], settings["bias"]
    if gain == "auto":
        maximum = max(maximum, _LEAST_HEADROOM * average)
        top, gains = maximum / average, np.exp2(np.linspace(-10, 4, 113))
        base = 2 + 8 * top ** (math.log(b) / math.log(2))
        greys = np.log1p(gains) / (np.log10(1 + gains * top) * math.log(base))
        gain = chosen(settings, "gain", np.interp(_AVERAGE_TONE, greys, gains))
    return kernels.curves.drago(luminance, average / gain, maximum, b)


class Drago(CurveOperator):
    name = "drago"
    group = _groups.CURVES
    summary = "A logarithm whose base grows with luminance: everything visible, softly."
    citation = (
        "F. Drago, K. Myszkowski, T. Annen and N. Chiba, Adaptive Logarithmic Mapping for "
        "Displaying High Contrast Scenes, Eurographics 2003"
    )
    on_device = True
    parameters = PARAMETERS

    def curve(self, luminance: Array, statistics: Statistics, settings: Settings) -> Array:
        return adaptive_logarithm(
            luminance, statistics.anchor, statistics.percentile(100), settings
        )


@hookimpl
def tonefold_operators() -> list[Drago]:
    return [Drago()]
