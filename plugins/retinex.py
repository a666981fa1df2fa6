"""Retinex for high dynamic range pictures."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from tonefold import (
    CALIBRATION,
    Array,
    Frame,
    Operator,
    Parameter,
    Settings,
    Statistics,
    Tones,
    hookimpl,
)
from tonefold import taichi_kernels as kernels

from . import _groups, drago, observers
from ._shared import (
    DISPLAY,
    ROLLOFF,
    SHADOW_FADE,
    STOPS_PER_DECADE,
    calmed,
    limits,
    only_with,
    rolled_off,
)

_NO_CLIP = 500.0
# With relative distances, eq. 3 sees every picture as if the spiral began at this distance.
_REFERENCE_START = 512


def _steps(shape: tuple[int, int], settings: Settings) -> Iterator[tuple[int, int, float]]:
    """The partner's offset and the contrast clip for each step of the shrinking spiral."""
    start = 1 << max((max(shape) - 1).bit_length() - 1, 0)
    unit = _REFERENCE_START / start if settings["distances"] == "relative" else 1
    distance, sign = start, 1
    while distance:
        clip = _NO_CLIP
        if settings["contrast_clip"]:
            exponent = math.log(settings["clip_bias"]) / math.log(0.5)
            clip = (max(distance * unit, 1) ** exponent - 0.7) * STOPS_PER_DECADE  # eq. 3
        offset = sign * distance
        turn = [(-offset, 0), (0, -offset), (offset, 0), (0, offset)]
        for _ in range(settings["iterations"]):
            for dx, dy in turn if settings["counter_rotation"] else turn[:2]:
                yield dx, dy, clip
        distance, sign = distance // 2, -sign


class Retinex(Operator):
    name = "retinex"
    group = _groups.DETAIL
    summary = "Compares each pixel with others far and near, and brings out detail everywhere."
    citation = (
        "F. Drago, W. Martens, K. Myszkowski and N. Chiba, Design of a Tone Mapping Operator for "
        "High Dynamic Range Images Based upon Psychophysical Evaluation and Preference Mapping, "
        "SPIE 5007, 2003"
    )
    on_device = True
    parameters = (
        Parameter(
            "iterations", int, 1, "Turns at each distance. More is more global.", range=(1, 64)
        ),
        Parameter(
            "strength",
            float,
            0.45,
            "Blends in stops between the scene (0) and the Retinex result (1).",
            range=(0, 1),
        ),
        Parameter("counter_rotation", bool, True, "Turn both ways, which evens halos out."),
        Parameter(
            "contrast_clip", bool, True, "Limit each ratio by distance, which shrinks halos."
        ),
        Parameter(
            "clip_bias",
            float,
            0.9,
            "a in eq. 3. Higher values clip more.",
            range=(0.5, 1),
            when=("contrast_clip", (True,)),
        ),
        Parameter(
            "distances",
            str,
            "relative",
            "Whether eq. 3 takes distances relative to the picture's size, or in pixels.",
            choices=("relative", "pixels"),
            when=("contrast_clip", (True,)),
        ),
        Parameter(
            "reset",
            str,
            "display",
            "Reset at the display's maximum, or at the scene's.",
            choices=("display", "scene"),
        ),
        Parameter(
            "last_stage",
            str,
            "drago",
            "The curve that follows.",
            choices=("none", "ferwerda", "drago"),
        ),
        *only_with("last_stage", ("drago",), drago.PARAMETERS),
        *CALIBRATION,
        *DISPLAY,
        *only_with("last_stage", ("none", "ferwerda"), [ROLLOFF]),
        *only_with("last_stage", ("none", "drago"), [SHADOW_FADE]),
    )

    def analyse(
        self, frame: Frame, statistics: Statistics, settings: Settings
    ) -> dict[str, ArrayLike]:
        result = self._lightness(frame, statistics, settings)
        if settings["statistics"] == "exact":
            _, brightest, level = kernels.measure.summary(result)
            return {"retinex": (level, brightest)}
        measured = Statistics.of(frame.sampled(result))
        return {"retinex": np.log2([measured.anchor, measured.percentile(100)])}

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Tones:
        return calmed(
            self._last_stage(frame, statistics, settings),
            frame.device_luminance,
            statistics,
            settings,
        )

    def _last_stage(self, frame: Frame, statistics: Statistics, settings: Settings) -> Tones:
        result = self._lightness(frame, statistics, settings)
        result = kernels.planes.scaled(result, 2.0 ** settings["exposure"])
        average, maximum = np.exp2(statistics.extra("retinex")).tolist()
        if settings["last_stage"] == "drago":
            return Tones(drago.adaptive_logarithm(result, average, maximum, settings))
        if settings["last_stage"] == "none":
            return Tones(rolled_off(result, settings))
        reset = 2.0 ** (statistics.level + self._reset(statistics, settings))
        viewing = observers.viewing(reset * statistics.candelas(settings), settings)
        adaptation = kernels.planes.constant(frame.shape, average)
        tones, chromas = kernels.observers.ferwerda(result, adaptation, viewing)
        return Tones(rolled_off(tones, settings), chromas)

    def _lightness(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        return frame.remember(
            "retinex",
            lambda: kernels.retinex.lightness(
                frame.device_luminance,
                limits(statistics),
                _steps(frame.shape, settings),
                self._reset(statistics, settings),
                settings["strength"],
                # The paper takes black for the darkest light, which puts a halo around a matte.
                unlit=0.0 if settings["statistics"] == "robust" else statistics.quantiles[0],
            ),
        )

    @staticmethod
    def _reset(statistics: Statistics, settings: Settings) -> float:
        """In stops above the scene's level."""
        level, _, brightest = limits(statistics)
        display = math.log2(settings["display_maximum"] / statistics.candelas(settings)) - level
        return min(display, brightest) if settings["reset"] == "display" else brightest


@hookimpl
def tonefold_operators() -> list[Retinex]:
    return [Retinex()]
