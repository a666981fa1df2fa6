"""Detail-preserving contrast reduction by a hierarchy of simplified pictures."""

import itertools

from tonefold import Frame, Operator, Parameter, Settings, Statistics, Tones, chosen, hookimpl
from tonefold import taichi_kernels as kernels

from . import _groups
from ._shared import MID_GREY, ROLLOFF, SHADOW_FADE, calmed, limits, rolled_off

_THRESHOLDS = {"k1": 0.06, "k2": 0.10, "k3": 0.16}
_WEIGHTS = {"fine_weight": 1.0, "middle_weight": 1.0, "coarse_weight": 0.9}
# The automatic base weight fits the scene into this many stops, but is never below the least.
_BASE_STOPS, _LEAST_BASE_WEIGHT = 7, 0.5
# The diffusion works between neighbouring samples, so more of them would change the look.
_SCALE = {"samples": 1, "blur": 0.7, "window": 3.5}


class Lcis(Operator):
    name = "lcis"
    group = _groups.DETAIL
    summary = "Splits the scene at its boundaries and flattens only the broad shading. Slow."
    citation = (
        "J. Tumblin and G. Turk, LCIS: A Boundary Hierarchy for Detail-Preserving Contrast "
        "Reduction, SIGGRAPH 1999"
    )
    on_device = True
    parameters = (
        *(
            Parameter(
                name, float, k, f"K of simplification {name[1]}.", range=(0.001, 2), unit="log10"
            )
            for name, k in _THRESHOLDS.items()
        ),
        Parameter("timesteps", int, 100, "Steps of diffusion for each K.", range=(1, 1000)),
        *(
            Parameter(
                name,
                float,
                weight,
                f"Contrast of the {name.removesuffix('_weight')} detail.",
                range=(0, 2),
            )
            for name, weight in _WEIGHTS.items()
        ),
        Parameter(
            "base_weight",
            float,
            "auto",
            "Contrast of the simplest picture. Auto fits it into seven stops, but is at least 0.5.",
            range=(0.01, 1),
        ),
        Parameter(
            "working_size",
            int,
            384,
            "Simplification runs on a copy whose longer side is at most this.",
            range=(16, 16384),
            unit="pixels",
        ),
        ROLLOFF,
        SHADOW_FADE,
    )

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Tones:
        scale = kernels.guided.Scale(settings["working_size"], **_SCALE)
        small = kernels.guided.small_copy(frame.device_luminance, scale, limits(statistics))
        fitting = _BASE_STOPS / max(statistics.stops, _BASE_STOPS)
        base = chosen(settings, "base_weight", max(fitting, _LEAST_BASE_WEIGHT))
        simpler = (
            kernels.lcis.simplified(small.stops, settings[k], settings["timesteps"])
            for k in _THRESHOLDS
        )
        # The weighted details and base, written as the stops to take away from the scene.
        weights = [1, *(settings[name] for name in _WEIGHTS), base]
        drops = [a - b for a, b in itertools.pairwise(weights)]
        removed = kernels.planes.weighted_sum(
            (small.stops, *simpler), drops, base * statistics.anchor_stops
        )
        if small.stops.shape == frame.shape:
            divisor = kernels.planes.from_stops(removed, statistics.level)
        else:
            divisor = kernels.guided.enlarged(removed, small)
        tones = kernels.planes.quotient(
            frame.device_luminance, divisor, MID_GREY * 2.0 ** settings["exposure"]
        )
        return calmed(rolled_off(tones, settings), frame.device_luminance, statistics, settings)


@hookimpl
def tonefold_operators() -> list[Lcis]:
    return [Lcis()]
