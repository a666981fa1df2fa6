"""Helper data that exists only during a render or a capture."""

from typing import Any

import bpy

from . import compat

ENGINE = "TONEFOLD_HOOK"
_MARK = "tonefold_scaffold"
_KINDS = ("scenes", "node_groups", "objects", "cameras", "images", "actions")


class Scaffold:
    """Marks what it is given, so that `remove` or `remove_all` can find it whatever happens."""

    _made = 0

    def __init__(self) -> None:
        Scaffold._made += 1
        self._mark = Scaffold._made

    def add(self, data: Any) -> Any:
        """Takes a data-block or a node."""
        data[_MARK] = self._mark
        if isinstance(data, bpy.types.ID) and not data.is_embedded_data:
            data.is_runtime_data = True  # left out of a file that is saved during the render
        return data

    def remove(self) -> None:
        _remove(self._mark)


def is_helper(data: Any) -> bool:
    return data is not None and _MARK in data


def remove_all() -> None:
    """For a file or an undo step that was stored in the middle of a render."""
    _remove(None)


def _remove(mark: int | None) -> None:
    def marked(items: Any) -> list[Any]:
        return [item for item in items if is_helper(item) and mark in (None, item[_MARK])]

    for tree in compat.all_trees():
        for node in marked(node for node in tree.nodes if node.type == "R_LAYERS"):
            tree.nodes.remove(node)
    # Not `scenes.remove`, which can crash in a command-line render, where there is no window.
    if blocks := [block for kind in _KINDS for block in marked(getattr(bpy.data, kind))]:
        bpy.data.batch_remove(blocks)
        _sync_view_layers()


def _sync_view_layers() -> None:
    """A removal leaves every view layer out of date, and Blender 5's next frame crashes on that."""
    for scene in bpy.data.scenes:
        for layer in scene.view_layers:
            list(layer.layer_collection.children)  # unlike `update`, this evaluates no objects
