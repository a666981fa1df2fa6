"""What a node stores in a .blend file, generated from the operators' declarations.

Files outlive releases, so the properties' names and the numbers that stand for choices may never
change. The properties lie on the node itself, because Blender cannot keyframe a node's nested ones.
"""

import json
import zlib
from collections.abc import Callable
from typing import Any

import bpy
import numpy as np
from bpy import props

from .catalogue import OPERATORS, title
from .errors import NodeError

FORMAT_VERSION = 2  # which added the lock
PREFIX = "tonefold_"
Values = dict[str, Any]

# Called whenever the artist changes a setting.
listeners: list[Callable[[], None]] = []

_RELATIVE = {"PATH_SUPPORTS_BLEND_RELATIVE"}
_LONGEST_NAME = 63
_CHECKSUM_LENGTH = len("_01234567")
_FLOAT_MANTISSA_MASK = 0x7FFFFF
_LARGEST = {int: 2**31 - 1, float: 3e38}
# Blender counts a slider's step in hundredths.
_FINE_STEP, _COARSE_STEP = 1, 10
_WIDEST_FINE_RANGE = 4


def identifier(operator: str, parameter: str) -> str:
    """The name of a parameter's property, such as `tonefold_yee__layers`."""
    name = f"{PREFIX}{operator.replace('-', '_')}__{parameter}"
    if len(name) <= _LONGEST_NAME:
        return name
    return f"{name[: _LONGEST_NAME - _CHECKSUM_LENGTH]}_{zlib.crc32(name.encode()):08x}"


def _choice_number(choice: str) -> int:
    """Independent of the other choices, and small enough for a keyframe's float to hold."""
    return zlib.crc32(choice.encode()) & _FLOAT_MANTISSA_MASK


def _changed(self: Any, context: Any) -> None:
    for listener in listeners:
        listener()


def default(parameter: Values) -> Any:
    return 0 if parameter.get("auto") and parameter["default"] == "auto" else parameter["default"]


def description(parameter: Values) -> str:
    unit = f" In {parameter['unit']}." if parameter.get("unit") else ""
    automatic = " 0 is automatic." if parameter.get("auto") else ""
    return f"{parameter['help']}{unit}{automatic}".removesuffix(".")


def _property(parameter: Values) -> Any:
    options = {
        "name": title(parameter["name"]),
        "description": description(parameter),
        "default": default(parameter),
        "update": _changed,
    }
    if parameter["choices"]:
        items = [(c, title(c), "", _choice_number(c)) for c in parameter["choices"]]
        return props.EnumProperty(items=items, **options)
    if parameter["type"] == "bool":
        return props.BoolProperty(**options)
    if parameter["type"] == "str":
        return props.StringProperty(**options)
    if parameter["type"] == "path":
        return props.StringProperty(subtype="FILE_PATH", options=_RELATIVE, **options)
    number = int if parameter["type"] == "int" else float
    limit = _LARGEST[number]
    low, high = parameter["range"] or (-limit, limit)
    options["min"] = number(0 if parameter["auto"] else max(low, -limit))
    options["max"] = number(min(high, limit))
    if number is int:
        return props.IntProperty(**options)
    step = _FINE_STEP if high - low <= _WIDEST_FINE_RANGE else _COARSE_STEP
    return props.FloatProperty(precision=3, step=step, **options)


PROPERTIES = {
    "tonefold_version": props.IntProperty(options={"HIDDEN"}),
    "tonefold_operator": props.StringProperty(options={"HIDDEN"}),
    "tonefold_statistics": props.StringProperty(
        description="The statistics that Live holds", options={"HIDDEN"}
    ),
    "tonefold_lock": props.StringProperty(
        description="The statistics that all frames get, and the settings they were measured with",
        options={"HIDDEN"},
        update=_changed,
    ),
    "tonefold_shot": props.StringProperty(
        name="Shot",
        description="A file from 'tonefold analyse', whose statistics replace each frame's own",
        subtype="FILE_PATH",
        options=_RELATIVE,
        update=_changed,
    ),
    **{
        identifier(name, parameter["name"]): _property(parameter)
        for name, operator in OPERATORS.items()
        for parameter in operator["parameters"]
    },
}


def declared(node: Any) -> dict[str, Values]:
    """The declarations of the node's parameters, by the names of their properties."""
    operator = node.tonefold_operator
    if node.tonefold_version > FORMAT_VERSION:
        raise NodeError("a newer Tonefold saved this node; update the extension")
    if operator not in OPERATORS:
        raise NodeError(
            f"the operator '{operator}' is not in this build of the extension; "
            "install it beside Tonefold and build again"
        )
    return {identifier(operator, p["name"]): p for p in OPERATORS[operator]["parameters"]}


def store(node: Any, operator: str, values: Values) -> None:
    """Stores defaults too, so that the look survives a release that has other defaults."""
    if operator not in OPERATORS:
        raise NodeError(f"unknown operator '{operator}'; choose from {', '.join(OPERATORS)}")
    node.tonefold_version, node.tonefold_operator = FORMAT_VERSION, operator
    for name, parameter in declared(node).items():
        setattr(node, name, values.get(parameter["name"], default(parameter)))


def stored(node: Any) -> Values:
    """Every property that has a value, those of operators that the node had before included."""
    return {name: getattr(node, name) for name in PROPERTIES if node.is_property_set(name)}


def parameters(node: Any) -> Values:
    """The values as the worker takes them."""
    return {p["name"]: exported(node, p, getattr(node, n)) for n, p in declared(node).items()}


def shot(node: Any) -> str:
    """The analysis in use. A lock outranks it."""
    return "" if node.tonefold_lock else _absolute(node, node.tonefold_shot)


def lock(node: Any) -> Values | None:
    return dict(json.loads(node.tonefold_lock)) if node.tonefold_lock else None


def _absolute(node: Any, path: str) -> str:
    return str(bpy.path.abspath(path, library=node.id_data.original.library)) if path else ""


def exported(node: Any, parameter: Values, value: Any) -> Any:
    if parameter["type"] == "path":
        return _absolute(node, value)
    if parameter["type"] == "float":
        value = float(str(np.float32(value)))  # 0.18, not 0.18000000715
    if parameter["auto"] and value:
        return max(value, parameter["range"][0])  # a slider can stop between 0 and the minimum
    return value
