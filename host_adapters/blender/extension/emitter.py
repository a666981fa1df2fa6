"""Builds a host-neutral graph from stock nodes. `tonefold.graph.evaluate` defines each step."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from .formula import Formula, Operand
from .resampling import Resampler
from .steps import Graph, Step, simplified

_OPERATIONS = {"abs": "ABSOLUTE", "above": "GREATER_THAN", "exp": "EXPONENT"}


def emit(
    formula: Formula,
    graph: Graph,
    sources: Mapping[str, Operand],
    known: Mapping[str, Sequence[Any]],
) -> Operand:
    """The socket of the graph's result.

    `sources` has the sockets of "image", "colour", "alpha" and the settings that can change.
    `known` has the other settings, and the curves as their x and y, with a value for each frame.
    """
    emitter = _Emitter(formula, sources, known)
    steps = simplified(graph, known)
    for step in steps:
        if step.domain == "uniform":
            emitter.values[step] = emitter.build(step)
    emitter.run_uniforms_first(steps)
    for step in steps:
        if step.domain != "uniform":
            emitter.values[step] = emitter.build(step)
    return emitter.placed(steps[-1]) if steps[-1].op == "enlarge" else emitter.values[steps[-1]]


class _Emitter:
    def __init__(
        self, formula: Formula, sources: Mapping[str, Operand], known: Mapping[str, Sequence[Any]]
    ) -> None:
        self._formula, self._sources, self._known = formula, dict(sources), known
        self._resampler = Resampler(formula, sources["image"], sources["alpha"])
        self._channels = functools.cache(formula.separated)
        self.values: dict[Step, Operand] = {}

    def build(self, step: Step) -> Operand:
        formula, operands = self._formula, self._operands(step)
        match step.op:
            case "colour" | "alpha" | "setting":
                return self._sources[step.data or step.op]
            case "constant":
                return self._constant(step)
            case "shrink" | "blur" | "enlarge":
                return getattr(self._resampler, step.op)(*operands)
            case "curve":
                return _interpolated(formula, operands[0], self._known[step.data])
            case "channel":
                return self._channels(operands[0])[step.data]
            case "triple":
                return formula.combined(*operands)
            case "dot":
                return formula.vector_math("DOT_PRODUCT", *operands)
            case "log2":
                return formula.math("LOGARITHM", *operands, 2)
            case "multiply" if step.of[0].is_triple != step.of[1].is_triple:
                return formula.scaled(*(operands if step.of[0].is_triple else operands[::-1]))
        operation = _OPERATIONS.get(step.op, step.op.upper())
        return (formula.vector_math if step.is_triple else formula.math)(operation, *operands)

    def run_uniforms_first(self, steps: list[Step]) -> None:
        """Makes the input wait for the values that are the same at every pixel.

        Blender runs per-pixel nodes in one pass only until it has to compute such a value.
        """
        used = {each: None for step in steps if step.domain == "full" for each in step.of}
        formula, nothing = self._formula, 0
        for step in used:
            if step.domain == "uniform" and not step.is_constant:
                nothing = formula.math("LESS_THAN", nothing, self.values[step])  # never NaN
        if nothing:
            nothing = formula.math("MULTIPLY", nothing, 0)
            self._sources["colour"] = formula.vector_math("ADD", self._sources["colour"], nothing)
            self._sources["alpha"] = formula.math("ADD", self._sources["alpha"], nothing)

    def placed(self, step: Step) -> Operand:
        return self._resampler.on_the_picture(self.values[step], step.is_triple)

    def _operands(self, step: Step) -> list[Operand]:
        """A node takes its size from its first picture, and an enlarged one has a margin."""
        pictures = [operand for operand in step.of if operand.domain == "full"]
        may_lead = pictures[:1] if step.op != "multiply" else pictures
        return [
            self.placed(each) if each.op == "enlarge" and each in may_lead else self.values[each]
            for each in step.of
        ]

    def _constant(self, step: Step) -> Operand:
        channels = step.data.T.tolist()
        if not step.is_triple:
            return channels[0]
        is_steady = (step.data == step.data[0]).all()
        return tuple(step.data[0]) if is_steady else self._formula.combined(*channels)


def _interpolated(formula: Formula, x: Operand, curves: Sequence[Any]) -> Operand:
    """A chain of ramps, each taking the value on from the knot before it to the next.

    Blender's curve and ramp nodes are sampled into tables that are too coarse for this.
    """
    count = max(len(xs) for xs, _ in curves)
    knots = _by_knot([xs + [xs[-1] + n + 1 for n in range(count - len(xs))] for xs, _ in curves])
    heights = _by_knot([ys + ys[-1:] * (count - len(ys)) for _, ys in curves])
    value: Operand = heights[0]
    for index in range(1, count):
        if heights[index] != heights[index - 1]:
            ramp = (*knots[index - 1 : index + 1], value, heights[index])
            value = formula.node("ShaderNodeMapRange", x, *ramp, clamp=True).outputs[0]
    return value


def _by_knot(frames: list[list[float]]) -> list[list[float]]:
    return [list(knot) for knot in zip(*frames, strict=True)]
