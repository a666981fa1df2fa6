"""Decides which colour space a file's values are in, and takes them to linear Rec.709."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tonefold._core import colour
from tonefold._core.errors import SettingsError
from tonefold._core.image import LINEAR_REC709, as_float32
from tonefold.taichi_kernels.transfer import REFERENCE_WHITE

Curve = Callable[[np.ndarray], np.ndarray]

# Names that give no primaries. As a role, scene_linear is the writer's, whose config is not known.
_SAY_NOTHING = ("", "unknown", "auto", "none", "default", "linear", "scene_linear")
_LINEAR_ID = re.compile(r"(lin_\w+)_(?:scene|display)")
_PROBE = np.array([[[0.6, 0.3, 0.1], [0.1, 0.3, 0.6]]], np.float32)
_ALIKE = 0.01
_HINT = "--input-space names another"


@dataclass(frozen=True)
class Space:
    """Either a space of OpenColorIO's, or else primaries with or without a curve."""

    name: str
    primaries: colour.Primaries = colour.REC709
    curve: Curve | None = None
    through_ocio: bool = False
    white_luminance: float | None = None

    @property
    def may_be_curved(self) -> bool:
        return self.through_ocio or self.curve is not None

    def decoded(self, rgb: np.ndarray) -> np.ndarray:
        if self.through_ocio:
            from tonefold._core import ocio

            return ocio.converted(rgb, self.name, to_linear=True)
        if self.curve:
            values = as_float32(rgb)
            with np.errstate(all="ignore"):
                light = as_float32(self.curve(np.abs(values)))
            rgb = np.where(values < 0, -light, light)
        return colour.converted(rgb, self.primaries)


REC709 = Space(LINEAR_REC709)
AS_STORED = Space("raw")


class Declaration(NamedTuple):
    """What one tag says. Text is a name that is still to be looked up, and may not be known."""

    tag: str
    space: Space | str
    is_final: bool = False  # it outranks the tags after it so clearly that no conflict is told
    is_doubtful: bool = False  # such a tag is often wrong, so the user is told when it decides


class Choice(NamedTuple):
    space: Space | None
    reason: str
    notes: tuple[str, ...] = ()


def linear(primaries: colour.Primaries) -> Space:
    return Space(colour.described(primaries) or LINEAR_REC709, primaries)


def named(name: str) -> Space:
    """The space of an OpenColorIO name. It is a `SettingsError` if there is none."""
    if name.lower() == "raw":
        return AS_STORED
    from tonefold._core import ocio

    if ocio.interop_id(name) == "lin_rec709_scene":
        return REC709
    white = REFERENCE_WHITE if ocio.is_hdr_display(name) else None
    return Space(ocio.checked_name(name), through_ocio=True, white_luminance=white)


def choose(declarations: Sequence[Declaration], path: Path) -> Choice:
    """By the first declaration that is understood, or else by the file rules of `$OCIO`."""
    notes: list[str] = []
    understood = _understood(declarations, notes)
    for first, space in understood:
        if first.is_doubtful:
            notes.append(f"read as {space.name}, from its {first.tag}; {_HINT}")
        notes += [
            f"its {first.tag} and its {other.tag} disagree; read as {space.name}; {_HINT}"
            for other, rival in (() if first.is_final else understood)
            if rival.name != LINEAR_REC709 and not _alike(space, rival)
        ]
        return Choice(space, f"from its {first.tag}", tuple(notes))
    if os.environ.get("OCIO"):
        from tonefold._core import ocio

        try:
            if rule := ocio.file_rule(path):
                space, reason = named(rule[1]), f"from the file rule '{rule[0]}' of $OCIO"
                if space != REC709:
                    notes.append(f"read as {space.name}, {reason}; {_HINT}")
                return Choice(space, reason, tuple(notes))
        except SettingsError as error:
            notes.append(f"no file rule was applied: {error}")
    return Choice(None, "assumed, since nothing names a known one", tuple(notes))


def _understood(
    declarations: Sequence[Declaration], notes: list[str]
) -> Iterator[tuple[Declaration, Space]]:
    """Each declaration with its space. One that is not understood adds to `notes` instead."""
    for declaration in declarations:
        said = declaration.space
        if isinstance(said, Space):
            yield declaration, said
        elif said.strip().lower() in _SAY_NOTHING:
            continue
        elif space := _looked_up(said.strip()):
            yield declaration, space
        else:
            notes.append(
                f"its {declaration.tag} '{said}' is not understood, and is ignored; "
                "name the colour space with --input-space"
            )


def _looked_up(name: str) -> Space | None:
    """The space of a name or an interop ID, with its namespace or else without."""
    bare = name.rpartition(":")[2]
    if bare == "data":
        return AS_STORED
    if found := _LINEAR_ID.fullmatch(bare):  # the usual case, which need not load OpenColorIO
        import OpenEXR

        if primaries := OpenEXR.colorInteropIDToChromaticities(f"{found[1]}_scene"):
            is_rec709 = colour.conversion(tuple(primaries), colour.REC709) is None
            return REC709 if is_rec709 else Space(name, tuple(primaries))
    for spelling in dict.fromkeys((name, bare, f"ocio:{bare}")):
        try:
            return named(spelling)
        except SettingsError:
            continue
    return None


def _alike(one: Space, other: Space) -> bool:
    return np.allclose(one.decoded(_PROBE), other.decoded(_PROBE), atol=_ALIKE)
