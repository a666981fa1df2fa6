"""Bringing one node up to date: prepare on the main thread, run on any, finish on the main."""

import abc
import contextlib
import functools
import hashlib
import json
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from . import compat, graph, group, keyframes, live, pending, settings, status, worker
from . import node as nodes
from .capture import Capture
from .client import Cancelled
from .errors import NodeError, explain
from .graph import Site
from .settings import Values

_BAKED = "tonefold_baked"
_BAKED_SHOT = "tonefold_baked_shot"


class Job(abc.ABC):
    """Past `prepare`, it must not touch the scene or the site: an undo may have freed them."""

    request: str

    def __init__(self, scene: Any, site: Site) -> None:
        self.scene, self.site, self.status = scene, site, status.of(site.node)
        self.name, self.error = site.node.name, ""
        self._group = site.group_id
        render = scene.render
        size = (render.resolution_x, render.resolution_y, render.resolution_percentage)
        moment = (scene.session_uid, scene.frame_current, status.renders)
        self.source_key = graph.digest(site.input_key, size, moment)
        try:
            self.key = graph.digest(self._depends_on())
        except NodeError as error:
            self.key = self.error = str(error)

    @property
    def is_due(self) -> bool:
        return self.key != self.status.result_key

    @property
    @abc.abstractmethod
    def needs_input(self) -> bool:
        """Whether `prepare` will composite all that is upstream."""

    def prepare(self, capture: Capture | None = None) -> None:
        """Without `capture`, it makes one if need be."""
        with self._noting_errors(), contextlib.ExitStack() as cleanup:

            def captured() -> Capture:
                nonlocal capture
                if capture is None:
                    capture = Capture(self.scene, [self.site])
                    cleanup.callback(capture.close)
                return capture

            if self.error:
                return
            self._connection = worker.connect()
            if self.needs_input:
                path = captured().save(self.site, self.scene.frame_current)
                self.status.keep_source(path, self.source_key)
            node, source = self.site.node, self.status.source
            self._arguments = {
                "source": str(source) if source and source.exists() else None,
                "operator": node.tonefold_operator,
                "parameters": settings.parameters(node),
                "working_space": compat.working_space(),
                "shot": settings.shot(node),
                "lock": settings.lock(node),
                **self._further_arguments(captured),
            }

    def run(self, cancelled: Callable[[], bool] | None = None) -> None:
        if not self.error:
            with self._noting_errors():
                self._reply = self._connection.request(self.request, cancelled, **self._arguments)

    def finish(self) -> Any:
        """Shows the result or the failure, and returns the node if it still exists."""
        node = nodes.with_group(self._group)
        if node is None or nodes.is_live(node) != isinstance(self, LiveJob):
            return None
        if not self.error:
            with self._noting_errors():
                self.apply(node)
        if self.error:
            node.node_tree.pop(_BAKED, None)
            group.show_failure(node.node_tree)
        self.status.result_key, self.status.error = self.key, self.error
        self.status.note, self.status.remeasure = "", False
        return node

    @abc.abstractmethod
    def apply(self, node: Any) -> None:
        """Puts the worker's reply into the node's group."""

    @abc.abstractmethod
    def _depends_on(self) -> Any:
        """Plain data that changes whenever the result would."""

    @abc.abstractmethod
    def _further_arguments(self, captured: Callable[[], Capture]) -> Values: ...

    @contextlib.contextmanager
    def _noting_errors(self) -> Iterator[None]:
        try:
            yield
        except Cancelled:
            self.error, self.key = "cancelled before it was computed", ""
        except Exception as error:
            self.error = explain(error)


class KernelJob(Job):
    """Runs the operator on the node's input."""

    request = "process"

    @property
    def is_due(self) -> bool:
        return self.site.is_used and super().is_due

    @property
    def needs_input(self) -> bool:
        source = self.status.source
        return self.source_key != self.status.source_key or not (source and source.exists())

    def apply(self, node: Any) -> None:
        for name, path in self._arguments["targets"].items():
            group.show(node.node_tree, name, Path(path), *self._reply)

    def _outputs(self) -> list[str]:
        linked = [socket.name for socket in self.site.node.outputs if socket.is_linked]
        return [n for n, socket in group.OUTPUTS.items() if n == "picture" or socket in linked]

    def _depends_on(self) -> Any:
        if self.site.is_repeated:
            raise NodeError(
                "its group is used more than once, and a node holds one picture; "
                "give each use its own copy of the group, or use Live"
            )
        if self.scene.render.use_multiview:
            raise NodeError("a node holds one picture, not one for each stereo view; use Live")
        node = self.site.node
        shot = settings.shot(node)
        return (
            (self.source_key, self._outputs(), compat.working_space()),
            (node.tonefold_operator, settings.parameters(node), node.tonefold_lock),
            (shot, os.path.isfile(shot) and os.path.getmtime(shot)),
            [image and image.session_uid for image in group.images(self.site.node.node_tree)],
        )

    def _further_arguments(self, captured: Callable[[], Capture]) -> Values:
        targets = {name: str(worker.scratch() / f"{name}.rgba") for name in self._outputs()}
        return {"targets": targets, "frame": self.scene.frame_current}


