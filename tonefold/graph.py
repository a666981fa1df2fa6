"""Host-neutral graphs: what a `GraphOperator` is written with, and what hosts build nodes from.

`of_operator` and `of_frozen_curve` give a list of steps, the last of which is the result. A step
has an `op`, the places of the steps that it is `of`, its `data`, whether it `is_triple`, and its
`domain`: uniform, full or small. `evaluate` runs steps in NumPy, and so defines each `op`.
"""

from ._graph.arrays import evaluate
from ._graph.live import of_frozen_curve, of_operator
from ._graph.values import (
    SMALL_SIDE,
    Value,
    above,
    blur,
    clamp,
    dot,
    enlarge,
    floor,
    log2,
    maximum,
    minimum,
    mix,
    pick,
    shrink,
    sqrt,
    transform,
    triple,
)

__all__ = [
    "SMALL_SIDE",
    "Value",
    "above",
    "blur",
    "clamp",
    "dot",
    "enlarge",
    "evaluate",
    "floor",
    "log2",
    "maximum",
    "minimum",
    "mix",
    "of_frozen_curve",
    "of_operator",
    "pick",
    "shrink",
    "sqrt",
    "transform",
    "triple",
]
