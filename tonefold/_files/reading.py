"""Opens an HDR file of any supported kind, told by its contents rather than its name."""

import dataclasses
import os
from pathlib import Path

import numpy as np

from tonefold._core.errors import ImageError, reason
from tonefold._core.image import LINEAR_REC709, Image, as_float32

from . import spaces, video
from .spaces import Choice, Space
from .stored import Stored

_EXR = b"\x76\x2f\x31\x01"
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_DPX = (b"SDPX", b"XPDS")
_PNG, _JPEG = b"\x89PNG", b"\xff\xd8\xff"
_FEWEST_PLATE_BITS = 10


def read(
    path: str | os.PathLike[str],
    layer: str | None = None,
    *,
    view: str | None = None,
    colour_space: str | None = None,
    frame: int | None = None,
) -> Image:
    """Reads an EXR, Radiance, PFM, TIFF, DPX or PNG file into linear Rec.709.

    `layer` names a layer, a pass or a view; the default is the beauty pass. `colour_space` is an
    OpenColorIO name for the stored values, and overrides what the file declares; "raw" keeps them.
    A file of integers needs it, unless it has 10 bits or more and a colour tag.
    With the `movie` extra it reads a `frame` of a movie too, counted from 1.
    """
    image = read_as_stored(path, layer, view, colour_space, frame)
    return dataclasses.replace(image, rgb=as_float32(image.rgb))


def read_as_stored(
    path: str | os.PathLike[str],
    layer: str | None,
    view: str | None,
    colour_space: str | None,
    frame: int | None = None,
) -> Image:
    """As `read`, but `rgb` may be left as half, which serves to measure a sample of it."""
    asked = None if colour_space is None else Choice(spaces.named(colour_space), "as asked for")
    try:
        stored = _read(Path(path), layer, view, frame)
        choice = asked or _declared(stored, Path(path))
    except (OSError, ValueError) as error:
        raise ImageError(f"{os.fspath(path)}: {reason(error)}") from None
    image, space = stored.image, choice.space or spaces.REC709
    return dataclasses.replace(
        image,
        rgb=_light(stored, space),
        white_luminance=image.white_luminance or space.white_luminance,
        declared_space=_first_declared(stored),
        notes=image.notes + choice.notes,
        source_space=space.name,
        source_space_reason=choice.reason,
    )


def _declared(stored: Stored, path: Path) -> Choice:
    """Floats are linear unless something says otherwise, but integers could be anything."""
    bits = stored.integer_bits
    what = f"it is an integer {stored.kind} of {bits} bits"
    if bits and bits < _FEWEST_PLATE_BITS:
        raise ImageError(f"{what}, not an HDR picture; --input-space reads it all the same")
    choice = spaces.choose(stored.declarations, path)
    if bits and not choice.space:
        advice = choice.notes or ("name it with --input-space, such as ACEScct, Cineon or PQ",)
        raise ImageError(f"{what} in an unknown colour space; {advice[0]}")
    return choice


def _first_declared(stored: Stored) -> str:
    names = (d.space if isinstance(d.space, str) else d.space.name for d in stored.declarations)
    return next((name for name in names if name not in ("", LINEAR_REC709)), "")


def _light(stored: Stored, space: Space) -> np.ndarray:
    """Premultiplied, in linear Rec.709."""
    rgb, alpha = stored.image.rgb, stored.image.alpha
    with np.errstate(all="ignore"):
        if alpha is not None and stored.premultiplied == "no":
            return np.asarray(space.decoded(rgb) * alpha[..., None])
        if alpha is not None and stored.premultiplied == "signal" and space.may_be_curved:
            cover = np.where(alpha > 0, alpha, 1)[..., None]
            # Without coverage, a signal of 0 is no light, whatever the curve makes of it.
            is_there = (alpha > 0)[..., None] | (rgb != 0)
            return np.asarray(space.decoded(rgb / cover) * cover * is_there)
    return space.decoded(rgb)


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


def frames_of(path: Path) -> range:
    """The numbers of a movie's frames. Any other file has none."""
    if not video.is_movie(path):
        return range(0)
    from . import movie_reading

    try:
        return range(1, len(movie_reading.opened(path).times) + 1)
    except ImageError as error:
        raise ImageError(f"{path}: {error}") from None


def _read(path: Path, layer: str | None, view: str | None, frame: int | None) -> Stored:
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == _EXR:
        from . import exr

        return exr.read(path, layer, view)
    if layer and layer.lower() not in ("rgb", "rgba"):
        raise ImageError(f"no layer '{layer}'; only EXR files have layers")
    if video.is_movie(path):
        from . import movie_reading

        return movie_reading.read(path, 1 if frame is None else frame)
    if magic.startswith(b"#?"):
        from . import radiance

        return radiance.read(path)
    if magic[:2] in (b"PF", b"Pf"):
        from . import pfm

        return pfm.read(path)
    if magic in _TIFF:
        from . import tiff

        return tiff.read(path)
    if magic in _DPX:
        from . import dpx

        return dpx.read(path)
    if magic == _PNG:
        from . import png

        return png.read(path)
    if magic.startswith(_JPEG):
        raise ImageError("it is a JPEG, not an HDR picture")
    raise ImageError(
        "not an EXR, Radiance, PFM, TIFF, DPX or PNG file" if magic else "the file is empty"
    )
