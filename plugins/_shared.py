"""Parameters and steps that several methods have in common."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

from tonefold import Array, Parameter, Settings, Statistics, Tones
from tonefold import taichi_kernels as kernels

STOPS_PER_DECADE = math.log2(10)

MID_GREY = 0.18
# The share of white at which an ordinary exposure shows the anchor.
_PLAIN_GREY = 0.2

DISPLAY_MAXIMUM = Parameter(
    "display_maximum", float, 100.0, "The display's white.", range=(1, 10000), unit="cd/m2"
)
DISPLAY = (
    DISPLAY_MAXIMUM,
    Parameter(
        "display_adaptation",
        float,
        20.0,
        "The luminance that the display's viewer is adapted to.",
        range=(0.1, 5000),
        unit="cd/m2",
    ),
)
ROLLOFF = Parameter(
    "rolloff",
    float,
    0.7,
    "The share of the display's range that bends to take in what would clip; 0 clips.",
    range=(0, 1),
)
SHADOW_FADE = Parameter(
    "shadow_fade",
    float,
    0.12,
    "How much colour lifted shadows lose, so that their noise does not turn vivid.",
    range=(0, 1),
)


def only_with(
    name: str, values: tuple[Any, ...], parameters: Iterable[Parameter]
) -> list[Parameter]:
    return [dataclasses.replace(parameter, when=(name, values)) for parameter in parameters]


def rolled_off(tones: Array, settings: Settings) -> Array:
    return kernels.tones.rolled_off(tones, settings["rolloff"]) if settings["rolloff"] else tones


def plain_white(statistics: Statistics) -> float:
    """The white of an ordinary exposure, beside which a shadow counts as lifted."""
    return statistics.anchor / _PLAIN_GREY


def calmed(
    result: Tones | Array, luminance: Array, statistics: Statistics, settings: Settings
) -> Tones:
    """Applies `shadow_fade`, unless the curve has its own view of colour."""
    tones = result if isinstance(result, Tones) else Tones(result)
    if not settings["shadow_fade"] or tones.chroma is not None or tones.device:
        return tones
    white, fade = plain_white(statistics), settings["shadow_fade"]
    return Tones(
        tones.luminance, kernels.tones.calm_shadows(luminance, tones.luminance, white, fade)
    )


def limits(statistics: Statistics) -> tuple[float, float, float]:
    """The scene's level, and its darkest and brightest in stops above that."""
    return statistics.level, statistics.quantiles[0], statistics.quantiles[-1]
