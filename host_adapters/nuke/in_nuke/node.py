"""A Tonefold group's knobs, as plain data."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Dict, Sequence

import nuke

from . import frames, project, stored
from .errors import Error

Values = Dict[str, Any]


def is_tonefold(node: nuke.Node) -> bool:
    return node.knob("tonefold_version") is not None


def is_always_off(node: nuke.Node) -> bool:
    knob = node["disable"]
    return bool(knob.value()) and not (knob.isAnimated() or knob.hasExpression())


class ToneNode:
    def __init__(self, group: nuke.Node) -> None:
        self.name = group.fullName()
        if not (isinstance(group, nuke.Group) and is_tonefold(group)):
            raise Error(f"{self.name} is not a Tonefold node")
        self.version = int(group["tonefold_version"].value())
        if self.version > stored.VERSION:
            raise Error(f"{self.name} is from a later release of Tonefold; update the gizmos")
        self.group: nuke.Group = group
        declaration = self.record("declaration")
        self.operator: str = declaration["operator"]
        self.parameters: list[Values] = declaration["parameters"]
        # A graph follows its knobs by itself. It has no mode, no statistics and no bake.
        self.is_graph: bool = declaration.get("is_graph", False)

    def __getitem__(self, name: str) -> nuke.Knob:
        return self.group[name]

    @property
    def can_be_live(self) -> bool:
        return self.group.knob("mode") is not None

    @property
    def is_live(self) -> bool:
        return self.can_be_live and self["mode"].value() == "Live"

    def inner(self, name: str) -> nuke.Node:
        node = self.group.node(name)
        if node is None:
            raise Error(f"the node {name} is missing from inside {self.name}")
        return node

    def record(self, name: str) -> Any:
        """What `keep` stored, or None."""
        word = text_of(self[f"tonefold_{name}"])
        try:
            return stored.unpacked(word) if word else None
        except ValueError:
            raise Error(f"the knob tonefold_{name} of {self.name} is damaged") from None

    def keep(self, name: str, data: Any) -> None:
        self[f"tonefold_{name}"].setValue(stored.packed(data))

    def result(self, name: str) -> Any:
        """The record of the bake or of the Live curve, or None. It always has a `version`."""
        record = self.record(name)
        if record is not None and record.setdefault("version", 1) > stored.RECORD_VERSION:
            raise Error(f"{self.name} is from a later release of Tonefold; update the gizmos")
        return record

    def keep_result(self, name: str, **record: Any) -> None:
        self.keep(name, {"version": stored.RECORD_VERSION, **record})

    def path(self, knob: str) -> Path | None:
        text = text_of(self[knob])
        return project.located(text) if text else None

    def frame_range(self) -> list[int]:
        text = text_of(self["frame_range"]).strip()
        return frames.parse(text) if text else project.frames()

    def knob_of(self, parameter: str) -> Any:
        return self[stored.PARAMETER_PREFIX + parameter]

    def can_hold(self, parameter: str, value: Any, default: Any) -> bool:
        """A node keeps the knobs of the release that made it. Later parameters stay at default."""
        kind = next((p["type"] for p in self.parameters if p["name"] == parameter), None)
        if kind is None:
            return bool(value == default)
        return kind != "menu" or value in self.knob_of(parameter).values()

    def values(self, at: Sequence[int], views: Sequence[str] = ()) -> dict[int, Values]:
        """Every parameter's value at each of those frames. The views, or else all, must agree."""
        views = views or nuke.views()
        by_name = {p["name"]: self._values_of(p, at, views) for p in self.parameters}
        return {frame: dict(zip(by_name, row)) for frame, *row in zip(at, *by_name.values())}

    def values_now(self) -> Values:
        """At the current frame, in the first view."""
        (values,) = self.values([nuke.frame()], nuke.views()[:1]).values()
        return values

    def set_values(self, values: Values) -> None:
        """Replaces animation too."""
        for parameter in self.parameters:
            if parameter["name"] not in values:
                continue
            knob, value = self.knob_of(parameter["name"]), values[parameter["name"]]
            if parameter["type"] == "file":
                knob.setValue(stored.escaped(Path(value).as_posix()) if value else "")
            elif parameter["type"] == "string":
                knob.setValue(stored.escaped(value))
            else:
                value = value == "on" if parameter["type"] == "switch" else value
                knob.clearAnimated()
                knob.setValue(knob.values().index(value) if parameter["type"] == "menu" else value)

    def _values_of(self, parameter: Values, at: Sequence[int], views: Sequence[str]) -> list[Any]:
        knob, kind = self.knob_of(parameter["name"]), parameter["type"]
        if kind == "string":
            return [text_of(knob)] * len(at)
        if kind == "file":
            return [project.file_or_name(text_of(knob))] * len(at)
        numbers = _numbers(knob, at, views)
        if kind == "switch":
            return ["on" if number else "off" for number in numbers]
        if kind == "menu":
            choices = knob.values()
            return [choices[min(max(int(number), 0), len(choices) - 1)] for number in numbers]
        if kind == "number":
            # A saved script has fewer digits than a knob, and must not look changed when opened.
            return [float(stored.number_text(number)) for number in numbers]
        return [bool(number) if kind == "checkbox" else round(number) for number in numbers]


def text_of(knob: Any) -> str:
    """A string or file knob's text, with nothing in it evaluated."""
    return stored.unescaped(knob.getText())


def _numbers(knob: nuke.Knob, at: Sequence[int], views: Sequence[str]) -> list[float]:
    def in_view(view: str) -> list[float]:
        if knob.isAnimated() or knob.hasExpression():
            return [knob.getValueAt(frame, 0, view) for frame in at]
        return [knob.getValueAt(at[0], 0, view)] * len(at)

    first, *others = map(in_view, views)
    if any(other != first for other in others):
        raise Error(f"{knob.label()} differs between views, which share one look; unsplit it")
    return first
