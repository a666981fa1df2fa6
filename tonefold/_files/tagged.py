"""PNG and JPEG files that say which colour space they are in."""

import functools
import struct

import numpy as np
from isal import isal_zlib

from tonefold._core.display import SRGB, Display
from tonefold.taichi_kernels.transfer import Power

_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_JPEG_QUALITY = 95
_ICC_CURVE_POINTS = 1024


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
    return profile[:24] + struct.pack(">6H", 2026, 1, 1, 0, 0, 0) + profile[36:]


def png(codes: np.ndarray, display: Display, note: str) -> bytes:
    tags = [_chunk(b"iTXt", b"Comment\0\0\0\0\0" + note.encode())]
    if display == SRGB:
        tags += [_chunk(b"sRGB", b"\0"), _chunk(b"gAMA", struct.pack(">I", 45455))]
    elif display.cicp and (profile := icc_profile(display)):
        tags.append(_chunk(b"cICP", bytes([*display.cicp, 0, 1])))
        tags.append(_chunk(b"iCCP", display.name.encode() + b"\0\0" + isal_zlib.compress(profile)))
    height, width, channels = codes.shape
    header = struct.pack(">IIBB3x", width, height, 8 * codes.itemsize, 6 if channels == 4 else 2)
    pixels = _chunk(b"IDAT", _compressed(codes))
    return b"".join([_PNG_SIGNATURE, _chunk(b"IHDR", header), *tags, pixels, _chunk(b"IEND", b"")])


def _compressed(codes: np.ndarray) -> bytes:
    """The Sub filter and ISA-L: a third of libpng's best time, for a file an eighth larger."""
    rows = (
        codes.astype(codes.dtype.newbyteorder(">"), copy=False)
        .reshape(len(codes), -1)
        .view(np.uint8)
    )
    step = codes.shape[2] * codes.itemsize
    filtered = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    filtered[:, 0], filtered[:, 1 : 1 + step] = 1, rows[:, :step]
    np.subtract(rows[:, step:], rows[:, :-step], out=filtered[:, 1 + step :])
    return isal_zlib.compress(filtered.data, 1)


def _chunk(kind: bytes, body: bytes) -> bytes:
    check = isal_zlib.crc32(body, isal_zlib.crc32(kind))
    return b"".join([struct.pack(">I", len(body)), kind, body, struct.pack(">I", check)])


def jpeg(codes: np.ndarray, display: Display, note: str) -> bytes:
    import imagecodecs

    plain = bytes(imagecodecs.jpeg8_encode(codes, level=_JPEG_QUALITY, subsampling="444"))
    profile = icc_profile(display)
    tags = _segment(0xE2, b"ICC_PROFILE\0\1\1" + profile) if profile else b""
    after_jfif = 4 + int.from_bytes(plain[4:6], "big")
    return plain[:after_jfif] + tags + _segment(0xFE, note.encode()) + plain[after_jfif:]


def _segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body
