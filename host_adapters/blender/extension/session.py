"""One render of one scene: what is set up for it, and what is done at each step of a frame."""

import contextlib
import sys
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

import bpy

from . import compat, graph, group, handlers, job, main_thread, node, placeholder, status
from .capture import Capture
from .errors import NodeError
from .failure import FrameFiles
from .graph import Site
from .scaffold import ENGINE, Scaffold

_SINGLE_LAYER = (
    "Blender skips this node when it renders a single layer; render all layers, or use Live"
)
_CHANGED_IN_RENDER_PRE = (
    "a render_pre handler changed its input, which Blender applies at once in a still but a frame "
    "late in an animation; make the change in render_init or frame_change_pre"
)
_CHANGED_TOO_LATE = (
    "it was added, removed or changed after the render began; do that in render_init"
)


class Session:
    """Nodes are known by their groups' ids, since a handler may remove a node at any time."""

    def __init__(self, scene: Any, is_strip: bool) -> None:
        self.is_strip = is_strip
        self.scene, self.hook_name, self.brake_name = scene, "", ""
        self.failure = ""  # why the render was stopped
        self.problem = ""  # becomes the failure if Blender is about to composite
        self.frames_begun, self.is_in_frame = 0, False
        self._is_composited = False
        self._scaffold = Scaffold()
        self._capture: Capture | None = None
        self._files: FrameFiles | None = None
        self._prepared: dict[int, str] = {}
        self._due: dict[int, str] = {}  # the names of the nodes that this frame still needs
        self._captured_inputs: dict[int, str] = {}

    @property
    def has_nodes(self) -> bool:
        return bool(self._prepared)

    @property
    def has_uncomputed_nodes(self) -> bool:
        return bool(self._due)

    def open(self) -> None:
        placeholder.remove()
        node.repair_groups()
        for failed in job.bake_live_nodes(self.scene):
            self._note(failed.name, failed.error)
        sites = graph.survey(self.scene)
        self._prepared = {site.group_id: _preparation(site) for site in sites}
        # Muted and unconnected nodes count too, since a handler may bring them into use.
        if computed := [site for site in sites if not node.is_live(site.node)]:
            for site in computed:  # so that an earlier result can never pass for this one
                group.show_failure(site.node.node_tree)
            self._add_hook()

    def close(self) -> None:
        self._drop_capture()
        self._scaffold.remove()
        if self.failure and self._files:
            self._files.set_aside()

    def enter_frame(self) -> None:
        self.is_in_frame = True
        self.frames_begun += 1
        if not self.failure:
            self._files = None  # the frame before this one is good

    def copy_tree(self) -> None:
        """Call when Blender takes its own copy of the tree, so that both composite the same."""
        self._drop_capture()
        used = [site for site in graph.survey(self.scene) if site.is_used]
        for site in used:
            if self._prepared.get(site.group_id) != _preparation(site):
                self._note(site.node.name, _CHANGED_TOO_LATE)
        sites = [site for site in used if not node.is_live(site.node)]
        self._due = {site.group_id: site.node.name for site in sites}
        self._captured_inputs = {site.group_id: site.input_key for site in sites}
        if sites:
            self._capture = Capture(self.scene, sites)

    def require_unchanged_inputs(self) -> None:
        for site in graph.survey(self.scene):
            is_computed = site.is_used and not node.is_live(site.node)
            if is_computed and self._captured_inputs.get(site.group_id) != site.input_key:
                self._note(site.node.name, _CHANGED_IN_RENDER_PRE)

    def before_rendering(self) -> None:
        """Call when no other handler will run before the frame is rendered."""
        handlers.hide_helper_scenes()
        holds_good_frames = self.scene.render.is_movie_format and self.frames_begun > 1
        if not (self.is_strip or holds_good_frames):
            self._files = FrameFiles(self.scene)
        self._is_composited = _is_composited(self.scene)
        if self.problem and self._is_composited:
            self.fail(self.problem)

    def compute(self, cancelled: Callable[[], bool]) -> None:
        """Runs on the render's thread, so that only that thread waits for the worker."""
        if self.problem:
            raise NodeError(self.problem)
        due, self._due = self._due, {}
        for group_id, name in due.items():
            work = main_thread.call(partial(self._prepare, group_id, name, cancelled), cancelled)
            work.run(cancelled)
            main_thread.call(work.finish, cancelled)
            if work.error and not cancelled():
                main_thread.call(partial(self.fail, _blame(name, work.error)), cancelled)
                return

    def check_last_frame(self) -> None:
        """Fails a frame that Blender has composited without calling the hook."""
        if self._due and self._is_composited:
            for group_id in self._due:
                status.of_group(group_id).error = _SINGLE_LAYER
            self.fail(_blame(next(iter(self._due.values())), _SINGLE_LAYER))

    def fail(self, message: str) -> None:
        """Stops the render as Esc does: Blender closes a movie, and removes its placeholder."""
        self.failure = message
        print(f"Error: {message}", file=sys.stderr, flush=True)
        # Python cannot cancel a render, but an error in a render of our own sets the same flag.
        self.brake_name = self._new_scene(".Tonefold brake").name
        with contextlib.suppress(RuntimeError), handlers.no_render_events():
            bpy.ops.render.render(scene=self.brake_name)

    def _note(self, name: str, problem: str) -> None:
        self.problem = self.problem or _blame(name, problem)

    def _prepare(self, group_id: int, name: str, cancelled: Callable[[], bool]) -> job.Job:
        if cancelled():  # a capture would make Blender forget that Esc was pressed
            raise CancelledError
        site = next((s for s in graph.survey(self.scene) if s.group_id == group_id), None)
        if site is None:
            raise NodeError(f"node '{name}': {_CHANGED_TOO_LATE}")
        work = job.RenderJob(self.scene, site)
        work.prepare(self._capture)
        return work

    def _drop_capture(self) -> None:
        if self._capture:
            self._capture.close()
        self._capture = None

    def _add_hook(self) -> None:
        hook = self._new_scene(".Tonefold hook")
        tree = compat.scene_trees(self.scene)[-1]
        layers = self._scaffold.add(tree.nodes.new("CompositorNodeRLayers"))
        layers.scene, layers.label, layers.hide, layers.select = hook, "Tonefold", True, False
        self.hook_name = hook.name

    def _new_scene(self, name: str) -> Any:
        handlers.hide_helper_scenes()
        add = self._scaffold.add
        scene = add(bpy.data.scenes.new(name))
        scene.render.engine, scene.render.resolution_percentage = ENGINE, 1
        scene.camera = add(bpy.data.objects.new(name, add(bpy.data.cameras.new(name))))
        scene.view_layers[0].update()  # Blender 5 crashes on a view layer that is out of date
        return scene


def _blame(name: str, problem: str) -> str:
    return f"Tonefold node '{name}': {problem}"


def _preparation(site: Site) -> str:
    """What `open` fixes about a node for the whole render."""
    # In a window, it is the artist who moves a slider during a render, and that must not end it.
    return job.live_settings(site.node) if node.is_live(site.node) and bpy.app.background else ""


def _is_composited(scene: Any) -> bool:
    """An unmuted strip with a picture takes the place of the scene's own compositor."""
    editor = scene.render.use_sequencer and scene.sequence_editor
    strips = editor.strips if editor else ()
    has_picture = any(
        not (strip.type == "SOUND" or strip.mute or editor.channels[strip.channel].mute)
        for strip in strips
    )
    return bool(scene.render.use_compositing and not has_picture)
