"""Reads DPX plates (SMPTE ST 268). OpenImageIO would, but it does not run on NumPy 1.26."""

import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tonefold._core.errors import ImageError
from tonefold._core.image import Image, as_float32, check_size

from .spaces import Declaration
from .stored import Stored, as_rgb, aspect_attribute, scaled, video_range

_UNDEFINED = 0xFFFFFFFF
_WORD_BITS, _WORD_BYTES = 32, 4
_FLOAT_BITS = 32
_GREY, _RGB, _RGBA, _ABGR = 6, 50, 51, 52
_CHANNELS = {_GREY: 1, _RGB: 3, _RGBA: 4, _ABGR: 4}
_PACKED, _PADDED_BELOW = 0, 1
_TRANSFERS = {1: "Cineon", 2: "lin_rec709_scene", 3: "Cineon", 5: "Rec.1886", 6: "Rec.1886"}
_ADX = 13
_RIGHT_TO_LEFT, _BOTTOM_TO_TOP, _TRANSPOSED = 1, 2, 4


class _Header(NamedTuple):
    """The fields that are needed, of the file and of its first image element."""

    start: int
    orientation: int
    elements: int
    width: int
    height: int
    black: int
    white: int
    descriptor: int
    transfer: int
    bits: int
    packing: int
    is_run_length: int
    line_padding: int
    pixel_width: int
    pixel_height: int


_LAYOUT = "4x I 760x HH II 4x I4x I4x BBxB HH 4x I 812x II"


def read(path: Path) -> Stored:
    data = path.read_bytes()
    order = ">" if data.startswith(b"SDPX") else "<"
    if len(data) < struct.calcsize(order + _LAYOUT):
        raise ImageError("the DPX header is truncated")
    header = _Header(*struct.unpack_from(order + _LAYOUT, data))
    _check(header)
    codes = _upright(_codes(data, header, order), header.orientation)
    if header.descriptor == _ABGR:
        codes = codes[..., ::-1]
    bits, alpha = header.bits, codes[..., 3] if codes.shape[2] == 4 else None
    metadata = {}
    if _UNDEFINED not in (header.pixel_width, header.pixel_height):
        metadata = aspect_attribute(header.pixel_width, header.pixel_height)
    if bits == _FLOAT_BITS:
        rgb, alpha = as_float32(codes[..., :3]), None if alpha is None else as_float32(alpha)
    else:
        rgb = scaled(codes[..., :3], bits, (header.black, header.white) == video_range(bits))
        alpha = None if alpha is None else scaled(alpha, bits)
    # Few programs set this field with care, and it cannot name a camera's log curve.
    name = f"ADX{bits}" if header.transfer == _ADX else _TRANSFERS.get(header.transfer, "")
    return Stored(
        Image(as_rgb(rgb), alpha, metadata=metadata),
        [Declaration("transfer field", name, is_doubtful=True)],
        integer_bits=None if bits == _FLOAT_BITS else bits,
        kind="DPX",
    )


def _check(header: _Header) -> None:
    check_size(header.width, header.height)
    if header.descriptor not in _CHANNELS or (header.descriptor == _GREY and header.elements > 1):
        problem = f"YCbCr or separate channels (descriptor {header.descriptor})"
    elif header.bits not in (8, 10, 12, 16, _FLOAT_BITS):
        problem = f"{header.bits} bits"
    elif header.descriptor == _GREY and header.bits == 10:
        problem = "10-bit grey, whose order of samples differs between programs,"
    elif header.is_run_length == 1:
        problem = "run-length coding"
    else:
        return
    raise ImageError(f"a DPX with {problem} cannot be read; export it as plain RGB")


def _codes(data: bytes, header: _Header, order: str) -> np.ndarray:
    """(H, W, channels)"""
    bits, count = header.bits, header.width * _CHANNELS[header.descriptor]
    is_packed = bits in (10, 12) and header.packing == _PACKED
    if bits == 10 and not is_packed:
        words = _lines(data, header, -(-count // 3), f"{order}u4")
        lowest = 2 if header.packing == _PADDED_BELOW else 0
        thirds = [words >> (lowest + shift) & (2**bits - 1) for shift in (2 * bits, bits, 0)]
        samples = np.dstack(thirds).reshape(header.height, -1)[:, :count]
    elif is_packed:  # one stream of bits, which fills each word from its lowest
        words = _lines(data, header, -(-count * bits // _WORD_BITS), f"{order}u4")
        octets = words.astype("<u4").view(np.uint8)
        at, shift = np.divmod(np.arange(count, dtype=np.uint32) * bits, 8)
        pairs = octets[:, at] | octets[:, at + 1].astype(np.uint16) << 8
        samples = pairs >> shift & (2**bits - 1)
    else:
        samples = _lines(data, header, count, order + {8: "u1", _FLOAT_BITS: "f4"}.get(bits, "u2"))
        if bits == 12:
            samples = samples >> 4 if header.packing == _PADDED_BELOW else samples & (2**bits - 1)
    return samples.reshape(header.height, header.width, -1)


def _lines(data: bytes, header: _Header, count: int, dtype: str) -> np.ndarray:
    """Each line should end on a whole word. The file's size tells where a program ignored that."""
    size = np.dtype(dtype).itemsize
    padding = 0 if header.line_padding == _UNDEFINED else header.line_padding
    for line in (-(-count * size // _WORD_BYTES) * _WORD_BYTES, count * size):
        if header.start + (line + padding) * header.height - padding <= len(data):
            strides = (line + padding, size)
            return np.ndarray((header.height, count), dtype, data, header.start, strides)
    raise ImageError("the pixel data is truncated")


def _upright(codes: np.ndarray, orientation: int) -> np.ndarray:
    if orientation >= 2 * _TRANSPOSED:  # undefined
        return codes
    if orientation & _TRANSPOSED:
        codes = codes.swapaxes(0, 1)
    return codes[
        :: -1 if orientation & _BOTTOM_TO_TOP else 1, :: -1 if orientation & _RIGHT_TO_LEFT else 1
    ]
