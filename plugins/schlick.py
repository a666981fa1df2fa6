"""Schlick's rational quantisation, and the four curves that his paper sets it against."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tonefold import (
    Array,
    CurveOperator,
    Frame,
    Parameter,
    Settings,
    SettingsError,
    Statistics,
    Tones,
    chosen,
    hookimpl,
)
from tonefold import taichi_kernels as kernels

from . import _groups
from ._shared import SHADOW_FADE, calmed, only_with

_NTSC_WEIGHTS = (0.299, 0.587, 0.114)  # eq. 11
# Automatic settings: how far white is above the anchor at least, and in `clamp`;
_LEAST_HEADROOM, _CLAMP_HEADROOM = 4, 6
# the signal that the anchor gets from each curve;
_LOGARITHMIC_GREY, _EXPONENTIATION_GREY, _RATIONAL_GREYS = 0.42, 0.36, (0.33, 0.45)
# and the darkest grey that can be seen, as a share of the signal.
_DARKEST_GREY = 1 / 32

_SIGNAL = (
    Parameter(
        "colour",
        str,
        "light",
        "Keep the channel ratios in light, which looks natural, or in device values as in "
        "eq. 13, which is far more saturated.",
        choices=("light", "device"),
    ),
    Parameter(
        "weights",
        str,
        "primaries",
        "Luminance weights: those of the display's primaries, or NTSC's from eq. 11.",
        choices=("primaries", "ntsc"),
    ),
    Parameter("levels", int, 256, "N, the number of device values.", range=(2, 65536)),
    Parameter(
        "quantise",
        bool,
        False,
        "Reduce the result to `levels` equal steps by eq. 1.",
        when=("colour", ("device",)),
    ),
)
(_SHADOW_FADE,) = only_with("colour", ("light",), [SHADOW_FADE])
_GAMMA = Parameter("q", float, 2.2, "The gamma correction.", range=(1, 3))


def _white_percentile(default: float) -> Parameter:
    help_text = "HiVal, the luminance shown as white, as a percentile of the scene."
    return Parameter("white_percentile", float, default, help_text, range=(50, 100), unit="%")


def _white(statistics: Statistics, settings: Settings) -> float:
    white = statistics.percentile(settings["white_percentile"])
    # Without headroom, a flat or foggy picture would come out white.
    return (
        white
        if settings["statistics"] == "exact"
        else max(white, _LEAST_HEADROOM * statistics.anchor)
    )


class _SignalCurve(CurveOperator):
    """A curve whose result already includes the display's gamma."""

    citation = (
        "C. Schlick, Quantization Techniques for Visualization of High Dynamic Range Pictures, "
        "5th Eurographics Workshop on Rendering, 1994"
    )
    on_device = True

    def luminance_weights(self, settings: Settings) -> tuple[float, float, float] | None:
        return _NTSC_WEIGHTS if settings["weights"] == "ntsc" else None

    @staticmethod
    def shown(signal: Array, settings: Settings) -> Tones:
        if settings["colour"] == "light":
            return Tones(kernels.tones.decoded(signal))
        return Tones(signal, device=True, levels=settings["levels"] if settings["quantise"] else 0)


class Linear(_SignalCurve):
    """Eq. 2: F = (Val / HiVal)^(1/q)."""

    name = "linear"
    group = _groups.BASELINES
    summary = "Scales by the brightest part of the scene, with gamma correction."
    parameters = (_GAMMA, _white_percentile(95), *_SIGNAL)

    def curve(self, luminance: Array, statistics: Statistics, settings: Settings) -> Tones:
        white = _white(statistics, settings)
        return self.shown(kernels.schlick.power_law(luminance, white, 1 / settings["q"]), settings)


class Clamp(_SignalCurve):
    """Eq. 3: F = (Val / p)^(1/q) below p, and 1 above."""

    name = "clamp"
    group = _groups.BASELINES
    summary = "Exposes for the mid-tones and clips what is brighter, as a camera does."
    defaults = {"highlights": "clip"}
    uses_headroom = True
    parameters = (
        Parameter(
            "p",
            float,
            "auto",
            "The luminance shown as white, in the input's units. Auto is six times the average.",
            range=(1e-12, 1e12),
        ),
        _GAMMA,
        *_SIGNAL,
    )

    def curve(self, luminance: Array, statistics: Statistics, settings: Settings) -> Tones:
        p = chosen(settings, "p", _CLAMP_HEADROOM * statistics.anchor)
        return self.shown(kernels.schlick.power_law(luminance, p, 1 / settings["q"]), settings)


