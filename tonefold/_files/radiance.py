"""Radiance .hdr pictures."""

import math
import re
from pathlib import Path

import imagecodecs
import numpy as np

from tonefold._core import colour
from tonefold._core.errors import ImageError
from tonefold._core.image import Image, check_size

from . import spaces
from .spaces import Declaration, Space
from .stored import Stored, aspect_attribute

_LONGEST_HEADER = 1 << 16
_NEW_RUN_LENGTH = re.compile(rb"\x02\x02[\x00-\x7f]")  # how a line in that coding starts
_LONGEST_COUNT = 4  # bytes
_HEADER = re.compile(rb"(.*?)\r?\n\r?\n([-+])([XY]) +(\d+) +([-+])[XY] +(\d+) *\r?\n", re.DOTALL)


def read(path: Path) -> Stored:
    data = path.read_bytes()
    found = _HEADER.match(data[:_LONGEST_HEADER])
    if not found:
        raise ImageError("the Radiance header is truncated or damaged")
    header, row_sign, row_axis, rows, column_sign, columns = found.groups()
    check_size(int(columns), int(rows))
    rgb = _decoded(data[found.end() :], int(rows), int(columns))
    y_sign, x_sign = row_sign, column_sign
    if row_axis == b"X":
        rgb, y_sign, x_sign = rgb.swapaxes(0, 1), column_sign, row_sign
    rgb = np.ascontiguousarray(rgb[:: -1 if y_sign == b"+" else 1, :: -1 if x_sign == b"-" else 1])
    # EXPOSURE records a gain that was applied to the stored values.
    for gain in _numbers(header, b"EXPOSURE"):
        if gain > 0:
            rgb /= gain
    aspect = aspect_attribute(1, math.prod(_numbers(header, b"PIXASPECT")))  # height over width
    return Stored(Image(rgb, metadata=aspect), _declarations(header))


def _decoded(body: bytes, rows: int, columns: int) -> np.ndarray:
    rgb = np.empty((rows, columns, 3), np.float32)
    is_new = bool(_NEW_RUN_LENGTH.match(body))
    try:
        flat_or_new = body if is_new else _without_old_runs(body, rows * columns)
        imagecodecs.rgbe_decode(flat_or_new, header=False, rle=is_new, out=rgb)
    except (RuntimeError, ValueError):
        raise ImageError("the pixel data is truncated or damaged") from None
    return rgb


def _without_old_runs(body: bytes, total: int) -> bytes:
    """(1, 1, 1, n) repeats the pixel before it; each further one is a higher byte of the count."""
    records = np.frombuffer(body, np.uint8, len(body) // 4 * 4).reshape(-1, 4)
    is_run = (records[:, :3] == 1).all(axis=1)
    if not is_run.any():
        return body
    index = np.arange(len(records))
    repeated = np.maximum.accumulate(np.where(is_run, 0, index))
    byte = (index - repeated - 1).clip(0, _LONGEST_COUNT)
    counts = np.where(is_run, records[:, 3].astype(np.int64) << 8 * byte, 1)
    within = np.cumsum(counts) <= total
    return records[repeated[within]].repeat(counts[within], axis=0).tobytes()


def _declarations(header: bytes) -> list[Declaration]:
    if b"_xyze" in header:
        return [Declaration("FORMAT", Space("CIE XYZ", colour.XYZ))]
    primaries = tuple(_numbers(header, b"PRIMARIES")[-len(colour.XYZ) :])
    if not any(primaries):
        return []
    is_valid = len(primaries) == len(colour.XYZ) and colour.is_valid(primaries)
    return [Declaration("PRIMARIES", spaces.linear(primaries) if is_valid else str(primaries))]


def _numbers(header: bytes, key: bytes) -> list[float]:
    lines = re.findall(rb"^" + key + rb"=([-+.\deE \t]+)", header, re.MULTILINE)
    return [float(word) for line in lines for word in line.split()]
