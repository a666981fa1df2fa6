"""Tells a picture in other units from one that was exposed on purpose, and exposes the first."""

import math

import numpy as np

from tonefold import Statistics

from ._shared import MID_GREY

# In stops from mid-grey. Metering fades in from the first number of each pair to the second. The
# first two are of the anchor, and the last of the lights: a night has some, a picture in small
# units has none.
_TOO_BRIGHT, _TOO_DARK, _NO_LIGHTS = (4.5, 7.25), (-7.0, -10.0), (-0.5, -3.5)
_LIGHTS_RANK = 99.9
# A metered picture has this mean signal, unless its anchor would rise past so many stops.
_MEAN_SIGNAL, _HIGHEST_ANCHOR = 0.42, 2.0
# The default curve's signal is nearly a logistic of stops, with this middle and steepness.
_MIDDLE_STOPS, _STEEPNESS = 0.5, 0.8
_ANCHORS = np.linspace(-40, 12, 209)  # those that are tried


def metered_stops(statistics: Statistics) -> float:
    """Exactly 0 for a plausible exposure, and continuous in the picture's scale."""
    anchor = math.log2(statistics.anchor / MID_GREY)
    lights = math.log2(statistics.percentile(_LIGHTS_RANK) / MID_GREY)
    too_dark = min(_ramp(anchor, *_TOO_DARK), _ramp(lights, *_NO_LIGHTS))
    if not (share := max(too_dark, _ramp(anchor, *_TOO_BRIGHT))):
        return 0.0
    above_anchor = np.array(statistics.quantiles) - statistics.anchor_stops
    signals = _mean_signal(_ANCHORS[:, None] + above_anchor)
    good = min(float(np.interp(_MEAN_SIGNAL, signals, _ANCHORS)), _HIGHEST_ANCHOR)
    # Fading in evenly in signal, the picture changes about as fast as an exposure would change it.
    start, end = np.interp((anchor, good), _ANCHORS, signals)
    return float(np.interp(start + share * (end - start), signals, _ANCHORS)) - anchor


def _mean_signal(stops: np.ndarray) -> np.ndarray:
    return np.asarray((1 / (1 + np.exp2(-_STEEPNESS * (stops - _MIDDLE_STOPS)))).mean(axis=1))


def _ramp(value: float, at_0: float, at_1: float) -> float:
    return min(max((value - at_0) / (at_1 - at_0), 0.0), 1.0)
