"""Filters for spatial operators. They run on the kernels, and take and give float32 NumPy arrays.

A `size` is the Gaussian's deviation as a fraction of the longer side, so that a half-size preview
looks like the full frame. Edges are mirrored.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import taichi_kernels as kernels
from ._core.backend import with_kernels
from ._core.errors import ImageError, SettingsError
from ._core.image import Array, as_float32

__all__ = ["bilateral", "blur", "collapse", "gaussian_pyramid", "guided", "laplacian_pyramid"]


def blur(values: ArrayLike, size: float) -> Array:
    """The Gaussian mean around each pixel of an (H, W) plane or an (H, W, C) picture.

    >>> blur(np.eye(2), 10).round(2).tolist()
    [[0.5, 0.5], [0.5, 0.5]]
    """
    if np.ndim(values) == 3:
        return np.dstack([blur(channel, size) for channel in np.moveaxis(np.asarray(values), 2, 0)])
    plane = _plane(values)
    deviation = _positive("size", size) * max(plane.shape)
    return _through(lambda p: [kernels.gaussian.blurred(p, deviation)], plane)[0]


def bilateral(values: ArrayLike, size: float, edge: float) -> Array:
    """A plane's mean over the pixels that are near and differ by no more than about `edge`."""
    plane = _plane(values)
    deviation, span = _positive("size", size) * max(plane.shape), (plane.min(), plane.max())
    numbers = (deviation, _positive("edge", edge), *map(float, span))
    return _through(lambda p: [kernels.grid.bilateral(p, *numbers)], plane)[0]


def guided(values: ArrayLike, guide: ArrayLike, size: float, edge: float) -> Array:
    """A plane smoothed except where `guide` varies by more than about `edge`.

    This is He, Sun and Tang's guided filter, with a Gaussian window and epsilon = `edge` squared.
    """
    plane, guide = _plane(values), _plane(guide)
    if plane.shape != guide.shape:
        raise ImageError(f"the plane is {plane.shape}, but its guide is {guide.shape}")
    guide = guide - guide.mean()  # keeps the variance of large values accurate
    mean, mean_guide = blur(plane, size), blur(guide, size)
    variance = np.maximum(blur(guide * guide, size) - mean_guide**2, 0)
    slope = (blur(guide * plane, size) - mean_guide * mean) / (
        variance + _positive("edge", edge) ** 2
    )
    return np.asarray(blur(slope, size) * guide + blur(mean - slope * mean_guide, size))


def gaussian_pyramid(values: ArrayLike, depth: int | None = None) -> list[Array]:
    """A plane and copies of half the size each: `depth` in all, or down to a side of one pixel."""
    plane = _plane(values)
    return _through(lambda p: kernels.pyramid.gaussian(p, _depth(plane, depth)), plane)


def laplacian_pyramid(values: ArrayLike, depth: int | None = None) -> list[Array]:
    """The detail of each level of `gaussian_pyramid`, finest first, and then its last level."""
    plane = _plane(values)
    return _through(lambda p: kernels.pyramid.laplacian(p, _depth(plane, depth)), plane)


def collapse(pyramid: Sequence[ArrayLike]) -> Array:
    """The plane that a `laplacian_pyramid` holds."""
    planes = [_plane(each) for each in pyramid]
    if not planes:
        raise ImageError("a pyramid needs at least one plane")
    for finer, coarser in itertools.pairwise(planes):
        if coarser.shape != (half := tuple((side + 1) // 2 for side in finer.shape)):
            raise ImageError(f"in a pyramid, {half} follows {finer.shape}, not {coarser.shape}")
    return _through(lambda *each: [kernels.pyramid.collapsed(list(each))], *planes)[0]


def _through(work: Callable[..., list[Array]], *planes: Array) -> list[Array]:
    def there_and_back() -> list[Array]:
        results = work(*map(kernels.arrays.upload, planes))
        return [np.array(kernels.arrays.download(result)) for result in results]

    return with_kernels(there_and_back)


def _plane(values: ArrayLike) -> Array:
    plane = as_float32(np.asarray(values))
    if plane.ndim != 2 or not plane.size:
        raise ImageError(f"a filter takes an (H, W) plane, not {np.shape(values)}")
    if not np.isfinite(plane).all():
        raise ImageError("a filter takes finite values; the logarithm of black needs a floor")
    return plane


def _positive(name: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise SettingsError(f"a filter's {name} must be above 0, not {value}")
    return float(value)


def _depth(plane: Array, depth: int | None) -> int:
    return (
        (min(plane.shape) - 1).bit_length() + 1 if depth is None else int(_positive("depth", depth))
    )
