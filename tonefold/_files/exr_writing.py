"""Writes OpenEXR files."""

from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR

from tonefold._core.display import Display
from tonefold._core.image import Image
from tonefold.taichi_kernels.transfer import REFERENCE_WHITE

from .exr_file import Part
from .passes import CRYPTOMATTE, Passes


def write(path: Path, image: Image, depth: int, display: Display, passes: Passes | None) -> None:
    parts = [Part(_header(image, display), _channels(image, depth))]
    if passes:
        parts = passes.around(parts[0])
    try:
        file = OpenEXR.File([OpenEXR.Part(*part, part.header.get("name", "")) for part in parts])
        file.write(str(path))
        # OpenEXR does not report a failure while it closes the file, as on a full disk.
        complete = bool(OpenEXR.InputFile(str(path)).isComplete()) and (
            len(parts) == 1 or len(OpenEXR.File(str(path), True).parts) == len(parts)
        )
    except RuntimeError as error:
        raise OSError(str(error)) from None
    if not complete:
        raise OSError("the file was cut short; is the disk full?")


def _header(image: Image, display: Display) -> dict[str, Any]:
    return {
        **{name: v for name, v in image.metadata.items() if not name.startswith(CRYPTOMATTE)},
        **_colour_attributes(display),
        **({"whiteLuminance": REFERENCE_WHITE} if display.is_hdr else {}),
        "compression": OpenEXR.ZIP_COMPRESSION,
        "type": OpenEXR.scanlineimage,
        "dataWindow": _box(image.data_window),
        "displayWindow": _box(image.display_window),
    }


def _colour_attributes(display: Display) -> dict[str, Any]:
    """One attribute only, as the Color Interop Forum recommends."""
    if display.through_ocio:
        from tonefold._core import ocio

        return {"colorInteropID": ocio.interop_id(display.name)}
    name = OpenEXR.chromaticitiesToColorInteropID(display.primaries)
    return {"colorInteropID": name} if name else {"chromaticities": display.primaries}


def _channels(image: Image, depth: int) -> dict[str, Any]:
    dtype = np.float16 if depth == 16 else np.float32
    planes = dict(zip("RGB", np.moveaxis(image.rgb, 2, 0), strict=True))
    if image.alpha is not None:
        planes["A"] = image.alpha
    limit = float(np.finfo(dtype).max)
    return {
        name: plane.clip(-limit, limit).astype(dtype, order="C") for name, plane in planes.items()
    }


def _box(window: Any) -> tuple[np.ndarray, np.ndarray]:
    corner = np.array(window[:2], np.int32)
    return corner, corner + np.array(window[2:], np.int32) - 1
