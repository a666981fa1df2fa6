"""Tonefold's default: local adaptation, gentle detail, and a curve that sets itself.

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
    hookimpl,
)
from tonefold import taichi_kernels as kernels

from ._shared import MID_GREY, SHADOW_FADE, limits, plain_white

# Stops on the display: of the picture's tones about their mean, and between nearby samples.
_SPREAD, _TEXTURE = 2.3, 0.6
_MOST_CONTRAST, _MOST_DETAIL = 1.9, 4.0
_BRIGHTNESS = 0.455
# The brightness of a subject in the dark, lower the further it stands above its surroundings.
_LOW_KEY_BIAS, _LOW_KEY_BRIGHTNESS = (1.0, 2.2), (0.35, 0.32)
# The brightness of a night whose average is so many stops from mid-grey.
_NIGHT_STOPS, _NIGHT_BRIGHTNESS = (-5, -2.2, -0.8), (0.22, 0.31, _BRIGHTNESS)
# As shares of the anchor: where adaptation stops following shadows, and where detail is noise.
_DEEPEST_ADAPTATION, _NOISE_FLOOR = 1 / 10, 1 / 24
_RANKS = (np.arange(64) + 0.5) / 64


def _automatic(name: str, help_text: str, low: float, high: float) -> Parameter:
    return Parameter(name, float, "auto", help_text, range=(low, high))


class Natural(AdaptiveOperator):
    name = "natural"
    summary = "The default: high detail, moderate contrast and the right brightness, by itself."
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
            "Multiplies fine contrast; 1 leaves it. Auto raises it in a smooth scene.",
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
        texture = np.nan_to_num(abs(steps)).clip(max=1.5).mean()
        return {
            **kind,
            "texture": np.log2(texture + 1e-3),
            "adapted": adapted[(_RANKS * len(adapted)).astype(int)],
        }

    def respond(
        self, luminance: Array, adaptation: Array, statistics: Statistics, settings: Settings
    ) -> Tones:
        adapted = statistics.extra("adapted")
        room_for_texture = _TEXTURE / 2 ** statistics.extra("texture")[0]
        contrast, detail = settings["contrast"], settings["detail"]
        if contrast == "auto":
            wanted = _SPREAD / max(adapted[1:-1].std(), 1e-3)
            contrast = max(min(wanted, room_for_texture, _MOST_CONTRAST), 1)
        if detail == "auto":
            detail = min(max(room_for_texture / contrast, 1) ** 1.5, _MOST_DETAIL)
        shift = _shift_for(_brightness(statistics, settings), adapted, contrast)
        curve = kernels.natural.Curve(_DEEPEST_ADAPTATION * statistics.anchor, shift, contrast)
        sharpening = None if detail == 1 else _detail(detail, statistics, settings)
        calm = plain_white(statistics), settings["shadow_fade"]
        return Tones(*kernels.natural.respond(luminance, adaptation, curve, sharpening, calm))


def _brightness(statistics: Statistics, settings: Settings) -> float:
    if settings["brightness"] != "auto":
        return float(settings["brightness"])
    in_the_dark = np.interp(statistics.anchor_stops, _LOW_KEY_BIAS, _LOW_KEY_BRIGHTNESS)
    by_day = _BRIGHTNESS + (in_the_dark - _BRIGHTNESS) * statistics.extra("low key")[0]
    # A street at night and a hall by day can have one histogram. Only the exposure tells which.
    by_night = np.interp(math.log2(statistics.anchor / MID_GREY), _NIGHT_STOPS, _NIGHT_BRIGHTNESS)
    return float(by_day + min(by_night - by_day, 0) * statistics.extra("night")[0])


def _ramp(value: float, at_0: float, at_1: float) -> float:
    return min(max((value - at_0) / (at_1 - at_0), 0.0), 1.0)


def _stops(statistics: Statistics, rank: float, above: float) -> float:
    return math.log2(statistics.percentile(rank) / statistics.percentile(above))


def _low_key(statistics: Statistics) -> float:
    """1 for a subject in the dark: most of the scene lies below its average, with lamps in view.

    Dark ground under an even sky has nothing far above that sky, and is not low-key.
    """
    below_average = math.log2(statistics.mean / statistics.percentile(50))
    return _ramp(below_average, 0.6, 0.95) * _ramp(_stops(statistics, 99.9, above=90), 2.5, 5)


def _may_be_night(statistics: Statistics) -> float:
    """1 where small lights reach much further up than shadows reach down, and no subject is lit."""
    has_lights = _ramp(_stops(statistics, 99.9, above=50) - _stops(statistics, 50, above=1), 2, 3.5)
    return has_lights * _ramp(statistics.anchor_stops, 0.95, 0.5)


def _shift_for(brightness: float, adapted: np.ndarray, contrast: float) -> float:
    """The stops to add to the adapted scene for its picture to have that mean."""
    shifts = np.linspace(-16, 8, 193) - np.median(adapted)
    tones = 1 / (1 + np.exp2(-contrast * (adapted + shifts[:, None]).clip(-99, 99)))
    return float(np.interp(brightness, (tones ** (1 / 2.2)).mean(axis=1), shifts))


def _detail(detail: float, statistics: Statistics, settings: Settings) -> "kernels.natural.Detail":
    level, low, high = limits(statistics)
    floor = statistics.anchor_stops + math.log2(_NOISE_FLOOR)
    return kernels.natural.Detail(level + settings["exposure"], low, high, detail - 1, floor)


@hookimpl
def tonefold_operators() -> list[Natural]:
    return [Natural()]
