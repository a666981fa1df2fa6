"""Turns the steps of `tonefold.graph` into stock nodes.

Arithmetic gathers into the text of an expression. It gets a node when it is used twice, grows too
long, or would need a third input. Only red, green and blue hold values, so a script gains no layer.
"""

import collections
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from tonefold.graph import SMALL_SIDE

from .in_nuke import stored
from .tcl import Formula, Kind, Knob, Node, Value

# The text of a number, or of each number of a triple. `@Node:r` stands for a channel of a node.
Term = tuple[str, ...]

_CHANNEL = re.compile(r"@(\w+):([rgba])")
_ATOM = re.compile(r"[\w.@:]+|\(-?[\d.e+-]+\)")
_LONGEST_TEXT = 900
_ARITHMETIC = {
    "add": "({} + {})",
    "subtract": "({} - {})",
    "multiply": "({}*{})",
    "divide": "({}/{})",
    "power": "pow({}, {})",
    "minimum": "min({}, {})",
    "maximum": "max({}, {})",
    "abs": "abs({})",
    "sqrt": "sqrt({})",
    "log2": "(log({})/log(2))",
    "floor": "floor({})",
    "above": "({} > {} ? 1 : 0)",
}
_COLOUR = tuple(f"(isnan(@Input:{c}) ? 0 : @Input:{c})" for c in "rgb")
_ALPHA = ("(parent.premultiplied && !isnan(@Input:a) ? @Input:a : 1)",)
_SHRINKING = f"min({SMALL_SIDE}/max(Input.width, Input.height), 1)"
_WIDTH, _HEIGHT = Formula("Input.width"), Formula("Input.height")
_COLUMN, _ROWS = 5, 40


