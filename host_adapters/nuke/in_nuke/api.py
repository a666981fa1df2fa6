"""What scripts and pipelines may call. Each function takes the Nuke node, and raises `Error`.

A graph's node, such as Tonefold_studio, is always ready: analysing and baking leave it as it is.
"""

from __future__ import annotations

import contextlib
from typing import Iterable, Iterator

import nuke

from . import baked, live, metering, presets, project, status, stored, upstream
from .errors import Cancelled, Error
from .frames import describe
from .node import ToneNode, Values, is_always_off, is_tonefold
from .task import Task

__all__ = [
    "Cancelled",
    "Error",
    "analyse",
    "apply_preset",
    "bake",
    "bake_frame",
    "meter",
    "nodes",
    "prepare",
    "problem",
    "save_preset",
    "update",
]


def analyse(node: nuke.Node, frames: Iterable[int] | None = None) -> None:
    """Takes the statistics of `frames`, by default the node's range, and switches to Live."""
    with _working(node, "Analyse") as (tone, task):
        if not tone.is_graph:
            live.analyse(tone, _frames(tone, frames), task)


def update(node: nuke.Node) -> None:
    """Remakes the Live curve. Call it after setting knobs from a script."""
    with _working(node, "Update") as (tone, task):
        if not tone.is_graph:
            live.update(tone, task)


def bake(node: nuke.Node, frames: Iterable[int] | None = None) -> None:
    """Bakes `frames`, by default the node's range, and switches to Baked."""
    with _working(node, "Bake") as (tone, task):
        if not tone.is_graph:
            baked.bake_range(tone, _frames(tone, frames), task)


def bake_frame(node: nuke.Node, frame: int) -> None:
    """Adds one frame to a current bake, or replaces a stale bake with it."""
    with _working(node, "Bake") as (tone, task):
        if not tone.is_graph:
            baked.bake_frame(tone, frame, task)


def meter(node: nuke.Node, frame: int | None = None) -> float:
    """Sets a graph's `metered` knob from `frame`, by default the current one, and returns it."""
    with _working(node, "Meter") as (tone, task):
        return metering.meter(tone, nuke.frame() if frame is None else frame, task)


def apply_preset(node: nuke.Node, preset: str) -> None:
    """Sets every parameter from a bundled preset's name or a TOML file."""
    with _working(node, None) as (tone, task):
        loaded = task.request("load_preset", source=str(project.on_disk(preset)))
        operator, values = loaded["operator"], loaded["parameters"]
        if operator != tone.operator:
            raise Error(f"{preset} is for {operator}; load it in a Tonefold_{operator} node")
        defaults = task.request("defaults", operator=operator)
        if _meters(tone, defaults):
            del defaults[stored.METERING]
        for name, default in defaults.items():
            if not tone.can_hold(name, values[name], default):
                lacks = "cannot take {}" if tone.is_graph else "predates {}; make a new node"
                raise Error(f"{tone.name} " + lacks.format(f"{name} = {values[name]}"))
        is_plain = task.request("is_plain", operator=operator, parameters=values)
        tone.set_values(values)
        if _meters(tone, values) and values[stored.METERING] == "off":
            tone["metered"].setValue(0)
        presets.show_in_use(tone)
        if tone.is_live and not is_plain:
            tone["mode"].setValue("Baked")


def save_preset(node: nuke.Node, path: str) -> None:
    """Saves the parameters at the current frame as a preset for `tonefold run`."""
    with _working(node, None) as (tone, task):
        (values,) = tone.values([nuke.frame()]).values()
        if _meters(tone, task.request("defaults", operator=tone.operator)):
            values[stored.METERING] = "auto" if tone["metered"].value() else "off"
        target = str(project.on_disk(path))
        task.request("save_preset", path=target, operator=tone.operator, parameters=values)


def nodes() -> list[nuke.Node]:
    """The script's enabled Tonefold nodes, in groups too, each after those that feed it."""
    everything = nuke.allNodes(group=nuke.root(), recurseGroups=True)
    enabled = [node for node in everything if is_tonefold(node) and not is_always_off(node)]
    return sorted(enabled, key=lambda node: (upstream.size(node), node.fullName()))


def problem(node: nuke.Node, frames: Iterable[int] | None = None) -> str | None:
    """Why the node is not ready to render `frames`, by default its range; None if it is."""
    tone = ToneNode(node)
    try:
        text, is_current = status.status_of(tone)
    except Error as error:
        return str(error)
    if not is_current:
        return text
    last = None if tone.is_live or tone.is_graph else baked.last_bake(tone)
    missing = last.missing(_frames(tone, frames)) if last else []
    return f"Not baked: {describe(missing)}" if missing else None


def prepare(node: nuke.Node, frames: Iterable[int] | None = None) -> None:
    """Makes the node ready to render in the mode that it is in. Live keeps its statistics."""
    tone = ToneNode(node)
    if tone.is_graph:
        if not metering.has_space(tone):
            raise Error(stored.UNKNOWN_SPACE)
    elif not tone.is_live:
        bake(node, frames)
    elif not live.analysed_frames(tone):
        analyse(node, frames)
    elif live.why_stale(tone):
        update(node)


@contextlib.contextmanager
def _working(node: nuke.Node, title: str | None) -> Iterator[tuple[ToneNode, Task]]:
    tone = ToneNode(node)
    with Task(title and f"{title} {tone.name}") as task:
        try:
            yield tone, task
        except OSError as error:
            raise Error(f"{error.filename or tone.name}: {error.strerror}") from None
        finally:
            status.show(tone)


def _meters(node: ToneNode, every_value: Values) -> bool:
    """Whether the Meter button stands for the parameter `metering`."""
    has_knob = any(parameter["name"] == stored.METERING for parameter in node.parameters)
    return node.is_graph and stored.METERING in every_value and not has_knob


def _frames(node: ToneNode, given: Iterable[int] | None) -> list[int]:
    frames = node.frame_range() if given is None else sorted(set(given))
    if not frames:
        raise Error("the frame range is empty")
    return frames
