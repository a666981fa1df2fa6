"""One picture, cleaned and ready for an operator."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from tonefold import taichi_kernels as kernels

from . import statistics as stats
from .image import Array, as_float32, as_floats
from .settings import Settings
from .statistics import Statistics

T = TypeVar("T")
Estimate = Callable[["Frame", Statistics, Settings], Array]
_ENOUGH_SAMPLES = 2048


@dataclass(eq=False)
class Frame:
    """What an operator works on: finite, straight colour in the display's primaries.

    `shape`, `rgb`, `luminance` and `remember` are for any plugin. The rest serves the built-in
    kernels; a name that starts with `device_` is an array where they run.
    """

    source: Array
    to_xyz: np.ndarray
    weights: tuple[float, ...]
    estimate: Estimate  # gives the map of the estimator in use
    alpha: Array | None = None
    is_premultiplied: bool = False
    is_panorama: bool = False
    # What `source` still needs. It is done late, since statistics need only a sample.
    prepare: Callable[[np.ndarray], Array] | None = None
    needs_only_repair: bool = False
    _remembered: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape[0], self.source.shape[1]

    @cached_property
    def rgb(self) -> Array:
        """(H, W, 3) float32, with no negative values."""
        rgb = kernels.arrays.download(self.device_rgb)
        return np.asarray(np.clip(rgb, 0, kernels.maths.BRIGHTEST))

    @property
    def luminance(self) -> Array:
        """(H, W) float32, exactly 0 where there is no light."""
        return np.array(kernels.arrays.download(self.device_luminance))

    def remember(self, key: str, compute: Callable[[], T]) -> T:
        """Lets an operator's `apply` reuse what its `analyse` had to compute."""
        if key not in self._remembered:
            self._remembered[key] = compute()
        value: T = self._remembered[key]
        return value

    @cached_property
    def device_rgb(self) -> Array:
        """Unlike `rgb`, it keeps the negative values of colours outside the display's gamut."""
        return self.prepare(self.source) if self.prepare else self.source

    def through(self, kernel: Callable[[Array], T]) -> T:
        """`kernel(device_rgb)`, for one that reads halves too, and notices bad values."""
        if self.needs_only_repair and kernels.lanes.can_vectorise(self.shape[1]):
            with contextlib.suppress(kernels.prepare.NotFiniteError):
                return kernel(as_floats(self.source))
            self.needs_only_repair = False  # so that no other kernel tries in vain
        return kernel(self.device_rgb)

    @cached_property
    def device_luminance(self) -> Array:
        return self.through(lambda rgb: kernels.prepare.luminance(rgb, self.weights))

    @cached_property
    def counted_luminance(self) -> Array:
        """With 0 where a pixel is less than half covered, unless all lit ones are."""
        luminance = self.device_luminance
        if self.alpha is None:
            return luminance
        covered = kernels.measure.solid_luminance(luminance, self.alpha, self.is_premultiplied)
        return covered if kernels.arrays.download(covered).any() else luminance

    @cached_property
    def counted(self) -> np.ndarray:
        """Marks the pixels that belong in statistics: lit, and not transparent."""
        return np.asarray(kernels.arrays.download(self.counted_luminance) > 0)

    def with_colour(self, rgb: Array) -> "Frame":
        """This frame with other straight colour, which needs no preparing."""
        return replace(
            self, source=rgb, is_premultiplied=False, prepare=None, needs_only_repair=False
        )

    @cached_property
    def thumbnail(self) -> "Frame":
        """An even sample of the pixels, as a small frame."""
        sample = kernels.measure.sample
        alpha = None if self.alpha is None else sample(self.alpha)
        # Only the repair of a bad value needs the pixels around it.
        if self.prepare and np.isfinite(given := as_float32(sample(self.source))).all():
            rgb = self.prepare(given)
        else:
            rgb = sample(self.device_rgb)
        return replace(self, source=rgb, alpha=alpha, prepare=None, needs_only_repair=False)

    @property
    def representative(self) -> "Frame":
        """The thumbnail, unless it has caught too little of a small object in a void."""
        enough = np.count_nonzero(self.thumbnail.counted) >= _ENOUGH_SAMPLES
        return self.thumbnail if enough else self

    def sampled(self, plane: Array) -> np.ndarray:
        """A plane's values at an even sample of the counted pixels, in reading order."""
        source = self.representative
        values = plane if source is self else kernels.measure.sample(plane)
        return np.asarray(kernels.arrays.download(values)[source.counted])

    def measure_glow(self) -> float:
        """How bright the picture gets where its alpha is 0."""
        if self.alpha is None:
            return 0.0
        alpha = kernels.arrays.download(self.thumbnail.alpha)
        return stats.brightest(self.thumbnail.luminance[alpha == 0])

    def measure(self, exact: bool) -> Statistics:
        rough = stats.from_samples(kernels.arrays.download(self.representative.counted_luminance))
        if exact and self.representative.counted.any():
            return stats.with_exact_range(rough, *kernels.measure.summary(self.counted_luminance))
        return rough
