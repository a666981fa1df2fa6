"""Large gradients are attenuated, and the picture that has the new ones is solved for."""

import numpy as np

from tonefold import Array, Parameter, Settings, Statistics, hookimpl
from tonefold import taichi_kernels as kernels

from . import _groups
from ._in_stops import DISPLAY_STOPS, FINISH, Refitted, Scene, blurred

# The deviations of a Gaussian pyramid's levels, as fractions of the longer side. The levels are not
# shrunk, as their grids would show in a pan.
_SCALES = (1 / 512, 1 / 256, 1 / 128, 1 / 64)
# Alpha, the gradient that is left as it is, in stops per longer side. It only scales the result.
_ALPHA = 40


def _attenuation(small: np.ndarray, beta: float, noise: float) -> np.ndarray:
    """Phi: the product over the scales of (|gradient| / alpha)^(beta - 1)."""
    phi = np.ones_like(small)
    for scale in _SCALES:
        steepness = blurred(kernels.poisson.steepness(blurred(small, scale)), scale)
        phi *= (steepness * max(small.shape) / _ALPHA + noise) ** (beta - 1)
    return phi


class Fattal(Refitted):
    name = "fattal"
    group = _groups.DETAIL
    summary = "Shrinks the large gradients at every scale, and raises the small ones."
    citation = (
        "R. Fattal, D. Lischinski and M. Werman, Gradient Domain High Dynamic Range Compression, "
        "SIGGRAPH 2002"
    )
    analysed_with = ("beta", "noise")
    parameters = (
        Parameter(
            "beta", float, 0.9, "Lower values flatten more; 1 changes nothing.", range=(0.6, 1)
        ),
        Parameter(
            "noise",
            float,
            0.1,
            "Gradients under this share of alpha are raised no further, so grain stays down.",
            range=(0.01, 2),
        ),
        DISPLAY_STOPS,
        *FINISH,
    )

    def reworked(self, scene: Scene, statistics: Statistics, settings: Settings) -> Array:
        """Solves laplacian(I) = div(Phi grad H)."""
        poisson, small = kernels.poisson, scene.small_copy
        phi = _attenuation(small, settings["beta"], settings["noise"])
        solved = poisson.solved(poisson.divergence(poisson.gradient(small), poisson.between(phi)))
        return kernels.stops.with_detail(scene.stops, small, solved + small.mean(), phi)


@hookimpl
def tonefold_operators() -> list[Fattal]:
    return [Fattal()]
