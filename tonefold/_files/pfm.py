"""Portable float maps."""

import re
from pathlib import Path

import numpy as np

from tonefold._core.errors import ImageError
from tonefold._core.image import as_image, check_size

from .stored import Stored

_LONGEST_HEADER = 4096
_HEADER = re.compile(rb"P([Ff])\s+(?:#.*\n\s*)*(\d+)\s+(\d+)\s+([-+]?)[.\d]\S*[ \t]*(?:\r\n|\s)")


def read(path: Path) -> Stored:
    with path.open("rb") as file:
        found = _HEADER.match(file.read(_LONGEST_HEADER))
    if not found:
        raise ImageError("the PFM header is truncated or damaged")
    kind, width, height, sign = found.groups()
    shape = (int(height), int(width), 3 if kind == b"F" else 1)
    check_size(shape[1], shape[0])
    count = shape[0] * shape[1] * shape[2]
    if path.stat().st_size < found.end() + np.float32().itemsize * count:
        raise ImageError("the pixel data is truncated")
    values = np.fromfile(path, "<f4" if sign == b"-" else ">f4", count, offset=found.end())
    return Stored(as_image(values.reshape(shape)[::-1]))
