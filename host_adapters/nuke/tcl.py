"""Nuke's script format, in which nodes take their inputs from a stack."""

import enum
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

_CONTROLS = {"\n": r"\n", "\r": r"\r", "\t": r"\t"}
_ESCAPES = str.maketrans({character: f"\\{character}" for character in '\\"[{}$'} | _CONTROLS)
_COLUMN_WIDTH, _ROW_HEIGHT = 160, 60


@dataclass(frozen=True)
class Formula:
    """An expression that drives a knob."""

    text: str


Value = str | float | Formula | tuple[float | Formula, ...]


class Kind(enum.IntEnum):
    """The numbers that `addUserKnob` knows the types of knob by."""

    STRING = 1
    FILE = 2
    INTEGER = 3
    MENU = 4
    CHECKBOX = 6
    NUMBER = 7
    TAB = 20
    BUTTON = 22
    TEXT = 26
    LINK = 41


@dataclass(frozen=True)
class Knob:
    """A user knob. `content` is a button's script, a link's target or a text's words."""

    kind: Kind
    name: str
    label: str = ""
    tooltip: str = ""
    _: KW_ONLY
    value: Value | None = None
    content: str = ""
    choices: Sequence[str] = ()
    range: tuple[float, float] | None = None
    starts_line: bool = True
    invisible: bool = False


@dataclass(frozen=True)
class Node:
    """An inner node. `inputs` are names of earlier nodes, and `at` is its column and row."""

    node_class: str
    name: str
    inputs: Sequence[str]
    at: tuple[int, int]
    knobs: Mapping[str, Value] = field(default_factory=dict)
    user_knobs: Sequence[Knob] = ()


def word(value: Value) -> str:
    """One word that Tcl reads back as `value`, whatever it holds."""
    if isinstance(value, Formula):
        return word((value,))
    if isinstance(value, tuple):
        fields = (f"{{{word(v.text)}}}" if isinstance(v, Formula) else word(v) for v in value)
        return f"{{{' '.join(fields)}}}"
    if isinstance(value, bool):
        return str(value).lower()
    text = str(value)
    return text if re.fullmatch(r"[\w.+-]+", text, re.ASCII) else f'"{text.translate(_ESCAPES)}"'


def group(knobs: Mapping[str, Value], user_knobs: Iterable[Knob], nodes: Iterable[Node]) -> str:
    lines = list(_block("Group", knobs, user_knobs))
    for node in nodes:
        column, row = node.at
        settings: dict[str, Value] = {"inputs": len(node.inputs), **node.knobs, "name": node.name}
        settings |= {"xpos": column * _COLUMN_WIDTH, "ypos": row * _ROW_HEIGHT}
        lines += (f"push $N{name}" for name in reversed(node.inputs))
        lines += (f" {line}" for line in _block(node.node_class, settings, node.user_knobs))
        lines.append(f"set N{node.name} [stack 0]")
    return "\n".join([*lines, "end_group", ""])


def _block(
    node_class: str, knobs: Mapping[str, Value], user_knobs: Iterable[Knob]
) -> Iterator[str]:
    yield f"{node_class} {{"
    for name, value in knobs.items():
        yield f" {name} {word(value)}"
    for knob in user_knobs:
        yield f" addUserKnob {{{' '.join(_declaration(knob))}}}"
        if knob.value not in (None, ""):
            yield f" {knob.name} {word(knob.value)}"
    yield "}"


def _declaration(knob: Knob) -> Iterator[str]:
    yield f"{knob.kind.value} {knob.name} l {word(knob.label)}"
    if knob.tooltip:
        yield f"t {word(knob.tooltip)}"
    if knob.kind is not Kind.TAB:
        yield "+STARTLINE" if knob.starts_line else "-STARTLINE"
    if knob.invisible:
        yield "+INVISIBLE"
    if knob.range:
        yield "R {:g} {:g}".format(*knob.range)
    if knob.choices:
        yield f"M {{{' '.join(map(word, knob.choices))}}}"
    if knob.content:
        yield f"T {word(knob.content)}"
