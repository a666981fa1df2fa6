"""The images of a light field: as files that are read one at a time, or as one atlas."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tonefold._core.errors import ImageError
from tonefold._core.image import as_float32, as_image
from tonefold._files.reading import read
from tonefold._shots.sequence import FrameSequence

from .display import LightFieldDisplay

# Arrays, `Image`s, or the paths of files.
Images = Sequence[Any]


def numbered_files(sequence: FrameSequence) -> list[Path]:
    """The files of a sequence that must have no gap."""
    frames = sequence.frames()
    for expected, frame in enumerate(frames, frames[0]):
        if frame != expected:
            raise ImageError(f"{sequence.path(expected)} is missing")
    return [sequence.path(frame) for frame in frames]


class Field:
    """Gives a light field's images one by one, checked against the display and each other."""

    def __init__(self, display: LightFieldDisplay, images: Images) -> None:
        if len(images) != display.image_count:
            raise ImageError(f"the display takes {display.image_count} images, not {len(images)}")
        self._images = images
        self._size = (display.image_height, display.image_width)
        self._authority = "the display takes"
        if display.image_width is None:
            self._size, self._authority = self._load(0).shape[:2], "the first image is"
        self.shape: tuple[int, int] = self[0].shape[:2]

    def __getitem__(self, index: int) -> np.ndarray:
        rgb = self._load(index)
        if rgb.shape[:2] != self._size:
            source = self._images[index]
            name = source if isinstance(source, str | os.PathLike) else f"image {index}"
            found, wanted = ("{1} x {0}".format(*size) for size in (rgb.shape, self._size))
            raise ImageError(f"{name} is {found}, but {self._authority} {wanted}")
        return rgb

    def _load(self, index: int) -> np.ndarray:
        source = self._images[index]
        image = read(source) if isinstance(source, str | os.PathLike) else as_image(source)
        return as_float32(image.rgb)


def tiles(
    display: LightFieldDisplay, atlas: np.ndarray, columns: int | None = None
) -> list[np.ndarray]:
    """Views of the images in an atlas, which runs left to right and then down.

    Without `columns`, it takes the grid whose tiles are nearest to the screen in shape.
    """
    count, (height, width) = display.image_count, atlas.shape[:2]
    if columns is None and display.image_width:
        columns = max(width // display.image_width, 1)
    tried = [columns] if columns else [n for n in range(1, count + 1) if count % n == 0]
    grids = [(-(-count // n), n) for n in tried if width % n == 0 and height % -(-count // n) == 0]
    if not grids:
        how = f" in {columns} columns" if columns else ""
        raise ImageError(f"an atlas of {width} x {height} does not divide into {count} images{how}")
    aspect = display.screen_width / display.screen_height
    rows, across = min(grids, key=lambda g: abs(math.log(width / g[1] / (height / g[0]) / aspect)))
    return [tile for row in np.split(atlas, rows) for tile in np.split(row, across, axis=1)][:count]


def atlas(display: LightFieldDisplay, images: Images) -> np.ndarray:
    """The images tiled into one picture, as near to a square grid as their count divides."""
    field, count = Field(display, images), display.image_count
    columns = max(n for n in range(1, math.isqrt(count) + 1) if count % n == 0)
    out = np.empty((count // columns * field.shape[0], columns * field.shape[1], 3), np.float32)
    for index, tile in enumerate(tiles(display, out, columns)):
        tile[:] = field[index]
    return out
