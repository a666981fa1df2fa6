"""Reads the first page of a TIFF: floating-point, integer or LogLuv."""

import dataclasses
import logging
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from tonefold._core import colour
from tonefold._core.errors import ImageError, reason
from tonefold._core.image import Image, as_float32, check_size

from . import colour_tags, spaces
from .spaces import Declaration, Space
from .stored import Stored, as_rgb, aspect_attribute, scaled

_LOG_LUV = (PHOTOMETRIC.LOGL, PHOTOMETRIC.LOGLUV)
_CAMERA_RAW = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
_STONITS = 37439  # LogLuv's tag for the cd/m2 of a luminance of 1
_TRANSPOSED, _BOTTOM_UP, _RIGHT_TO_LEFT = (5, 6, 7, 8), (3, 4, 7, 8), (2, 3, 6, 7)

# Whatever tifffile would log about a damaged file, the error that follows says once.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def read(path: Path) -> Stored:
    try:
        with tifffile.TiffFile(path) as file:
            page = file.pages.first
            _check(page, file.filehandle.size)
            return _log_luv(path, page) if page.photometric in _LOG_LUV else _plain(page)
    except (ImageError, MemoryError):
        raise
    except Exception as error:  # tifffile and its codecs raise many kinds
        raise ImageError(f"the TIFF is truncated or damaged: {reason(error)}") from None


def _check(page: Any, file_size: int) -> None:
    if "DNGVersion" in page.tags or page.photometric in _CAMERA_RAW:
        raise ImageError(
            "it is a DNG or another camera raw file; develop it in a raw converter, "
            "and export a linear EXR or a 32-bit float TIFF"
        )
    check_size(page.imagewidth, page.imagelength)
    if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))) > file_size:
        raise ImageError("the pixel data is truncated")
    if page.photometric in _LOG_LUV:
        return
    if page.photometric not in (PHOTOMETRIC.RGB, PHOTOMETRIC.MINISBLACK):
        model = getattr(page.photometric, "name", page.photometric)
        raise ImageError(f"the TIFF's colour model is {model}; export it as RGB")
    if page.dtype is None or page.dtype.kind not in "fu":
        raise ImageError("the TIFF's samples are neither floats nor unsigned integers")


def _plain(page: Any) -> Stored:
    # Samples are either separate planes or interleaved.
    pixels = _upright(np.concatenate(list(page.asarray().reshape(page.shaped)[:, 0]), 2), page)
    bits = page.bitspersample if pixels.dtype.kind == "u" else None
    colours = 3 if pixels.shape[2] >= 3 else 1

    def values(samples: np.ndarray) -> np.ndarray:
        return scaled(samples, bits) if bits else as_float32(samples)

    # The tag describes the last channels. Programs that leave it out mean alpha.
    kinds = dict(enumerate(page.extrasamples, pixels.shape[2] - len(page.extrasamples)))
    extras = range(colours, pixels.shape[2])
    alpha = next((n for n in extras if kinds.get(n) != EXTRASAMPLE.UNSPECIFIED), None)
    is_ignored = bool(extras) and alpha is None
    image = Image(
        as_rgb(values(pixels[..., :colours])),
        None if alpha is None else values(pixels[..., alpha]),
        metadata=_metadata(page),
        notes=("its extra channel is not marked as alpha, and is left out",) * is_ignored,
    )
    profile = bytes(page.tags.valueof("InterColorProfile", b""))
    declared = (
        [colour_tags.from_icc(profile)] if profile else colour_tags.from_comment(page.description)
    )
    is_straight = alpha is not None and kinds.get(alpha) == EXTRASAMPLE.UNASSALPHA
    return Stored(image, declared, "no" if is_straight else "signal", bits, "TIFF")


def _log_luv(path: Path, page: Any) -> Stored:
    """libtiff decodes it to CIE XYZ, or to luminance alone."""
    import imagecodecs

    pixels = _upright(np.atleast_3d(imagecodecs.tiff_decode(path.read_bytes())), page)
    if pixels.dtype.kind != "f":
        raise ImageError("this kind of LogLuv TIFF cannot be decoded; convert it to EXR")
    space = Space("CIE XYZ", colour.XYZ) if pixels.shape[2] == 3 else spaces.REC709
    space = dataclasses.replace(space, white_luminance=page.tags.valueof(_STONITS) or None)
    image = Image(as_rgb(as_float32(pixels)), metadata=_metadata(page))
    return Stored(image, [Declaration("LogLuv coding", space)])


def _metadata(page: Any) -> dict[str, float]:
    across, down = (page.tags.valueof(f"{axis}Resolution", (0, 1)) for axis in "XY")
    sides = down[0] * across[1], across[0] * down[1]
    is_transposed = page.tags.valueof("Orientation") in _TRANSPOSED
    return aspect_attribute(*sides[:: -1 if is_transposed else 1])


def _upright(pixels: np.ndarray, page: Any) -> np.ndarray:
    orientation = page.tags.valueof("Orientation")
    if orientation in _TRANSPOSED:
        pixels = pixels.swapaxes(0, 1)
    flip_y, flip_x = orientation in _BOTTOM_UP, orientation in _RIGHT_TO_LEFT
    return pixels[:: -1 if flip_y else 1, :: -1 if flip_x else 1]
