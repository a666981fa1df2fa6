"""An image's outputs under a look, whatever its borders: bars, overscan or a panorama's seam."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from . import borders
from .backend import with_kernels
from .image import Array, Image
from .look import Look
from .pipeline import Pipeline
from .statistics import Statistics

# Of a panorama's width: how far from its edges the picture is wholly that of the turned copy.
_SEAM = 1 / 8
_BLENDED_OUTPUTS = ("picture", "adaptation")


class Rendered(NamedTuple):
    outputs: dict[str, Array]
    statistics: Statistics


def rendered(
    image: Image,
    look: Look,
    names: Sequence[str],
    statistics: Statistics | None = None,
    finish: Callable[[Array], Array] | None = None,
) -> Rendered:
    """`finish` takes an opaque picture off the device, in place of a plain download."""

    def work() -> Rendered:
        pipeline = measured(image, look) if statistics is None else None
        known = pipeline.statistics if pipeline else statistics
        # Bars are cleaned for what looks at its neighbours, unless a host's live node could not.
        is_live = look.is_plain or look.graph_operator
        source = image if is_live else _with_black_bars(image, look)
        if not pipeline or (names and pipeline.image is not source):
            pipeline = Pipeline(source, look, known)
        outputs = {name: pipeline.output(name, finish) for name in names}
        if look.wraps(image) and not look.is_plain:
            _close_seam(outputs, pipeline)
        return Rendered(outputs, pipeline.statistics)

    return with_kernels(work)


def measured(image: Image, look: Look) -> Pipeline:
    """A pipeline that has measured what a viewer sees of the image."""
    return Pipeline(_with_black_bars(borders.without_overscan(image), look), look)


def _with_black_bars(image: Image, look: Look) -> Image:
    return image if look.settings["statistics"] == "exact" else borders.with_black_bars(image)


def _close_seam(outputs: dict[str, Array], pipeline: Pipeline) -> None:
    image, look, names = pipeline.image, pipeline.look, outputs.keys() & _BLENDED_OUTPUTS
    if names and not look.graph_operator:  # whose blurs wrap by themselves
        turned = Pipeline(_turned(image), look, pipeline.statistics)
        outputs |= {name: _seamless(outputs[name], turned.output(name)) for name in names}
    # OpenEXR's maps have one meridian twice, as the first column and as the last.
    if np.array_equal(image.rgb[:, 0], image.rgb[:, -1]):
        for name in names:
            outputs[name][:, -1] = outputs[name][:, 0]


def _turned(image: Image) -> Image:
    """Half way round, so that the seam lies in the middle."""
    half = image.rgb.shape[1] // 2
    alpha = None if image.alpha is None else np.roll(image.alpha, half, axis=1)
    return dataclasses.replace(image, rgb=np.roll(image.rgb, half, axis=1), alpha=alpha)


def _seamless(result: Array, turned: Array) -> Array:
    """Each of the two results where it is far from its own edges. Any operator can wrap so."""
    width = result.shape[1]
    from_the_edge = 0.5 - abs((np.arange(width, dtype=np.float32) + 0.5) / width - 0.5)
    share = np.cos(np.pi / 2 * ((from_the_edge - _SEAM) / (0.5 - 2 * _SEAM)).clip(0, 1)) ** 2
    change = np.roll(turned, -(width // 2), axis=1) - result
    change *= share if result.ndim == 2 else share[:, None]
    return np.clip(
        result + change, min(result.min(), turned.min()), max(result.max(), turned.max())
    )
