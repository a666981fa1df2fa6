"""Adds and links nodes, so that a node tree can be written as a formula."""

from collections.abc import Sequence
from typing import Any

import bpy

# A socket, a number, a tuple for a vector or a colour, or a list with a number for each frame.
Operand = Any

_NODES_PER_COLUMN = 8
_COLUMN_WIDTH, _ROW_HEIGHT = 180, 220


class Formula:
    """Adds nodes to `tree`. Numbers that differ between `frames` become keyframes."""

    def __init__(self, tree: Any, frames: Sequence[int] = ()) -> None:
        self.tree, self._frames, self._count = tree, frames, 0

    def node(self, kind: str, *inputs: Operand, **properties: Any) -> Any:
        node = self.tree.nodes.new(kind)
        column, row = divmod(self._count, _NODES_PER_COLUMN)
        node.location = _COLUMN_WIDTH * column, -_ROW_HEIGHT * row
        self._count += 1
        for name, value in properties.items():
            setattr(node, name, value)
        for socket, operand in zip(node.inputs, inputs, strict=False):
            self.feed(socket, operand)
        return node

    def math(self, operation: str, *operands: Operand) -> Operand:
        return self.node("ShaderNodeMath", *operands, operation=operation).outputs[0]

    def vector_math(self, operation: str, *operands: Operand) -> Operand:
        node = self.node("ShaderNodeVectorMath", *operands, operation=operation)
        return node.outputs["Value" if operation == "DOT_PRODUCT" else "Vector"]

    def scaled(self, vector: Operand, factor: Operand) -> Operand:
        node = self.node("ShaderNodeVectorMath", vector, operation="SCALE")
        self.feed(node.inputs["Scale"], factor)
        return node.outputs["Vector"]

    def mixed(self, first: Operand, second: Operand, share: Operand) -> Operand:
        """Of two vectors. The share is held between 0 and 1."""
        node = self.node("ShaderNodeMix", data_type="VECTOR")
        in_use = [socket for socket in node.inputs if socket.enabled]
        for socket, operand in zip(in_use, (share, first, second), strict=True):
            self.feed(socket, operand)
        return next(socket for socket in node.outputs if socket.enabled)

    def combined(self, *numbers: Operand) -> Operand:
        return self.node("ShaderNodeCombineXYZ", *numbers).outputs[0]

    def separated(self, vector: Operand) -> list[Operand]:
        return list(self.node("ShaderNodeSeparateXYZ", vector).outputs)

    def channels(self, colour: Operand) -> list[Operand]:
        return list(self.node("CompositorNodeSeparateColor", colour).outputs)

    def feed(self, socket: Any, operand: Operand) -> None:
        if isinstance(operand, bpy.types.NodeSocket):
            self.tree.links.new(operand, socket)
        elif isinstance(operand, list) and len(set(operand)) == 1:
            self.feed(socket, operand[0])
        elif isinstance(operand, tuple):
            socket.default_value = operand
        elif socket.type == "VECTOR":
            is_steady = not isinstance(operand, list)
            self.feed(socket, (operand,) * 3 if is_steady else self.math("ADD", operand, 0))
        elif isinstance(operand, list):
            socket.default_value = operand[0]
            self._animate(socket, operand)
        else:
            socket.default_value = operand

    def _animate(self, socket: Any, values: list[float]) -> None:
        animation = self.tree.animation_data_create()
        animation.action = animation.action or bpy.data.actions.new(self.tree.name)
        path = socket.path_from_id("default_value")
        curve = animation.action.fcurve_ensure_for_datablock(self.tree, path)
        curve.keyframe_points.add(len(values))
        pairs = zip(self._frames, values, strict=True)
        curve.keyframe_points.foreach_set("co", [number for pair in pairs for number in pair])
        curve.update()
