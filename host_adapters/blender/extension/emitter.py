"""Builds a host-neutral graph from stock nodes. `tonefold.graph.evaluate` defines each step."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from . import group
from .formula import Formula, Operand
from .picking import Atlas
from .resampling import Resampler
from .steps import Graph, Step, simplified

_OPERATIONS = {"abs": "ABSOLUTE", "above": "GREATER_THAN", "exp": "EXPONENT"}
# Alpha's gap from 1 is raised, so that the mean of a single hole is not 0 in half precision.
_GAP_GAIN, _LEAST_MEAN = 2**12, 1e-30


def emit(
    formula: Formula,
    graph: Graph,
    sources: Mapping[str, Operand],
    known: Mapping[str, Sequence[Any]],
) -> tuple[group.Sources, Operand]:
    """The input's `group.parts` as the last pass has them, and the socket of the graph's result.

    `sources` has the sockets of "image" and of the settings that can change.
    `known` has the other settings, and the curves as their x and y, with a value for each frame.
    """
    emitter, steps = _Emitter(formula, sources, known), simplified(graph, known)
    for step in steps:
        emitter.values[step] = emitter.build(step)
    return emitter.last_parts(), emitter.placed(steps[-1])


class _Emitter:
    def __init__(
        self, formula: Formula, sources: Mapping[str, Operand], known: Mapping[str, Sequence[Any]]
    ) -> None:
        self._formula, self._sources, self._known = formula, sources, known
        self._resampler = Resampler(formula, sources["image"])
        self._channels = functools.cache(formula.separated)
        self._last_colour: Operand = None
        self.values: dict[Step, Operand] = {}

    def last_parts(self) -> group.Sources:
        colour = self._last_colour or self._colour_after(())
        return {"colour": colour, "alpha": self._translucent["alpha"]}

    def placed(self, step: Step) -> Operand:
        """The step's value, without the margin that an enlarged one has."""
        if step.op != "enlarge":
            return self.values[step]
        math = self._formula.vector_math if step.is_triple else self._formula.math
        return math("MULTIPLY_ADD", self._any_picture, 0, self.values[step])

    @functools.cached_property
    def _any_picture(self) -> Operand:
        return group.finite(self._formula.math, self._formula.channels(self._sources["image"])[3])

    def build(self, step: Step) -> Operand:
        if step.op == "colour" and step.data is None:
            return self._colour_after(step.of)
        formula, operands = self._formula, self._operands(step)
        match step.op:
            case "colour" | "alpha":
                return self._translucent[step.op]
            case "setting":
                return self._sources[step.data]
            case "constant":
                return self._constant(step)
            case "shrink":
                return self._resampler.shrink(operands[0], step.is_triple)
            case "blur":
                return self._resampler.blur(step.data == "rough", *operands)
            case "enlarge":
                return self._resampler.enlarge(*operands)
            case "pick":
                place, size, *triples = operands
                return Atlas(formula, self._resampler, triples, size).picked(place)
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

    def _colour_after(self, steps: Sequence[Step]) -> Operand:
        """Makes the input wait for those steps, by adding a zero that depends on them."""
        formula, zero = self._formula, 0
        for step in steps:
            value = self.values[step]
            if step.domain != "uniform":
                value = formula.node("CompositorNodeImageInfo", value).outputs["Rotation"]
            zero = formula.math("MULTIPLY", formula.math("LESS_THAN", zero, value), 0)
        self._last_colour = group.finite(formula.vector_math, self._sources["image"], zero)
        return self._last_colour

    @functools.cached_property
    def _translucent(self) -> Mapping[str, Operand]:
        """The input's parts; or those of one white, which cost nothing, if it is opaque."""
        formula, image = self._formula, self._sources["image"]
        gap = formula.math("MULTIPLY_ADD", formula.channels(image)[3], -_GAP_GAIN, _GAP_GAIN)
        mean = formula.node("CompositorNodeLevels", formula.math("ABSOLUTE", gap)).outputs["Mean"]
        is_opaque = formula.math("LESS_THAN", mean, _LEAST_MEAN)
        either = formula.node("CompositorNodeSwitch", is_opaque, image, (1, 1, 1, 1))
        return group.parts(formula, either.outputs[0])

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
