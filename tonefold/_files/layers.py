"""Groups an EXR's channels into layers, and picks the one that is meant."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tonefold._core.errors import ImageError

_SPELLINGS = {"RED": "R", "GREEN": "G", "BLUE": "B", "ALPHA": "A"}
_COLOUR_SETS = (("R", "G", "B"), ("Y", "RY", "BY"), ("X", "Y", "Z"))
_BEAUTY_NAMES = (
    *("", "rgba", "rgb", "beauty", "main", "image", "color", "colour"),
    *("combined", "composite.combined"),  # Blender
    "c",  # Karma and Mantra
    "ci",  # RenderMan
    "finalimage",  # Unreal
    *("rgb color", "rgb_color"),  # V-Ray
)
# The beauty of one of several render layers, such as ViewLayer.Combined. diffuse.color is not one.
_BEAUTY_ENDINGS = ("combined", "beauty", "image", "rgba", "rgb", "finalimage")
_ALPHA_NAMES = ("a", "alpha")


@dataclass(frozen=True)
class Layer:
    part: int
    part_name: str
    prefix: str
    view: str
    kind: str  # "RGB", "YRYBY", "XYZ", or "grey"
    channels: tuple[str | None, ...]  # None for a colour channel that the file leaves out
    alpha: str | None
    alpha_lender: int | None = (
        None  # the part that holds the alpha, where that is a pass of its own
    )
    is_only_part: bool = False

    @property
    def own_channels(self) -> tuple[str | None, ...]:
        """Those that are nothing but this layer."""
        is_bare = self.alpha_lender == self.part and "." not in (self.alpha or "")
        return (
            (*self.channels, self.alpha) if self.alpha_lender is None or is_bare else self.channels
        )

    @property
    def base(self) -> str:
        """The name without the view."""
        if self.prefix:
            return self.prefix
        name = self.part_name
        for separator in "._":
            name = name.removesuffix(separator + self.view) if self.view else name
        return name if name and name != self.view else "rgba"

    @property
    def name(self) -> str:
        return f"{self.base}.{self.view}" if self.view else self.base

    @property
    def is_beauty(self) -> bool:
        return self._is_final or self.base.lower().rsplit(".", 1)[-1] in _BEAUTY_ENDINGS

    @property
    def _is_final(self) -> bool:
        return self.base.lower() in _BEAUTY_NAMES or (self.is_only_part and not self.prefix)

    @property
    def rank(self) -> tuple[bool, ...]:
        """Lower for what is more likely to be the picture itself."""
        is_picture = self.kind in ("RGB", "YRYBY") or self.channels == ("Y",)
        return (
            not (self.is_beauty or is_picture),
            not self.is_beauty,
            self.kind == "grey",
            not self._is_final,
            bool(self.prefix),
        )

    def answers_to(self, wanted: str) -> bool:
        words = self.name.lower().split(".")
        runs = {".".join(words[a:b]) for b in range(len(words) + 1) for a in range(b)}
        return wanted.lower() in runs | {self.part_name.lower(), f"{self.view}.{self.base}".lower()}


def find_layers(headers: Sequence[Mapping[str, Any]]) -> list[Layer]:
    layers = (layer for part, header in enumerate(headers) for layer in _layers_of(part, header))
    return [
        _with_alpha(replace(layer, is_only_part=len(headers) == 1), headers) for layer in layers
    ]


def _with_alpha(layer: Layer, headers: Sequence[Mapping[str, Any]]) -> Layer:
    """A beauty without alpha takes a pass that is nothing else, such as RenderMan's `a`."""
    if layer.alpha or layer.kind != "RGB" or not layer.is_beauty:
        return layer
    window = headers[layer.part]["dataWindow"]
    for part, header in enumerate(headers):
        if header.get("view", "") != layer.view or not np.array_equal(header["dataWindow"], window):
            continue
        names = [channel.name for channel in header["channels"]]
        is_alpha_part = header.get("name", "").lower() in _ALPHA_NAMES
        # A bare A beside a bare R is the alpha of that layer.
        is_free = "r" not in map(str.lower, names) and (part == layer.part or len(names) == 1)
        for name in names:
            head, dot, _ = name.lower().partition(".")
            if is_alpha_part or (head in _ALPHA_NAMES and (dot or is_free)):
                return replace(layer, alpha=name, alpha_lender=part)
    return layer


def _layers_of(part: int, header: Mapping[str, Any]) -> Iterator[Layer]:
    views = list(header.get("multiView") or ())
    groups: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for channel in header["channels"]:
        *path, leaf = channel.name.split(".")
        view = header.get("view") or (views[0] if views and not path else "")
        if path and (path[-1] in views or path[-1] == view):
            view = path.pop()
        groups[".".join(path), view][_SPELLINGS.get(leaf.upper(), leaf.upper())] = channel.name
    in_view_order = sorted(groups, key=lambda key: views.index(key[1]) if key[1] in views else 0)
    for prefix, view in in_view_order:
        leaves = groups[prefix, view]
        alpha = leaves.pop("A", None) if len(leaves) > 1 else None
        place = (part, header.get("name", ""))
        found = _colour_channels(leaves)
        if found:
            yield Layer(*place, prefix, view, *found, alpha)
        for leaf, name in leaves.items():
            if found and name in found[1]:
                continue
            # The only channel of a named layer, or a picture's luminance, needs no suffix.
            alone = (len(leaves) == 1 and bool(prefix)) or (leaf == "Y" and not (prefix or found))
            label = prefix if alone else ".".join(filter(None, (prefix, name.rsplit(".")[-1])))
            yield Layer(*place, label, view, "grey", (name,), None if found else alpha)


def _colour_channels(leaves: Mapping[str, str]) -> tuple[str, tuple[str | None, ...]] | None:
    for names in _COLOUR_SETS:
        if all(name in leaves for name in names):
            return "".join(names), tuple(leaves[name] for name in names)
    if sum(name in leaves for name in "RGB") == 2:
        return "RGB", tuple(leaves.get(name) for name in "RGB")
    return None


def _fitting(layers: Sequence[Layer], wanted: str | None) -> list[Layer]:
    if not wanted:
        return list(layers)
    exact = [layer for layer in layers if wanted in (layer.name, layer.base)]
    return exact or [layer for layer in layers if layer.answers_to(wanted)]


def choose_layer(layers: Sequence[Layer], wanted: str | None, view: str | None = None) -> Layer:
    """The layer, pass or view that `wanted` names, or the beauty pass of the first view."""
    fitting = _fitting([layer for layer in layers if not view or layer.view == view], wanted)
    if not fitting:
        present = ", ".join(dict.fromkeys(layer.name for layer in layers)) or "none"
        raise ImageError(f"no layer '{wanted or view or 'rgba'}'; the layers are {present}")
    return min(fitting, key=lambda layer: layer.rank)


def rivals_of(chosen: Layer, layers: Sequence[Layer], wanted: str | None) -> list[str]:
    """The layers that would have been as good a choice."""
    equals = (layer.base for layer in _fitting(layers, wanted) if layer.rank == chosen.rank)
    return [name for name in dict.fromkeys(equals) if name != chosen.base]
