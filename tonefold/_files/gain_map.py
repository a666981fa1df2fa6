"""One JPEG for standard and HDR displays: a base picture, and a map of the gain between the two.

It carries the metadata of both ISO 21496-1 and Android's Ultra HDR, joined as in CIPA DC-007.
"""

import math
import struct

import imagecodecs
import numpy as np

from tonefold._core.display import Display

from .tagged import APP1, APP2, plain_jpeg, segment, with_segments

# Added to both pictures, so that the gain of black is defined.
_OFFSET = 1 / 128
_NARROWEST_STOPS = 0.01  # a reader divides by the range
_DENOMINATOR = 1_000_000
_ISO = b"urn:iso:std:iso:ts:21496:-1\0" + struct.pack(">HH", 0, 0)  # and two versions
_THREE_CHANNELS, _IN_THE_BASE_SPACE = 0x80, 0x40
_XMP = (
    'http://ns.adobe.com/xap/1.0/\0<x:xmpmeta xmlns:x="adobe:ns:meta/">'
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    '<rdf:Description xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0" '
    "{attributes}>{elements}</rdf:Description></rdf:RDF></x:xmpmeta>"
)
_CONTAINER = (
    'xmlns:Container="http://ns.google.com/photos/1.0/container/" '
    'xmlns:Item="http://ns.google.com/photos/1.0/container/item/"'
)
_ITEM = '<rdf:li rdf:parseType="Resource"><Container:Item Item:Mime="image/jpeg" {}/></rdf:li>'
_MPF = b"MPF\0"
_PRIMARY_IMAGE = 0x030000


def joined(base: bytes, display: Display, hdr: np.ndarray, headroom: float) -> bytes:
    """`base` is a JPEG for `display`, and `hdr` is light in the same primaries."""
    # From the base as a reader has it, so that the map also makes up for its compression.
    standard = display.transfer.light(imagecodecs.jpeg8_decode(base) / np.float32(255))
    gains = np.log2((hdr.clip(0) + _OFFSET) / (standard + _OFFSET))
    low = min(float(gains.min()), 0.0)
    high = max(float(gains.max()), low + _NARROWEST_STOPS)
    capacity = max(math.log2(headroom), _NARROWEST_STOPS)
    codes = np.rint((gains - low) * (255 / (high - low))).astype(np.uint8)
    second = with_segments(plain_jpeg(codes), _description(low, high, capacity))
    items = ('Item:Semantic="Primary"', f'Item:Semantic="GainMap" Item:Length="{len(second)}"')
    listing = "".join(map(_ITEM.format, items))
    directory = f"<Container:Directory><rdf:Seq>{listing}</rdf:Seq></Container:Directory>"
    tags = _xmp(_CONTAINER, directory) + segment(APP2, _ISO)
    blank = with_segments(base, tags + _index(0, 0, 0))
    # Offsets count from the index's own byte-order mark.
    origin = blank.index(_MPF + b"MM") + len(_MPF)
    return with_segments(base, tags + _index(len(blank), len(second), len(blank) - origin)) + second


def _xmp(attributes: str, elements: str = "") -> bytes:
    return segment(APP1, _XMP.format(attributes=attributes, elements=elements).encode())


def _description(low: float, high: float, capacity: float) -> bytes:
    of_a_channel = {"GainMapMin": low, "GainMapMax": high, "Gamma": 1}
    of_a_channel |= {"OffsetSDR": _OFFSET, "OffsetHDR": _OFFSET}
    of_the_file = {"HDRCapacityMin": 0, "HDRCapacityMax": capacity}
    attributes = "".join(f'hdrgm:{n}="{v:.6f}" ' for n, v in (of_a_channel | of_the_file).items())
    numbers = (*of_the_file.values(), *3 * [*of_a_channel.values()])
    fractions = b"".join(struct.pack(">iI", round(n * _DENOMINATOR), _DENOMINATOR) for n in numbers)
    iso = _ISO + bytes([_THREE_CHANNELS | _IN_THE_BASE_SPACE]) + fractions
    return _xmp(attributes + 'hdrgm:BaseRenditionIsHDR="False"') + segment(APP2, iso)


def _index(first_size: int, second_size: int, second_offset: int) -> bytes:
    """A TIFF directory of three fields: the version, the number of images, and their entries."""
    undefined, long = 7, 4
    header = struct.pack(">2sHIH", b"MM", 42, 8, 3)
    entries = struct.pack(">3I4x3I4x", _PRIMARY_IMAGE, first_size, 0, 0, second_size, second_offset)
    fields = struct.pack(">HHI4sHHII", 0xB000, undefined, 4, b"0100", 0xB001, long, 1, 2)
    last = struct.Struct(">HHII4x")  # and no further directory
    place = len(header) + len(fields) + last.size
    fields += last.pack(0xB002, undefined, len(entries), place)
    return segment(APP2, _MPF + header + fields + entries)
