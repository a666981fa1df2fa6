"""Each coefficient of a Laplacian pyramid is taken from the scene remapped about its own value."""

import itertools

from tonefold import Array, Parameter, Settings, Statistics, hookimpl
from tonefold import taichi_kernels as kernels

from . import _groups
from ._in_stops import DISPLAY_STOPS, FINISH, Refitted, Scene
from ._shared import STOPS_PER_DECADE

# In a level of more pixels across, a coefficient is remapped as if it came from one edge. It is
# about this share of that edge.
_WIDEST_REMAPPED, _SHARE = 1024, 0.3


class Laplacian(Refitted):
    name = "laplacian"
    group = _groups.DETAIL
    summary = "Shrinks edges and keeps detail at every scale, without halos."
    citation = (
        "S. Paris, S. Hasinoff and J. Kautz, Local Laplacian Filters, SIGGRAPH 2011; M. Aubry and "
        "others, Fast Local Laplacian Filters: Theory and Applications, ACM TOG 33(5), 2014"
    )
    analysed_with = ("sigma_range", "beta", "detail")
    parameters = (
        Parameter(
            "sigma_range",
            float,
            0.4,
            "A smaller difference is detail, and a larger one an edge.",
            range=(0.15, 1),
            unit="log10",
        ),
        Parameter("beta", float, 0.3, "The contrast of edges; 1 keeps it.", range=(0, 1)),
        Parameter("detail", float, 1.0, "The contrast of detail; 1 keeps it.", range=(0.25, 4)),
        DISPLAY_STOPS,
        *FINISH,
    )

    def reworked(self, scene: Scene, statistics: Statistics, settings: Settings) -> Array:
        """Remaps about values that are sigma apart, and interpolates between their pyramids."""
        pyramid, local = kernels.pyramid, kernels.laplacian
        sigma = settings["sigma_range"] * STOPS_PER_DECADE
        r = local.Remapping(sigma, settings["detail"], settings["beta"])
        levels = pyramid.gaussian(scene.stops)
        guides = [level for level in levels if max(level.shape) <= _WIDEST_REMAPPED]
        coarse = local.filtered(guides, r, scene.low, scene.high)
        finer = itertools.pairwise(levels[: len(levels) - len(guides) + 1])
        of_one_edge = r._replace(sigma=sigma * _SHARE)
        bands = [local.remapped(pyramid.mixed(*pair, -1), of_one_edge) for pair in finer]
        return pyramid.collapsed([*bands, coarse])


@hookimpl
def tonefold_operators() -> list[Laplacian]:
    return [Laplacian()]