class Logarithmic(_SignalCurve):
    """Eq. 4: F = (log(1 + p Val) / log(1 + p HiVal))^(1/q)."""

    name = "logarithmic"
    group = _groups.BASELINES
    summary = "Weber's law: equal ratios of luminance become equal steps."
    parameters = (
        Parameter(
            "p",
            float,
            "auto",
            "Where the curve turns from linear to logarithmic, as 1 / luminance. Auto puts the "
            "scene's average at mid-grey.",
            range=(1e-12, 1e12),
        ),
        _GAMMA,
        _white_percentile(99.9),
        _SHADOW_FADE,
        *_SIGNAL,
    )

    def curve(self, luminance: Array, statistics: Statistics, settings: Settings) -> Tones:
        white, p, q = _white(statistics, settings), settings["p"], settings["q"]
        if p == "auto":
            candidates = np.exp2(np.linspace(-4, 40, 177)) / white
            averages = np.log1p(candidates * statistics.anchor) / np.log1p(candidates * white)
            p = chosen(
                settings, "p", 2 ** np.interp(_LOGARITHMIC_GREY**q, averages, np.log2(candidates))
            )
        tones = self.shown(kernels.schlick.logarithmic(luminance, white, p, q), settings)
        return calmed(tones, luminance, statistics, settings)


class Exponentiation(_SignalCurve):
    """Eq. 5: F = (Val / HiVal)^(p/q)."""

    name = "exponentiation"
    group = _groups.BASELINES
    summary = "Stevens' law: a power of luminance."
    parameters = (
        Parameter(
            "p",
            float,
            "auto",
            "The exponent. Auto brings the scene's average up towards mid-grey.",
            range=(0.01, 1),
        ),
        _GAMMA,
        _white_percentile(99),
        _SHADOW_FADE,
        *_SIGNAL,
    )

    def curve(self, luminance: Array, statistics: Statistics, settings: Settings) -> Tones:
        white, p, q = _white(statistics, settings), settings["p"], settings["q"]
        if p == "auto":
            p = min(
                q
                * math.log(1 / _EXPONENTIATION_GREY)
                / math.log(max(white / statistics.anchor, 2)),
                1.0,
            )
        tones = self.shown(
            kernels.schlick.power_law(luminance, white, chosen(settings, "p", p) / q), settings
        )
        return calmed(tones, luminance, statistics, settings)


