"""All that decides a node's input, in a form that holds across frames, sessions and machines."""

from __future__ import annotations

import contextlib
import re
from typing import Any, Iterator, NamedTuple, Sequence

import nuke

from . import project, stored, upstream
from .node import is_tonefold
from .recipe import digest

# Knobs that change no pixel.
_COSMETIC = re.compile(
    "name|xpos|ypos|selected|label|help|bookmark|indicators|icon|tile_color|gl_color|note_font.*"
    "|hide_input|postage_stamp.*|cached|dope_sheet|localizationPolicy"
    "|toolbox|toolbar_.*|colorOverlay"  # Roto's and RotoPaint's tools
    "|gsv"  # see `_variables`
)
_COSMETIC_ON_TONEFOLD = re.compile(
    f"{_COSMETIC.pattern}|status|advice|preset|frame_range|bake_folder|stale_is_error"
    f"|tonefold_stale|{stored.AUTO_PREFIX}.*|{stored.CHOSEN_PREFIX}.*"
)
# The project's settings that nodes take as their defaults.
_PROJECT_DEFAULTS = ("format", "int8Lut", "int16Lut", "logLut", "floatLut")
# What takes an expression beyond the nodes: Tcl, a multishot variable, or a knob of the project.
_REACHES_OUT = re.compile(r"[\[$]|%\\?\{|\broot\.")


class InputState(NamedTuple):
    """`files` are the paths that variables or the project directory decide.

    They stay out of the fingerprint, since each machine may know them by another name.
    """

    fingerprint: str
    files: list[str]
    uses_variables: bool

    def reads(self, files: Sequence[str]) -> bool:
        return list(map(project.on_disk, self.files)) == list(map(project.on_disk, files))


def input_state(group: nuke.Node, frames: Sequence[int]) -> InputState | None:
    """None in Nuke Non-commercial, which lets Python see only ten nodes."""
    if nuke.env["nc"]:
        return None
    wiring = list(upstream.walk(group.input(0), group))
    scripts = {node: _knob_scripts(node) for node, _ in wiring}
    graph = [(node.Class(), scripts[node], wires) for node, wires in wiring]
    files: list[str] = []
    values: list[Any] = _variables([group, *scripts], str(graph))
    for knob, frame in ((k, f) for k in _variable_knobs(scripts) for f in (frames[0], frames[-1])):
        with contextlib.suppress(RuntimeError):  # broken Tcl, which Nuke reports when it renders
            if isinstance(knob, nuke.File_Knob):
                files.append(project.from_project_directory(knob.evaluate(frame)))
            elif isinstance(knob, nuke.EvalString_Knob):
                values.append(knob.evaluate(frame))
            else:
                values.append(_as_saved(knob.getValueAt(frame)))
    fingerprint = digest([graph, _knob_scripts(nuke.root()), values])
    return InputState(fingerprint, files, bool(files or values))


def _knob_scripts(node: nuke.Node) -> dict[str, str]:
    """The knobs that can change a pixel and are not at their defaults, as a script has them."""
    saved = dict(_split(node.writeKnobs(nuke.TO_SCRIPT | nuke.WRITE_NON_DEFAULT_ONLY)))
    if node.Class() == "Root":
        return {name: saved[name] for name in _PROJECT_DEFAULTS if name in saved}
    if node.Class() == "Write" and not node["reading"].value():
        return {}  # it passes its input on
    cosmetic = _COSMETIC_ON_TONEFOLD if is_tonefold(node) else _COSMETIC
    return {name: text for name, text in saved.items() if not cosmetic.fullmatch(name)}


def _split(script: str) -> Iterator[tuple[str, str]]:
    """Each knob's name and value. A value runs on until its braces are closed."""
    lines: list[str] = []
    depth = 0
    for line in script.splitlines():
        lines.append(line.strip())
        syntax = re.sub(r'\\.|"(?:\\.|[^"\\])*"', "", line)
        depth += syntax.count("{") - syntax.count("}")
        if depth <= 0:
            name, _, value = "\n".join(lines).partition(" ")
            if name:
                yield name, value
            lines, depth = [], 0
    if lines:
        yield "", "\n".join(lines)


def _variable_knobs(scripts: dict[nuke.Node, dict[str, str]]) -> Iterator[Any]:
    """The knobs whose value can change while their text stays the same."""
    for node, knobs in scripts.items():
        if node.Class() == "Root" or is_tonefold(node.parent()):
            continue
        for name, script in knobs.items():
            knob = node.knob(name)
            if isinstance(knob, nuke.Array_Knob):
                if knob.hasExpression() and _REACHES_OUT.search(script):
                    yield knob
            # Tonefold's own text knobs are plain text, which must never be run as Tcl.
            elif isinstance(knob, nuke.EvalString_Knob) and not is_tonefold(node):
                text = knob.getText()
                is_file = isinstance(knob, nuke.File_Knob)
                if stored.has_substitutions(text) or (
                    is_file and project.from_project_directory(text) != text
                ):
                    yield knob


def _variables(nodes: Sequence[nuke.Node], text: str) -> list[Any]:
    """The multishot variables around these nodes that `text`, or another variable, names."""
    scopes: dict[str, nuke.Node] = {"": nuke.root()}
    for node in nodes:
        while node.Class() != "Root":
            scopes[node.fullName()], node = node, node.parent()
    knobs: list[Any] = [scope.knob("gsv") for scope in scopes.values()]
    variables = [
        (variable_set, name, str(value))
        for knob in knobs
        if knob is not None  # an earlier Nuke, or not a group
        for variable_set, values in sorted(knob.value().items())
        for name, value in sorted(values.items())
    ]
    named = set(re.findall(r"\w+", " ".join([text, *(value for *_, value in variables)])))
    return [variable for variable in variables if named.issuperset(re.findall(r"\w+", variable[1]))]


def _as_saved(value: float | list[float]) -> list[str]:
    return [stored.number_text(each) for each in (value if isinstance(value, list) else [value])]