class RenderJob(KernelJob):
    """Always takes a new input, and reads keyframed values from the capture.

    A render does not apply keyframes to the artist's own nodes.
    """

    needs_input = True

    def _further_arguments(self, captured: Callable[[], Capture]) -> Values:
        arguments = super()._further_arguments(captured)
        # A region cannot be compared with the analysis, nor can the backdrop, which may show the
        # render of another frame.
        arguments["check_lighting"] = not self.scene.render.use_border
        if keyframes.on_settings(self.site.node):
            arguments["parameters"] = captured().parameters(self.site, self.scene.frame_current)
        return arguments


class LiveJob(Job):
    """Freezes the operator into stock nodes, for every frame if its settings move."""

    request = "bake"

    @property
    def is_due(self) -> bool:
        return self.status.remeasure or (super().is_due and not self.is_baked)

    @property
    def is_baked(self) -> bool:
        """The file remembers this, so a farm needs neither the worker nor the shot's file."""
        tree = self.site.node.node_tree
        same_shot = self._shot_digest in ("", tree.get(_BAKED_SHOT))
        return bool(tree.get(_BAKED) == self._settings_key and same_shot)

    @property
    def needs_input(self) -> bool:
        return self.status.remeasure

    def apply(self, node: Any) -> None:
        tree, frames = node.node_tree, [frame for frame, _ in self._arguments["frames"]]
        live.build(tree, frames, self._reply["curves"])
        node.tonefold_statistics = json.dumps(self._reply["statistics"])
        tree[_BAKED], tree[_BAKED_SHOT] = self._settings_key, self._shot_digest

    def _frames(self) -> list[int]:
        scene, node = self.scene, self.site.node
        if not (settings.shot(node) or keyframes.on_settings(node)):
            return [0]
        return sorted({*range(scene.frame_start, scene.frame_end + 1), scene.frame_current})

    def _depends_on(self) -> Any:
        self._settings_key = self._shot_digest = ""
        node = self.site.node
        self._settings_key = graph.digest(
            _live_values(node), (self._frames(), compat.working_space())
        )
        with contextlib.suppress(OSError):
            shot = settings.shot(node)
            self._shot_digest = _file_digest(shot, os.path.getmtime(shot))
        return self._settings_key, self._shot_digest

    def _further_arguments(self, captured: Callable[[], Capture]) -> Values:
        node = self.site.node
        if keyframes.on_settings(node):
            frames = [(n, captured().parameters(self.site, n)) for n in self._frames()]
        else:
            frames = [(n, settings.parameters(node)) for n in self._frames()]
        return {"frames": frames, "statistics": json.loads(node.tonefold_statistics or "null")}


def _live_values(node: Any) -> tuple[Any, ...]:
    """Only what the node has stored, so that a release with more settings need not bake again."""
    names = filter(node.is_property_set, (*settings.declared(node), "tonefold_lock"))
    values = {name: getattr(node, name) for name in names}
    for curve in keyframes.on_settings(node):
        values[curve.data_path.rpartition(".")[2]] = keyframes.described(curve)
    return node.tonefold_operator, sorted(values.items()), node.tonefold_shot


def live_settings(node: Any) -> str:
    """Changes when a Live node's settings are edited, but not as their keyframes play."""
    try:
        return graph.digest(_live_values(node))
    except NodeError as error:
        return str(error)


@functools.lru_cache(maxsize=16)
def _file_digest(path: str, modified: float) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def jobs(scene: Any) -> list[Job]:
    """One for each of the scene's nodes, in the order to run them."""
    by_node = {site.node: site for site in reversed(graph.survey(scene))}
    sites = reversed(by_node.values())
    return [(LiveJob if nodes.is_live(site.node) else KernelJob)(scene, site) for site in sites]


def complete(job: Job) -> None:
    pending.drop()
    job.prepare()
    job.run()
    job.finish()


def bake_live_nodes(scene: Any) -> list[Job]:
    """Brings Live nodes up to date before a render or a save, and returns those that failed."""
    due = [
        job
        for job in jobs(scene)
        if isinstance(job, LiveJob) and (not job.is_baked or keyframes.are_indirect(job.site.node))
    ]
    for job in due:
        complete(job)
    return [job for job in due if job.error and job.site.is_used]
