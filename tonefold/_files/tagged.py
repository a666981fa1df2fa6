"""PNG, JPEG, AVIF and TIFF files that say their colour space and the shape of their pixels."""

import functools
import io
import struct
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from isal import igzip_lib, isal_zlib

from tonefold._core.display import SRGB, Display
from tonefold.taichi_kernels.transfer import Power

from . import boxes, hdr10, video

_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_JPEG_QUALITY = 95
_JFIF_DENSITY = slice(13, 18)
_ICC_CURVE_POINTS = 1024
_ICC_DATE = slice(24, 36)
_PNG_SRGB_GAMMA = 45455
_PNG_RGB, _PNG_RGBA = 2, 6
_PNG_WINDOW_BITS = 1  # only runs: other matches are rare in grain, and cost more than they save
APP1, APP2, _JPEG_COMMENT = 0xE1, 0xE2, 0xFE
_AVIF_BITS, _AVIF_QUALITY, _AVIF_SPEED = 10, 92, 8
_NO_UNIT = 0
_TIFF_ROWS_PER_INCH = 72


class Tags(NamedTuple):
    display: Display
    note: str
    aspect: Fraction
    levels: hdr10.LightLevels | None  # of an HDR picture


@functools.cache
def icc_profile(display: Display) -> bytes | None:
    import imagecodecs

    if display.through_ocio:
        return None
    if display == SRGB:
        profile = imagecodecs.cms_profile("srgb")
    else:
        gamma = display.transfer.gamma if isinstance(display.transfer, Power) else None
        light = display.transfer.light(np.linspace(0, 1, _ICC_CURVE_POINTS))
        xyy = np.column_stack([np.reshape(display.primaries, (4, 2)), np.ones(4)])
        curve = None if gamma else np.rint(light * 65535).astype(np.uint16)
        profile = imagecodecs.cms_profile(
            "rgb",
            whitepoint=xyy[3].tolist(),
            primaries=xyy[:3].ravel().tolist(),
            gamma=gamma,
            transferfunction=curve,
        )
    # A fixed creation date, so that the same pixels give the same file.
    return (
        profile[: _ICC_DATE.start]
        + struct.pack(">6H", 2026, 1, 1, 0, 0, 0)
        + profile[_ICC_DATE.stop :]
    )


def png(codes: np.ndarray, about: Tags) -> bytes:
    display, note, aspect, levels = about
    tags = [_chunk(b"iTXt", b"Comment\0\0\0\0\0" + note.encode())]
    if display == SRGB:
        tags += [_chunk(b"sRGB", b"\0"), _chunk(b"gAMA", struct.pack(">I", _PNG_SRGB_GAMMA))]
    elif display.cicp:
        tags.append(_chunk(b"cICP", bytes([*display.cicp, 0, 1])))  # as RGB, in the full range
    if levels:
        tags.append(_chunk(b"mDCV", hdr10.mastering_display(display, hdr10.RGB)))
        measured = (round(level * hdr10.PER_CANDELA) for level in levels)
        tags.append(_chunk(b"cLLI", struct.pack(">II", *measured)))
    elif display != SRGB and (profile := icc_profile(display)):
        tags.append(_chunk(b"iCCP", display.name.encode() + b"\0\0" + isal_zlib.compress(profile)))
    if aspect != 1:  # pixels per unit, across and down
        density = struct.pack(">IIB", aspect.denominator, aspect.numerator, _NO_UNIT)
        tags.append(_chunk(b"pHYs", density))
    height, width, channels = codes.shape
    kind = _PNG_RGBA if channels == 4 else _PNG_RGB
    header = struct.pack(">IIBB3x", width, height, 8 * codes.itemsize, kind)
    pixels = _chunk(b"IDAT", _compressed(codes))
    return b"".join([_PNG_SIGNATURE, _chunk(b"IHDR", header), *tags, pixels, _chunk(b"IEND", b"")])


