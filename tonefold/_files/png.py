"""Reads PNG plates."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import imagecodecs
import numpy as np

from tonefold._core import colour
from tonefold._core.errors import ImageError
from tonefold._core.image import Image, check_size
from tonefold.taichi_kernels import transfer

from . import colour_tags
from .spaces import Declaration
from .stored import Stored, as_rgb, aspect_attribute, scaled

_SIGNATURE_BYTES = 8
_CHUNK_HEAD, _CHECKSUM_BYTES = struct.Struct(">I4s"), 4
_UNIT = 100_000  # of gAMA and cHRM
_LARGEST_PROFILE = 1 << 24
_NARROW_RANGE = b"\0"


def read(path: Path) -> Stored:
    data = path.read_bytes()
    try:
        chunks = dict(_chunks(data))
        check_size(*struct.unpack_from(">II", chunks[b"IHDR"]))
        declarations = list(_declarations(chunks))
        across, down = struct.unpack_from(">II", chunks.get(b"pHYs", bytes(8)))
        codes = np.atleast_3d(imagecodecs.png_decode(data))
    except ImageError:
        raise
    except (KeyError, RuntimeError, ValueError, struct.error, zlib.error):
        raise ImageError("the PNG is truncated or damaged") from None
    bits, colours = 8 * codes.itemsize, 3 if codes.shape[2] >= 3 else 1
    is_narrow = chunks.get(b"cICP", b"").endswith(_NARROW_RANGE)
    image = Image(
        as_rgb(scaled(codes[..., :colours], bits, is_narrow)),
        scaled(codes[..., colours], bits) if codes.shape[2] > colours else None,
        metadata=aspect_attribute(down, across),
    )
    return Stored(image, declarations, "no", bits, "PNG")


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Those before the pixels, where all that describes them must be."""
    at = _SIGNATURE_BYTES
    while True:
        size, kind = _CHUNK_HEAD.unpack_from(data, at)
        if kind == b"IDAT":
            return
        at += _CHUNK_HEAD.size
        yield kind, data[at : at + size]
        at += size + _CHECKSUM_BYTES


def _declarations(chunks: dict[bytes, bytes]) -> Iterator[Declaration]:
    """Only the tag that PNG's third edition ranks highest: the others stand in for it roughly."""
    if b"cICP" in chunks:
        yield colour_tags.from_cicp(*struct.unpack_from("BB", chunks[b"cICP"]))
    elif b"iCCP" in chunks:
        packed = chunks[b"iCCP"].partition(b"\0")[2][1:]  # after a name and a method
        yield colour_tags.from_icc(zlib.decompressobj().decompress(packed, _LARGEST_PROFILE))
    elif b"sRGB" in chunks:
        yield colour_tags.from_curve("sRGB tag", "sRGB", colour.REC709, transfer.SRGB.light)
    elif exponent := int.from_bytes(chunks.get(b"gAMA", b""), "big"):
        gamma, primaries = _UNIT / exponent, colour.REC709
        if b"cHRM" in chunks:
            white_first = [value / _UNIT for value in struct.unpack(">8I", chunks[b"cHRM"])]
            primaries = (*white_first[2:], *white_first[:2])
        curve = transfer.Power(gamma).light
        yield colour_tags.from_curve("gAMA tag", f"gamma {gamma:.3g}", primaries, curve)
    else:
        comment = chunks.get(b"iTXt", b"").rpartition(b"\0")[2]
        yield from colour_tags.from_comment(comment.decode(errors="replace"))
