"""Tonefold's default: a view that keeps the lighting, and adapts to windows, skies and flames.

The graph is the definition. `taichi_kernels/studio.py` computes the same, faster.
"""

import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from tonefold import Array, Frame, GraphOperator, Parameter, Settings, Statistics, hookimpl
from tonefold import taichi_kernels as kernels
from tonefold.graph import (
    SMALL_SIDE,
    Value,
    above,
    blur,
    clamp,
    dot,
    log2,
    maximum,
    minimum,
    pick,
    shrink,
    sqrt,
    transform,
    triple,
)
from tonefold.taichi_kernels import studio_constants as k

from . import _groups
from ._metering import metered_stops


class Studio(GraphOperator):
    name = "studio"
    group = _groups.LIGHTING
    summary = "The default: keeps the lighting as it was exposed, and holds windows and flames."
    on_device = True
    uses_headroom = True
    parameters = (
        Parameter(
            "contrast", float, 1.0, "The slope of the curve, about mid-grey.", range=(0.3, 3)
        ),
        Parameter(
            "recovery",
            float,
            3.5,
            "How far the brightest areas come down, keeping their detail.",
            range=(0, 6),
            unit="stops",
        ),
        Parameter(
            "lift",
            float,
            2.1,
            "How far the deepest shadows come up, keeping their detail.",
            range=(0, 5),
            unit="stops",
        ),
        Parameter(
            "reach",
            float,
            0.03,
            "The size of what counts as detail, as a fraction of the longer side.",
            range=(0.005, 0.25),
        ),
        Parameter(
            "local_only",
            bool,
            False,
            "Give scene-linear pixels with only exposure and adaptation, for your own view.",
        ),
        Parameter(
            "metering",
            str,
            "auto",
            "Expose a picture that is in other units, and leave any plausible one alone (auto).",
            choices=("auto", "off"),
        ),
    )

    def metering(self, statistics: Statistics, settings: Settings) -> float:
        return metered_stops(statistics) if settings["metering"] == "auto" else 0.0

    def graph(self, colour: Value, headroom: Value, settings: Settings) -> Value:
        luminance = maximum(dot(maximum(colour, 0), k.WEIGHTS), k.DARKEST)
        stops = log2(minimum(luminance, k.BRIGHTEST) / k.GREY)
        added = _adaptation(stops - _detail(stops, settings["reach"]), settings)
        ratios = maximum(colour / luminance, k.LEAST_RATIO)
        picture = _picture(ratios, stops + added, headroom, settings)
        is_lit, local_only = above(luminance, 2 * k.DARKEST), settings["local_only"]
        scene = _for_display(colour, settings) * (2**added * local_only)
        return picture * (is_lit * (1 - local_only)) + scene

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        controls = kernels.studio.Controls(
            self.gain(statistics, settings),
            *(settings[name] for name in ("recovery", "lift", "contrast", "saturation")),
            float(settings["highlights"] == "soft"),
            settings.display.headroom,
        )
        surroundings = kernels.studio.Surroundings(settings["reach"], frame.is_panorama, SMALL_SIDE)
        form = settings.display.from_rec709, settings["local_only"]
        return frame.through(lambda rgb: kernels.studio.mapped(rgb, controls, surroundings, *form))


def _detail(stops: Value, reach: Value) -> Value:
    """How far each pixel stands above the nearby ones of similar light: a bilateral filter's rest.

    A pixel belongs to the two slices that it lies between. Each slice has a lean: how many more
    of the pixels around lie in the slice below than above. On an even wall the two leans cancel.
    """
    place = clamp((stops - k.LOWEST_SLICE) / k.SLICE_STOPS, 0, k.SLICES - 1)
    filled: list[Value | int] = [
        0,
        *(c for s in _slices(shrink(place)) for c in _channels(blur(s, reach, rough=True))),
        0,
    ]
    lower, own, higher = (_triples(filled[first:][: k.SLICES]) for first in range(3))
    leans = [(b - a) / (b + o + a + k.RARE) for b, o, a in zip(lower, own, higher, strict=True)]
    detail = pick(leans, place, reach) * (k.SLICE_STOPS * (1 + k.RARE))
    fullness = detail / (k.DETAIL_LIMIT - k.SHADOW_DETAIL * minimum(stops, 0))
    return detail / sqrt(1 + fullness * fullness)


