"""Arithmetic that builds Math nodes, so that a node tree can be written as a formula."""

from collections.abc import Sequence
from typing import Any

import bpy

# A socket, a number, or a list with a number for each frame.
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

    def math(self, operation: str, *operands: Operand) -> "Term":
        return Term(self, self.node("ShaderNodeMath", *operands, operation=operation).outputs[0])

    def ramp(self, x: Operand, span: Sequence[Operand], ends: Sequence[Operand]) -> "Term":
        """Goes from one end to the other as `x` crosses `span`, and holds beyond it."""
        return Term(self, self.node("ShaderNodeMapRange", x, *span, *ends, clamp=True).outputs[0])

    def channels(self, colour: Operand) -> list["Term"]:
        node = self.node("CompositorNodeSeparateColor", colour)
        return [Term(self, socket) for socket in node.outputs]

    def feed(self, socket: Any, operand: Operand) -> None:
        if isinstance(operand, Term):
            operand = operand.socket
        if isinstance(operand, bpy.types.NodeSocket):
            self.tree.links.new(operand, socket)
        elif not isinstance(operand, list):
            socket.default_value = operand
        else:
            socket.default_value = operand[0]
            if len(set(operand)) > 1:
                self._animate(socket, operand)

    def _animate(self, socket: Any, values: list[float]) -> None:
        animation = self.tree.animation_data_create()
        animation.action = animation.action or bpy.data.actions.new(self.tree.name)
        path = socket.path_from_id("default_value")
        curve = animation.action.fcurve_ensure_for_datablock(self.tree, path)
        curve.keyframe_points.add(len(values))
        pairs = zip(self._frames, values, strict=True)
        curve.keyframe_points.foreach_set("co", [number for pair in pairs for number in pair])
        curve.update()


class Term:
    """A value at each pixel."""

    def __init__(self, formula: Formula, socket: Any) -> None:
        self._math, self.socket = formula.math, socket

    def __add__(self, other: Operand) -> "Term":
        return self._math("ADD", self, other)

    def __sub__(self, other: Operand) -> "Term":
        return self._math("SUBTRACT", self, other)

    def __rsub__(self, other: Operand) -> "Term":
        return self._math("SUBTRACT", other, self)

    def __mul__(self, other: Operand) -> "Term":
        return self._math("MULTIPLY", self, other)

    def __truediv__(self, other: Operand) -> "Term":
        """Blender makes a division by 0 give 0."""
        return self._math("DIVIDE", self, other)

    def __pow__(self, other: Operand) -> "Term":
        return self._math("POWER", self, other)

    def __gt__(self, other: Operand) -> "Term":
        return self._math("GREATER_THAN", self, other)

    # The limit goes first, because that makes it the answer for a NaN.
    def at_least(self, limit: Operand) -> "Term":
        return self._math("MAXIMUM", limit, self)

    def at_most(self, limit: Operand) -> "Term":
        return self._math("MINIMUM", limit, self)

    def log2(self) -> "Term":
        return self._math("LOGARITHM", self, 2)

    def floor(self) -> "Term":
        return self._math("FLOOR", self)

    def times_plus(self, factor: Operand, addend: Operand) -> "Term":
        return self._math("MULTIPLY_ADD", self, factor, addend)
