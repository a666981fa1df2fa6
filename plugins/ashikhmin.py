"""A curve of the eye's capacity maps each pixel's adaptation, and its local contrast is kept."""

import math

import numpy as np

from tonefold import CALIBRATION, Frame, Operator, Parameter, Settings, Statistics, Tones, hookimpl
from tonefold import taichi_kernels as kernels

from . import _groups
from ._in_stops import FINISH, GAMMA, scene_of, shown, stops_at
from ._shared import MID_GREY

_WHITE_RANK, _LEAST_WHITE = 99, 3.5  # the second is in stops above the anchor


def capacity(luminance: np.ndarray) -> np.ndarray:
    """C(L): the just noticeable differences from black up to a luminance in cd/m2."""
    return np.select(
        [luminance < 0.0034, luminance < 1, luminance < 7.2444],
        [
            luminance / 0.0014,
            2.4483 + np.log(luminance / 0.0034) / 0.4027,
            16.5630 + (luminance - 1) / 0.4027,
        ],
        32.0693 + np.log(luminance / 7.2444) / 0.0556,
    )


class Ashikhmin(Operator):
    name = "ashikhmin"
    group = _groups.DETAIL
    summary = "A perceptual curve for the surroundings, with the finest contrast kept whole."
    citation = (
        "M. Ashikhmin, A Tone Mapping Algorithm for High Contrast Images, Eurographics Workshop on "
        "Rendering 2002"
    )
    on_device = True
    _gives_way = True
    defaults = {"mean_luminance": 20.0, "rolloff": 0.4}
    parameters = (
        Parameter(
            "contrast_threshold", float, 0.5, "The contrast that ends a surround.", range=(0.05, 2)
        ),
        Parameter(
            "surround",
            float,
            0.005,
            "The widest surround's deviation, as a fraction of the longer side.",
            range=(0.001, 0.05),
        ),
        *CALIBRATION,
        *FINISH,
    )

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Tones:
        """Ld = L TM(La) / La, where TM(L) = C(L) / C(white) is a signal."""
        scene = scene_of(frame, statistics)
        adaptation = kernels.ashikhmin.adaptation(
            scene.stops, settings["surround"], settings["contrast_threshold"]
        )
        anchor = statistics.anchor * statistics.candelas(settings)
        white = capacity(anchor * np.exp2(max(stops_at(statistics, _WHITE_RANK), _LEAST_WHITE)))

        def gain(stops: np.ndarray) -> np.ndarray:
            signal = capacity(anchor * np.exp2(stops)) / white
            return np.asarray(GAMMA * np.log2(signal) - math.log2(MID_GREY) - stops)

        gains = kernels.stops.curved(adaptation, gain, scene.low, scene.high)
        return shown(frame, statistics, settings, (1, gains))


@hookimpl
def tonefold_operators() -> list[Ashikhmin]:
    return [Ashikhmin()]
