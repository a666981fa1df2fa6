"""Builds an operator's graph as a stock node group, whose sockets are its parameters.

The group needs nothing of the extension: nodes and a driver follow the working space and display.
"""

import json
import zlib
from typing import Any

import bpy
from mathutils import Color

from . import compat, emitter, group, settings, worker
from .catalogue import GRAPHS, OPERATORS, title
from .errors import NodeError
from .formula import Formula, Operand
from .steps import Graph

_MARK, _CHECKSUM = "tonefold_graph", "tonefold_checksum"
_FORMAT_VERSION = 1
_SOCKET_TYPES = {"float": "NodeSocketFloat", "int": "NodeSocketInt", "bool": "NodeSocketBool"}
_WIDTH = 200
# In cd/m2. Blender's Standard view shows 1 at the first, on PQ and HLG displays alike.
_REFERENCE_WHITE, _HDR_PEAK, _HIGHEST_PEAK = 203, 1000, 10000
_PANORAMA: settings.Values = {
    "name": "panorama",
    "type": "bool",
    "default": False,
    "help": "Blurs wrap from the left edge to the right.",
}
_PEAK: settings.Values = {
    "name": "peak",
    "type": "float",
    "default": 0,
    "range": (0, _HIGHEST_PEAK),
    "help": f"The display's brightest white, in cd/m2. 0 follows the scene: {_HDR_PEAK} on an HDR "
    f"display, and else {_REFERENCE_WHITE}, which is standard.",
}
# The output's own view counts where it overrides the scene's. Blender 4.5 has no `is_hdr`.
_IS_HDR = "written if overridden else shown"
_DRIVER_PATHS = {
    "shown": "view_settings.is_hdr",
    "written": "render.image_settings.view_settings.is_hdr",
    "overridden": "render.image_settings.color_management",
}


def is_stock(node: Any) -> bool:
    tree = getattr(node, "node_tree", None)
    return tree is not None and _MARK in tree


def socket(node: Any, parameter: str) -> Any:
    return node.inputs.get(title(parameter))


def preset_of(node: Any) -> dict[str, Any]:
    """The node's operator and values, as the worker takes them."""
    mark = json.loads(node.node_tree[_MARK])
    if mark["version"] > _FORMAT_VERSION or mark["operator"] not in GRAPHS:
        raise NodeError(f"this build of the extension cannot change a '{mark['operator']}' node")
    values = dict(mark["choices"])
    for parameter in OPERATORS[mark["operator"]]["parameters"]:
        if parameter["type"] in _SOCKET_TYPES and (entry := socket(node, parameter["name"])):
            values[parameter["name"]] = settings.exported(node, parameter, entry.default_value)
    if socket(node, "panorama").default_value:
        values["panorama"] = "on"
    return {"operator": mark["operator"], "parameters": values}


def group_for(preset: dict[str, Any]) -> Any:
    """The file's group for the preset's operator and choices, which is built if there is none."""
    operator = preset["operator"]
    if operator not in GRAPHS:
        raise NodeError(f"'{operator}' has no graph, so it cannot be a stock node group")
    usual, graph = GRAPHS[operator]["choices"], GRAPHS[operator]["steps"]
    choices = {name: preset["parameters"].get(name, value) for name, value in usual.items()}
    if choices != usual:
        graph = worker.connect().request("graph", operator=operator, parameters=choices)
    mark = json.dumps({"version": _FORMAT_VERSION, "operator": operator, "choices": choices})
    checksum = f"{zlib.crc32(json.dumps([mark, graph]).encode()):08x}"
    for tree in bpy.data.node_groups:
        if tree.get(_CHECKSUM) == checksum and not tree.library:
            return tree
    tree = group.empty(f"Tonefold {title(operator)}")
    tree.description = OPERATORS[operator]["summary"].removesuffix(".")
    tree.default_group_node_width = _WIDTH
    _fill(tree, OPERATORS[operator]["parameters"], graph)
    tree[_MARK], tree[_CHECKSUM] = mark, checksum
    return tree


