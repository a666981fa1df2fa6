"""The folder of one bake: its making, the names of its files, and its removal.

A folder goes by the name that Nuke's knobs hold. Only `project.on_disk` gives the one to open.
"""

from __future__ import annotations

import contextlib
import re
import time
import uuid
from pathlib import Path
from typing import Iterator

from . import project, stored
from .errors import Error
from .node import ToneNode

_MARK = ".tonefold-bake"
_SCRATCH = "input"
_STATISTICS = "statistics.json"
# Nuke writes a picture under a name that ends in .tmp, and then renames it.
_OWN_FILE = re.compile(rf".+\.-?\d+\.exr(\..*tmp)?|{re.escape(_STATISTICS)}")


def pattern(folder: Path) -> str:
    """The value of a file knob for the pictures in `folder`."""
    if set("#%") & set(str(folder)):
        raise Error(
            f"Nuke would take the # or % in {folder} for a frame number; use another folder"
        )
    return stored.escaped(folder.as_posix()) + "/%V.%d.exr"


def picture(folder: Path, view: str, frame: int) -> Path:
    """The file that `pattern` names for a view and a frame."""
    return project.on_disk(folder) / f"{view}.{frame}.exr"


def statistics(folder: Path) -> Path:
    return project.on_disk(folder) / _STATISTICS


@contextlib.contextmanager
def new(node: ToneNode) -> Iterator[Path]:
    """Earlier bakes are left alone: other scripts may show them, and on Windows Reads lock them."""
    stamp = f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:6]}"
    folder = _home(node) / stamp
    pattern(folder)  # refuses a name that Nuke cannot read from
    _make(folder)
    try:
        yield folder
    except BaseException:
        remove(folder)
        raise


@contextlib.contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """A place inside `folder` for the captured input, which lasts as long as the block."""
    _make(folder / _SCRATCH)
    try:
        yield folder / _SCRATCH
    finally:
        remove(folder / _SCRATCH)


def finished(node: ToneNode) -> list[Path]:
    """The node's bakes, other than any that is still being made."""
    home = _home(node)
    marked = sorted(mark.parent for mark in project.on_disk(home).glob(f"*/{_MARK}"))
    return [home / place.name for place in marked if not (place / _SCRATCH).exists()]


def size(folder: Path) -> int:
    return sum(path.stat().st_size for path in project.on_disk(folder).iterdir())


def _home(node: ToneNode) -> Path:
    folder = node.path("bake_folder") or project.located(stored.DEFAULT_BAKE_FOLDER)
    return folder / re.sub(r"\W", "_", node.name)


def _make(folder: Path) -> None:
    project.on_disk(folder).mkdir(parents=True)
    (project.on_disk(folder) / _MARK).touch()


def remove(folder: Path) -> None:
    """Takes Tonefold's own files out of a folder that it marked. Anything else keeps the folder."""
    place = project.on_disk(folder)
    with contextlib.suppress(OSError):
        if (place / _MARK).is_file():
            for path in place.iterdir():
                if _OWN_FILE.fullmatch(path.name):
                    path.unlink()
            (place / _MARK).unlink()
            place.rmdir()
