"""Encodes display-linear pixels and writes them in the format that a file name asks for."""

import dataclasses
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tonefold import taichi_kernels as kernels
from tonefold._core import colour
from tonefold._core.backend import with_kernels
from tonefold._core.display import SRGB, Display
from tonefold._core.errors import ImageError, SettingsError, reason
from tonefold._core.image import Array, Image, as_image
from tonefold.taichi_kernels.transfer import LINEAR

from . import aspect
from .atomic import atomic_write
from .hdr10 import LightLevels
from .target import JPEG_SUFFIXES, Target

if TYPE_CHECKING:
    from .passes import Passes

_VISIBLE = 0.02  # display-linear light that is plainly not black
_GLANCE_STEP = 16


class Picture(NamedTuple):
    image: Image
    hdr: Array | None = None  # what a gain map lifts it to, in Rec.2020
    is_codes: bool = False  # `image.rgb` has been `quantised` already


def write(
    path: str | os.PathLike[str],
    pixels: Any,
    *,
    like: Image | None = None,
    display: str = "sRGB",
    peak: float | None = None,
    depth: int | None = None,
    dither: bool = False,
    desqueeze: bool = False,
    gain_map: Any = None,
) -> None:
    """Writes display-linear pixels as PNG, JPEG, AVIF, TIFF or EXR, atomically.

    `like` is the image that they were made from, which gives windows, metadata and alpha.
    `display` and `peak` are those given to `tonemap`. Integer formats are encoded for it; EXR and
    32-bit TIFF stay linear. `depth` is 8, 16 or 32 bits, where the format has the choice.
    `desqueeze` resamples to square pixels; without it, the file records the pixel aspect of `like`.
    `gain_map` is the picture for Rec.2100-PQ at `peak`, which a JPEG then shows on an HDR display.
    """
    target = Target.of(path, display, peak, depth, dither, desqueeze, gain_map is not None)
    if target.is_movie:
        raise SettingsError(f"{path}: a movie is made by `shots.render`, with a job for each frame")
    image = dressed(pixels, like)
    encoded(target, Picture(image, None if gain_map is None else dressed(gain_map, image).rgb))()


def encode(pixels: Any) -> np.ndarray:
    """Display-linear pixels as the 8-bit sRGB codes of a file, over black: uint8 (H, W, 3)."""
    return _codes(_as_light(pixels).rgb, None, SRGB, 8, dither=False)


def signal(rgb: np.ndarray, display: Display) -> np.ndarray:
    """Display-linear pixels as the display's signal, from 0 to 1."""
    return np.asarray(_codes(rgb, None, display, 16, dither=False) / np.float32(65535))


def quantised(rgb: Array, target: Target) -> np.ndarray:
    """The codes of a picture on the device, where `target.takes_codes`."""
    return np.asarray(
        kernels.encode.encode(rgb, target.display.transfer, target.bits, target.dither)
    )


def samples_of(target: Target, picture: Picture) -> np.ndarray:
    """What a file other than an EXR holds: the display window, as codes or as floats."""
    if picture.is_codes:
        return picture.image.rgb
    image = _shaped(picture.image, target)
    rgb, alpha = framed(image.rgb, image), framed(image.alpha, image)
    if target.is_float:
        rgb = _floats(rgb, target.display)
        return rgb if alpha is None else np.dstack([rgb, alpha])
    # JPEG has no alpha, and a plate whose alpha was never filled in would be invisible.
    is_unfilled = alpha is not None and not alpha.any() and rgb.max() > _VISIBLE
    alpha = None if target.suffix in JPEG_SUFFIXES or is_unfilled else alpha
    return _codes(rgb, alpha, target.display, target.bits, target.dither)


def encoded(
    target: Target, picture: Picture, stamp: str = "", passes: "Passes | None" = None
) -> Callable[[], None]:
    """Does the kernels' part of a write. What it returns does the rest, on any thread."""
    picture = picture._replace(image=_shaped(picture.image, target), hdr=_lifted(picture, target))
    if target.suffix == ".exr":
        return _exr_saver(target, picture.image, stamp, passes)
    samples = samples_of(target, picture)

    def save() -> None:
        with atomic_write(target.path) as temporary:
            try:
                temporary.write_bytes(_compressed(target, picture, samples, stamp))
            except (RuntimeError, ValueError) as error:  # as for a side that is too long
                raise OSError(reason(error)) from None

    return save


def _exr_saver(
    target: Target, image: Image, stamp: str, passes: "Passes | None"
) -> Callable[[], None]:
    from . import exr_writing

    metadata = {**image.metadata, **({"tonefold": stamp} if stamp else {})}
    image = dataclasses.replace(image, rgb=_floats(image.rgb, target.display), metadata=metadata)

    def save() -> None:
        with atomic_write(target.path) as temporary:
            exr_writing.write(temporary, image, target.bits, target.display, passes)

    return save


