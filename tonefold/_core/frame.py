"""One picture, cleaned and ready for an operator."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from tonefold import taichi_kernels as kernels

from . import statistics as stats
from .image import as_float32
from .statistics import Statistics

T = TypeVar("T")
_ENOUGH_SAMPLES = 2048


class Frame:
    """What an operator works on: finite, straight colour in the display's primaries.

    `shape`, `rgb` and `luminance` are for any plugin. The rest serves the built-in kernels.
    """

    def __init__(
        self,
        pixels: Any,
        to_xyz: np.ndarray,
        weights: tuple[float, ...],
        alpha: Any = None,
        is_premultiplied: bool = False,
        prepare: Callable[[np.ndarray], Any] | None = None,
    ) -> None:
        self.shape: tuple[int, int] = tuple(pixels.shape[:2])
        self._given, self._prepare = pixels, prepare
        self.alpha, self.is_premultiplied = alpha, is_premultiplied
        self.to_xyz = to_xyz
        self.weights = weights
        self.estimate: Any = None  # given where it comes from more than this frame
        self._remembered: dict[str, Any] = {}

    @cached_property
    def pixels(self) -> Any:
        """The colour, where the kernels run. It is prepared late: statistics need only a sample."""
        return self._prepare(self._given) if self._prepare else self._given

    @cached_property
    def rgb(self) -> np.ndarray:
        """(H, W, 3) float32, with no negative values."""
        return np.asarray(np.clip(kernels.arrays.download(self.pixels), 0, kernels.maths.BRIGHTEST))

    @property
    def luminance(self) -> np.ndarray:
        """(H, W) float32, exactly 0 where there is no light."""
        return np.array(kernels.arrays.download(self.plane))

    @cached_property
    def plane(self) -> Any:
        """The luminance, where the kernels run."""
        return kernels.prepare.luminance(self.pixels, self.weights)

    def remember(self, key: str, compute: Callable[[], T]) -> T:
        """Lets an operator's `apply` reuse what its `analyse` had to compute."""
        if key not in self._remembered:
            self._remembered[key] = compute()
        value: T = self._remembered[key]
        return value

    @cached_property
    def thumbnail(self) -> "Frame":
        """An even sample of the pixels, as a small frame."""
        sample = kernels.measure.sample
        alpha = None if self.alpha is None else sample(self.alpha)
        # Only the repair of a bad value needs the pixels around it.
        if self._prepare and np.isfinite(given := as_float32(sample(self._given))).all():
            pixels = self._prepare(given)
        else:
            pixels = sample(self.pixels)
        return Frame(pixels, self.to_xyz, self.weights, alpha, self.is_premultiplied)

    @cached_property
    def solid(self) -> Any:
        """`plane`, with 0 where a pixel is less than half covered, unless all lit ones are."""
        if self.alpha is None:
            return self.plane
        covered = kernels.measure.solid_luminance(self.plane, self.alpha, self.is_premultiplied)
        return covered if kernels.arrays.download(covered).any() else self.plane

    @cached_property
    def counted(self) -> np.ndarray:
        """Marks the pixels that belong in statistics: lit, and not transparent."""
        return np.asarray(kernels.arrays.download(self.solid) > 0)

    def sampled(self, plane: Any) -> np.ndarray:
        """A plane's values at an even sample of the counted pixels, in reading order."""
        source = self.representative
        values = plane if source is self else kernels.measure.sample(plane)
        return np.asarray(kernels.arrays.download(values)[source.counted])

    @property
    def representative(self) -> "Frame":
        """The thumbnail, unless it has caught too little of a small object in a void."""
        enough = np.count_nonzero(self.thumbnail.counted) >= _ENOUGH_SAMPLES
        return self.thumbnail if enough else self

    def measure_glow(self) -> float:
        """How bright the picture gets where its alpha is 0."""
        if self.alpha is None:
            return 0.0
        planes = (self.thumbnail.plane, self.thumbnail.alpha)
        luminance, alpha = map(kernels.arrays.download, planes)
        return stats.brightest(luminance[alpha == 0])

    def measure(self, exact: bool) -> Statistics:
        rough = stats.from_samples(kernels.arrays.download(self.representative.solid))
        if exact and self.representative.counted.any():
            return stats.with_exact_range(rough, *kernels.measure.summary(self.solid))
        return rough
