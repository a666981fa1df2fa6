"""What the project's settings say: its paths, its frames and its colour."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path
from typing import Any

import nuke

from .errors import Error

_NUKE_DEFAULT = "nuke-default"
_NUKE_DEFAULT_FOLDER = ("OCIOConfigs", "configs", _NUKE_DEFAULT)


def on_disk(path: Path | str) -> Path:
    """What Nuke opens for a path, after the site's filename filters have remapped it."""
    name = Path(path).as_posix()
    return Path(nuke.filenameFilter(name) or name)  # type: ignore[no-untyped-call]


def located(path: str) -> Path:
    """A Tonefold knob's path, not yet remapped. A relative one starts at the script's folder."""
    given = Path(os.path.expanduser(path))
    if _is_absolute(given):
        return given
    script = nuke.root().name()
    if script == "Root":
        raise Error(f"save the script first, or give a full path instead of '{path}'")
    return Path(script).absolute().parent / given


def from_project_directory(path: str) -> str:
    """A path from one of Nuke's own knobs, where a relative one starts at the project directory."""
    if not path or "://" in path or _is_absolute(Path(path)):
        return path
    directory = _evaluated("project_directory")
    return Path(directory, path).as_posix() if directory else path


def file_or_name(text: str) -> str:
    """The full path if there is such a file. Other text may name something that is bundled."""
    with contextlib.suppress(Error):
        path = on_disk(located(text))
        if os.path.isfile(path):
            return str(path)
    return text


def frames() -> list[int]:
    root = nuke.root()
    return list(range(root.firstFrame(), root.lastFrame() + 1))


def ocio_config() -> str | None:
    """The path of the project's OpenColorIO config, or None where Nuke's own colour is in use.

    As in Nuke, $OCIO overrides the project's choice. The path is empty if it cannot be found.
    """
    root = nuke.root()
    if root["colorManagement"].value() != "OCIO":
        return None
    path, chosen = os.environ.get("OCIO", ""), root["OCIO_config"].value()
    if not path:
        if chosen == _NUKE_DEFAULT:
            return None
        knob = "customOCIOConfigPath" if chosen == "custom" else "OCIOConfigPath"
        path = from_project_directory(_evaluated(knob))
    if not path or "://" in path:  # the name of one of OpenColorIO's built-in configs
        return path
    # A studio's copy of nuke-default may have another working space, so the name is not enough.
    is_nukes_own = Path(path).parent.parts[-len(_NUKE_DEFAULT_FOLDER) :] == _NUKE_DEFAULT_FOLDER
    return None if is_nukes_own else str(on_disk(path))


def working_space() -> str | None:
    """The OpenColorIO name of the working space, or None for linear Rec.709."""
    config = ocio_config()
    if config == "":
        # A role such as scene_linear would be looked up in the wrong config.
        raise Error("cannot find the project's OCIO config; name the working space on the Shot tab")
    return None if config is None else str(nuke.root()["workingSpaceLUT"].value())


def _evaluated(name: str) -> str:
    """A file knob of the project, with its Tcl and variables evaluated."""
    knob: Any = nuke.root().knob(name)
    return (knob.evaluate() or "") if knob is not None else ""


def _is_absolute(path: Path) -> bool:
    """Another system's absolute path counts if it is remapped to one of this system."""
    return path.is_absolute() or on_disk(path).is_absolute()
