"""How pixels pass between a host and the worker.

A picture is a dict. `{"path": P}` is an image file. `{"path": P, "shape": [H, W, 4]}` is bare
float32 premultiplied RGBA, whose rows run upwards if it has `"bottom_up": true`.
"""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

import tonefold

Picture = dict[str, Any]
# A host lays out the result by this attribute. The others describe the input.
_PIXEL_ASPECT = "pixelAspectRatio"


def load(picture: Picture, working_space: str | None) -> tonefold.Image:
    """The picture in linear Rec.709. Whatever a file declares, it holds the host's raw values."""
    if "shape" not in picture:
        return tonefold.read(picture["path"], colour_space=working_space or "raw")
    rgba: np.ndarray = np.memmap(picture["path"], np.float32, "r", shape=tuple(picture["shape"]))
    rgba = rgba[::-1] if picture.get("bottom_up") else rgba
    return tonefold.Image(tonefold.convert(_colour_of(rgba), working_space), np.array(rgba[..., 3]))


def _colour_of(rgba: np.ndarray) -> np.ndarray:
    rgb = np.empty((*rgba.shape[:2], 3), np.float32)
    for channel in range(3):  # several times faster than one copy with a short inner loop
        rgb[..., channel] = rgba[..., channel]
    return rgb


def store(picture: Picture, pixels: np.ndarray, like: tonefold.Image) -> None:
    """A picture with `"bare": true` is written as bare RGBA, and any other as its name says."""
    if not picture.get("bare"):
        kept = {name: value for name, value in like.metadata.items() if name == _PIXEL_ASPECT}
        tonefold.write(picture["path"], pixels, like=dataclasses.replace(like, metadata=kept))
        return
    if pixels.shape[2:] != (4,):
        colour = np.broadcast_to(np.atleast_3d(pixels), like.rgb.shape)
        pixels = np.dstack([colour, np.ones(like.rgb.shape[:2], np.float32)])
    with tonefold.atomic_write(Path(picture["path"])) as path, path.open("wb") as file:
        file.writelines(pixels[::-1] if picture.get("bottom_up") else pixels)
