"""All that differs between Blender 4.5 and 5."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy

_TREES_ARE_GROUPS = bpy.app.version >= (5, 0)
_HAS_EFFECTS = "compositor_effects" in bpy.types.Scene.bl_rna.properties


def _slots(scene: Any) -> list[tuple[Any, str]]:
    """Where the scene holds its trees, as owner and attribute."""
    if _HAS_EFFECTS:
        effects = scene.compositor_effects
        return [(e, "node_group") for e in effects if e.node_group and e.enable_for_render]
    if _TREES_ARE_GROUPS:
        return [(scene, "compositing_node_group")] if scene.compositing_node_group else []
    return [(scene, "node_tree")] if scene.use_nodes and scene.node_tree else []


def scene_trees(scene: Any) -> list[Any]:
    """The compositor trees that a render runs, each feeding the next."""
    return [getattr(*slot) for slot in _slots(scene)]


def all_trees() -> Iterator[Any]:
    if not _TREES_ARE_GROUPS:
        yield from (scene.node_tree for scene in bpy.data.scenes if scene.node_tree)
    yield from (tree for tree in bpy.data.node_groups if tree.type == "COMPOSITING")


def unshare_trees(scene: Any) -> None:
    """Gives a copied scene trees of its own, which in Blender 4.5 it has already."""
    if _TREES_ARE_GROUPS:
        for owner, attribute in _slots(scene):
            setattr(owner, attribute, getattr(owner, attribute).copy())


def ensure_output(scene: Any) -> Any:
    """The socket that receives the scene's picture. Whatever that takes is created."""
    if not _TREES_ARE_GROUPS:
        scene.use_nodes = True
    elif not scene_trees(scene):
        tree = bpy.data.node_groups.new("Compositor Nodes", "CompositorNodeTree")
        if _HAS_EFFECTS:
            scene.compositor_effects.new("Tonefold").node_group = tree
        else:
            scene.compositing_node_group = tree
    tree = scene_trees(scene)[-1]
    if _TREES_ARE_GROUPS and not any(
        getattr(item, "in_out", "") == "OUTPUT" for item in tree.interface.items_tree
    ):
        tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    kind = "NodeGroupOutput" if _TREES_ARE_GROUPS else "CompositorNodeComposite"
    outputs = [node for node in tree.nodes if node.bl_idname == kind] or [tree.nodes.new(kind)]
    return max(outputs, key=lambda node: getattr(node, "is_active_output", True)).inputs[0]


def new_exr_output(tree: Any, folder: Path) -> Any:
    """A File Output node that writes raw 32-bit pixels into `folder`."""
    node = tree.nodes.new("CompositorNodeOutputFile")
    if _TREES_ARE_GROUPS:
        node.directory, node.file_name = str(folder), "input"
        node.format.media_type = "IMAGE"
        node.file_output_items.new("RGBA", "")
    else:
        node.base_path = str(folder)
    node.format.file_format, node.format.exr_codec = "OPEN_EXR", "NONE"
    node.format.color_mode, node.format.color_depth = "RGBA", "32"
    node.format.color_management = "FOLLOW_SCENE"
    return node


def new_colour_strip(strips: Any, name: str, channel: int, start: int, length: int) -> Any:
    extent = {"length": length} if _TREES_ARE_GROUPS else {"frame_end": start + length}
    return strips.new_effect(name, "COLOR", channel, start, **extent)


def choose(node: Any, menu: str, choice: str) -> None:
    """Sets a node's menu socket, which in Blender 4.5 is a property."""
    if menu in node.inputs:
        node.inputs[menu].default_value = choice
    else:
        name = next(n for n in ("filter_type", "interpolation", "mode") if hasattr(node, n))
        setattr(node, name, choice.upper().replace(" ", "_").replace("GAUSSIAN", "GAUSS"))


def has_working_spaces() -> bool:
    """Whether a file can change its working space, among those of Blender's own config."""
    return hasattr(bpy.data, "colorspace") and not os.environ.get("OCIO")


def working_space() -> str | None:
    """The name of the space that pixels are in, or None for linear Rec.709."""
    if not hasattr(bpy.data, "colorspace"):
        return "scene_linear" if os.environ.get("OCIO") else None
    name: str = bpy.data.colorspace.working_space
    return None if name == "Linear Rec.709" else name


def ocio_config() -> str:
    """The OpenColorIO config that knows `working_space`."""
    reported = getattr(getattr(bpy.data, "colorspace", None), "ocio_config_path", "")
    folder = bpy.utils.system_resource("DATAFILES", path="colormanagement")
    return reported or os.environ.get("OCIO") or os.path.join(folder, "config.ocio")
