"""The menu, the buttons and the callbacks. Saved nodes call `press`, so it never changes."""

from __future__ import annotations

import contextlib
import functools
import os
from typing import Callable, Iterator

import nuke

from . import api, automatic, bake_folder, engine, live, presets, project, status, stored, unused
from .errors import Cancelled, Error
from .node import ToneNode, is_tonefold
from .task import Task

# More curves than this take too long to follow a slider.
_INTERACTIVE_CURVES = 12
_SHOT_KNOBS = {"mode", "frame_range", "temporal", "smoothing", "statistics_file", "working_space"}


def install() -> None:
    """Callbacks are added here and not stored in nodes, which then open cleanly anywhere."""
    installed = engine.installed()
    menu = nuke.menu("Nodes").addMenu("Tonefold")
    menu.addCommand("Tonefold", functools.partial(_create, "default"))
    menu.addSeparator()
    submenus = {"": menu}
    for operator, node_class in installed["gizmos"].items():
        group = installed["groups"][operator]
        if group not in submenus:
            submenus[group] = menu.addMenu(_menu_text(group))
        submenus[group].addCommand(node_class, functools.partial(nuke.createNode, node_class))
    menu.addSeparator()
    submenu = menu.addMenu("Presets")
    for preset in installed["presets"]:
        submenu.addCommand(preset, functools.partial(_create, preset))
    nuke.addKnobChanged(_knob_changed, nodeClass="Group")
    nuke.addUpdateUI(_script_changed, nodeClass="Group")


def _menu_text(text: str) -> str:
    """In a menu, a slash starts a submenu and an ampersand marks a shortcut."""
    return text.replace("/", "\N{DIVISION SLASH}").replace("&", "&&")


def press(button: str) -> None:
    node = nuke.thisNode()
    with _reporting():
        _BUTTONS[button](node)
        if button.startswith(("analyse_", "bake_", "update_")):
            with Task("Finding the automatic numbers") as task:
                automatic.show_chosen(ToneNode(node), task)


def _apply(node: nuke.Node, preset: str) -> None:
    if preset != stored.NO_PRESET:
        api.apply_preset(node, preset)
    _follow_knobs(ToneNode(node))


def _meter(node: nuke.Node) -> None:
    if api.meter(node) == 0:
        nuke.message("Tonefold: this frame's exposure is plausible, so Meter adds nothing to it.")


def _remove_unused(node: nuke.Node) -> None:
    try:
        folders = unused.bakes(ToneNode(node))
        megabytes = sum(map(bake_folder.size, folders)) / 1e6
    except OSError as error:
        raise Error(f"{error.filename}: {error.strerror}") from None
    if not folders:
        nuke.message("Tonefold: this node has no unused bakes.")
    elif nuke.ask(
        f"Delete {len(folders)} of the bakes in {folders[0].parent} ({megabytes:.0f} MB)?\n\n"
        "Neither this script nor one saved beside it reads them. A script elsewhere may."
    ):
        for folder in folders:
            bake_folder.remove(folder)
        kept = [folder.name for folder in folders if project.on_disk(folder).exists()]
        if kept:
            raise Error(f"files that are in use or not Tonefold's remain in {', '.join(kept)}")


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
    "meter": _meter,
    "remove_unused": _remove_unused,
    "apply_preset": lambda node: _apply(node, node["preset"].value()),
    "load_preset": _load_preset,
    "save_preset": _save_preset,
}


def _create(preset: str) -> None:
    installed = engine.installed()
    node = nuke.createNode(installed["gizmos"][installed["presets"][preset]["operator"]])
    if node["preset"].value() != preset:  # so the default needs no worker
        with _reporting():
            _apply(node, preset)


@contextlib.contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except Cancelled:
        pass
    except Error as error:
        nuke.message(f"Tonefold: {error}")
    while engine.warnings:
        nuke.message(f"Tonefold: {engine.warnings.pop(0)}")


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
        _show_knobs(node)
    elif name == "preset" and node.version > 1:
        with _reporting():
            _apply(node.group, node["preset"].value())
    elif name.startswith(stored.AUTO_PREFIX):
        with Task():
            automatic.toggle(node, name[len(stored.AUTO_PREFIX) :])
        _follow_knobs(node)
    elif name.startswith(stored.PARAMETER_PREFIX) or name in _SHOT_KNOBS:
        _follow_knobs(node)


def _follow_knobs(node: ToneNode) -> None:
    """Nuke forbids rendering from a callback, but a new curve needs only the stored statistics."""
    _show_knobs(node)
    status.advise(node, "")
    try:
        if not status.status_of(node).is_current:
            automatic.forget_chosen(node)
            if node.is_live and live.analysed_frames(node):
                with Task() as task:
                    live.update(node, task, _INTERACTIVE_CURVES)
                    automatic.show_chosen(node, task)
    except Error as error:
        status.advise(node, str(error))
    status.show(node)


def _show_knobs(node: ToneNode) -> None:
    with Task():  # which keeps the knobs that are set here from calling back
        _grey_out(node)
        automatic.show_checkboxes(node)
        presets.show_in_use(node)


def _grey_out(node: ToneNode) -> None:
    """Disables the knobs that have no effect."""
    now = node.values_now()
    for parameter in node.parameters:
        if parameter["when"]:
            name, values = parameter["when"]
            switch = node.knob_of(name)
            applies = switch.isAnimated() or now[name] in values
            node.knob_of(parameter["name"]).setEnabled(applies)
    if node.is_graph:
        return
    measures = node["statistics_file"].value() == ""
    node["temporal"].setEnabled(measures)
    node["smoothing"].setEnabled(measures and node["temporal"].value() == "smooth")
