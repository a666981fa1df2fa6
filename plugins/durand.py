"""A bilateral filter splits the scene into a base and detail, and only the base is compressed."""

from tonefold import Frame, Operator, Parameter, Settings, Statistics, Tones, hookimpl
from tonefold import taichi_kernels as kernels

from . import _groups
from ._in_stops import FINISH, scene_of, shown
from ._shared import STOPS_PER_DECADE


class Durand(Operator):
    name = "durand"
    group = _groups.DETAIL
    summary = "Flattens the lighting between edges, and leaves texture as it is."
    citation = (
        "F. Durand and J. Dorsey, Fast Bilateral Filtering for the Display of High-Dynamic-Range "
        "Images, SIGGRAPH 2002"
    )
    on_device = True
    _gives_way = True
    parameters = (
        Parameter(
            "base_stops",
            float,
            5.0,
            "The range that the base is compressed into.",
            range=(1, 20),
            unit="stops",
        ),
        Parameter(
            "sigma_space",
            float,
            0.02,
            "The filter's deviation, as a fraction of the longer side.",
            range=(0.002, 0.2),
        ),
        Parameter(
            "sigma_range",
            float,
            0.4,
            "A larger difference is an edge, and stays in the base.",
            range=(0.05, 2),
            unit="log10",
        ),
        *FINISH,
    )

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Tones:
        """Result = compression x base + detail, where detail = scene - base."""
        scene = scene_of(frame, statistics)
        deviation = settings["sigma_space"] * max(frame.shape)
        edge = settings["sigma_range"] * STOPS_PER_DECADE
        base = kernels.grid.bilateral(scene.stops, deviation, edge, scene.low, scene.high)
        compression = settings["base_stops"] / max(statistics.stops, settings["base_stops"])
        return shown(frame, statistics, settings, (compression - 1, base))


@hookimpl
def tonefold_operators() -> list[Durand]:
    return [Durand()]