def _slices(place: Value) -> Iterator[Value]:
    """A pixel's share in each slice, three slices at a time."""
    return (maximum(1 - abs(place - (n, n + 1, n + 2)), 0) for n in range(0, k.SLICES, 3))


def _adaptation(base: Value, settings: Settings) -> Value:
    """The stops to add around a base level. Mid-grey stays."""

    def added(light: Value | float) -> Value:
        lifted = settings["lift"] * k.SHADOW_KNEE / (light + k.SHADOW_KNEE)
        return lifted + settings["recovery"] * k.HIGHLIGHT_KNEE / (light + k.HIGHLIGHT_KNEE)

    return added(2 ** (k.STEEPNESS * base)) - added(1)


def _picture(ratios: Value, stops: Value, headroom: Value, settings: Settings) -> Value:
    """Display light, from a colour over its luminance and its adapted stops."""
    slope = k.SLOPE * settings["contrast"]
    drive = k.GREY_DRIVE * 2 ** minimum(stops * slope, k.MOST_DRIVE_STOPS)
    tone = drive / (1 + drive)
    # Only the highlights grow into the headroom, and there they need not fade so soon.
    squeeze = 1 - (1 - 1 / headroom) * (tone * tone * tone)
    pressure = drive * squeeze * float(settings["highlights"] == "soft")
    ratios = _within_gamut(ratios, drive, settings)
    dominance = maximum(_over_channels(maximum, ratios) - 1, 0)
    fading = pressure * (k.FADE + k.DOMINANT_FADE * dominance)
    root = sqrt(sqrt(1 + fading * fading))  # three roots take a host less time than one power
    hue = _paled(ratios, 1 / (root * sqrt(root)))
    # The strongest channel bends towards white, and never reaches it.
    overshoot = pressure * dominance
    strongest = tone / squeeze * (1 + dominance / sqrt(1 + overshoot * overshoot))
    picture = hue * (strongest / _over_channels(maximum, hue))
    return clamp(_for_display(picture, settings), 0, headroom)


def _within_gamut(ratios: Value, drive: Value, settings: Settings) -> Value:
    """Saturates, and bends what would lie outside the display's gamut to just within it."""
    richer = k.SHADOW_SATURATION * k.SHADOW_DRIVE / (drive + k.SHADOW_DRIVE)
    wanted = (k.SATURATION + richer) * settings["saturation"]
    distance = wanted * (1 - _over_channels(minimum, _for_display(ratios, settings)))
    beyond = distance - 1
    limit = 1 + (beyond + sqrt(beyond * beyond + 4 * k.GAMUT_KNEE**2)) / 2
    return 1 + (ratios - 1) * (wanted / limit)


def _paled(ratios: Value, kept: Value) -> Value:
    """The colour with a share of its chroma, in the same Oklab hue."""
    roots = triple(*(maximum(dot(ratios, row), k.WEAKEST_CONE) ** (1 / 3) for row in k.TO_CONES))
    roots = roots * kept + dot(roots, k.LIGHTNESS) * (1 - kept)
    return transform(k.FROM_CONES, roots * roots * roots)


def _for_display(colour: Value, settings: Settings) -> Value:
    matrix: np.ndarray | None = settings.display.from_rec709
    return colour if matrix is None else transform(matrix, colour)


def _channels(colour: Value) -> list[Value]:
    return [colour[channel] for channel in range(3)]


def _triples(numbers: Sequence[Value | float]) -> list[Value]:
    return [triple(*numbers[first : first + 3]) for first in range(0, len(numbers), 3)]


def _over_channels(choose: Callable[[Value, Value], Value], colour: Value) -> Value:
    return functools.reduce(choose, _channels(colour))


@hookimpl
def tonefold_operators() -> list[Studio]:
    return [Studio()]
