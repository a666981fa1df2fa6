"""What an EXR holds beside the layer that was tone-mapped, copied to the output bit for bit."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import OpenEXR

from tonefold._core.errors import ImageError, reason
from tonefold._core.image import LINEAR_REC709, Image

from . import exr_file
from .exr_file import Part
from .layers import Layer, choose_layer, find_layers

# A layer whose place the picture takes moves to this name.
_DISPLACED = "original"
_COLOUR_CHANNELS = ("R", "G", "B", "A", "Y", "RY", "BY")
CRYPTOMATTE = "cryptomatte/"
_OF_THE_PASSES = ("idManifest", "name", "view", "multiView")
_OF_THE_OLD_LAYOUT = ("channels", "chunkCount", "tiles", "lineOrder", "dwaCompressionLevel")
# OpenEXR wants these alike in all parts, so the first part alone has them.
_OF_THE_FILE = ("chromaticities", "acesImageContainerFlag", "timeCode")


@dataclass(frozen=True)
class Passes:
    """Everything in the file at `path` but `mapped`. The pixels are read when they are written."""

    path: Path
    mapped: Layer
    others: tuple[Layer, ...]

    @classmethod
    def beside(cls, path: Path, layer: str | None, view: str | None) -> "Passes":
        try:
            layers = find_layers(exr_file.read_headers(path))
        except OSError as error:
            raise ImageError(reason(error)) from None
        mapped = choose_layer(layers, layer, view)
        return cls(path, mapped, tuple(other for other in layers if other != mapped))

    def notes(self, image: Image) -> tuple[str, ...]:
        """What a user might not expect of the copies, given the `image` that was read."""
        notes = []
        if any(other.base == self.mapped.base for other in self.others if other.view):
            notes.append("the other view is copied without tone mapping; --no-passes leaves it out")
        if image.source_space != LINEAR_REC709 and any(
            other.kind == "RGB" for other in self.others
        ):
            notes.append(
                f"the other passes stay as stored ({image.source_space}), "
                "although the output's colour tag is the picture's"
            )
        return tuple(notes)

    def around(self, picture: Part) -> list[Part]:
        """The output's parts. The picture leads, with the passes that shared its part."""
        parts = exr_file.read_parts(self.path, separate_channels=True)
        if len(parts) <= max(layer.part for layer in (self.mapped, *self.others)):
            raise OSError(f"the passes of {self.path} are damaged; --no-passes leaves them out")
        home = parts.pop(self.mapped.part)
        header = picture.header | {
            name: value
            for name, value in home.header.items()
            if name.startswith(CRYPTOMATTE) or name in _OF_THE_PASSES
        }
        views = header.get("multiView")
        if views and self.mapped.view:
            header["multiView"] = sorted(views, key=lambda view: view != self.mapped.view)
        channels = dict(picture.channels)
        for name, channel in home.channels.items():
            if name not in self.mapped.own_channels:
                name = self._new_name(name, views)
                while name in channels or (name != channel.name and name in home.channels):
                    name = f"{_DISPLACED}.{name}"
                channels[name] = _copy(name, channel)
        return [Part(header, channels), *(_copied_part(part, header) for part in parts)]

    def _new_name(self, name: str, views: list[str] | None) -> str:
        """Channels without a prefix belong to the picture's view, and R, G, B and A to it alone."""
        if views and self.mapped.view not in ("", views[0]) and "." not in name:
            return f"{views[0]}.{name}"
        return f"{_DISPLACED}.{name}" if name.upper() in _COLOUR_CHANNELS else name


def _copy(name: str, channel: Any) -> Any:
    sampling = channel.xSampling, channel.ySampling
    return OpenEXR.Channel(name, channel.pixels, *sampling, channel.pLinear)


def _copied_part(part: Part, first_header: dict[str, Any]) -> Part:
    """Compressed without loss: a lossy method would change the pixels a second time."""
    is_deep = part.header.get("type") in exr_file.DEEP
    dropped = (*_OF_THE_OLD_LAYOUT, *_OF_THE_FILE)
    header = {name: value for name, value in part.header.items() if name not in dropped}
    header["type"] = OpenEXR.deepscanline if is_deep else OpenEXR.scanlineimage
    header["compression"] = OpenEXR.ZIPS_COMPRESSION if is_deep else OpenEXR.ZIP_COMPRESSION
    header["displayWindow"] = first_header["displayWindow"]
    return Part(header, {name: _copy(name, channel) for name, channel in part.channels.items()})
