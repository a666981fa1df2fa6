"""The base of operators that are named for their estimator, and leave the curve to be chosen."""

import functools
from collections.abc import Callable

from tonefold import CALIBRATION, Array, Parameter, Settings, Statistics, Tones

from . import observers, reinhard
from ._shared import DISPLAY, ROLLOFF, SHADOW_FADE, calmed, only_with
from ._time_course import WithRodsAndPigments

_CURVES: dict[str, Callable[..., Tones | Array]] = {
    "tumblin": observers.tumblin,
    "tumblin-revised": functools.partial(observers.tumblin, revised=True),
    "ferwerda": observers.ferwerda,
    "pattanaik": observers.pattanaik,
    "reinhard": reinhard.photographic,
}
_WITH_DISPLAY = ("tumblin", "tumblin-revised", "ferwerda")


class AnyCurve(WithRodsAndPigments):
    on_device = True
    parameters = (
        Parameter(
            "curve", str, "tumblin", "The curve that adaptation drives.", choices=tuple(_CURVES)
        ),
        *only_with("curve", (*_WITH_DISPLAY, "pattanaik"), (*CALIBRATION, ROLLOFF)),
        *only_with("curve", _WITH_DISPLAY, DISPLAY),
        *only_with("curve", ("tumblin-revised",), [observers.DISPLAY_CONTRAST]),
        *only_with("curve", ("reinhard",), (reinhard.KEY, reinhard.WHITE)),
        *only_with("curve", ("tumblin", "tumblin-revised", "reinhard"), [SHADOW_FADE]),
    )

    def respond(
        self, luminance: Array, adaptation: Array, statistics: Statistics, settings: Settings
    ) -> Tones:
        tones = _CURVES[settings["curve"]](luminance, adaptation, statistics, settings)
        return calmed(tones, luminance, statistics, settings)
