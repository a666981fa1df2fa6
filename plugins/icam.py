"""The iCAM image appearance model as a tone mapper. Equation numbers are the paper's."""

import numpy as np
from numpy.typing import ArrayLike

from tonefold import (
    CALIBRATION,
    Array,
    Extra,
    Frame,
    Operator,
    Parameter,
    Settings,
    Statistics,
    chosen,
    hookimpl,
)
from tonefold import taichi_kernels as kernels

from . import _groups

_CAT02 = np.array([[0.7328, 0.4296, -0.1624], [-0.7036, 1.6975, 0.0061], [0.003, 0.0136, 0.9834]])
_LMS = np.array([[0.4002, 0.7075, -0.0807], [-0.228, 1.15, 0.0612], [0, 0, 0.9184]])
_WHITES = {
    "D50": (0.3457, 0.3585),
    "D55": (0.3324, 0.3474),
    "D65": (0.3127, 0.3290),
    "D75": (0.2990, 0.3149),
}
# Black as a share of white. A change of an eighth shows about as much as a stop does elsewhere.
_BLACK = Extra("icam black", "share", per_stop=1 / 8)
# With robust statistics: the percentiles of the brightest and the darkest that count,
_PEAK_RANK, _BLACK_RANK = 99.9, 0.2
# and how far white stays above the median and above black, so that a flat picture is not stretched.
_WHITE_OVER_MEDIAN, _WHITE_OVER_BLACK = 3, 20
# The automatic exponent leaves the scene about this many stops, within limits.
_KEPT_STOPS, _LOWEST_EXPONENT, _HIGHEST_EXPONENT = 4.4, 0.4, 0.8
# Frames of a steady shot are darker than its statistics by no more than this factor.
_USUAL_VARIATION = 1.05
# Light above this percentile, such as a lamp or the sun, does not outweigh the surroundings.
_SURROUND_RANK = 80


def _cone_white(name: str) -> np.ndarray:
    x, y = _WHITES[name]
    return np.asarray(_CAT02 @ [x / y, 1, (1 - x - y) / y])


def _surround_factor(adapting: np.ndarray) -> np.ndarray:
    """Eq. 7: F_L of CIECAM02, for a luminance in cd/m2."""
    k4 = (5 * adapting + 1) ** -4.0
    return np.asarray(0.2 * k4 * 5 * adapting + 0.1 * (1 - k4) ** 2 * np.cbrt(5 * adapting))


def _black(statistics: Statistics) -> float:
    # Version 1 of the stored statistics has it after the other three, scaled to stops.
    scaled = statistics.extra("icam")[3:] * _BLACK.per_stop
    return float((scaled if len(scaled) else statistics.extra(_BLACK.name))[0])


def _blur(name: str, default: float, what: str) -> Parameter:
    help_text = f"Sigma of the {what}, as a fraction of the longer side."
    return Parameter(name, float, default, help_text, range=(0.01, 2))


