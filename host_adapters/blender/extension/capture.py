"""Saves the picture that reaches a node, by compositing a copy of the scene.

The copy reads the original's render result, and holds no objects. Nodes are never removed from it:
its trees may share their actions with the artist's, and a node takes its keyframes with it.
"""

import uuid
from pathlib import Path
from typing import Any

import bpy

from . import compat, graph, handlers, settings, worker
from .errors import NodeError
from .formula import Formula, Operand
from .graph import Site
from .scaffold import ENGINE, Scaffold
from .settings import Values


class Capture:
    """The scene's trees and camera as they are now, until `close`."""

    def __init__(self, scene: Any, sites: list[Site]) -> None:
        self._original, self._scaffold = scene, Scaffold()
        self._folder = worker.scratch() / uuid.uuid4().hex
        handlers.hide_helper_scenes()
        actions = set(bpy.data.actions)
        try:
            self._scene = self._copy_scene()
            self._taps = {site.group_id: self._tap(site) for site in sites}
        except BaseException:
            self.close()
            raise
        for copied in set(bpy.data.actions) - actions:
            self._scaffold.add(copied)

    def close(self) -> None:
        self._scaffold.remove()

    def parameters(self, site: Site, frame: int) -> Values:
        """The node's values at any frame, with keyframes and drivers applied."""
        self._scene.frame_set(frame)
        evaluated = self._scene.evaluated_get(self._scene.view_layers[0].depsgraph)
        return settings.parameters(site.place.counterpart(evaluated))

    def save(self, site: Site, frame: int) -> Path:
        """Writes the node's input to a new EXR file."""
        self._scene.frame_current = frame
        for tap in self._taps[site.group_id]:
            tap.mute = False
            try:
                with handlers.no_render_events():
                    # Naming a layer keeps Blender from rendering the scenes that the tree reads.
                    layer = self._scene.view_layers[0].name
                    bpy.ops.render.render(scene=self._scene.name, layer=layer)
            finally:
                tap.mute = True
            for written in self._folder.glob("*.exr"):
                path = written.rename(worker.scratch() / f"{uuid.uuid4().hex}.exr")
                self._folder.rmdir()
                return path
        raise NodeError(f"Blender did not write the node's input to {self._folder}")

    def _copy_scene(self) -> Any:
        scene = self._scaffold.add(self._original.copy())
        scene.name = ".Tonefold capture"
        compat.unshare_trees(scene)
        trees = compat.scene_trees(scene)
        for tree in trees:
            self._isolate(self._scaffold.add(tree), scene)
        self._feed_render(trees[0])
        for link in list(trees[-1].links):
            if link.to_node.type in ("COMPOSITE", "GROUP_OUTPUT"):
                trees[-1].links.remove(link)

        for members in (scene.collection.children, scene.collection.objects):
            for member in list(members):
                members.unlink(member)
        scene.background_set = None
        scene.sequence_editor_clear()
        scene.timeline_markers.clear()  # they would switch the camera before Blender's copy does
        render = scene.render
        render.engine, render.compositor_precision = ENGINE, "FULL"
        render.use_compositing, render.use_file_extension = True, True
        render.use_multiview = render.use_freestyle = render.use_stamp = False
        render.image_settings.color_management = "FOLLOW_SCENE"
        scene.view_layers[0].use = True
        for layer in scene.view_layers:
            layer.update()  # Blender 5 crashes on a layer that still lists the unlinked objects
        return scene

    def _isolate(self, tree: Any, scene: Any) -> None:
        """Makes a copied tree read the original scene, and write nothing."""
        for node in tree.nodes:
            if node.type in ("OUTPUT_FILE", "VIEWER"):
                node.mute = True
            elif graph.is_group(node):
                node.node_tree = self._scaffold.add(node.node_tree.copy())
                self._isolate(node.node_tree, scene)
            elif node.type == "DEFOCUS":  # it reads a camera, not a render
                node.scene = scene if node.scene == self._original else node.scene
            elif getattr(node, "scene", False) in (None, scene):
                node.scene = self._original

    def _feed_render(self, tree: Any) -> None:
        """In Blender 5 the first tree's own input is the render, which the copy does not have."""
        for link in list(tree.links):
            node = link.from_node
            if node.type == "GROUP_INPUT" and link.from_socket == node.outputs[0]:
                layers = tree.nodes.new("CompositorNodeRLayers")
                layers.scene = self._original
                tree.links.new(layers.outputs[0], link.to_socket)

    def _tap(self, site: Site) -> list[Any]:
        """Muted File Outputs on the node's input, to be tried in turn."""
        node = site.place.counterpart(self._scene)
        formula, entry = Formula(node.id_data), node.inputs[0]
        links = [link for link in entry.links if not link.is_muted]
        source = links[0].from_socket if links else tuple(entry.default_value)
        # Blender writes no file for a flat colour, so the second tap makes a pixel of it.
        pixel = self._scaffold.add(bpy.data.images.new(".Tonefold pixel", 1, 1))
        extent = formula.node("CompositorNodeImage", image=pixel).outputs[0]
        flat = formula.node("ShaderNodeMixRGB", 0, source, extent).outputs[0]
        taps = []
        for picture in (_centred(formula, source), flat):
            taps.append(tap := compat.new_exr_output(formula.tree, self._folder))
            tap.mute = True
            formula.feed(tap.inputs[0], picture)
        return taps


def _centred(formula: Formula, picture: Operand) -> Any:
    """The pixels that the node's group works on. File Output would crop those that are moved."""
    # Any per-pixel node resamples a scaled or rotated picture, as the group's first one does.
    plain = formula.node("CompositorNodeCombineColor", *formula.channels(picture)).outputs[0]
    offset = formula.node("CompositorNodeImageInfo", plain).outputs["Location"]
    x, y, _ = formula.separated(formula.scaled(offset, -1))
    return formula.node("CompositorNodeTranslate", plain, x, y).outputs[0]
