"""The checkboxes of automatic parameters. They only show a number's knob, where 0 means auto."""

from __future__ import annotations

import nuke

from . import bake_folder, baked, live, stored
from .node import ToneNode, Values
from .recipe import Recipe
from .task import Task


def toggle(node: ToneNode, name: str) -> None:
    """Follows a click on the checkbox. The number starts from the one that was chosen."""
    chosen = node[stored.CHOSEN_PREFIX + name].value().strip()
    number = float(chosen) if chosen else _parameters(node)[name]["first_number"]
    node.set_values({name: 0 if node[stored.AUTO_PREFIX + name].value() else number})


def show_checkboxes(node: ToneNode) -> None:
    for name in _parameters(node):
        knob, checkbox = node.knob_of(name), node[stored.AUTO_PREFIX + name]
        is_auto = not knob.isAnimated() and knob.value() == 0
        if checkbox.value() != is_auto:
            checkbox.setValue(is_auto)
        checkbox.setEnabled(knob.enabled())
        knob.setVisible(not is_auto)


def show_chosen(node: ToneNode, task: Task) -> None:
    """The numbers at the current frame, if the panel is open."""
    chosen = {}
    if _parameters(node) and node.group.shown():
        statistics = live.held(_scenes(node, task), nuke.frame())
        look = {"operator": node.operator, "parameters": node.values_now()}
        chosen = task.request("chosen", statistics=statistics, **look)
    _write(node, chosen)


def forget_chosen(node: ToneNode) -> None:
    _write(node, {})


def _write(node: ToneNode, chosen: Values) -> None:
    for name in _parameters(node):
        node[stored.CHOSEN_PREFIX + name].setValue(f"{chosen[name]:.4g}" if name in chosen else " ")


def _parameters(node: ToneNode) -> dict[str, Values]:
    return {p["name"]: p for p in node.parameters if p.get("first_number")}


def _scenes(node: ToneNode, task: Task) -> dict[int, Values]:
    bake = None if node.is_live else baked.last_bake(node)
    if bake is None:
        return live.scenes(node, task)
    shot = Recipe(node, bake.frames[:1]).statistics_file or bake_folder.statistics(bake.folder)
    return dict(task.request("scenes", shot=str(shot)))
