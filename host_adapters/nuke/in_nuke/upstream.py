"""The nodes that feed a node."""

from __future__ import annotations

from typing import Callable, Iterator

import nuke

from .node import is_tonefold


def is_group(node: nuke.Node) -> bool:
    """Gizmos, Precomps and VariableGroups are groups too."""
    return isinstance(node, nuke.Group) and node.Class() != "Root"


def _has_own_workings(node: nuke.Node) -> bool:
    """The many nodes in a Tonefold graph depend on nothing but its knobs and the working space."""
    return is_group(node) and not (is_tonefold(node) and node.knob("metered") is not None)


def size(node: nuke.Node) -> int:
    """How many nodes it depends on, which is more than any of those does."""
    return sum(1 for _ in walk(node))


def walk(
    start: nuke.Node | None,
    *excluded: nuke.Node,
    enters: Callable[[nuke.Node], bool] = _has_own_workings,
) -> Iterator[tuple[nuke.Node, list[int | None]]]:
    """Each node from `start` upwards, with the numbers of its sources.

    Nodes are numbered as they are met, so that renaming one changes nothing. `enters` tells which
    groups to look into.
    """
    numbers = {node.fullName(): -1 for node in excluded}
    pending: list[nuke.Node] = []

    def number(source: nuke.Node | None) -> int | None:
        source = _past_dots(source)
        if source is None:
            return None
        if source.fullName() not in numbers:
            numbers[source.fullName()] = len(numbers)
            pending.append(source)
        return numbers[source.fullName()]

    number(start)
    while pending:
        node = pending.pop()
        yield node, [number(source) for source in _sources(node, enters(node))]


def _past_dots(node: nuke.Node | None) -> nuke.Node | None:
    while node is not None and node.Class() == "Dot":
        node = node.input(0)
    return node


def _sources(node: nuke.Node, look_inside: bool) -> list[nuke.Node | None]:
    sources = [node.input(index) for index in range(node.inputs())]
    if node.Class() == "Input" and node.parent().Class() != "Root":
        sources.append(node.parent().input(int(node["number"].value())))
    if look_inside and isinstance(node, nuke.Group):
        sources += [inner for inner in node.nodes() if inner.Class() == "Output"]
    linked = node.dependencies(nuke.EXPRESSIONS)
    return sources + sorted(linked, key=lambda other: other.fullName())
