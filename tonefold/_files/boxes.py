"""Adds what the codec libraries leave out to AVIF, MP4 and QuickTime files (ISO/IEC 14496-12)."""

import struct
from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO

_HEADER, _VERSION_AND_FLAGS = 8, 4
_IS_LARGE = 1  # a size that says a 64-bit one follows
# The bytes that some boxes have before their children.
_PREAMBLES = {b"meta": _VERSION_AND_FLAGS, b"stsd": _VERSION_AND_FLAGS + 4}
_SAMPLE_DESCRIPTIONS = (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd")
_HDR_VIDEO = (b"hvc1", b"apch")


def box(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", _HEADER + len(body), kind) + body


def _children(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    start = 0
    while start < len(data):
        size, kind = struct.unpack_from(">I4s", data, start)
        yield kind, data[start + _HEADER : start + size]
        start += size


def _changed(data: bytes, path: Sequence[bytes], change: Callable[[bytes], bytes]) -> bytes:
    """A run of boxes, with the body of each one at the end of `path` changed."""

    def within(kind: bytes, body: bytes) -> bytes:
        if kind != path[0]:
            return body
        if len(path) == 1:
            return change(body)
        preamble = _PREAMBLES.get(kind, 0)
        return body[:preamble] + _changed(body[preamble:], path[1:], change)

    return b"".join(box(kind, within(kind, body)) for kind, body in _children(data))


def with_image_properties(avif: bytes, properties: Sequence[bytes], note: str) -> bytes:
    """An AVIF from libavif with more properties for its first image, and a note before its data."""
    held: list[bytes] = []

    def listed(body: bytes) -> bytes:
        held.extend(kind for kind, _ in _children(body))
        return body + b"".join(properties)

    def associated(body: bytes) -> bytes:
        count = _VERSION_AND_FLAGS + 4 + 2  # after the number of items, and the first one's ID
        end, added = count + 1 + body[count], range(len(held) + 1, len(held) + 1 + len(properties))
        total = bytes([body[count] + len(added)])
        return body[:count] + total + body[count + 1 : end] + bytes(added) + body[end:]

    grown = _changed(avif, (b"meta", b"iprp", b"ipco"), listed)
    grown = _changed(grown, (b"meta", b"iprp", b"ipma"), associated)
    remark = box(b"free", note.encode())
    shift = len(grown) + len(remark) - len(avif)
    grown = _changed(grown, (b"meta", b"iloc"), lambda body: _moved(body, shift))
    return b"".join(remark * (kind == b"mdat") + box(kind, body) for kind, body in _children(grown))


def _moved(locations: bytes, shift: int) -> bytes:
    """libavif gives each item an ID, a reference, a count and one 32-bit offset and length."""
    first, item = _VERSION_AND_FLAGS + 4, struct.Struct(">HHHII")
    if locations[: first - 2] != b"\0\0\0\0\x44\0" or (len(locations) - first) % item.size:
        raise ValueError("this version of libavif lays its files out in an unknown way")
    items = item.iter_unpack(locations[first:])
    return locations[:first] + b"".join(item.pack(*i[:3], i[3] + shift, i[4]) for i in items)


def add_to_video(movie: BinaryIO, added: bytes) -> None:
    """Adds boxes to an HDR movie's description of its video. That comes last, so nothing moves."""
    start = 0
    while True:
        movie.seek(start)
        size, kind, large_size = struct.unpack(">I4sQ", movie.read(2 * _HEADER).ljust(2 * _HEADER))
        if kind == _SAMPLE_DESCRIPTIONS[0]:
            break
        start += large_size if size == _IS_LARGE else size
    movie.seek(start)
    index = movie.read()
    for codec in _HDR_VIDEO:
        index = _changed(index, (*_SAMPLE_DESCRIPTIONS, codec), lambda body: body + added)
    movie.seek(start)
    movie.write(index)