class Emitter:
    """Graphs of the node `Input`, which share the nodes that they have in common.

    `setting` gives the expressions of a setting, by its name.
    """

    def __init__(self, setting: Callable[[str], Term]) -> None:
        self._setting = setting
        self._nodes: dict[str, Node] = {}
        self._uniforms: dict[str, str] = {}

    def nodes(self) -> list[Node]:
        knobs = [Knob(Kind.NUMBER, n, n, value=Formula(text)) for text, n in self._uniforms.items()]
        tab = Knob(Kind.TAB, "values_tab", "Values")
        return [
            Node("NoOp", "Uniform", [], (_COLUMN, -1), {}, [tab, *knobs]),
            *self._nodes.values(),
        ]

    def emit(self, steps: Sequence[Mapping[str, Any]]) -> str:
        """The name of the node that has the result."""
        uses: collections.Counter[int] = collections.Counter()
        for step in steps:
            for place in step["of"]:
                is_spread = step["is_triple"] and not steps[place]["is_triple"]
                uses[place] += 3 if is_spread and step["op"] != "triple" else 1
        terms: list[Term] = []
        for place, step in enumerate(steps):
            term = self._term(step["op"], step["data"], [terms[each] for each in step["of"]])
            if step["domain"] == "uniform":
                term = tuple(map(self._uniform, term))
            terms.append(self._stored(term) if uses[place] > 1 else term)
        return self._expression(_spread(terms[-1], 3))

    def switch(self, which: str, inputs: Sequence[str]) -> str:
        if len(set(inputs)) == 1:
            return inputs[0]
        return self._add("Switch", inputs, {"which": Formula(which)})

    def _term(self, op: str, data: Any, operands: list[Term]) -> Term:
        match op:
            case "colour":
                return _COLOUR
            case "alpha":
                return _ALPHA
            case "constant":
                return tuple(map(number, data if isinstance(data, Sequence) else [data]))
            case "setting":
                return self._setting(data)
            case "channel":
                return (operands[0][data],)
            case "curve":
                return self._curve(data, operands[0])
            case "shrink":
                return self._filtered(operands[0], self._shrunk)
            case "blur":
                return self._filtered(operands[0], lambda node: self._blurred(node, operands[1][0]))
            case "enlarge":
                return self._filtered(operands[0], self._enlarged)
        return self._fitted(op, operands)

    def _fitted(self, op: str, operands: list[Term]) -> Term:
        """Arithmetic that one node can hold. Operands get nodes of their own until it does."""
        while not _fits(term := _arithmetic(op, operands)):
            if unstored := [each for each in operands if not _is_stored(each)]:
                largest = max(unstored, key=lambda each: (len(_sources(each)), len("".join(each))))
                operands = [self._stored(each) if each == largest else each for each in operands]
            else:  # a triple from three nodes
                return self._stored(term[:2]) + term[2:]
        return term

    def _uniform(self, text: str) -> str:
        """A knob, which Nuke evaluates once for all pixels."""
        if _ATOM.fullmatch(text):
            return text
        return "Uniform." + self._uniforms.setdefault(text, f"value{len(self._uniforms)}")

    def _stored(self, term: Term) -> Term:
        return term if _is_stored(term) else _channels(self._expression(term))[: len(term)]

    def _expression(self, term: Term) -> str:
        inputs = _sources(term) or ["Input"]
        prefixes = dict(zip(inputs, "BA" if inputs[1:] else [""], strict=True))
        texts = [_CHANNEL.sub(lambda found: prefixes[found[1]] + found[2], text) for text in term]
        knobs = {f"expr{index}": text for index, text in enumerate([*texts, "0", "0"][:3])}
        return self._add("MergeExpression" if inputs[1:] else "Expression", inputs, knobs)

    def _add(
        self, node_class: str, inputs: Sequence[str], knobs: Mapping[str, Value], name: str = ""
    ) -> str:
        column, row = divmod(count := len(self._nodes), _ROWS)
        node = Node(node_class, name or f"Step{count}", inputs, (_COLUMN + column, row), knobs)
        return self._nodes.setdefault(repr((node_class, inputs, knobs, name)), node).name

    def _curve(self, name: str, place: Term) -> Term:
        """Nodes for `in_nuke.lookup` to fill. Red has the place, and green gets the value."""
        node = self._expression(place)
        for stage in stored.curve_stages(name):
            node = self._add("Expression", [node], {"disable": True}, stage)
        return (f"@{node}:g",)

    def _filtered(self, term: Term, nodes_after: Callable[[str], str]) -> Term:
        term = self._stored(term)
        (source,) = _sources(term)
        result = nodes_after(source)
        return tuple(_CHANNEL.sub(rf"@{result}:\2", text) for text in term)

    def _small_size(self) -> tuple[str, str]:
        width, height = (f"max(rint(Input.{s}*{_SHRINKING}), 1)" for s in ("width", "height"))
        return self._uniform(width), self._uniform(height)

    def _shrunk(self, node: str) -> str:
        """Only what is inside the format counts, so the bounding box cannot change the picture."""
        inside = self._add("Crop", [node], {"box": (0, 0, _WIDTH, _HEIGHT), "crop": False})
        width, height = map(Formula, self._small_size())
        # The pixels are square, since Blur divides its width by their aspect.
        small = self._add("Reformat", [inside], _to_box(width, height, 1))
        # The Expression keeps Nuke from concatenating this Reformat with one that enlarges.
        return self.switch(
            self._setting("panorama")[0], [self._expression(_channels(small)), self._tiled(small)]
        )

    def _tiled(self, node: str) -> str:
        """With a copy on either side, so that every blur after it wraps."""
        width, height = self._small_size()
        box = (Formula(f"-{width}"), 0, Formula(f"2*{width}"), Formula(height))
        tiled = self._add("Crop", [node], {"box": box, "crop": False})
        for shift, is_inside in ((f"-{width}", "x >= 0"), (width, f"x < {width}")):
            copy = self._add("Position", [node], {"translate": (Formula(shift), 0)})
            pairs = zip(_channels(tiled), _channels(copy), strict=True)
            tiled = self._expression(tuple(f"{is_inside} ? {own} : {far}" for own, far in pairs))
        return tiled

    def _blurred(self, node: str, deviation: str) -> str:
        size = "{}*max({}, 0)*max({}, {})".format(
            stored.BLUR_SIZE_IN_DEVIATIONS, deviation, *self._small_size()
        )
        # A blur that is larger than `quality` is done on a smaller copy.
        knobs: dict[str, Value] = {"size": Formula(size), "quality": SMALL_SIDE, "crop": False}
        return self._add("Blur", [node], {"channels": "rgb", **knobs})

    def _enlarged(self, node: str) -> str:
        full = self._add(
            "Reformat", [node], _to_box(_WIDTH, _HEIGHT, Formula("Input.pixel_aspect"))
        )
        return self._add("CopyBBox", [full, "Input"], {})


def number(value: float) -> str:
    """With all the digits of a float32."""
    text = f"{value:.9g}"
    return text if _ATOM.fullmatch(text) else f"({text})"


def _to_box(width: Formula, height: Formula, aspect: Value) -> dict[str, Value]:
    box = {"box_width": width, "box_height": height, "box_pixel_aspect": aspect}
    return {"type": "to box", **box, "box_fixed": True, "resize": "distort", "filter": "Cubic"}


def _arithmetic(op: str, operands: list[Term]) -> Term:
    if op == "triple":
        return tuple(text for (text,) in operands)
    if op == "dot":
        return ("({})".format(" + ".join(map("{}*{}".format, *operands))),)
    count = max(map(len, operands))
    return tuple(map(_ARITHMETIC[op].format, *(_spread(each, count) for each in operands)))


def _spread(term: Term, count: int) -> Term:
    return term * (count // len(term))


def _channels(node: str) -> Term:
    return tuple(f"@{node}:{channel}" for channel in "rgb")


def _sources(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(node for node, _ in _CHANNEL.findall(" ".join(texts))))


def _fits(term: Term) -> bool:
    return len(_sources(term)) <= 2 and max(map(len, term)) <= _LONGEST_TEXT


def _is_stored(term: Term) -> bool:
    """Whether it only names knobs, or only channels of one node."""
    pattern = _CHANNEL if _sources(term) else _ATOM
    return len(_sources(term)) <= 1 and all(map(pattern.fullmatch, term))
