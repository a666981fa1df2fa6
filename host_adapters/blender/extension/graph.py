"""Finds a scene's Tonefold nodes, the order to compute them in, and what their inputs depend on."""

import functools
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import bpy

from . import compat, settings, stock
from .errors import NodeError
from .node import is_tonefold

_SINKS = ("COMPOSITE", "VIEWER", "OUTPUT_FILE")
_COSMETIC = frozenset(bpy.types.Node.bl_rna.properties.keys()) - {"mute"}
_IGNORED = _COSMETIC | settings.PROPERTIES.keys()
_CURVE_POINT_DEPTH = 4  # a node's mapping, its curves, their points and those points' values
_DIGEST_LENGTH = 16


@dataclass(frozen=True)
class Place:
    """A node as one of the scene's trees reaches it, through these group nodes."""

    root: int
    groups: tuple[Any, ...]
    node: Any

    def beside(self, node: Any) -> "Place":
        return Place(self.root, self.groups, node)

    def inside(self, node: Any) -> "Place":
        return Place(self.root, (*self.groups, self.node), node)

    def counterpart(self, scene: Any) -> Any:
        """The same node in a copy of the scene."""
        tree = compat.scene_trees(scene)[self.root]
        for outer in self.groups:
            tree = tree.nodes[outer.name].node_tree
        return tree.nodes[self.node.name]


@dataclass(frozen=True)
class Site:
    """A Tonefold node at its place."""

    place: Place
    input_key: str  # changes when the nodes upstream do
    is_used: bool  # it is not muted, and an output depends on it
    is_repeated: bool  # its group node is in use more than once

    @property
    def node(self) -> Any:
        return self.place.node

    @property
    def group_id(self) -> int:
        """Identifies the node for as long as Blender runs. It is 0 if the group was deleted."""
        return int(getattr(self.node.node_tree, "session_uid", 0))


def survey(scene: Any) -> list[Site]:
    """Each node comes after those that feed it."""
    walk = _Walk(scene)
    places = list(walk.places())
    ours = [place for place in places if is_tonefold(place.node)]
    if not ours:
        return []
    for place in places:
        if _is_sink(place):
            walk.key(place)
    used = [place for place in walk.keys if is_tonefold(place.node) and not place.node.mute]
    nodes = [place.node for place in used]
    return [
        Site(p, walk.input_key(p, p.node.inputs[0]), p in used, nodes.count(p.node) > 1)
        for p in (*used, *(place for place in ours if place not in used))
    ]


def site_of(scene: Any, node: Any) -> Site:
    """For a capture of any node's input."""
    for place in _Walk(scene).places():
        if place.node == node:
            return Site(place, input_key="", is_used=True, is_repeated=False)
    raise NodeError("the node is not in this scene's compositor")


def file_outputs(scene: Any) -> list[Any]:
    return [place.node for place in _Walk(scene).places() if place.node.type == "OUTPUT_FILE"]


def digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:_DIGEST_LENGTH]


def is_group(node: Any) -> bool:
    """Whether it is a group other than a Tonefold node."""
    has_tree = getattr(node, "node_tree", None) is not None
    return has_tree and not (is_tonefold(node) or stock.is_stock(node))


def _is_sink(place: Place) -> bool:
    is_result = place.node.type == "GROUP_OUTPUT" and not place.groups
    muted = any(node.mute for node in (*place.groups, place.node))
    return (is_result or place.node.type in _SINKS) and not muted


class _Walk:
    """Walks upstream, and notes for each node a key to all that its outputs depend on."""

    def __init__(self, scene: Any) -> None:
        self._trees = compat.scene_trees(scene)
        self._links = functools.cache(_links_by_input)  # `socket.links` searches the whole tree
        self.keys: dict[Place, str] = {}

    def places(self) -> Iterator[Place]:
        waiting = [Place(n, (), node) for n, tree in enumerate(self._trees) for node in tree.nodes]
        for place in waiting:
            yield place
            if is_group(place.node):
                waiting.extend(map(place.inside, place.node.node_tree.nodes))

    def key(self, place: Place) -> str:
        if place not in self.keys:
            node = place.node
            inputs = [self.input_key(place, socket) for socket in node.inputs]
            beyond = [self.key(other) for other in self._across_groups(place)]
            constants = [_plain(getattr(socket, "default_value", 0)) for socket in node.outputs]
            state = _state(node), is_tonefold(node) and settings.stored(node)
            self.keys[place] = digest(node.bl_idname, inputs, beyond, constants, state)
        return self.keys[place]

    def input_key(self, place: Place, socket: Any) -> str:
        link = self._links(socket.id_data).get(socket)
        if link is None:
            return repr(_plain(getattr(socket, "default_value", 0)))
        source, output = link.from_node, link.from_socket
        if source.type == "GROUP_INPUT" and place.groups:
            outer = Place(place.root, place.groups[:-1], place.groups[-1])
            entries = (s for s in outer.node.inputs if s.identifier == output.identifier)
            return digest([self.input_key(outer, entry) for entry in entries])
        return digest(self.key(place.beside(source)), output.identifier)

    def _across_groups(self, place: Place) -> list[Place]:
        if is_group(place.node) and not place.node.mute:
            return [place.inside(node) for node in _results(place.node.node_tree)]
        if place.node.type == "GROUP_INPUT" and place.root:
            before = place.root - 1
            return [Place(before, (), node) for node in _results(self._trees[before])]
        return []


def _links_by_input(tree: Any) -> dict[Any, Any]:
    return {link.to_socket: link for link in tree.links if link.is_valid and not link.is_muted}


def _results(tree: Any) -> list[Any]:
    return [node for node in tree.nodes if node.type == "GROUP_OUTPUT" and node.is_active_output]


def _state(struct: Any, depth: int = _CURVE_POINT_DEPTH) -> list[Any]:
    """The values of a node's properties, down to the points of its curves."""
    ignored = _ignored(struct) if isinstance(struct, bpy.types.Node) else {"rna_type", "select"}
    properties = (p for p in struct.bl_rna.properties if p.identifier not in ignored)
    state: list[Any] = []
    for prop in properties:
        value = getattr(struct, prop.identifier)
        if isinstance(value, bpy.types.ID):
            state.append((value.session_uid, getattr(value, "filepath", "")))
        elif prop.type not in ("POINTER", "COLLECTION"):
            state.append(_plain(value))
        elif value is not None and depth:
            items = value if prop.type == "COLLECTION" else [value]
            state.append([_state(item, depth - 1) for item in items])
    return state


def _ignored(node: Any) -> set[str]:
    """Includes menus that are empty, since Blender prints a warning when one is read."""
    empty = {menu for menu in ("layer", "view") if not getattr(node, f"has_{menu}s", True)}
    return {*_IGNORED, *empty, "layer_name"}


def _plain(value: Any) -> Any:
    if isinstance(value, bpy.types.ID):
        return value.session_uid
    if isinstance(value, set):
        return sorted(value)
    return tuple(value) if hasattr(value, "__len__") and not isinstance(value, str) else value