class Rational(_SignalCurve):
    """Eq. 6: F = p Val / (p Val - Val + HiVal), with p from eq. 7 and varied by eq. 10.

    >>> import numpy, tonefold
    >>> ramp = numpy.array([[1.0, 10.0, 100.0]])
    >>> float(tonefold.tonemap(ramp, preset="paper-schlick")[0, 2, 0].round(3))
    1.0
    """

    name = "schlick"
    group = _groups.CURVES
    summary = "A fast rational curve that puts the darkest detail at the darkest visible grey."
    parameters = (
        Parameter(
            "p",
            float,
            "auto",
            "The strength of the curve. Auto follows from `darkest_grey` by eq. 7.",
            range=(1, 1e12),
        ),
        Parameter(
            "darkest_grey",
            float,
            "auto",
            "M, the darkest device value that can be told from black. `tonefold calibrate` "
            "measures it. Auto is 1/32 of white, changed as needed to expose the average well.",
            range=(0.01, 16384),
        ),
        Parameter(
            "black_percentile",
            float,
            2.0,
            "LoVal, the luminance shown as `darkest_grey`, as a percentile of the scene.",
            range=(0, 50),
            unit="%",
        ),
        _white_percentile(99.9),
        Parameter(
            "zones",
            str,
            "none",
            "The surroundings that vary p for each pixel in eq. 10.",
            choices=("none", "micro-zone", "low-pass", "dazzle", "segmentation"),
        ),
        Parameter(
            "k",
            float,
            0.5,
            "The weight of the zone.",
            range=(0, 1),
            when=("zones", ("micro-zone", "low-pass", "dazzle", "segmentation")),
        ),
        Parameter(
            "zone_size",
            float,
            0.02,
            "The width of the low-pass filter, as a fraction of the longer side.",
            range=(0.001, 1),
            when=("zones", ("low-pass", "dazzle")),
        ),
        Parameter(
            "zone_count",
            int,
            8,
            "How many zones, equally wide in stops, lie between LoVal and HiVal.",
            range=(2, 64),
            when=("zones", ("segmentation",)),
        ),
        *_SIGNAL,
    )

    def check(self, settings: Settings) -> None:
        if settings["darkest_grey"] != "auto" and settings["darkest_grey"] >= settings["levels"]:
            raise SettingsError(f"darkest_grey must be below levels ({settings['levels']})")

    def analysis_reads(self, settings: Settings) -> tuple[str, ...]:
        zoned = ("black_percentile", "white_percentile", "zone_count")
        return zoned if settings["zones"] == "segmentation" else ()

    def is_plain(self, settings: Settings) -> bool:
        return settings["zones"] in ("none", "micro-zone")

    def curve(self, luminance: Array, statistics: Statistics, settings: Settings) -> Tones:
        return self._rational(luminance, luminance, statistics, settings)

    def analyse(
        self, frame: Frame, statistics: Statistics, settings: Settings
    ) -> dict[str, ArrayLike]:
        if settings["zones"] != "segmentation":
            return {}
        source = frame if settings["statistics"] == "exact" else frame.representative
        edges = self._zone_edges(statistics, settings)
        values = source.luminance[source.counted].astype(np.float64)
        zones = np.digitize(values, edges[1:-1].astype(np.float32))
        counts = np.bincount(zones, minlength=len(edges) - 1)
        sums = np.bincount(zones, values.clip(edges[0], edges[-1]), len(counts))
        means = np.where(counts > 0, sums / counts.clip(1), np.sqrt(edges[:-1] * edges[1:]))
        return {f"zones/{len(means)}": np.log2(means) - statistics.level}

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Tones:
        if settings["zones"] == "segmentation":
            thresholds = self._zone_edges(statistics, settings)[1:-1].astype(np.float32)
            means = np.exp2(statistics.extra(f"zones/{settings['zone_count']}") + statistics.level)
            zones = kernels.schlick.zone_means(
                frame.device_luminance, thresholds, means.astype(np.float32)
            )
        else:
            span = (statistics.anchor, statistics.percentile(100))
            zones = kernels.filters.local_mean(
                frame.device_luminance, settings["zone_size"], *span, geometric=False
            )
        gain = 2.0 ** settings["exposure"]
        luminance, zones = (
            kernels.planes.scaled(plane, gain) for plane in (frame.device_luminance, zones)
        )
        return self._rational(luminance, zones, statistics, settings)

    def _rational(
        self, luminance: Array, zones: Array, statistics: Statistics, settings: Settings
    ) -> Tones:
        black, white = self._range(statistics, settings)
        p, darkest = settings["p"], settings["darkest_grey"]
        if p == "auto":
            share = _DARKEST_GREY if darkest == "auto" else darkest / settings["levels"]
            p = max(share * (white - black) / ((1 - share) * black), 1.0)  # eq. 7
            if darkest == "auto":
                p = _within_exposure_limits(p, white / statistics.anchor)
            p = chosen(settings, "p", p)
        k = 0.0 if settings["zones"] == "none" else settings["k"]
        middle = math.sqrt(black * white)  # eq. 8
        dazzle = settings["zones"] == "dazzle"
        signal = kernels.schlick.rational(luminance, zones, white, middle, p, k, dazzle)
        return self.shown(signal, settings)

    @staticmethod
    def _range(statistics: Statistics, settings: Settings) -> tuple[float, float]:
        return statistics.percentile(settings["black_percentile"]), _white(statistics, settings)

    def _zone_edges(self, statistics: Statistics, settings: Settings) -> np.ndarray:
        return np.geomspace(*self._range(statistics, settings), settings["zone_count"] + 1)


def _within_exposure_limits(p: float, headroom: float) -> float:
    """Eq. 7 looks at the shadows alone. This keeps the scene's average between two greys too."""
    darkest, brightest = (grey * (headroom - 1) / (1 - grey) for grey in _RATIONAL_GREYS)
    return max(min(max(p, darkest), brightest), 1.0)


@hookimpl
def tonefold_operators() -> list[CurveOperator]:
    return [Linear(), Clamp(), Logarithmic(), Exponentiation(), Rational()]
