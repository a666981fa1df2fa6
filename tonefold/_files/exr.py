"""OpenEXR files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR

from tonefold._core import colour
from tonefold._core.display import Display
from tonefold._core.errors import ImageError, SettingsError
from tonefold._core.image import Image, Window, check_size

from . import exr_pixels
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
_INTEROP_IDS = {colour.REC709: "lin_rec709_scene", colour.P3: "lin_p3d65_scene"}

if OpenEXR.global_thread_count() == 0:
    OpenEXR.set_global_thread_count(min(os.cpu_count() or 1, 16))


def read(path: Path, wanted: str | None, view: str | None, raw: bool) -> Image:
    headers = read_headers(path)
    layers = find_layers(headers)
    layer = choose_layer(layers, wanted, view)
    header = headers[layer.part]
    if header.get("type") in (OpenEXR.deepscanline, OpenEXR.deeptile):
        raise ImageError("it holds deep data; flatten it first, as with Nuke's DeepToImage")
    window, primaries = _window(header["dataWindow"]), _primaries(header, layer)
    rgb, alpha = exr_pixels.read(path, headers, layer, window, primaries)
    white = header.get("whiteLuminance")
    rivals = rivals_of(layer, layers, wanted)
    return Image(
        rgb if raw or layer.kind == "grey" else _in_rec709(rgb, header, primaries),
        alpha,
        window,
        _window(header["displayWindow"]),
        white if isinstance(white, float) and 1e-9 < white < 1e12 else None,
        {name: value for name, value in header.items() if name not in _NOT_CARRIED},
        layer.name,
        tuple(dict.fromkeys(other.name for other in layers)),
        header.get("colorInteropID") or colour.described(primaries),
        (f"read {layer.name}; --layer chooses {', '.join(rivals)}",) if rivals else (),
    )


def read_headers(path: Path) -> list[dict[str, Any]]:
    try:
        headers = [dict(part.header) for part in OpenEXR.File(str(path), header_only=True).parts]
    except (RuntimeError, ValueError):
        headers = []
    if not headers:
        raise ImageError("the EXR header is truncated or damaged")
    for header in headers:
        for name in ("dataWindow", "displayWindow"):
            check_size(*_window(header[name])[2:])
    return headers


def _window(box: Any) -> Window:
    (left, top), (right, bottom) = (map(int, corner) for corner in box)
    return Window(left, top, right - left + 1, bottom - top + 1)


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


def write(path: Path, image: Image, depth: int, display: Display) -> None:
    dtype = np.float16 if depth == 16 else np.float32
    planes = dict(zip("RGB", np.moveaxis(image.rgb, 2, 0), strict=True))
    if image.alpha is not None:
        planes["A"] = image.alpha
    header = {
        **image.metadata,
        "compression": OpenEXR.ZIP_COMPRESSION,
        "type": OpenEXR.scanlineimage,
        "dataWindow": _box(image.data_window),
        "displayWindow": _box(image.display_window),
    }
    if display.through_ocio:
        from tonefold._core import ocio

        header["colorInteropID"] = ocio.interop_id(display.name)
    else:
        header["chromaticities"] = display.primaries
        header["colorInteropID"] = _INTEROP_IDS[display.primaries]
    limit = float(np.finfo(dtype).max)
    channels = {name: plane.clip(-limit, limit).astype(dtype) for name, plane in planes.items()}
    try:
        OpenEXR.File(header, channels).write(str(path))
        # OpenEXR does not report a failure while it closes the file, as on a full disk.
        complete = bool(OpenEXR.InputFile(str(path)).isComplete())
    except RuntimeError as error:
        raise OSError(str(error)) from None
    if not complete:
        raise OSError("the file was cut short; is the disk full?")


def _box(window: Any) -> tuple[np.ndarray, np.ndarray]:
    corner = np.array(window[:2], np.int32)
    return corner, corner + np.array(window[2:], np.int32) - 1
