"""Serves the nodes and records of version 1 in stored scripts. None of this may change."""

from __future__ import annotations

from typing import Any

import nuke

from . import upstream
from .lookup import Lookup, interpolation
from .node import ToneNode, is_tonefold
from .recipe import digest

_COSMETIC = {"name", "xpos", "ypos", "selected", "label", "help", "bookmark", "indicators"}
_COSMETIC |= {"tile_color", "gl_color", "note_font", "note_font_size", "note_font_color"}
_COSMETIC |= {"hide_input", "postage_stamp", "postage_stamp_frame", "cached", "dope_sheet"}
_COSMETIC_ON_TONEFOLD = _COSMETIC | {"status", "advice", "preset", "frame_range", "bake_folder"}


def input_fingerprint(group: nuke.Node) -> str:
    """It has the text of the knobs above input 0, but not what their variables stood for."""
    wiring = upstream.walk(group.input(0), group, enters=lambda node: node.Class() == "Group")
    return digest([(node.Class(), _knob_lines(node), wires) for node, wires in wiring])


def keys_may_be_misplaced(node: ToneNode) -> bool:
    """A key that followed the one before was written without its frame.

    Nuke is only sure to have placed those rightly in a curve that is keyed on 1, 2, 3 and so on.
    """
    knobs: list[Any] = list(node.inner("Frozen").knobs().values())
    animated = (k for k in knobs if isinstance(k, nuke.Array_Knob) and k.isAnimated())
    keyed = (sorted(knob.getKeyList()) for knob in animated)
    return any(frames != list(range(1, len(frames) + 1)) for frames in keyed)


def write_curve(node: ToneNode, lookup: Lookup) -> None:
    """One Expression node has the tone and the chroma, as its last two temporaries."""
    expression, root = node.inner("Lookup"), interpolation("stop", lookup.stops, lookup.roots)
    limit = "Frozen.soft || Frozen.device ? 1 : 1e9"
    expression["temp_expr2"].setValue(f"min(pow({root}, 3), {limit})")
    expression["temp_expr3"].setValue(interpolation("stop", lookup.stops, lookup.chromas))


def _knob_lines(node: nuke.Node) -> list[str]:
    cosmetic = _COSMETIC_ON_TONEFOLD if is_tonefold(node) else _COSMETIC
    script = node.writeKnobs(nuke.TO_SCRIPT | nuke.WRITE_NON_DEFAULT_ONLY)
    lines = (line.strip() for line in script.splitlines())
    return [line for line in lines if line and line.split()[0] not in cosmetic]
