"""Curves that model what an adapted observer sees."""

import numpy as np

from tonefold import (
    CALIBRATION,
    AdaptiveOperator,
    Array,
    Parameter,
    Settings,
    Statistics,
    Tones,
    hookimpl,
)
from tonefold import taichi_kernels as kernels

from . import _groups
from ._shared import DISPLAY, ROLLOFF, only_with, rolled_off
from ._time_course import EXTRA, WithRodsAndPigments

DISPLAY_CONTRAST = Parameter(
    "display_contrast", float, 100.0, "The display's white over its black.", range=(2, 10000)
)


def viewing(candelas: float, settings: Settings) -> "kernels.observers.Viewing":
    return kernels.observers.Viewing(
        candelas,
        settings["display_maximum"],
        settings["display_adaptation"],
    )


def tumblin(
    luminance: Array,
    adaptation: Array,
    statistics: Statistics,
    settings: Settings,
    revised: bool = False,
) -> Tones:
    """Matches Stevens' brightness between the scene and the display."""
    seen, contrast = viewing(statistics.candelas(settings), settings), settings["display_contrast"]
    tones = kernels.observers.tumblin(luminance, adaptation, seen, contrast, revised)
    return Tones(rolled_off(tones, settings))


def ferwerda(
    luminance: Array, adaptation: Array, statistics: Statistics, settings: Settings
) -> Tones:
    """Scales so that a just noticeable difference in the scene is one on the display."""
    tones, chromas = kernels.observers.ferwerda(
        luminance, adaptation, viewing(statistics.candelas(settings), settings)
    )
    return Tones(rolled_off(tones, settings), chromas)


def pattanaik(
    luminance: Array, adaptation: Array, statistics: Statistics, settings: Settings
) -> Tones:
    """Finds the display luminance that gives the rods' and cones' response to the scene."""
    lag = np.exp2(np.clip(statistics.extras.get(EXTRA, (0, 0, 0)), -60, 60)).tolist()
    candelas = min(max(statistics.candelas(settings), 1e-36), 1e36)
    tones, chromas = kernels.observers.pattanaik(luminance, adaptation, candelas, lag)
    return Tones(rolled_off(tones, settings), chromas)


class Tumblin(AdaptiveOperator):
    name = "tumblin"
    group = _groups.VISION
    summary = "Tumblin and Rushmeier's brightness match: dim scenes look dim and soft."
    citation = (
        "J. Tumblin and H. Rushmeier, Tone Reproduction for Realistic Images, IEEE CG&A 13(6), "
        "1993; revised by Tumblin, Hodgins and Guenter, ACM TOG 18(1), 1999"
    )
    on_device = True
    parameters = (
        Parameter(
            "revised",
            bool,
            False,
            "Use the curve of 1999 instead of the one in Yee and Pattanaik's appendix.",
        ),
        *CALIBRATION,
        *DISPLAY,
        *only_with("revised", (True,), [DISPLAY_CONTRAST]),
        ROLLOFF,
    )

    def respond(
        self, luminance: Array, adaptation: Array, statistics: Statistics, settings: Settings
    ) -> Tones:
        return tumblin(luminance, adaptation, statistics, settings, settings["revised"])


class Ferwerda(AdaptiveOperator):
    name = "ferwerda"
    group = _groups.VISION
    summary = "Matches visibility thresholds, and loses colour at night as the eye does."
    citation = (
        "J. Ferwerda, S. Pattanaik, P. Shirley and D. Greenberg, A Model of Visual Adaptation for "
        "Realistic Image Synthesis, SIGGRAPH 1996"
    )
    on_device = True
    parameters = (*CALIBRATION, *DISPLAY, ROLLOFF)
    respond = staticmethod(ferwerda)


class Pattanaik(WithRodsAndPigments):
    name = "pattanaik"
    group = _groups.VISION
    summary = "Models rods and cones, and how they lag when the light changes."
    citation = (
        "S. Pattanaik, J. Tumblin, H. Yee and D. Greenberg, Time-Dependent Visual Adaptation for "
        "Fast Realistic Image Display, SIGGRAPH 2000"
    )
    on_device = True
    parameters = (*CALIBRATION, ROLLOFF)
    respond = staticmethod(pattanaik)


@hookimpl
def tonefold_operators() -> list[AdaptiveOperator]:
    return [Tumblin(), Ferwerda(), Pattanaik()]
