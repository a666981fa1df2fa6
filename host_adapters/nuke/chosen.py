"""Finds the number that an automatic parameter takes: the one that gives the same picture.

Operators do not report their choices, and this needs nothing of a plugin.
"""

import contextlib
import math
from collections.abc import Callable

import numpy as np

import tonefold

_SAME_PICTURE = 2e-4  # the root mean square of the difference in square roots of light
_PRECISION_STOPS = 2e-4
_NOTICEABLE_STOPS = 0.1
_SMALL_PROBE, _LARGE_PROBE = 12, 36  # pixels along a side
_FIRST_STEP_STOPS = 1.5


def chosen_numbers(preset: tonefold.Preset, scene: tonefold.Statistics) -> dict[str, float]:
    """It lacks sizes in pixels, counts, and whatever has no effect or no one number."""
    found = {}
    for p in tonefold.parameters(preset.operator):
        if p.type is float and p.range and preset.settings[p.name] == "auto":
            with contextlib.suppress(tonefold.TonefoldError):  # settings that no probe suits
                found[p.name] = _number(preset, scene, p.name, *p.range)
    return {name: number for name, number in found.items() if number is not None}


def _number(
    preset: tonefold.Preset, scene: tonefold.Statistics, name: str, low: float, high: float
) -> float | None:
    def error_on(side: int) -> Callable[[float], float]:
        probe = _probe(scene, side)
        wanted = np.sqrt(tonefold.tonemap(probe, preset=preset, scene=scene))

        def error(stops: float) -> float:
            try:
                fixed = preset.changed(**{name: min(max(2**stops, low), high)})
                picture = tonefold.tonemap(probe, preset=fixed, scene=scene)
            except tonefold.SettingsError:  # a number that the other settings rule out
                return math.inf
            return float(np.sqrt(np.mean((np.sqrt(picture) - wanted) ** 2)))

        return error

    error, start, end = error_on(_SMALL_PROBE), math.log2(low), math.log2(high)
    if error(start) == error(end) == 0:
        return None
    best = _least(error, start, end)
    sharpness = max(error(best + _NOTICEABLE_STOPS), error(best - _NOTICEABLE_STOPS))
    # A choice that follows the picture's size does not hold on the second probe.
    holds = max(error(best), error_on(_LARGE_PROBE)(best)) < min(_SAME_PICTURE, sharpness / 10)
    return 2**best if holds else None


def _probe(scene: tonefold.Statistics, side: int) -> np.ndarray:
    """Grey pixels with the scene's distribution of light, in no order."""
    ranks = np.random.default_rng(0).permutation(np.linspace(0, 100, side * side))
    light = np.array([scene.percentile(rank) for rank in ranks], np.float32)
    return light.reshape(side, side, 1).repeat(3, axis=2)


def _least(error: Callable[[float], float], start: float, end: float) -> float:
    places = np.linspace(start, end, math.ceil((end - start) / _FIRST_STEP_STOPS) + 1).tolist()
    (least, best), step = min((error(place), place) for place in places), _FIRST_STEP_STOPS
    while (step := step / 2) > _PRECISION_STOPS:
        nearby = (max(best - step, start), min(best + step, end))
        least, best = min((least, best), *((error(place), place) for place in nearby))
    return float(best)
