"""The buttons that measure a node's input once: Meter, Lock to This Frame and Analyse Shot."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy

from . import compat, editing, graph, keyframes, settings, stock, worker
from . import node as nodes
from .capture import Capture
from .errors import NodeError

_METERED = "tonefold_metered"


def meter(scene: Any, node: Any) -> float:
    """Adds to a stock node's exposure what `metering=auto` would, and returns those stops."""
    with contextlib.ExitStack() as files:
        stops: float = _ask("meter", source=_input(scene, node, files), **stock.preset_of(node))
    exposure = stock.socket(node, "exposure")
    if exposure.is_linked or keyframes.on_socket(exposure):
        if stops:
            raise NodeError(
                f"Exposure is linked or animated; add {stops:+.2f} stops to it yourself"
            )
        return stops
    # An exposure that is nearer to the last metering than to 0 still holds that metering.
    own = min(exposure.default_value, exposure.default_value - node.get(_METERED, 0), key=abs)
    exposure.default_value, node[_METERED] = own + stops, stops
    return stops


def lock_to_frame(scene: Any, node: Any) -> None:
    with contextlib.ExitStack() as files:
        _lock(node, [_input(scene, node, files)], f"frame {scene.frame_current}")


def analyse_shot(scene: Any, node: Any) -> None:
    """Renders the frames that the command line would sample, and locks to their usual light."""
    first, last = scene.frame_start, scene.frame_end
    frames = worker.connect().request("sampled_frames", first=first, last=last)
    with contextlib.ExitStack() as files:
        sources = []
        with _rendering_aside(scene, node):
            for frame in frames:
                scene.frame_set(frame)
                if bpy.ops.render.render(scene=scene.name) != {"FINISHED"}:
                    raise NodeError("the analysis was cancelled")
                sources.append(_input(scene, node, files))
        _lock(node, sources, f"frames {first} to {last}")


def _lock(node: Any, sources: list[str], label: str) -> None:
    preset = nodes.preset_of(node)
    lock = {**preset, "label": label, "statistics": _ask("lock", sources=sources, **preset)}
    node.tonefold_version, node.tonefold_lock = settings.FORMAT_VERSION, json.dumps(lock)


def _ask(request: str, **arguments: Any) -> Any:
    return worker.connect().request(request, working_space=compat.working_space(), **arguments)


def _input(scene: Any, node: Any, files: contextlib.ExitStack) -> str:
    """A file of the node's input, which lasts as long as `files`."""
    editing.settle(scene)
    site = graph.site_of(scene, node)
    with contextlib.closing(Capture(scene, [site])) as capture:
        path: Path = capture.save(site, scene.frame_current)
    files.callback(path.unlink)
    return str(path)


@contextlib.contextmanager
def _rendering_aside(scene: Any, node: Any) -> Iterator[None]:
    """For renders that write no file, and that the node's stale analysis cannot fail."""
    muted = [node, *graph.file_outputs(scene)]
    before = [each.mute for each in muted], scene.frame_current, scene.render.use_sequencer
    try:
        scene.render.use_sequencer = False
        for each in muted:
            each.mute = True
        yield
    finally:
        mutes, frame, scene.render.use_sequencer = before
        for each, mute in zip(muted, mutes, strict=True):
            each.mute = mute
        scene.frame_set(frame)
