"""The menu, the buttons and the callbacks. Saved nodes call `press`, so it never changes."""

from __future__ import annotations

import contextlib
import functools
import os
from typing import Callable, Iterator

import nuke

from . import api, engine, live, status, stored
from .errors import Cancelled, Error
from .node import ToneNode, is_tonefold
from .task import Task

# More curves than this take too long to follow a slider.
_INTERACTIVE_CURVES = 12
_SHOT_KNOBS = {"mode", "frame_range", "temporal", "smoothing", "statistics_file", "working_space"}


def install() -> None:
    """Callbacks are added here and not stored in nodes, which then open cleanly anywhere."""
    gizmos, presets = engine.installed()["gizmos"], engine.installed()["presets"]
    menu = nuke.menu("Nodes").addMenu("Tonefold")
    menu.addCommand("Tonefold", functools.partial(_create, gizmos[presets["default"]], "default"))
    menu.addSeparator()
    for node_class in gizmos.values():
        menu.addCommand(node_class, functools.partial(nuke.createNode, node_class))
    menu.addSeparator()
    submenu = menu.addMenu("Presets")
    for preset, operator in presets.items():
        submenu.addCommand(preset, functools.partial(_create, gizmos[operator], preset))
    nuke.addKnobChanged(_knob_changed, nodeClass="Group")
    nuke.addUpdateUI(_script_changed, nodeClass="Group")


def press(button: str) -> None:
    with _reporting():
        _BUTTONS[button](nuke.thisNode())


def _apply(node: nuke.Node, preset: str) -> None:
    api.apply_preset(node, preset)
    _follow_knobs(ToneNode(node))


def _load_preset(node: nuke.Node) -> None:
    path = nuke.getFilename("Load a Tonefold preset", "*.toml")
    if path:
        _apply(node, path)


def _save_preset(node: nuke.Node) -> None:
    path = nuke.getFilename("Save a Tonefold preset", "*.toml", type="save")
    if path:
        path = path if path.endswith(".toml") else f"{path}.toml"
        if not os.path.exists(path) or nuke.ask(f"Replace {path}?"):
            api.save_preset(node, path)


_BUTTONS: dict[str, Callable[[nuke.Node], None]] = {
    "analyse_frame": lambda node: api.analyse(node, [nuke.frame()]),
    "analyse_range": api.analyse,
    "update_curve": api.update,
    "bake_frame": lambda node: api.bake_frame(node, nuke.frame()),
    "bake_range": api.bake,
    "apply_preset": lambda node: _apply(node, node["preset"].value()),
    "load_preset": _load_preset,
    "save_preset": _save_preset,
}


def _create(node_class: str, preset: str) -> None:
    with _reporting():
        _apply(nuke.createNode(node_class), preset)


@contextlib.contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except Cancelled:
        pass
    except Error as error:
        nuke.message(f"Tonefold: {error}")


def _callback_node() -> ToneNode | None:
    """The callback's node, if it is one that this release can serve and nothing is at work."""
    # The buttons report an Error. A ValueError comes from a node that is being deleted.
    with contextlib.suppress(Error, ValueError):
        if is_tonefold(nuke.thisNode()) and not Task.is_running:
            return ToneNode(nuke.thisNode())
    return None


def _script_changed() -> None:
    node = _callback_node()
    if node is not None:
        status.show(node)


def _knob_changed() -> None:
    node = _callback_node()
    if node is None:
        return
    name = nuke.thisKnob().name()
    if name == "showPanel":
        _grey_out(node)
    elif name.startswith(stored.PARAMETER_PREFIX) or name in _SHOT_KNOBS:
        _follow_knobs(node)


def _follow_knobs(node: ToneNode) -> None:
    """Nuke forbids rendering from a callback, but a new curve needs only the stored statistics."""
    _grey_out(node)
    status.advise(node, "")
    try:
        if node.is_live and live.analysed_frames(node) and live.why_stale(node):
            with Task() as task:
                live.update(node, task, _INTERACTIVE_CURVES)
    except Error as error:
        status.advise(node, str(error))
    status.show(node)


def _grey_out(node: ToneNode) -> None:
    """Disables the knobs that have no effect."""
    for parameter in node.parameters:
        if parameter["when"]:
            name, values = parameter["when"]
            switch = node.knob_of(name)
            applies = switch.isAnimated() or switch.value() in values
            node.knob_of(parameter["name"]).setEnabled(applies)
    measures = node["statistics_file"].value() == ""
    node["temporal"].setEnabled(measures)
    node["smoothing"].setEnabled(measures and node["temporal"].value() == "smooth")
