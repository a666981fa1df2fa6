"""Renders a graph. Errors that Nuke would show on a node are RuntimeErrors."""

from dataclasses import dataclass, replace

import numpy as np
import OpenEXR

from . import Refused
from .api import file_name
from .expressions import evaluate

RGBA = ("rgba.red", "rgba.green", "rgba.blue", "rgba.alpha")
_PASSING = ("Output", "Dot", "NoOp", "Write", "Roto", "VariableSwitch")
_IN_FILES = dict(zip(RGBA, "RGBA", strict=True))


@dataclass(frozen=True)
class Picture:
    """Planes by channel that cover `box`, which is x, y, width and height, with y downwards."""

    channels: dict
    box: tuple
    format: tuple
    aspect: float = 1.0

    @property
    def rgb(self):
        return np.dstack([self.plane(name) for name in RGBA[:3]])

    def plane(self, name, box=None):
        """A channel over any box. It is black where the picture has nothing."""
        x, y, width, height = box or self.box
        plane = self.channels.get(name, np.zeros(self.box[:1:-1], np.float32))
        rows, columns = np.arange(height) + y - self.box[1], np.arange(width) + x - self.box[0]
        bordered = np.pad(plane, 1)
        return bordered[np.ix_(rows.clip(-1, self.box[3]) + 1, columns.clip(-1, self.box[2]) + 1)]

    def within(self, box):
        planes = {name: self.plane(name, box) for name in self.channels}
        return replace(self, channels=planes, box=box)


_BLACK = Picture({}, (0, 0, 1, 1), (2048, 1556))


def render(node, frame, view):
    done = {None: _BLACK}

    def picture_of(node):
        if node not in done:
            done[node] = compute(node)
        return done[node]

    def compute(node):
        def source(index=0):
            return picture_of(node.input(index))

        def number(knob):
            return node[knob].getValueAt(frame)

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
            planes = dict.fromkeys(RGBA, np.zeros(size[::-1], "f4"))
            return Picture(planes, (0, 0, *size), size, aspect)
        if kind == "Read":
            return _read(node, frame, view)
        if kind == "Expression":
            return _expression(node, source(), frame)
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


def _blend(node, b, a, pairs, share_in):
    corners = np.array([[*p.box[:2], p.box[0] + p.box[2], p.box[1] + p.box[3]] for p in (a, b)])
    start, end = corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)
    box = {"A": a.box, "B": b.box, "union": (*start, *(end - start))}[node["bbox"].value()]
    out, share = b.within(box), np.float32(share_in(box))
    for target, origin in pairs:
        if target != "none":
            under, over = b.plane(target, box), a.plane(origin, box)
            with np.errstate(invalid="ignore"):
                out.channels[target] = np.where(share == 1, over, under + share * (over - under))
    return out


def _expression(node, picture, frame):
    left, top, width, height = picture.box
    rows, columns = np.mgrid[top : top + height, left : left + width]
    variables = {name[5]: picture.plane(name) for name in RGBA}
    variables |= {"x": columns, "y": picture.format[1] - 1 - rows}
    for index in range(4):
        name, text = (node[f"temp_{part}{index}"].evaluate() for part in ("name", "expr"))
        if name in variables:
            raise Refused(f"the temporary {name} hides a variable")
        if name:
            variables[name] = evaluate(text, node, frame, variables)
    channels = dict(picture.channels)
    for index, name in enumerate(RGBA[: 4 if node["channel3"].value() == "alpha" else 3]):
        if text := node[f"expr{index}"].evaluate():
            channels[name] = np.broadcast_to(evaluate(text, node, frame, variables), rows.shape)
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
