"""Decodes one layer of an EXR file into colour, which may be left as half, and alpha."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tonefold._core import colour
from tonefold._core.errors import ImageError
from tonefold._core.image import Window, as_float32

from .exr_file import read_parts
from .layers import Layer


def read(
    path: Path,
    headers: Sequence[Mapping[str, Any]],
    layer: Layer,
    window: Window,
    primaries: colour.Primaries,
) -> tuple[np.ndarray, np.ndarray | None]:
    if _is_plain_rgb(headers, layer) and (parts := read_parts(path)):
        (pixels,) = (channel.pixels for channel in parts[0].channels.values())
        return pixels[..., :3], as_float32(pixels[..., 3]) if layer.alpha else None
    parts = read_parts(path, separate_channels=True)
    # OpenEXR drops a part that it cannot read, and does not raise.
    if len(parts) != len(headers):
        raise ImageError("the pixel data is truncated or damaged")
    with_alpha = parts[layer.part if layer.alpha_lender is None else layer.alpha_lender]
    alpha = as_float32(_plane(with_alpha.channels[layer.alpha], window)) if layer.alpha else None
    return _colour(layer, parts[layer.part].channels, window, primaries), alpha


def _is_plain_rgb(headers: Sequence[Mapping[str, Any]], layer: Layer) -> bool:
    """Whether OpenEXR may be able to interleave the channels, which it does for nothing."""
    channels = [channel for header in headers for channel in header["channels"]]
    return (
        len(headers) == 1
        and layer.kind == "RGB"
        and "".join(channel.name for channel in channels) in ("BGR", "ABGR")
        and all(channel.xSampling == channel.ySampling == 1 for channel in channels)
    )


def _colour(layer: Layer, channels: Any, window: Window, primaries: colour.Primaries) -> np.ndarray:
    planes: list[Any] = [_plane(channels[name], window) if name else 0 for name in layer.channels]
    if layer.kind == "YRYBY":
        luminance, red_difference, blue_difference = (p.astype(np.float32) for p in planes)
        weights = colour.to_xyz(primaries)[1].tolist()
        with np.errstate(all="ignore"):
            red, blue = (red_difference + 1) * luminance, (blue_difference + 1) * luminance
            planes = [red, (luminance - red * weights[0] - blue * weights[2]) / weights[1], blue]
    is_half = all(getattr(plane, "dtype", np.float16) == np.float16 for plane in planes)
    rgb = np.empty((window.height, window.width, 3), np.float16 if is_half else np.float32)
    for index in range(3):
        rgb[..., index] = planes[index % len(planes)]
    return rgb


def _plane(channel: Any, window: Window) -> np.ndarray:
    """A channel at full resolution. A subsampled value sits on the first pixel that it covers."""
    plane: np.ndarray = channel.pixels
    for axis, step, size in (
        (0, channel.ySampling, window.height),
        (1, channel.xSampling, window.width),
    ):
        if step > 1:
            before = np.minimum(np.arange(size) // step, plane.shape[axis] - 1)
            after = np.minimum(before + 1, plane.shape[axis] - 1)
            weight = np.expand_dims(np.arange(size, dtype=np.float32) % step / step, 1 - axis)
            with np.errstate(all="ignore"):
                plane = plane.take(before, axis) * (1 - weight) + plane.take(after, axis) * weight
    return plane