def load(node: Any, preset: dict[str, Any]) -> None:
    """Gives a group node a preset's operator and values."""
    node.node_tree, node.width = group_for(preset), _WIDTH
    for name, value in preset["parameters"].items():
        if entry := socket(node, name):
            entry.default_value = value == "on" if name == "panorama" else value


def _fill(tree: Any, parameters: list[Any], graph: Graph) -> None:
    read = {step["data"] for step in graph if step["op"] == "setting"}
    numbers = [p for p in parameters if p["name"] in read and p["type"] in _SOCKET_TYPES]
    numbers.sort(key=lambda parameter: parameter["name"] != "exposure")
    names = {p["name"]: _new_socket(tree, p) for p in (*numbers, _PANORAMA, _PEAK)}
    formula, image = group.begin(tree)
    inputs = {socket.identifier: socket for socket in tree.nodes["input"].outputs}
    given = {name: inputs[identifier] for name, identifier in names.items()}
    given |= {"image": image, "display_peak": _peak(formula, given["peak"]), **_matrices(formula)}
    group.finish(formula, *emitter.emit(formula, graph, given, {}))


def _new_socket(tree: Any, parameter: dict[str, Any]) -> str:
    kind = _SOCKET_TYPES[parameter["type"]]
    socket = tree.interface.new_socket(title(parameter["name"]), socket_type=kind)
    socket.description = settings.description(parameter)
    socket.default_value = settings.default(parameter)
    if parameter.get("range"):
        socket.min_value, socket.max_value = map(type(socket.default_value), parameter["range"])
    return str(socket.identifier)


def _peak(formula: Formula, chosen: Operand) -> Operand:
    is_hdr = formula.node("ShaderNodeValue", label="The display is HDR").outputs[0]
    is_hdr.default_value = 0
    driver = is_hdr.driver_add("default_value").driver
    for name, path in _DRIVER_PATHS.items():
        variable = driver.variables.new()
        variable.name, variable.type = name, "CONTEXT_PROP"
        target = variable.targets[0]
        target.context_property, target.data_path = "ACTIVE_SCENE", path
        target.use_fallback_value = True
    driver.expression = _IS_HDR  # simple enough to run where scripts are not allowed
    usual = formula.math("MULTIPLY_ADD", is_hdr, _HDR_PEAK - _REFERENCE_WHITE, _REFERENCE_WHITE)
    return formula.math("MULTIPLY_ADD", formula.math("LESS_THAN", chosen, 1), usual, chosen)


def _matrices(formula: Formula) -> dict[str, Operand]:
    """The rows of the matrices between the working space and linear Rec.709."""
    math = formula.vector_math
    red, green, blue = (_primary(formula, rgb) for rgb in ((1, 0, 0), (0, 1, 0), (0, 0, 1)))
    normals = [math("CROSS_PRODUCT", *pair) for pair in ((green, blue), (blue, red), (red, green))]
    determinant = math("DOT_PRODUCT", red, normals[0])
    rows = zip(*map(formula.separated, (red, green, blue)), strict=True)
    return {
        **{f"to_linear_{n}": math("DIVIDE", each, determinant) for n, each in enumerate(normals)},
        **{f"from_linear_{n}": formula.combined(*row) for n, row in enumerate(rows)},
    }


def _primary(formula: Formula, rgb: tuple[int, int, int]) -> Operand:
    """One of Rec.709's, in the working space."""
    if compat.has_working_spaces():
        spaces = {"from_color_space": "Linear Rec.709", "to_color_space": "scene_linear"}
        converter = formula.node(
            "CompositorNodeConvertColorSpace", formula.combined(*rgb), **spaces
        )
        return converter.outputs[0]
    # Blender 5 converts a colour like this one when it brings it into another working space.
    colour = formula.node("CompositorNodeRGB").outputs[0]
    colour.default_value = (*Color(rgb).from_rec709_linear_to_scene_linear(), 1)
    return colour
