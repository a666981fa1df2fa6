"""Opens an HDR file of any supported kind, told by its contents rather than its name."""

import dataclasses
import os
from pathlib import Path

from tonefold._core.errors import ImageError, reason
from tonefold._core.image import Image, as_float32

_EXR = b"\x76\x2f\x31\x01"
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_DISPLAY_REFERRED = {b"\x89PNG": "PNG", b"\xff\xd8\xff": "JPEG"}


def read(
    path: str | os.PathLike[str],
    layer: str | None = None,
    *,
    view: str | None = None,
    colour_space: str | None = None,
) -> Image:
    """Reads an EXR, Radiance, PFM or float TIFF file into linear Rec.709.

    `layer` names a layer, a pass or a view; the default is the beauty pass. `colour_space` is an
    OpenColorIO name for the stored values, and overrides what the file declares; "raw" keeps them.
    """
    image = read_as_stored(path, layer, view, colour_space)
    return dataclasses.replace(image, rgb=as_float32(image.rgb))


def read_as_stored(
    path: str | os.PathLike[str], layer: str | None, view: str | None, colour_space: str | None
) -> Image:
    """As `read`, but `rgb` may be left as half, which serves to measure a sample of it."""
    try:
        image = _read(Path(path), layer, view, raw=colour_space is not None)
    except (OSError, ValueError) as error:
        raise ImageError(f"{os.fspath(path)}: {reason(error)}") from None
    if colour_space is None or colour_space.lower() == "raw":
        return image
    from tonefold._core import ocio

    return dataclasses.replace(image, rgb=ocio.converted(image.rgb, colour_space, to_linear=True))


def views_of(path: Path, layer: str | None, view: str | None) -> list[tuple[str, str]]:
    """The layer and the view of each side of a multi-view picture, the chosen side first."""
    with path.open("rb") as file:
        if file.read(4) != _EXR:
            return []
    from . import exr_file, layers

    present = layers.find_layers(exr_file.read_headers(path))
    chosen = layers.choose_layer(present, layer, view)
    sides = [chosen.view, *(other.view for other in present if other.base == chosen.base)]
    return [(chosen.base, side) for side in dict.fromkeys(sides) if side and chosen.view]


def _read(path: Path, layer: str | None, view: str | None, raw: bool) -> Image:
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == _EXR:
        from . import exr

        return exr.read(path, layer, view, raw)
    if layer and layer.lower() not in ("rgb", "rgba"):
        raise ImageError(f"no layer '{layer}'; only EXR files have layers")
    if magic.startswith(b"#?"):
        from . import radiance

        return radiance.read(path, raw)
    if magic[:2] in (b"PF", b"Pf"):
        from . import pfm

        return pfm.read(path)
    if magic in _TIFF:
        from . import tiff

        return tiff.read(path, raw)
    for start, kind in _DISPLAY_REFERRED.items():
        if magic.startswith(start):
            raise ImageError(f"it is a {kind}, not an HDR picture (EXR, Radiance, PFM, float TIFF)")
    raise ImageError("not an EXR, Radiance, PFM or TIFF file" if magic else "the file is empty")
