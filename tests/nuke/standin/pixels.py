"""Renders a graph. Errors that Nuke would show on a node are RuntimeErrors."""

import functools
from dataclasses import replace

import numpy as np
import OpenEXR

from . import Refused, filters
from .api import file_name
from .expressions import evaluate
from .picture import RGBA, Picture, union

_PASSING = ("Output", "Dot", "NoOp", "Write", "Roto", "VariableSwitch")
_IN_FILES = dict(zip(RGBA, "RGBA", strict=True))


_BLACK = Picture({}, (0, 0, 1, 1), (2048, 1556))


def render(node, frame, view, at_full_size=False):
    done, scale = {None: _BLACK}, 1 if at_full_size else node.session.scale()

    def picture_of(node):
        if node not in done:
            done[node] = compute(node)
        return done[node]

    def compute(node):
        def source(index=0):
            return picture_of(node.input(index))

        def number(knob):
            return node[knob].getValueAt(frame, 0, view)

        kind = node.Class()
        if number("disable") or kind in _PASSING:
            return source()
        if kind.endswith("Group"):
            (output,) = (inner for inner in node.nodes() if inner.Class() == "Output")
            return picture_of(output)
        if kind == "Input":
            return picture_of(node.parent().input(int(number("number"))))
        if kind == "Switch":
            return source(int(number("which")))
        if kind == "Assert":
            picture = source()
            if not number("expression"):
                raise RuntimeError(node["message"].evaluate())
            return picture
        if kind == "Constant":
            size, aspect = node.session.formats[node["format"].value()]
            size = tuple(round(side * scale) for side in size)
            planes = dict.fromkeys(RGBA, np.zeros(size[::-1], "f4"))
            return Picture(planes, (0, 0, *size), size, aspect)
        if kind == "Read":
            picture = _read(node, frame, view)
            size = tuple(round(side * scale) for side in picture.format)
            return picture if scale == 1 else filters.resized(picture, size, picture.aspect)
        if kind == "Expression":
            return _expression(node, {"": source()}, frame, view, scale)
        if kind == "MergeExpression":
            box = union(source(0), source(1))
            inputs = {"B": source(0).extended(box), "A": source(1).extended(box)}
            return _expression(node, inputs, frame, view, scale)
        if kind == "CopyBBox":
            return source(0).extended(source(1).box)
        if kind in ("Blur", "Crop", "Position", "Reformat"):
            return _spatial(node, source(), frame, view, scale)
        if kind == "Copy":
            pairs = ((node[f"to{i}"].value(), node[f"from{i}"].value()) for i in range(4))
            return _blend(node, source(0), source(1), pairs, lambda box: number("mix"))
        assert kind == "Keymix"
        names = RGBA[:3] if node["channels"].value() == "rgb" else source(1).channels

        def mask(box):
            plane = source(2).plane(node["maskChannel"].value(), box).clip(0, 1)
            return 1 - plane if number("invertMask") else plane

        return _blend(node, source(0), source(1), ((name, name) for name in names), mask)

    return picture_of(node)


def _spatial(node, picture, frame, view, scale):
    """Sizes and places follow the proxy scale, and a size's width the pixel aspect too.

    See "Coordinates and bounding boxes" in Foundry's NDK Developer Guide.
    """

    def number(knob):
        return node[knob].getValueAt(frame, 0, view)

    def pixels(knob):
        return [round(value * scale) for value in node[knob].at(frame, view)]

    kind = node.Class()
    if kind == "Blur":
        size = number("size") * scale
        if size > number("quality"):
            raise Refused("a blur that is larger than its quality is only approximate")
        names = RGBA[:3] if node["channels"].value() == "rgb" else picture.channels
        result = filters.blurred(picture, (size / picture.aspect, size), names)
        return result.extended(picture.box) if number("crop") else result
    if kind == "Crop":
        left, bottom, right, top = pixels("box")
        if number("crop"):
            raise Refused("this Crop would add a black edge")
        return picture.extended((left, picture.format[1] - top, right - left, top - bottom))
    if kind == "Position":
        (across, up), (x, y, *size) = pixels("translate"), picture.box
        return replace(picture, box=(x + across, y - up, *size))
    how = [node[name].value() for name in ("type", "box_fixed", "resize", "filter")]
    if how != ["to box", True, "distort", "Cubic"]:
        raise Refused(f"the stand-in has no Reformat with {how}")
    size = tuple(max(round(number(name) * scale), 1) for name in ("box_width", "box_height"))
    return filters.resized(picture, size, number("box_pixel_aspect"))


