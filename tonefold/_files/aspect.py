"""Pixels that are not square."""

import dataclasses
from fractions import Fraction
from typing import Any

import numpy as np

from tonefold._core.image import Image, Window, check_size

# With this, both terms of any lens's ratio fit the 16 bits that JPEG has for them.
_LARGEST_DENOMINATOR = 1000


def as_ratio(image: Image) -> Fraction:
    """A pixel's width over its height, as the whole numbers that files store."""
    return Fraction(image.pixel_aspect).limit_denominator(_LARGEST_DENOMINATOR)


def desqueezed(image: Image) -> Image:
    """The picture with square pixels. One side grows, so that no detail is lost."""
    if image.pixel_aspect == 1:
        return image
    data, shown = (
        _stretched(window, image.pixel_aspect)
        for window in (image.data_window, image.display_window)
    )
    check_size(data.width, data.height)
    return dataclasses.replace(
        image,
        rgb=np.dstack([_resampled(plane, data) for plane in np.moveaxis(image.rgb, 2, 0)]),
        alpha=None if image.alpha is None else _resampled(image.alpha, data),
        data_window=data,
        display_window=shown,
        metadata={**image.metadata, "pixelAspectRatio": 1.0},
    )


def _stretched(window: Any, aspect: float) -> Window:
    across, down = max(aspect, 1), max(1 / aspect, 1)
    left, top = round(window.x * across), round(window.y * down)
    right = round((window.x + window.width) * across)
    return Window(left, top, right - left, round((window.y + window.height) * down) - top)


def _resampled(plane: np.ndarray, window: Window) -> np.ndarray:
    from PIL import Image as Pillow

    source = Pillow.fromarray(np.ascontiguousarray(plane, np.float32))
    resized = source.resize((window.width, window.height), Pillow.Resampling.BICUBIC)
    within: np.ndarray = np.asarray(resized).clip(plane.min(), plane.max())  # a cubic overshoots
    return within
