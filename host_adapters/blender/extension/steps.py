"""Simplifies the steps of a host-neutral graph, since Blender runs every node that it is given."""

import functools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

Graph = Sequence[Mapping[str, Any]]

# A constant is an array with a row for each frame, or one for all, and one or three columns.
_FOLDS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "minimum": np.minimum,
    "maximum": np.maximum,
    "above": lambda number, limit: (number > limit).astype(float),
    "triple": lambda *numbers: np.hstack(np.broadcast_arrays(*numbers)),
}
# The input is held within this, since mixing in none of an infinity would still give NaN.
HUGE = 1e30
_INPUT_LIMITS = {"minimum": HUGE, "maximum": -HUGE}
_RESAMPLING = ("shrink", "blur", "enlarge", "pick")


@dataclass(eq=False, repr=False)
class Step:
    """As in `tonefold.graph`, with the ops "exp" and "multiply_add"."""

    op: str
    of: tuple["Step", ...] = ()
    data: Any = None
    is_triple: bool = False
    domain: str = "uniform"

    @property
    def is_constant(self) -> bool:
        return self.op == "constant"

    def equals(self, number: float) -> bool:
        return self.is_constant and bool((self.data == number).all())


def simplified(graph: Graph, known: Mapping[str, Sequence[Any]]) -> list[Step]:
    """The steps that are still needed, in order. `known` has settings' values for each frame."""
    made: list[Step] = []
    in_one_pass = functools.cache(_in_one_pass)
    for step in graph:
        op, data, operands = step["op"], step["data"], tuple(made[n] for n in step["of"])
        if op in ("shrink", "pick"):
            operands = (in_one_pass(operands[0]), *operands[1:])
        if op == "constant" or (op == "setting" and data in known):
            rows = [data] if op == "constant" else known[data]
            made.append(_constant(np.reshape(rows, (len(rows), -1))))
        elif operands and op != "pick":
            made.append(_rewritten(op, operands, data, step["domain"]))
        else:
            made.append(Step(op, operands, data, step["is_triple"], step["domain"]))
    result = _in_one_pass(made[-1])
    _fuse(_needed_for(result))
    return _needed_for(result)


def _in_one_pass(value: Step) -> Step:
    """A copy of the per-pixel steps from the colour to `value`, whose colour is `of` all the rest.

    Blender runs per-pixel nodes in one pass, but stores all that it holds whenever another kind of
    node comes between them: slowly, and in the viewport as halves, which overflow. So each pass
    starts again from the input, and that waits for all else that the pass takes.
    """
    twins: dict[Step, Step] = {}
    for step in _needed_for(value, _RESAMPLING):
        is_source = step.op == "colour" and step.data is None
        if is_source or (step.op not in _RESAMPLING and any(each in twins for each in step.of)):
            twins[step] = replace(step, of=tuple(twins.get(each, each) for each in step.of))
    taken = dict.fromkeys(each for step in twins for each in step.of if each not in twins)
    for twin in twins.values():
        if twin.op == "colour":
            twin.of = tuple(each for each in taken if not each.is_constant)
    return twins.get(value, value)


def _constant(rows: Any) -> Step:
    rows = np.atleast_2d(rows).astype(float)
    return Step("constant", data=rows, is_triple=rows.shape[1] == 3)


def _rewritten(op: str, of: tuple[Step, ...], data: Any = None, domain: str = "") -> Step:
    if op in _FOLDS and all(each.is_constant for each in of):
        return _constant(_FOLDS[op](*(each.data for each in of)))
    if op in ("add", "multiply") and of[0].is_constant:
        of = of[::-1]
    if shorter := _shortcut(op, of, data):
        return shorter
    if op in _RESAMPLING:
        return Step(op, of, data, of[0].is_triple, domain)
    is_triple = op == "triple" or (op not in ("dot", "channel") and any(o.is_triple for o in of))
    domain = next((each.domain for each in of if each.domain != "uniform"), "uniform")
    return Step(op, of, data, is_triple, domain)


def _shortcut(op: str, of: tuple[Step, ...], data: Any) -> Step | None:
    """A cheaper way to the same value. A number may stand for a triple of it."""
    a, b = of[0], of[-1]
    match op:
        case "shrink" | "blur" | "enlarge" if a.domain == "uniform":
            return a
        case "channel" if not a.is_triple:
            return a
        case "channel" if a.is_constant:
            return _constant(a.data[:, [data]])
        case "channel" if a.op == "triple":
            return a.of[int(data)]
        case "triple" if all(
            each.op == "channel" and (each.of, each.data) == (a.of, n) for n, each in enumerate(of)
        ):
            return a.of[0]
        case "dot" if b.is_constant:
            axes = (n for n, axis in enumerate(np.eye(3)) if (b.data == axis).all())
            return next((_rewritten("channel", (a,), n) for n in axes), None)
        case "minimum" | "maximum" if a.op == "colour" and b.equals(_INPUT_LIMITS[op]):
            return a
        case "subtract" if b.is_constant or _has_constant(b, "multiply"):
            return _rewritten("add", (a, _times(b, -1)))
        case "divide" if b.is_constant and b.data.all():
            return _times(a, 1 / b.data)
        case "power" if a.is_constant and (a.data > 0).all():
            return _rewritten("exp", (_times(b, np.log(a.data)),))
        case "add" if b.equals(0):
            return a
        case "add" if b.is_constant and _has_constant(a, "add"):
            return _rewritten("add", (a.of[0], _constant(a.of[1].data + b.data)))
        case "multiply" if b.equals(0) or b.equals(1):
            return b if b.equals(0) else a
        case "multiply" if b.is_constant and _has_constant(a, "multiply"):
            return _times(a.of[0], a.of[1].data * b.data)
        case "multiply" if b.is_constant and _has_constant(a, "add"):
            return _rewritten("add", (_times(a.of[0], b.data), _times(a.of[1], b.data)))
    return None


def _times(step: Step, factor: Any) -> Step:
    return _rewritten("multiply", (step, _constant(factor)))


def _has_constant(step: Step, op: str) -> bool:
    return step.op == op and step.of[1].is_constant


def _fuse(steps: list[Step]) -> None:
    """A product that is only added to something shares a node with the sum."""
    uses = Counter(operand for step in steps for operand in step.of)
    for step in (step for step in steps if step.op == "add"):
        for product, addend in (step.of, step.of[::-1]):
            is_alike = (product.domain, product.is_triple) == (step.domain, step.is_triple)
            if product.op == "multiply" and uses[product] == 1 and is_alike:
                step.op, step.of = "multiply_add", (*product.of, addend)
                break


def _needed_for(result: Step, ends: Sequence[str] = ()) -> list[Step]:
    """In order. What a step of one of the ops in `ends` takes is left out."""
    ordered: dict[Step, None] = {}
    waiting = [result]
    while waiting:
        operands = () if waiting[-1].op in ends else waiting[-1].of
        if missing := [operand for operand in operands if operand not in ordered]:
            waiting += reversed(missing)
        else:
            ordered[waiting.pop()] = None
    return list(ordered)
