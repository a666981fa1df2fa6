"""Reads OpenEXR files."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import OpenEXR

from tonefold._core import colour
from tonefold._core.errors import ImageError
from tonefold._core.image import Image

from . import exr_pixels, spaces
from .exr_file import DEEP, as_window, read_headers
from .layers import Layer, choose_layer, find_layers, rivals_of
from .spaces import Declaration, Space
from .stored import Stored

_OF_THE_COLOURS = (
    "chromaticities",
    "adoptedNeutral",
    "whiteLuminance",
    "colorInteropID",
    "acesImageContainerFlag",
)
# Attributes that describe one file's layout or its scene-referred values, not the shot.
_NOT_CARRIED = frozenset(
    [
        "channels",
        "compression",
        "dataWindow",
        "displayWindow",
        "lineOrder",
        "tiles",
        "type",
        "name",
        "version",
        "chunkCount",
        "multiView",
        "view",
        "preview",
        "dwaCompressionLevel",
        "wrapmodes",
        "idManifest",
        *_OF_THE_COLOURS,
    ]
)
# Such as arnold/color_space and unreal/colorSpace/destination. A camera's attribute of that kind
# describes what was recorded, and not this file.
_RENDERERS_SPACE = re.compile(
    r"((oiio|ocio|arnold|unreal|rs/|redshift|vray|karma|husk|renderman|prman|octane).*)?"
    r"colou?r[ _]?space",
    re.IGNORECASE,
)
_ANOTHER_SPACE = re.compile("source|input|texture|display|view|config", re.IGNORECASE)
_DIMMEST_WHITE, _BRIGHTEST_WHITE = 1e-9, 1e12  # cd/m2


def read(path: Path, wanted: str | None, view: str | None) -> Stored:
    headers = read_headers(path)
    layers = find_layers(headers)
    layer = choose_layer(layers, wanted, view)
    header = headers[layer.part]
    if header.get("type") in DEEP:
        raise ImageError("it holds deep data; flatten it first, as with Nuke's DeepToImage")
    # What the first part says of the picture holds for the whole file.
    said = {name: value for name, value in headers[0].items() if _is_of_the_file(name)} | header
    window, primaries = as_window(header["dataWindow"]), _primaries(said)
    rgb, alpha = exr_pixels.read(path, headers, layer, window, primaries)
    white = said.get("whiteLuminance")
    rivals = rivals_of(layer, layers, wanted)
    image = Image(
        rgb,
        alpha,
        window,
        as_window(header["displayWindow"]),
        white if isinstance(white, float) and _DIMMEST_WHITE < white < _BRIGHTEST_WHITE else None,
        {n: v for n, v in said.items() if n not in _NOT_CARRIED and not _names_a_space(n)},
        layer.name,
        tuple(dict.fromkeys(other.name for other in layers)),
        notes=(f"read {layer.name}; --layer chooses {', '.join(rivals)}",) if rivals else (),
    )
    return Stored(image, list(_declarations(said, layer, primaries)))


def _names_a_space(attribute: str) -> bool:
    return bool(_RENDERERS_SPACE.match(attribute)) and not _ANOTHER_SPACE.search(attribute)


def _is_of_the_file(attribute: str) -> bool:
    return attribute in (*_OF_THE_COLOURS, "envmap") or _names_a_space(attribute)


def _primaries(header: Mapping[str, Any]) -> colour.Primaries:
    by_id = OpenEXR.colorInteropIDToChromaticities(str(header.get("colorInteropID", "")))
    primaries = tuple(map(float, header.get("chromaticities") or by_id or colour.REC709))
    if colour.is_valid(primaries):
        return primaries
    if "colorInteropID" in header:
        return colour.REC709
    raise ImageError("the chromaticities in the header do not form a colour space")


def _declarations(
    header: Mapping[str, Any], layer: Layer, primaries: colour.Primaries
) -> Iterator[Declaration]:
    """In the Color Interop Forum's order, with renderers' attributes before the chromaticities."""
    if layer.kind == "grey":
        yield Declaration("single channel", spaces.REC709, is_final=True)
    if layer.kind == "XYZ" and not layer.prefix:
        yield Declaration("channel names", Space("CIE XYZ", colour.XYZ), is_final=True)
    if header.get("acesImageContainerFlag") == 1:
        yield Declaration("acesImageContainerFlag", "lin_ap0_scene", is_final=True)
    if "colorInteropID" in header:
        yield Declaration("colorInteropID", str(header["colorInteropID"]), is_final=True)
    # OpenImageIO's comes first, since it is the one that a later conversion updates.
    for name in sorted(filter(_names_a_space, header), key=lambda name: "oiio" not in name):
        if isinstance(header[name], str):
            yield Declaration(name, header[name])
    if "chromaticities" in header:
        yield Declaration("chromaticities", spaces.linear(primaries))