def _compressed(target: Target, picture: Picture, samples: np.ndarray, stamp: str) -> bytes:
    from . import tagged

    image, display = picture.image, target.display
    tags = tagged.Tags(
        dataclasses.replace(display, transfer=LINEAR) if target.is_float else display,
        f"Colour space: {display.name}. {stamp}".strip(),
        aspect.as_ratio(image),
        LightLevels.of(framed(image.rgb, image)) if display.is_hdr else None,
    )
    data = tagged.WRITERS[target.suffix](samples, tags)
    if picture.hdr is None or target.gain_map_to is None:
        return data
    from . import gain_map

    return gain_map.joined(data, display, picture.hdr, target.gain_map_to.headroom)


def _shaped(image: Image, target: Target) -> Image:
    return aspect.desqueezed(image) if target.desqueeze else image


def _lifted(picture: Picture, target: Target) -> Array | None:
    """The HDR picture, with the base's pixels and primaries."""
    if picture.hdr is None or target.gain_map_to is None:
        return None
    image = _shaped(dataclasses.replace(picture.image, rgb=picture.hdr[..., :3]), target)
    matrix = colour.conversion(target.gain_map_to.primaries, target.display.primaries)
    return np.asarray(np.nan_to_num(framed(image.rgb, image)) @ np.asarray(matrix, np.float32).T)


def _as_light(pixels: Any) -> Image:
    if np.dtype(getattr(pixels, "dtype", float)).kind == "u":
        raise ImageError(f"pixels must be display-linear floats, not {pixels.dtype} codes")
    return as_image(pixels)


def alpha_notes(path: Path, depth: int | None, pixels: np.ndarray) -> tuple[str, ...]:
    """What a user should know about how this file will hold these pixels' alpha."""
    suffix = path.suffix.lower()
    if pixels.shape[2:] != (4,) or suffix not in (".png", ".avif", ".tif", ".tiff") or depth == 32:
        return ()
    alpha = pixels[..., 3]
    if alpha.min() > 0 or not (pixels[..., :3][alpha == 0] > _VISIBLE).any():
        return ()
    if not alpha.any():
        return ("alpha is 0 everywhere, and is left out so that the picture shows",)
    return (f"a viewer hides the glow where alpha is 0 in a {suffix}; use EXR or --no-alpha",)


def window_notes(path: Path, image: Image) -> tuple[str, ...]:
    if (
        path.suffix.lower() == ".exr"
        or framed(np.broadcast_to(True, image.rgb.shape[:2]), image).any()
    ):
        return ()
    return ("the pixels lie outside the display window, so the picture is empty; EXR keeps them",)


def is_empty(path: Path, pixels: np.ndarray, image: Image) -> bool:
    """Whether the file will show nothing: no light, and no coverage."""
    shown = pixels if path.suffix.lower() == ".exr" else framed(pixels, image)
    return not (shown[::_GLANCE_STEP, ::_GLANCE_STEP].any() or shown.any())


def dressed(pixels: Any, like: Image | None) -> Image:
    """Display-linear pixels with the windows, the metadata and the alpha of `like`."""
    image = _as_light(pixels)
    if like is None:
        return image
    if like.rgb.shape != image.rgb.shape:
        raise ImageError(f"the pixels are {image.rgb.shape}, but `like` is {like.rgb.shape}")
    alpha = image.alpha
    if alpha is None and like.alpha is not None:
        alpha = np.nan_to_num(like.alpha).clip(0, 1)
    return dataclasses.replace(like, rgb=image.rgb, alpha=alpha)


def framed(values: Any, image: Image) -> Any:
    """The display window's pixels: cropped, and padded with transparent black."""
    data, shown = image.data_window, image.display_window
    if values is None or data is None or shown is None or data == shown:
        return values
    out = np.zeros((shown.height, shown.width, *values.shape[2:]), np.float32)
    top, bottom = max(data.y, shown.y), min(data.y + data.height, shown.y + shown.height)
    left, right = max(data.x, shown.x), min(data.x + data.width, shown.x + shown.width)
    if top < bottom and left < right:
        overlap = values[top - data.y : bottom - data.y, left - data.x : right - data.x]
        out[top - shown.y : bottom - shown.y, left - shown.x : right - shown.x] = overlap
    return out


def _floats(rgb: np.ndarray, display: Display) -> np.ndarray:
    if not np.isfinite(rgb).all():
        rgb = np.nan_to_num(rgb)
    if not display.through_ocio:
        return rgb
    from tonefold._core import ocio

    return ocio.converted(rgb, display.name, to_linear=False)


def _codes(
    rgb: np.ndarray, alpha: np.ndarray | None, display: Display, bits: int, dither: bool
) -> np.ndarray:
    if alpha is not None:
        cover = np.nan_to_num(alpha).clip(0, 1)
        alpha = (cover * (2**bits - 1) + 0.5).astype(np.uint8 if bits == 8 else np.uint16)
        if cover.min() < 1:
            # These formats hold straight colour. Glow without coverage keeps its own.
            rgb = rgb / np.where(alpha > 0, cover, 1)[..., None]
    transfer = display.transfer
    if display.through_ocio or display.is_hdr:  # whose curves no table from 0 to 1 can hold
        rgb, transfer = transfer.signal(_floats(rgb, display).clip(0)), LINEAR
    codes: np.ndarray = with_kernels(lambda: kernels.encode.encode(rgb, transfer, bits, dither))
    return codes if alpha is None else np.dstack([codes, alpha])