def _blend(node, b, a, pairs, share_in):
    box = {"A": a.box, "B": b.box, "union": union(a, b)}[node["bbox"].value()]
    out, share = b.within(box), np.float32(share_in(box))
    for target, origin in pairs:
        if target != "none":
            under, over = b.plane(target, box), a.plane(origin, box)
            with np.errstate(invalid="ignore"):
                out.channels[target] = np.where(share == 1, over, under + share * (over - under))
    return out


def _expression(node, inputs, frame, view, scale):
    """`inputs` are by the prefix of their channels. `x` and `y` are at full size."""
    picture = next(iter(inputs.values()))
    left, top, width, height = picture.box
    rows, columns = np.mgrid[top : top + height, left : left + width]
    variables = {p + name[5]: each.plane(name) for p, each in inputs.items() for name in RGBA}
    variables |= {"x": columns / scale, "y": (picture.format[1] - 1 - rows) / scale}
    for index in range(4):
        name, text = (node[f"temp_{part}{index}"].evaluate() for part in ("name", "expr"))
        if name in variables:
            raise Refused(f"the temporary {name} hides a variable")
        if name:
            variables[name] = evaluate(text, node, frame, view, variables)
    channels = dict(picture.channels)
    for index, name in enumerate(RGBA[: 4 if node["channel3"].value() == "alpha" else 3]):
        if text := node[f"expr{index}"].evaluate():
            channels[name] = np.broadcast_to(
                evaluate(text, node, frame, view, variables), rows.shape
            )
    return replace(picture, channels=channels)


def _read(node, frame, view):
    if not node["raw"].value():
        raise Refused("a Read that is not raw converts colour")
    held = min(max(round(frame), node["first"].value()), node["last"].value())
    path = file_name(node["file"], held, view)
    if not path.is_file():
        if node["on_error"].value() == "error":
            raise RuntimeError(f"{path}: Read error: No such file or directory")
        return _BLACK
    return _decoded(path, path.read_bytes())


@functools.lru_cache(maxsize=8)
def _decoded(path, content):
    (part,) = OpenEXR.File(str(path), separate_channels=True).parts
    names = {in_file: name for name, in_file in _IN_FILES.items()}
    channels = {names.get(n, n): c.pixels.astype(np.float32) for n, c in part.channels.items()}
    (start, end), (_, last) = part.header["dataWindow"], part.header["displayWindow"]
    box = (*start.tolist(), *(end - start + 1).tolist())
    return Picture(channels, box, tuple((last + 1).tolist()), part.header["pixelAspectRatio"])


def write(node, path, frame, view):
    picture = render(node, frame, view)
    names = {"rgb": RGBA[:3], "rgba": RGBA, "all": picture.channels}[node["channels"].value()]
    dtype = np.float32 if node["datatype"].value() == "32 bit float" else np.float16
    corner = np.array(picture.box[:2], np.int32)
    header = {
        "compression": OpenEXR.ZIPS_COMPRESSION,
        "type": OpenEXR.scanlineimage,
        "pixelAspectRatio": picture.aspect,
        "dataWindow": (corner, corner + np.array(picture.box[2:], np.int32) - 1),
        "displayWindow": (np.zeros(2, np.int32), np.array(picture.format, np.int32) - 1),
    }
    planes = {_IN_FILES.get(name, name): picture.plane(name).astype(dtype) for name in names}
    OpenEXR.File(header, planes).write(str(path))
