"""Tone-maps the images of a light field one at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tonefold import taichi_kernels as kernels
from tonefold._core import colour
from tonefold._core.backend import with_kernels
from tonefold._core.image import Image
from tonefold._core.pipeline import Pipeline
from tonefold._core.preset import Preset
from tonefold._core.statistics import Statistics

from .estimate import ObserverCurve
from .images import Field, Images


class _Mapped(Sequence[np.ndarray]):
    def __init__(self, curve: ObserverCurve, images: Images, preset: Preset) -> None:
        self._curve, self._field, self._preset = curve, Field(curve.display, images), preset
        self._scene = Statistics.of(curve.luminance)

    def __len__(self) -> int:
        return self._curve.display.image_count

    def __getitem__(self, index: Any) -> Any:
        index = range(len(self))[index]
        adaptation = self._curve.per_pixel(index, self._field.shape)

        def work() -> np.ndarray:
            pipeline = Pipeline(Image(self._field[index]), self._preset, colour.SRGB, self._scene)
            pipeline.frame.estimate = kernels.arrays.upload(adaptation)
            return pipeline.picture()

        return with_kernels(work)


def tonemap(curve: ObserverCurve, images: Images, **parameters: Any) -> Sequence[np.ndarray]:
    """The images, display-linear, each made when it is asked for.

    `parameters` are those of the `lightfield` operator's curve.
    """
    return _Mapped(curve, images, Preset("lightfield", parameters))
