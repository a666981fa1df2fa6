"""OpenEXR files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR

from tonefold._core import colour
from tonefold._core.errors import ImageError, SettingsError
from tonefold._core.image import Image

from . import exr_pixels
from .exr_file import as_window, read_headers
from .layers import Layer, choose_layer, find_layers, rivals_of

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
        "chromaticities",
        "adoptedNeutral",
        "whiteLuminance",
        "colorInteropID",
        "acesImageContainerFlag",
        "oiio:ColorSpace",
    ]
)


def read(path: Path, wanted: str | None, view: str | None, raw: bool) -> Image:
    headers = read_headers(path)
    layers = find_layers(headers)
    layer = choose_layer(layers, wanted, view)
    header = headers[layer.part]
    if header.get("type") in (OpenEXR.deepscanline, OpenEXR.deeptile):
        raise ImageError("it holds deep data; flatten it first, as with Nuke's DeepToImage")
    window, primaries = as_window(header["dataWindow"]), _primaries(header, layer)
    rgb, alpha = exr_pixels.read(path, headers, layer, window, primaries)
    white = header.get("whiteLuminance")
    rivals = rivals_of(layer, layers, wanted)
    return Image(
        rgb if raw or layer.kind == "grey" else _in_rec709(rgb, header, primaries),
        alpha,
        window,
        as_window(header["displayWindow"]),
        white if isinstance(white, float) and 1e-9 < white < 1e12 else None,
        {name: value for name, value in header.items() if name not in _NOT_CARRIED},
        layer.name,
        tuple(dict.fromkeys(other.name for other in layers)),
        header.get("colorInteropID") or colour.described(primaries),
        (f"read {layer.name}; --layer chooses {', '.join(rivals)}",) if rivals else (),
    )


def _primaries(header: Mapping[str, Any], layer: Layer) -> colour.Primaries:
    if layer.kind == "XYZ" and not layer.prefix:
        return colour.XYZ
    declared = header.get("chromaticities")
    if declared is None and "colorInteropID" in header:
        declared = OpenEXR.colorInteropIDToChromaticities(header["colorInteropID"])
    primaries = colour.REC709 if declared is None else tuple(map(float, declared))
    try:
        with np.errstate(all="raise"):
            if np.isfinite(np.linalg.inv(colour.to_xyz(primaries))).all():
                return primaries
    except (np.linalg.LinAlgError, FloatingPointError):
        pass
    raise ImageError("the chromaticities in the header do not form a colour space")


def _in_rec709(
    rgb: np.ndarray, header: Mapping[str, Any], primaries: colour.Primaries
) -> np.ndarray:
    name = header.get("colorInteropID")
    is_linear = "chromaticities" in header or (
        name and OpenEXR.colorInteropIDToChromaticities(name)
    )
    if is_linear or name in (None, "", "data", "unknown"):
        return colour.converted(rgb, primaries)
    from tonefold._core import ocio

    try:
        return ocio.converted(rgb, name, to_linear=True)
    except SettingsError:
        raise ImageError(
            f"its colour space '{name}' is not known; name one with --input-space"
        ) from None
