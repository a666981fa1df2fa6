"""For photographs: local adaptation, gentle detail, and a curve that sets itself.

It aims where the viewers of Drago and others put their ideal: high detail, moderate contrast, the
right brightness, nothing burnt around lights and nothing lost in shadows.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from tonefold import (
    AdaptiveOperator,
    Array,
    Extra,
    Frame,
    Parameter,
    Settings,
    Statistics,
    Tones,
    chosen,
    hookimpl,
)
from tonefold import taichi_kernels as kernels

from . import _groups
from ._shared import MID_GREY, SHADOW_FADE, limits, plain_white

# Automatic contrast and detail aim at these stops on the display: the deviation of the picture's
# tones, and the mean step between nearby samples.
_WANTED_SPREAD, _WANTED_TEXTURE = 2.3, 0.6
_MOST_CONTRAST, _MOST_DETAIL = 1.9, 4.0
# Only part of a step is detail, so the gain must grow faster than the texture that is missing.
_DETAIL_POWER = 1.5
# A step of more stops is an edge, and counts as no more texture than this.
_LARGEST_STEP = 1.5
_TINY_STOPS = 1e-3  # keeps the measures of a flat scene above 0

_DAY_BRIGHTNESS = 0.455
# The brightness of a subject in the dark, by the stops from the scene's level up to its anchor.
_LOW_KEY_STOPS, _LOW_KEY_BRIGHTNESS = (1.0, 2.2), (0.35, 0.32)
# The brightness of a night, by the stops from mid-grey to its anchor.
_NIGHT_STOPS, _NIGHT_BRIGHTNESS = (-5, -2.2, -0.8), (0.22, 0.31, _DAY_BRIGHTNESS)
_GAMMA = 2.2  # near enough to sRGB for a mean

# Signs of a kind of scene. Each is the stops at which it is absent, and at which it is certain.
_MEDIAN_BELOW_AVERAGE = (0.6, 0.95)
_LAMPS_ABOVE_THE_REST = (2.5, 5)
_LIGHTS_BEYOND_SHADOWS = (2, 3.5)
_NO_LIT_SUBJECT = (0.95, 0.5)  # from the level up to the anchor

# As shares of the anchor: where adaptation stops following shadows, and where detail is noise.
_DEEPEST_ADAPTATION, _NOISE_FLOOR = 1 / 10, 1 / 24
# The ranks, from 0 to 1, at which the adapted scene is recorded.
_RANKS = (np.arange(64) + 0.5) / 64
# The stops from the curve's middle at which the adapted median is tried.
_TRIED_SHIFTS = np.linspace(-16, 8, 193)
_FINITE_STOPS = 99  # 2 to this power does not overflow at any contrast


def _automatic(name: str, help_text: str, low: float, high: float) -> Parameter:
    return Parameter(name, float, "auto", help_text, range=(low, high))


class Natural(AdaptiveOperator):
    name = "natural"
    group = _groups.DETAIL
    summary = "For photographs: high detail, moderate contrast and the right brightness, by itself."
    on_device = True
    analysed_with = ("adaptation", "locality")
    extras = (Extra("low key", "verdict"), Extra("night", "verdict"))
    defaults = {"adaptation": "bilateral", "saturation": 1.05}
    parameters = (
        _automatic(
            "brightness",
            "The picture's mean, as a share of white in sRGB. Auto is lower for a subject in the "
            "dark, and at night.",
            0.05,
            0.9,
        ),
        _automatic(
            "contrast",
            "The curve's slope; 1 keeps the scene's. Auto raises it in a flat scene.",
            0.3,
            3,
        ),
        _automatic(
            "detail",
            "Multiplies fine contrast; 1 leaves it. Auto raises faint texture, and spares skies.",
            1,
            4,
        ),
        SHADOW_FADE,
    )

    def is_plain(self, settings: Settings) -> bool:
        return super().is_plain(settings) and settings["detail"] == 1

    def analyse(
        self, frame: Frame, statistics: Statistics, settings: Settings
    ) -> dict[str, ArrayLike]:
        kind = {"low key": _low_key(statistics), "night": _may_be_night(statistics)}
        if not frame.representative.counted.any():
            return {**kind, "texture": 0, "adapted": np.zeros(len(_RANKS))}
        scene, adaptation = (
            frame.sampled(plane).astype(float)
            for plane in (frame.device_luminance, self.adaptation(frame, statistics, settings))
        )
        adapted = np.sort(np.log2(scene / (adaptation + _DEEPEST_ADAPTATION * statistics.anchor)))
        steps = np.diff(np.log2(scene.clip(_NOISE_FLOOR * statistics.anchor)), prepend=np.nan)
        texture = np.nan_to_num(abs(steps)).clip(max=_LARGEST_STEP).mean()
        return {
            **kind,
            "texture": np.log2(texture + _TINY_STOPS),
            "adapted": adapted[(_RANKS * len(adapted)).astype(int)],
        }

    def respond(
        self, luminance: Array, adaptation: Array, statistics: Statistics, settings: Settings
    ) -> Tones:
        adapted = statistics.extra("adapted")
        texture_gain = _WANTED_TEXTURE / 2 ** statistics.extra("texture")[0]
        wanted = _WANTED_SPREAD / max(adapted[1:-1].std(), _TINY_STOPS)
        contrast = chosen(settings, "contrast", max(min(wanted, texture_gain, _MOST_CONTRAST), 1))
        missing = max(texture_gain / contrast, 1) ** _DETAIL_POWER
        detail = chosen(settings, "detail", min(missing, _MOST_DETAIL))
        shift = _shift_for(
            chosen(settings, "brightness", _brightness(statistics)), adapted, contrast
        )
        curve = kernels.natural.Curve(_DEEPEST_ADAPTATION * statistics.anchor, shift, contrast)
        sharpening = None if detail == 1 else _detail(detail, statistics, settings)
        calm = plain_white(statistics), settings["shadow_fade"]
        return Tones(*kernels.natural.respond(luminance, adaptation, curve, sharpening, calm))


def _brightness(statistics: Statistics) -> float:
    in_the_dark = np.interp(statistics.anchor_stops, _LOW_KEY_STOPS, _LOW_KEY_BRIGHTNESS)
    by_day = _DAY_BRIGHTNESS + (in_the_dark - _DAY_BRIGHTNESS) * statistics.extra("low key")[0]
    # A street at night and a hall by day can have one histogram. Only the exposure tells which.
    by_night = np.interp(math.log2(statistics.anchor / MID_GREY), _NIGHT_STOPS, _NIGHT_BRIGHTNESS)
    return float(by_day + min(by_night - by_day, 0) * statistics.extra("night")[0])


def _ramp(value: float, at_0: float, at_1: float) -> float:
    return min(max((value - at_0) / (at_1 - at_0), 0.0), 1.0)


def _stops_between(statistics: Statistics, low: float, high: float) -> float:
    return math.log2(statistics.percentile(high) / statistics.percentile(low))


def _low_key(statistics: Statistics) -> float:
    """1 for a subject in the dark: most of the scene lies below its average, with lamps in view.

    Dark ground under an even sky has nothing far above that sky, and is not low-key.
    """
    below_average = math.log2(statistics.mean / statistics.percentile(50))
    lamps = _stops_between(statistics, 90, 99.9)
    return _ramp(below_average, *_MEDIAN_BELOW_AVERAGE) * _ramp(lamps, *_LAMPS_ABOVE_THE_REST)


def _may_be_night(statistics: Statistics) -> float:
    """1 where small lights reach much further up than shadows reach down, and no subject is lit."""
    lights, shadows = _stops_between(statistics, 50, 99.9), _stops_between(statistics, 1, 50)
    has_lights = _ramp(lights - shadows, *_LIGHTS_BEYOND_SHADOWS)
    return has_lights * _ramp(statistics.anchor_stops, *_NO_LIT_SUBJECT)


def _shift_for(brightness: float, adapted: np.ndarray, contrast: float) -> float:
    """The stops to add to the adapted scene for its picture to have that mean."""
    shifts = _TRIED_SHIFTS - np.median(adapted)
    shifted = (adapted + shifts[:, None]).clip(-_FINITE_STOPS, _FINITE_STOPS)
    tones = 1 / (1 + np.exp2(-contrast * shifted))
    return float(np.interp(brightness, (tones ** (1 / _GAMMA)).mean(axis=1), shifts))


def _detail(detail: float, statistics: Statistics, settings: Settings) -> "kernels.natural.Detail":
    level, low, high = limits(statistics)
    return kernels.natural.Detail(
        limits=(level + settings["exposure"], low, high),
        gain=detail - 1,
        noise_floor=statistics.anchor_stops + math.log2(_NOISE_FLOOR),
        # All that a smooth area has to raise is its grain, which only a number asks for.
        smooth_share=0 if settings["detail"] == "auto" else 1,
    )


@hookimpl
def tonefold_operators() -> list[Natural]:
    return [Natural()]
