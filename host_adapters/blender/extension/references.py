"""Removes a node so that a script's references to it raise `ReferenceError`.

Blender invalidates only the Python object that is passed to `nodes.remove`. Any other would go on
writing to freed memory, which the next new node takes over.
"""

import gc
import sys
import traceback
from typing import Any, NoReturn

import bpy

_address = bpy.types.bpy_struct.as_pointer


def remove_node(node: Any) -> None:
    tree, address = node.id_data, _address(node)
    held = _references({address, *map(_address, (*node.inputs, *node.outputs))})
    # The outermost caller's object gets Blender's own protection, which covers arguments too.
    tree.nodes.remove(next(each for each in held if _address(each) == address))
    for each in held:
        _disable(each)


def _references(addresses: set[int]) -> list[Any]:
    """The Python objects for those nodes and sockets, beginning with the outermost caller's."""
    # Not this frame: the cycle would keep these long lists alive for the next search to walk.
    frames = [frame for frame, _ in traceback.walk_stack(sys._getframe(1))]
    variables = [value for frame in reversed(frames) for value in frame.f_locals.values()]
    # The collector does not list Blender's objects, but it lists the containers that hold them.
    contained = gc.get_referents(*gc.get_objects())
    kinds = (bpy.types.Node, bpy.types.NodeSocket)
    found = {
        id(each): each
        for each in (*variables, *contained)
        if issubclass(type(each), kinds) and _address(each) in addresses
    }
    return list(found.values())


def _disable(reference: Any) -> None:
    """Gives the object a class whose every access raises, without touching Blender's memory."""
    members = {
        "__slots__": (),
        **dict.fromkeys(("__repr__", "__str__"), lambda _: "<replaced by Live>"),
        **dict.fromkeys(("__getattribute__", "__setattr__", "__getitem__", "__setitem__"), _refuse),
    }
    removed = type("Removed", (type(reference),), members)
    vars(object)["__class__"].__set__(reference, removed)


def _refuse(*_: Any) -> NoReturn:
    raise ReferenceError("Live has replaced this node; get it from its tree again, by name")
