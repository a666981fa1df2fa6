"""TIFF files: floating-point ones in, any depth out."""

import logging
from pathlib import Path

import numpy as np
import tifffile

from tonefold._core import colour
from tonefold._core.errors import ImageError, reason
from tonefold._core.image import Image, as_float32, as_image, check_size

# Whatever tifffile would log about a damaged file, the error that follows says once.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def read(path: Path, raw: bool) -> Image:
    try:
        with tifffile.TiffFile(path) as file:
            page = file.pages.first
            check_size(page.imagewidth, page.imagelength)
            ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
            if max(ends) > file.filehandle.size:
                raise ImageError("the pixel data is truncated")
            if page.dtype is None or page.dtype.kind != "f":
                raise ImageError("it is an integer TIFF, not an HDR picture with float values")
            values = page.asarray().reshape(page.shaped)[:, 0]
            straight = page.extrasamples[:1] == (tifffile.EXTRASAMPLE.UNASSALPHA,)
            profile = page.tags.valueof("InterColorProfile", b"")
            orientation = int(page.tags.valueof("Orientation", 1))
    except (ImageError, MemoryError):
        raise
    except Exception as error:  # tifffile and its codecs raise many kinds
        raise ImageError(f"the TIFF is truncated or damaged: {reason(error)}") from None
    # Samples are either separate planes or interleaved.
    pixels = _upright(np.concatenate(list(values), axis=2), orientation)
    colours = 3 if pixels.shape[2] >= 3 else 1
    rgb = as_image(pixels[..., :colours]).rgb
    primaries = _primaries(bytes(profile))
    rgb, space = rgb if raw else colour.converted(rgb, primaries), colour.described(primaries)
    if pixels.shape[2] == colours:
        return Image(rgb, declared_space=space)
    alpha = as_float32(pixels[..., colours])
    with np.errstate(all="ignore"):
        return Image(rgb * alpha[..., None] if straight else rgb, alpha, declared_space=space)


def _primaries(profile: bytes) -> colour.Primaries:
    """Those of an ICC profile, which gives them under D50. Float pixels are linear in any case."""
    corners = []
    for tag in (b"rXYZ", b"gXYZ", b"bXYZ"):
        entry = profile.find(tag, 132)
        start = int.from_bytes(profile[entry + 4 : entry + 8], "big") + 8
        if entry < 0 or start + 12 > len(profile):
            return colour.REC709
        corners.append(np.frombuffer(profile, ">i4", 3, start) / 65536)
    primaries = tuple(
        float(v) for xyz in (*corners, np.sum(corners, axis=0)) for v in xyz[:2] / xyz.sum()
    )
    matrix = colour.conversion(primaries, colour.REC709)
    return (
        colour.REC709 if matrix is None or np.allclose(matrix, np.eye(3), atol=2e-3) else primaries
    )


def _upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    if orientation > 4:
        pixels = pixels.swapaxes(0, 1)
    flip_y, flip_x = orientation in (3, 4, 7, 8), orientation in (2, 3, 6, 7)
    return pixels[:: -1 if flip_y else 1, :: -1 if flip_x else 1]
