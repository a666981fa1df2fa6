"""A file that is to be written, and what each format can hold."""

import os
from dataclasses import dataclass
from pathlib import Path

from tonefold._core.display import HDR_DISPLAYS, SRGB, Display, DisplayLike, as_display
from tonefold._core.errors import SettingsError
from tonefold._core.image import Image

from . import video

# The bit depths of each format, its default first. A movie's are those of the codes it is given.
DEPTHS = {
    ".png": (8, 16),
    ".jpg": (8,),
    ".jpeg": (8,),
    ".avif": (10,),
    ".tif": (16, 8, 32),
    ".tiff": (16, 8, 32),
    ".exr": (32, 16),
    **dict.fromkeys(video.WRITTEN_SUFFIXES, (16,)),
}
# Those that can say that they are HDR, and have bits enough for it.
_HDR_DEPTHS = {**DEPTHS, ".png": (16,), ".jpg": (), ".jpeg": (), ".tif": (32,), ".tiff": (32,)}
JPEG_SUFFIXES = (".jpg", ".jpeg")


@dataclass(frozen=True)
class Target:
    path: Path
    display: Display
    bits: int
    dither: bool = False
    desqueeze: bool = False
    gain_map_to: Display | None = None  # the display that a gain map lifts the picture to

    @classmethod
    def of(
        cls,
        name: str | os.PathLike[str],
        display: DisplayLike,
        peak: float | None,
        depth: int | None,
        dither: bool,
        desqueeze: bool,
        gain_map: bool,
    ) -> "Target":
        """Raises `SettingsError` for what the format cannot hold."""
        path, shown, lifted = Path(name), as_display(display, None if gain_map else peak), None
        if gain_map:
            if path.suffix.lower() not in JPEG_SUFFIXES:
                raise SettingsError(f"{path}: a gain map needs a name that ends in .jpg")
            lifted, shown = as_display(HDR_DISPLAYS[0], peak), SRGB if shown.is_hdr else shown
        target = cls(path, shown, _bits(path, shown, depth), dither, desqueeze, lifted)
        if not shown.cicp and (gain_map or target.is_movie or target.suffix == ".avif"):
            raise SettingsError(
                f"{path}: it cannot be tagged as '{shown.name}'; use PNG, TIFF or EXR"
            )
        if target.is_movie:
            video.pyav()
        return target

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @property
    def is_movie(self) -> bool:
        return self.suffix in video.WRITTEN_SUFFIXES

    @property
    def is_float(self) -> bool:
        return self.suffix == ".exr" or self.bits == 32

    def takes_codes(self, source: Image) -> bool:
        """Whether the picture of this source needs only quantising."""
        is_plain = source.alpha is None and source.data_window == source.display_window
        needs_light = self.display.is_hdr or self.display.through_ocio or self.gain_map_to
        return is_plain and not (self.is_float or self.desqueeze or needs_light)


def _bits(path: Path, display: Display, depth: int | None) -> int:
    suffix = path.suffix.lower()
    if suffix not in DEPTHS:
        raise SettingsError(f"{path}: the name must end in one of {', '.join(DEPTHS)}")
    if suffix in video.WRITTEN_SUFFIXES and depth:
        raise SettingsError(f"{path}: a movie's depth follows from its codec")
    if depth not in (None, *DEPTHS[suffix]):
        allowed = " or ".join(map(str, sorted(DEPTHS[suffix])))
        raise SettingsError(f"{path}: a {path.suffix} file has {allowed} bits, not {depth}")
    depths = (_HDR_DEPTHS if display.is_hdr else DEPTHS)[suffix]
    if not depths or depth not in (None, *depths):
        raise SettingsError(
            f"{path}: {display.name} needs a 16-bit PNG, an AVIF, an EXR or a movie; "
            "for a JPEG, use --gain-map"
        )
    return depth or depths[0]
