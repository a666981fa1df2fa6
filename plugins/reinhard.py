"""Photographic tone reproduction."""

import math

from tonefold import AdaptiveOperator, Array, Parameter, Settings, Statistics, chosen, hookimpl
from tonefold import taichi_kernels as kernels

from . import _groups
from ._shared import MID_GREY, only_with

KEY = Parameter(
    "key",
    float,
    0.18,
    "Where the adaptation luminance lands on the curve. Auto estimates it from the scene's range.",
    range=(0.001, 4),
    auto=True,
)
WHITE = Parameter(
    "white",
    float,
    "auto",
    "The scaled luminance that burns out to white. Auto takes the scene's brightest; "
    "the top of the range never burns.",
    range=(0.1, 1e9),
)
_DODGING_SIDE = 1024  # pixels, at which the automatic scale is the paper's
_DODGING = (
    Parameter("sharpening", float, 8.0, "Phi. Higher values widen the regions.", range=(1, 20)),
    Parameter("dodge_threshold", float, 0.05, "The contrast that ends a region.", range=(0.001, 1)),
    Parameter(
        "dodge_scale",
        float,
        "auto",
        "The smallest of the eight scales; the paper has 1. Auto is 1/1024 of the longer side.",
        range=(0.1, 16),
        unit="pixels",
    ),
)


def key_of(statistics: Statistics, settings: Settings) -> float:
    """The given key, or the estimate of Reinhard's "Parameter Estimation" (2002)."""
    low, high = (math.log2(statistics.percentile(rank)) - statistics.level for rank in (1, 99))
    darkness = min(max(-(low + high) / max(high - low, 1e-3), -1), 1)
    return chosen(settings, "key", MID_GREY * 4**darkness)


def white_of(statistics: Statistics, settings: Settings) -> float:
    brightest = key_of(statistics, settings) * statistics.percentile(100) / statistics.anchor
    # At least 1, below which the curve would expand contrast.
    return chosen(settings, "white", max(brightest, 1.0))


def photographic(
    luminance: Array, adaptation: Array, statistics: Statistics, settings: Settings
) -> Array:
    """Ld = Ls (1 + Ls / white^2) / (1 + Ls), where Ls = key L / adaptation."""
    key, white = key_of(statistics, settings), white_of(statistics, settings)
    return kernels.reinhard.photographic(luminance, adaptation, key, white)


class Reinhard(AdaptiveOperator):
    name = "reinhard"
    group = _groups.CURVES
    summary = "The photographic curve: a safe, natural look."
    citation = (
        "E. Reinhard, M. Stark, P. Shirley and J. Ferwerda, Photographic Tone Reproduction for "
        "Digital Images, SIGGRAPH 2002"
    )
    on_device = True
    uses_headroom = True
    parameters = (
        KEY,
        WHITE,
        Parameter(
            "dodge_burn", bool, False, "Dodge and burn, which keeps contrast in bright areas."
        ),
        *only_with("dodge_burn", (True,), _DODGING),
    )

    def is_plain(self, settings: Settings) -> bool:
        return super().is_plain(settings) and not settings["dodge_burn"]

    def respond(
        self, luminance: Array, adaptation: Array, statistics: Statistics, settings: Settings
    ) -> Array:
        curve = self._dodged if settings["dodge_burn"] else photographic
        # A subclass may pass on a plain dict.
        headroom = settings.display.headroom if isinstance(settings, Settings) else 1
        return kernels.tones.expanded(curve(luminance, adaptation, statistics, settings), headroom)

    @staticmethod
    def _dodged(
        luminance: Array, adaptation: Array, statistics: Statistics, settings: Settings
    ) -> Array:
        key, pixel = key_of(statistics, settings), settings["dodge_scale"]
        return kernels.reinhard.dodged(
            kernels.planes.quotient(luminance, adaptation, key),
            white_of(statistics, settings),
            2.0 ** settings["sharpening"] * key,
            settings["dodge_threshold"],
            max(luminance.shape) / _DODGING_SIDE if pixel == "auto" else pixel,
        )


@hookimpl
def tonefold_operators() -> list[Reinhard]:
    return [Reinhard()]
