"""Tone-maps the images of a light field one at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tonefold import taichi_kernels as kernels
from tonefold._core.backend import with_kernels
from tonefold._core.image import Array, Image
from tonefold._core.look import Look
from tonefold._core.pipeline import Pipeline
from tonefold._core.preset import Preset, PresetLike
from tonefold._core.statistics import Statistics

from .estimate import ObserverCurve
from .images import Field, Images


class _Mapped(Sequence[np.ndarray]):
    def __init__(self, curve: ObserverCurve, images: Images, look: Look) -> None:
        self._curve, self._field, self._look = curve, Field(curve.display, images), look
        self._statistics = Statistics.of(curve.luminance)

    def __len__(self) -> int:
        return self._curve.display.image_count

    def __getitem__(self, index: Any) -> Any:
        index = range(len(self))[index]
        image = Image(self._field[index])
        adaptation = self._curve.per_pixel(index, self._field.shape)

        def estimate(*_: object) -> Array:
            return kernels.arrays.upload(adaptation)

        return with_kernels(
            lambda: Pipeline(image, self._look, self._statistics, estimate).picture()
        )


def tonemap(
    curve: ObserverCurve, images: Images, *, preset: PresetLike | None = None, **parameters: Any
) -> Sequence[np.ndarray]:
    """The images, display-linear, each made when it is asked for.

    `parameters` are those of the `lightfield` operator. Its own `curve` goes in a `preset`.
    """
    return _Mapped(curve, images, Look.of(Preset.choose("lightfield", preset, parameters)))
