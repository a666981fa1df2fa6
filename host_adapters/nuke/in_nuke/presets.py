"""Keeps a node's preset menu on the preset that its parameters match."""

from __future__ import annotations

import math
from typing import Any

from . import engine, stored
from .node import ToneNode


def show_in_use(node: ToneNode) -> None:
    menu: Any = node.group.knob("preset")
    if menu is None or stored.NO_PRESET not in menu.values():  # as in the first release's nodes
        return
    # The menu's own choice comes first, as two presets may be alike.
    matching = (name for name in (menu.value(), *menu.values()) if _matches(node, name))
    in_use = next(matching, stored.NO_PRESET)
    if menu.value() != in_use:
        menu.setValue(in_use)


def _matches(node: ToneNode, preset: str) -> bool:
    wanted, values = engine.installed()["presets"].get(preset), node.values_now()
    numbers = (p["name"] for p in node.parameters if p["type"] not in ("string", "file"))
    if wanted is None or any(node.knob_of(name).isAnimated() for name in numbers):
        return False
    return all(
        _is_same(values[p["name"]], wanted["parameters"].get(p["name"]), p["type"])
        for p in node.parameters
    )


def _is_same(value: Any, wanted: Any, kind: str) -> bool:
    if kind == "switch":
        return bool((value == "on") == (wanted == "on"))
    if kind == "number" and wanted is not None:
        return math.isclose(value, wanted, rel_tol=1e-6)
    return bool(value == wanted)
