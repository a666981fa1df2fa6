"""The stock nodes inside a gizmo. `in_nuke` finds some by name, and those names never change."""

from collections.abc import Iterator, Sequence
from typing import Any

import tonefold
from tonefold import graph

from . import panel, spaces
from .emitter import Emitter, Term
from .in_nuke import stored
from .tcl import Formula, Kind, Knob, Node, Value

_COLOURS = ("rgba.red", "rgba.green", "rgba.blue")
# The knobs that hold each setting that is a triple.
_TRIPLES = {
    "weights": ("weight0", "weight1", "weight2"),
    **{
        f"{matrix}_{row}": tuple(f"{matrix}{3 * row + column}" for column in range(3))
        for matrix in ("to_linear", "from_linear")
        for row in range(3)
    },
}


def nodes(operator: tonefold.Operator) -> Iterator[Node]:
    yield Node("Input", "Input", [], (0, 0))
    yield Node("Input", "mask", [], (-1, 0), {"number": 1})
    yield _capture()
    if isinstance(operator, tonefold.GraphOperator):
        yield from _of_graph(operator.name)
        yield from _blended("HasSpace")
        return
    yield from _baked()
    mapped = "IsBaked"
    if isinstance(operator, tonefold.CurveOperator):
        yield from _frozen()
        mapped, mode = "Mode", {"which": Formula("parent.mode")}
        yield Node("Switch", mapped, ["IsAnalysed", "IsBaked"], (1, 9), mode)
    is_allowed = "!(parent.stale_is_error && parent.tonefold_stale)"
    yield _assert("IsCurrent", mapped, (1, 10), is_allowed, "Stale: see the Tonefold node's status")
    yield from _blended("IsCurrent")


def _assert(name: str, source: str, at: tuple[int, int], condition: str, message: str) -> Node:
    return Node(
        "Assert", name, [source], at, {"expression": Formula(condition), "message": message}
    )


def _capture() -> Node:
    capture: dict[str, Value] = {
        "channels": "rgba",
        "raw": True,
        "file_type": "exr",
        "datatype": "32 bit float",
        "compression": "Zip (1 scanline)",
        "autocrop": False,
        "disable": True,  # or a farm submitter would render it
    }
    return Node("Write", "Capture", ["Input"], (3, 1), capture)


def _baked() -> Iterator[Node]:
    yield Node("Read", "Result", [], (3, 6), {"raw": True, "on_error": "error", "disable": True})
    message = "Not baked yet: press Bake frame or Bake range"
    yield _assert("IsBaked", "Result", (3, 8), "!Result.disable", message)


def _frozen() -> Iterator[Node]:
    """A `tonefold.FrozenCurve`, which Analyse writes into Frozen and the stages of the curves."""
    numbers = [Knob(Kind.NUMBER, name, name) for name in ("ready", *stored.CURVE_NUMBERS)]
    yield Node("NoOp", "Frozen", [], (2, 1), {}, [Knob(Kind.TAB, "curve_tab", "Curve"), *numbers])
    emitter = Emitter(lambda name: tuple(f"Frozen.{knob}" for knob in _TRIPLES.get(name, [name])))
    result = emitter.emit(graph.of_frozen_curve(converting=True))
    yield from emitter.nodes()
    message = "Not analysed yet: press Analyse frame or Analyse range"
    yield _assert("IsAnalysed", result, (1, 8), "Frozen.ready", message)


def _of_graph(operator: str) -> Iterator[Node]:
    """A graph is fixed for its choices, so each choice that changes it gets a branch."""
    emitter = Emitter(_graph_setting)

    def branches(parameters: Sequence[tonefold.Parameter], chosen: dict[str, Any]) -> str:
        if not parameters:
            preset = tonefold.Preset(operator, chosen)
            return emitter.emit(graph.of_operator(preset, converting=True))
        first, *rest = parameters
        which = f"parent.{stored.PARAMETER_PREFIX}{first.name}"
        values: Sequence[Any] = first.choices
        if first.auto:
            which, values = f"{which} != 0", ["auto", panel.first_number(first)]
        return emitter.switch(which, [branches(rest, {**chosen, first.name: v}) for v in values])

    on_panel = panel.parameters(operator)
    result = branches([p for p in on_panel if p.auto or panel.kind(p, True) is Kind.MENU], {})
    yield spaces.node()
    yield from emitter.nodes()
    yield _assert("HasSpace", result, (1, 8), "Space.index", stored.UNKNOWN_SPACE)


def _graph_setting(name: str) -> Term:
    if name.startswith(("to_linear_", "from_linear_")):
        return tuple(f"Space.{knob}" for knob in _TRIPLES[name])
    if name == "exposure":
        return ("(parent.tf_exposure + parent.metered)",)
    return (f"parent.{name if name == 'display_peak' else stored.PARAMETER_PREFIX + name}",)


def _blended(mapped: str) -> Iterator[Node]:
    """Only colour is taken from `mapped`. All else comes from the input, as input B."""
    colour: dict[str, Value] = {"bbox": "B", "mix": Formula("parent.mix")}
    for index, channel in enumerate(_COLOURS):
        colour |= {f"from{index}": channel, f"to{index}": channel}
    yield Node("Copy", "Mixed", ["Input", mapped], (0, 9), colour)
    keymix = {"channels": "rgb", "bbox": "B"}
    yield Node("Keymix", "Masked", ["Input", "Mixed", "mask"], (-1, 10), keymix)
    has_mask = {"which": Formula("[exists parent.input1]")}
    yield Node("Switch", "HasMask", ["Mixed", "Masked"], (0, 11), has_mask)
    yield Node("Output", "Output", ["HasMask"], (0, 12))
