"""Builds a host-neutral graph from stock nodes. `tonefold.graph.evaluate` defines each step."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from . import group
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
    emitter, steps = _Emitter(formula, sources, known), simplified(graph, known)
    full_size = [step for step in steps if step.domain == "full" and step.op != "enlarge"]
    emitter.build_all([step for step in steps if step not in full_size])
    emitter.put_first([each for step in full_size for each in step.of if each in emitter.values])
    emitter.build_all(full_size)
    return emitter.placed(steps[-1])


class _Emitter:
    def __init__(
        self, formula: Formula, sources: Mapping[str, Operand], known: Mapping[str, Sequence[Any]]
    ) -> None:
        self._formula, self._sources, self._known = formula, dict(sources), known
        self._resampler = Resampler(formula, sources["image"])
        self._channels = functools.cache(formula.separated)
        self.values: dict[Step, Operand] = {}

    def build_all(self, steps: list[Step]) -> None:
        for step in steps:
            self.values[step] = self._build(step)

    def put_first(self, steps: list[Step]) -> None:
        """Makes the input wait for those steps, by adding a zero that depends on them.

        Blender runs per-pixel nodes in one pass, but stores all that it holds whenever another
        kind of node comes between them.
        """
        formula, zero = self._formula, 0
        for step in dict.fromkeys(step for step in steps if not step.is_constant):
            value = self.values[step]
            if step.op == "enlarge":
                value = formula.node("CompositorNodeImageInfo", value).outputs["Rotation"]
            zero = formula.math("MULTIPLY", formula.math("LESS_THAN", zero, value), 0)
        if zero:
            self._sources["colour"] = formula.vector_math("ADD", zero, self._sources["colour"])
            self._sources["alpha"] = formula.math("ADD", zero, self._sources["alpha"])

    def placed(self, step: Step) -> Operand:
        """The step's value, without the margin that an enlarged one has."""
        if step.op != "enlarge":
            return self.values[step]
        math = self._formula.vector_math if step.is_triple else self._formula.math
        return math("MULTIPLY_ADD", self._sources_for(step)["alpha"], 0, self.values[step])

    def _build(self, step: Step) -> Operand:
        formula, operands = self._formula, self._operands(step)
        match step.op:
            case "colour" | "alpha" | "setting":
                return self._sources_for(step)[step.data or step.op]
            case "constant":
                return self._constant(step)
            case "shrink":
                return self._resampler.shrink(*operands)
            case "blur":
                return self._resampler.blur(*operands)
            case "enlarge":
                return self._resampler.enlarge(operands[0], to_samples=step.domain == "samples")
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

    def _sources_for(self, step: Step) -> Mapping[str, Operand]:
        return self._samples if step.domain == "samples" else self._sources

    @functools.cached_property
    def _samples(self) -> Mapping[str, Operand]:
        return group.parts(self._formula, self._resampler.samples())

    def _operands(self, step: Step) -> list[Operand]:
        """A node takes its size from its first picture, which therefore must have no margin."""
        pictures = [operand for operand in step.of if operand.domain != "uniform"]
        may_lead = pictures if step.op == "multiply" else pictures[:1]
        return [self.placed(each) if each in may_lead else self.values[each] for each in step.of]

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
