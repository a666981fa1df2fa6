"""The last step of exposure fusion: from the blended signal back to stops."""

from . import filters
from .arrays import Array
from .language import Plane, Static, kernel, ti
from .loops import fill
from .maths import log2

# The blend overshoots. Below about this signal it bends, and so never reaches black.
_TOE = 0.06


@ti.func
def _stops_at(y: int, x: int, fine: Static, wide: Static, gamma: float) -> float:
    signal = fine[y, x] + filters.enlarged_at(y, x, wide, fine.shape[0], 1)[0]
    return gamma * log2((signal + ti.sqrt(signal * signal + 4 * _TOE**2)) / 2)


@kernel
def _to_stops(fine: Plane, wide: Plane, gamma: float):
    fill(fine, _stops_at, (fine, wide, gamma))


def into_stops(fine: Array, coarse: Array, gamma: float) -> Array:
    """Makes `fine` the stops below white of a signal: itself plus a smaller plane, enlarged."""
    _to_stops(fine, filters.widened(coarse, fine.shape[1]), gamma)
    return fine