class Icam(Operator):
    name = "icam"
    group = _groups.VISION
    summary = "A colour appearance model: white and contrast adapt to the surroundings."
    citation = (
        "G. Johnson and M. Fairchild, Rendering HDR Images, 11th Color Imaging Conference, 2003"
    )
    on_device = True
    outputs = ("correlates",)
    extras = (_BLACK,)
    defaults = {"mean_luminance": 100.0, "saturation": 1.2}
    parameters = (
        Parameter(
            "chromatic",
            bool,
            True,
            "Adapt to local colour too (eq. 2), or to luminance alone (eq. 5).",
        ),
        Parameter("degree", float, 0.1, "D, the degree of adaptation.", range=(0, 1)),
        _blur("white_blur", 1 / 4, "adapting white"),
        _blur("surround_blur", 0.7, "surround"),
        Parameter(
            "surround_scale",
            float,
            "auto",
            "Multiplies F_L; the paper has 1/1.7. Auto compresses a greater range more.",
            range=(0.1, 2),
        ),
        Parameter("clip", float, 99.0, "The percentile shown as white.", range=(50, 100), unit="%"),
        Parameter("gamma", float, 1.7, "Eq. 15 raises to 1 over this.", range=(1, 3)),
        Parameter(
            "display_white",
            str,
            "D65",
            "The white that the result is adapted to.",
            choices=tuple(_WHITES),
        ),
        *CALIBRATION,
    )

    def analyse(
        self, frame: Frame, statistics: Statistics, settings: Settings
    ) -> dict[str, ArrayLike]:
        exact = settings["statistics"] == "exact"
        source = frame if exact else frame.representative

        def values(route: str, mean: float, peak: float) -> np.ndarray:
            model = self._model(frame, statistics, settings, mean, peak)
            result = kernels.arrays.download(kernels.icam.run(source.device_rgb, model, route))
            return np.asarray(result if exact or not lit.any() else result[lit])

        lit = source.counted
        mean = max(self._surroundings(frame, statistics, settings)[2], 1e-9)
        adapted = values("adapted", mean, 1.0) @ np.linalg.inv(_CAT02)[1]
        peak = max(
            float(np.percentile(adapted, 100 if exact else _PEAK_RANK, method="lower")), 1e-9
        )
        linear = values("linear", mean, peak)
        black, middle, white = np.percentile(
            linear, [0 if exact else _BLACK_RANK, 50, settings["clip"]]
        )
        if not exact:
            white = max(white, _WHITE_OVER_MEDIAN * middle)
            black = min(black, white / _WHITE_OVER_BLACK)
        white = max(white, 1e-30)
        return {"icam": np.log2([mean, peak, white]), _BLACK.name: min(black / white, 0.999)}

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        return self.output("display", frame, statistics, settings)

    def output(self, name: str, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        mean, peak, white = np.exp2(statistics.extra("icam")[:3]).tolist()
        model = self._model(frame, statistics, settings, mean, peak)
        nodes = kernels.arrays.upload(kernels.tables.luminances())
        shown = kernels.tones.decoded(kernels.schlick.power_law(nodes, 1, 1 / settings["gamma"]))
        to_rgb = model.to_rgb * min(2.0 ** settings["exposure"] / white, 1e18)
        model = model._replace(
            to_rgb=to_rgb, black=_black(statistics), shown=kernels.tables.segments(shown)
        )
        return kernels.icam.run(frame.device_rgb, model, name)

    def _model(
        self, frame: Frame, statistics: Statistics, settings: Settings, mean: float, peak: float
    ) -> "kernels.icam.Model":
        """`mean` is Yw, and `peak` the largest adapted Y, both over the scene's anchor."""
        white, surround, own_mean = self._surroundings(frame, statistics, settings)
        # The model would undo a frame's being darker than its statistics, and so erase a fade.
        if statistics.version > 1:  # a stored analysis keeps its picture
            dimming = min(max(own_mean / mean * _USUAL_VARIATION, 1e-9), 1)
            white, surround = white / dimming, surround / dimming
        d65, degree = _cone_white("D65"), settings["degree"]
        local = white @ _CAT02.T if settings["chromatic"] else white[..., 1:2] * d65
        gains = degree * mean * d65 / np.maximum(local, 1e-12 * mean) + 1 - degree  # eq. 4
        per_unit = statistics.candelas(settings)
        if not statistics.white_luminance:
            # F_L sees arithmetic means, so it is that one which is calibrated.
            per_unit = chosen(settings, "luminance_scale", per_unit / mean)
        candelas = statistics.anchor * per_unit
        typical = min(
            max(_KEPT_STOPS / max(statistics.stops, 1), _LOWEST_EXPONENT), _HIGHEST_EXPONENT
        )
        usual_factor = max(float(_surround_factor(np.array(mean * candelas))), 1e-30)
        scale = chosen(settings, "surround_scale", typical / usual_factor)
        exponents = np.minimum(_surround_factor(surround * candelas) * scale, 1e3)
        from_cat02 = np.linalg.inv(_CAT02)
        to_display = from_cat02 @ np.diag(_cone_white(settings["display_white"]) / d65) @ _CAT02
        return kernels.icam.Model(
            gains,
            exponents,
            _CAT02 @ frame.to_xyz / statistics.anchor,
            _LMS @ from_cat02 / peak,
            np.linalg.inv(frame.to_xyz) @ to_display @ np.linalg.inv(_LMS),
        )

    @staticmethod
    def _surroundings(
        frame: Frame, statistics: Statistics, settings: Settings
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """The blurred XYZ, the surround's Y and the mean Y, small, over the scene's anchor."""

        def compute() -> tuple[np.ndarray, np.ndarray, float]:
            blurs = settings["white_blur"], settings["surround_blur"]
            exact, anchor = settings["statistics"] == "exact", statistics.anchor
            side = min((48 if exact else 12) / min(*blurs, 0.25), 1200)
            limits = (
                (anchor, 1e36, 0) if exact else (anchor, statistics.percentile(_SURROUND_RANK), 1)
            )
            shape = kernels.filters.reduced_shape(frame.shape, side)
            alpha = (
                None
                if frame.alpha is None or frame.counted_luminance is frame.device_luminance
                else frame.alpha
            )
            small = kernels.icam.shrunk(frame.device_rgb, alpha, shape, frame.weights, limits)
            blurred = (kernels.filters.blurred(small, frame.shape, size) for size in blurs)
            white, surround, plain = (
                kernels.arrays.download(rgb) @ frame.to_xyz.T for rgb in (*blurred, small)
            )
            return white, surround[..., 1], float(plain[..., 1].mean())

        return frame.remember("icam", compute)


@hookimpl
def tonefold_operators() -> list[Icam]:
    return [Icam()]