def _compressed(codes: np.ndarray) -> bytes:
    """The Sub filter and ISA-L: a fraction of libpng's best time, for a slightly larger file."""
    rows = (
        codes.astype(codes.dtype.newbyteorder(">"), copy=False)
        .reshape(len(codes), -1)
        .view(np.uint8)
    )
    step = codes.shape[2] * codes.itemsize
    filtered = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    filtered[:, 0], filtered[:, 1 : 1 + step] = 1, rows[:, :step]
    np.subtract(rows[:, step:], rows[:, :-step], out=filtered[:, 1 + step :])
    room = igzip_lib.MEM_LEVEL_EXTRA_LARGE
    return igzip_lib.compress(filtered.data, 1, igzip_lib.COMP_ZLIB, room, _PNG_WINDOW_BITS)


def _chunk(kind: bytes, body: bytes) -> bytes:
    check = isal_zlib.crc32(body, isal_zlib.crc32(kind))
    return b"".join([struct.pack(">I", len(body)), kind, body, struct.pack(">I", check)])


def jpeg(codes: np.ndarray, about: Tags) -> bytes:
    plain, aspect = bytearray(plain_jpeg(codes)), about.aspect
    # Width to height, as Nuke, RV and OpenImageIO read it; JFIF itself means the inverse.
    plain[_JFIF_DENSITY] = struct.pack(">BHH", _NO_UNIT, aspect.numerator, aspect.denominator)
    profile = icc_profile(about.display)
    tags = segment(APP2, b"ICC_PROFILE\0\1\1" + profile) if profile else b""
    return with_segments(bytes(plain), tags + segment(_JPEG_COMMENT, about.note.encode()))


def plain_jpeg(codes: np.ndarray) -> bytes:
    import imagecodecs

    return bytes(imagecodecs.jpeg8_encode(codes, level=_JPEG_QUALITY, subsampling="444"))


def with_segments(file: bytes, segments: bytes) -> bytes:
    after_jfif = 4 + int.from_bytes(file[4:6], "big")
    return file[:after_jfif] + segments + file[after_jfif:]


def segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def avif(codes: np.ndarray, about: Tags) -> bytes:
    import imagecodecs

    display, note, aspect, levels = about
    primaries, transfer = video.codes_of(display)
    file = imagecodecs.avif_encode(
        np.ascontiguousarray(codes),
        _AVIF_QUALITY,
        speed=_AVIF_SPEED,
        bitspersample=_AVIF_BITS,
        pixelformat="444",
        primaries=primaries,
        transfer=transfer,
        matrix=video.matrix_for(display),
    )
    properties = [boxes.box(b"pasp", struct.pack(">II", *aspect.as_integer_ratio()))] * (
        aspect != 1
    )
    if levels:
        properties.append(boxes.box(b"clli", struct.pack(">HH", *levels.whole())))
    return boxes.with_image_properties(bytes(file), properties, note)


def tiff(pixels: np.ndarray, about: Tags) -> bytes:
    """Float pixels are premultiplied, and integer ones straight."""
    import tifffile

    display, note, aspect, _ = about
    alpha = "assocalpha" if pixels.dtype.kind == "f" else "unassalpha"
    across = (_TIFF_ROWS_PER_INCH / aspect).as_integer_ratio()
    tifffile.imwrite(
        file := io.BytesIO(),
        pixels,
        photometric="rgb",
        planarconfig="contig",
        extrasamples=[alpha] if pixels.shape[2] == 4 else None,
        compression="zlib",
        compressionargs={"level": 1},
        resolution=None if aspect == 1 else (across, _TIFF_ROWS_PER_INCH),
        iccprofile=icc_profile(display),
        description=note.encode("ascii", "replace").decode(),
        software="Tonefold",
        metadata=None,
    )
    return file.getvalue()


WRITERS = {".png": png, ".jpg": jpeg, ".jpeg": jpeg, ".avif": avif, ".tif": tiff, ".tiff": tiff}
