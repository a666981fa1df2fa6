# mypy: allow-subclassing-any
"""The node class that Blender registers."""

from typing import Any

import bpy

from . import group, node, ui
from .catalogue import SCRIPTS_DEFAULT, title


class TonefoldNode(bpy.types.CompositorNodeCustomGroup):
    """Tone-map scene-linear light for a display"""

    bl_idname = node.ID_NAME
    bl_label = "Tonefold"
    bl_width_default = 240

    @property
    def operator(self) -> str:
        """Setting it gives that operator with its defaults."""
        return str(self.tonefold_operator)

    @operator.setter
    def operator(self, name: str) -> None:
        node.load(self, {"operator": name, "parameters": {}})

    @classmethod
    def poll(cls, tree: Any) -> bool:
        return bool(tree.bl_idname == "CompositorNodeTree")

    def init(self, context: Any) -> None:
        self.node_tree = group.new()
        node.load(self, SCRIPTS_DEFAULT)

    def draw_label(self) -> str:
        return title(self.operator)

    def draw_buttons(self, context: Any, layout: Any) -> None:
        ui.draw_node(layout, context, self, self.width)

    def draw_buttons_ext(self, context: Any, layout: Any) -> None:
        """The sidebar has a panel instead, which serves Live nodes too."""
