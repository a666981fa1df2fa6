"""Finds a node's bakes that no script is known to read."""

from __future__ import annotations

from pathlib import Path

import nuke

from . import bake_folder, project
from .node import ToneNode

_SCRIPTS = ("*.nk", "*.nk~", "*.nk.autosave*")


def bakes(node: ToneNode) -> list[Path]:
    """Those that neither the open script nor one saved beside it names. Each name is unique."""
    everything = nuke.allNodes(group=nuke.root(), recurseGroups=True)
    reads = (each["file"].value() for each in everything if each.Class() == "Read")
    in_memory = " ".join(reads)
    unused = [folder for folder in bake_folder.finished(node) if folder.name not in in_memory]
    for script in _scripts_nearby():
        text = script.read_bytes()
        unused = [folder for folder in unused if folder.name.encode() not in text]
    return unused


def _scripts_nearby() -> list[Path]:
    name = nuke.root().name()
    folder = project.on_disk(Path(name).absolute().parent)
    return [] if name == "Root" else [path for kind in _SCRIPTS for path in folder.glob(kind)]
