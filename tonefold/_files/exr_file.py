"""Opens an EXR file with OpenEXR, whose Python module refuses text that is not UTF-8."""

import io
import os
import struct
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import OpenEXR

from tonefold._core.errors import ImageError
from tonefold._core.image import Window, check_size

DEEP = (OpenEXR.deepscanline, OpenEXR.deeptile)
_CORES, _FEW_CORES, _MOST_THREADS = os.cpu_count() or 1, 6, 16
_VERSION_FIELD = 4
_FIRST_ATTRIBUTE = 8
_MULTI_PART_FLAG = 0x1000
_SIZE_BYTES = 4
_CHANNEL_FIELD_BYTES = 16
_TO_ASCII = bytes(range(128)) + b"_" * 128

if OpenEXR.global_thread_count() == 0:
    OpenEXR.set_global_thread_count(min(_CORES, _MOST_THREADS))


class Part(NamedTuple):
    header: dict[str, Any]
    channels: dict[str, Any]


def read_headers(path: Path) -> list[dict[str, Any]]:
    path.stat()  # OpenEXR would print an error of its own for a file that is not there
    headers = [part.header for part in read_parts(path, header_only=True)]
    if not headers:
        raise ImageError("the EXR header is truncated or damaged")
    for header in headers:
        for name in ("dataWindow", "displayWindow"):
            check_size(*as_window(header[name])[2:])
    return headers


def read_parts(path: Path, **options: bool) -> list[Part]:
    """The parts that can be read. `options` are those of `OpenEXR.File`."""
    try:
        try:
            return _parts(str(path), options)
        except UnicodeDecodeError:
            return _parts_with_legacy_text(path, options)
    except (RuntimeError, ValueError, struct.error):
        return []


def _parts(source: str | io.BytesIO, options: dict[str, bool]) -> list[Part]:
    # A shot reads several frames at once. If they fill the cores, more threads only cost time.
    is_crowded = threading.current_thread() is not threading.main_thread() and _CORES <= _FEW_CORES
    parts = OpenEXR.File(source, num_threads=0 if is_crowded else -1, **options).parts
    for part in parts:
        for channel in part.header["channels"]:
            _ = channel.name  # decoded only when it is asked for
    return [Part(dict(part.header), dict(part.channels)) for part in parts]


def _parts_with_legacy_text(path: Path, options: dict[str, bool]) -> list[Part]:
    """Masks such text in a copy, at the same length so that the file's offsets hold.

    String values are then put back, read as Latin-1. Names keep an underscore for each such byte.
    """
    data, values = bytearray(path.read_bytes()), []
    for index, attribute, text in _texts(data):
        try:
            data[text].decode()
        except UnicodeDecodeError:
            if attribute:
                values.append((index, attribute, data[text].decode("latin-1")))
            data[text] = data[text].translate(_TO_ASCII)
    parts = _parts(io.BytesIO(data), options)
    for index, attribute, value in values:
        if index < len(parts):
            parts[index].header[attribute] = value
    return parts


def _texts(data: bytearray) -> Iterator[tuple[int, str | None, slice]]:
    """Where the headers hold text: the part, the attribute if it is a string's value, the bytes."""
    is_multi_part = struct.unpack_from("<I", data, _VERSION_FIELD)[0] & _MULTI_PART_FLAG
    part, at = 0, _FIRST_ATTRIBUTE
    while True:
        name = _terminated(data, at)
        if name.stop == at:  # the end of a header; an empty header ends them all
            part, at = part + 1, at + 1
            if not is_multi_part or _terminated(data, at).stop == at:
                return
            continue
        yield part, None, name
        kind = _terminated(data, name.stop + 1)
        value = _sized(data, kind.stop + 1)
        at = value.start
        if data[kind] == b"string":
            yield part, data[name].decode(), value
        while data[kind] == b"stringvector" and at < value.stop:
            yield part, None, (text := _sized(data, at))
            at = text.stop
        while data[kind] == b"chlist" and at < value.stop - 1:
            yield part, None, (text := _terminated(data, at))
            at = text.stop + 1 + _CHANNEL_FIELD_BYTES
        at = value.stop


def _terminated(data: bytearray, start: int) -> slice:
    return slice(start, data.index(0, start))


def _sized(data: bytearray, at: int) -> slice:
    return slice(at + _SIZE_BYTES, at + _SIZE_BYTES + struct.unpack_from("<I", data, at)[0])


def as_window(box: Any) -> Window:
    (left, top), (right, bottom) = (map(int, corner) for corner in box)
    return Window(left, top, right - left + 1, bottom - top + 1)
