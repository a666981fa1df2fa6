"""Encodes display-linear pixels and writes them in the format that a file name asks for."""

import dataclasses
import os
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tonefold import taichi_kernels as kernels
from tonefold._core.backend import with_kernels
from tonefold._core.display import SRGB, Display, as_display
from tonefold._core.errors import ImageError, SettingsError, reason
from tonefold._core.image import Image, as_image
from tonefold.taichi_kernels.transfer import LINEAR

from . import aspect
from .atomic import atomic_write

if TYPE_CHECKING:
    from .passes import Passes

# The bit depths of each format, its default first.
DEPTHS = {
    ".png": (8, 16),
    ".jpg": (8,),
    ".jpeg": (8,),
    ".tif": (16, 8, 32),
    ".tiff": (16, 8, 32),
    ".exr": (32, 16),
}
_VISIBLE = 0.02  # display-linear light that is plainly not black
_GLANCE_STEP = 16


def write(
    path: str | os.PathLike[str],
    pixels: Any,
    *,
    like: Image | None = None,
    display: str = "sRGB",
    depth: int | None = None,
    dither: bool = False,
    desqueeze: bool = False,
) -> None:
    """Writes display-linear pixels as PNG, JPEG, TIFF or EXR, atomically.

    `like` is the image that they were made from, which gives windows, metadata and alpha.
    `display` is the one given to `tonemap`. Integer formats are encoded for it; EXR and 32-bit
    TIFF stay linear. `depth` is 8, 16 or 32 bits, where the format has the choice.
    `desqueeze` resamples to square pixels; without it, the file records the pixel aspect of `like`.
    """
    encoded(Path(path), pixels, like, display, depth, dither, desqueeze=desqueeze)()


def encode(pixels: Any) -> np.ndarray:
    """Display-linear pixels as the 8-bit sRGB codes of a file, over black: uint8 (H, W, 3)."""
    return _codes(_as_light(pixels).rgb, None, SRGB, 8, dither=False)


def signal(rgb: np.ndarray, display: Display) -> np.ndarray:
    """Display-linear pixels as the display's signal, from 0 to 1."""
    return np.asarray(_codes(rgb, None, display, 16, dither=False) / 65535)


def check_format(path: Path, depth: int | None) -> int:
    """The bit depth that the file will have."""
    depths = DEPTHS.get(path.suffix.lower())
    if depths is None:
        raise SettingsError(f"{path}: the name must end in one of {', '.join(DEPTHS)}")
    if depth not in (None, *depths):
        allowed = " or ".join(map(str, sorted(depths)))
        raise SettingsError(f"{path}: a {path.suffix} file has {allowed} bits, not {depth}")
    return depth or depths[0]


def encoded(
    path: Path,
    pixels: Any,
    like: Image | None,
    display_name: str,
    depth: int | None,
    dither: bool,
    stamp: str = "",
    *,
    desqueeze: bool = False,
    passes: "Passes | None" = None,
) -> Callable[[], None]:
    """Does the kernels' part of a write. What it returns does the rest, on any thread."""
    bits, suffix = check_format(path, depth), path.suffix.lower()
    display, image = as_display(display_name), _dressed(_as_light(pixels), like)
    if desqueeze:
        image = aspect.desqueezed(image)
    note = f"Colour space: {display.name}. {stamp}".strip()
    if suffix == ".exr":
        metadata = {**image.metadata, **({"tonefold": stamp} if stamp else {})}
        image = dataclasses.replace(image, rgb=_floats(image.rgb, display), metadata=metadata)
    else:
        rgb, alpha = framed(image.rgb, image), framed(image.alpha, image)
        if bits == 32:
            rgb = _floats(rgb, display)
            samples = rgb if alpha is None else np.dstack([rgb, alpha])
            display = dataclasses.replace(display, transfer=LINEAR)
        else:
            # JPEG has no alpha, and a plate whose alpha was never filled in would be invisible.
            if suffix.startswith(".j") or (
                alpha is not None and not alpha.any() and rgb.max() > _VISIBLE
            ):
                alpha = None
            samples = _codes(rgb, alpha, display, bits, dither)

    def save() -> None:
        with atomic_write(path) as temporary:
            if suffix == ".exr":
                from . import exr_writing

                exr_writing.write(temporary, image, bits, display, passes)
            else:
                _save_samples(temporary, suffix, samples, display, note, aspect.as_ratio(image))

    return save


def _save_samples(
    path: Path, suffix: str, samples: np.ndarray, display: Display, note: str, ratio: Fraction
) -> None:
    from . import tagged

    compress = {".png": tagged.png, ".jpg": tagged.jpeg, ".jpeg": tagged.jpeg}.get(
        suffix, tagged.tiff
    )
    try:
        path.write_bytes(compress(samples, display, note, ratio))
    except (RuntimeError, ValueError) as error:  # as for a side longer than the format allows
        raise OSError(reason(error)) from None


def _as_light(pixels: Any) -> Image:
    if np.dtype(getattr(pixels, "dtype", float)).kind == "u":
        raise ImageError(f"pixels must be display-linear floats, not {pixels.dtype} codes")
    return as_image(pixels)


def alpha_notes(path: Path, depth: int | None, pixels: np.ndarray) -> tuple[str, ...]:
    """What a user should know about how this file will hold these pixels' alpha."""
    suffix = path.suffix.lower()
    if pixels.shape[2:] != (4,) or suffix not in (".png", ".tif", ".tiff") or depth == 32:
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


def _dressed(image: Image, like: Image | None) -> Image:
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
        alpha = (cover * (2**bits - 1) + 0.5).astype(f"u{bits // 8}")
        if cover.min() < 1:
            # These formats hold straight colour. Glow without coverage keeps its own.
            rgb = rgb / np.where(alpha > 0, cover, 1)[..., None]
    if display.through_ocio:
        rgb = _floats(rgb, display)
    codes: np.ndarray = with_kernels(
        lambda: kernels.encode.encode(rgb, display.transfer, bits, dither)
    )
    return codes if alpha is None else np.dstack([codes, alpha])
