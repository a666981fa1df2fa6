"""Plates, nodes and expected pictures for the Nuke tests."""

import numpy as np

import tonefold
from tests.support import operators, scene, write_exr
from tonefold import shots

from .standin import api as nuke

AWKWARD = "a [exit] {b \"c\" 'd' $e é日本"


def empty_script(folder):
    """The session, with a new script of three frames that has been saved."""
    nuke.session.reset()
    nuke.root()["name"].setValue((folder / "comp.nk").as_posix())
    nuke.root()["last_frame"].setValue(3)
    return nuke.session


def plate(frame=1, seed=0):
    """A scene whose level jumps about from frame to frame."""
    return scene(24, 32, seed) * np.float32(1 + 0.3 * (frame % 2))


def read(folder, pictures, view="main", **header):
    """A Read of `pictures`, which are by frame. The last one holds."""
    for frame, pixels in pictures.items():
        write_exr(folder / f"plate.{view}.{frame}.exr", pixels, **header)
    file = (folder / "plate.%V.%d.exr").as_posix()
    return nuke.nodes.Read(file=file, raw=True, first=min(pictures), last=max(pictures))


def shot(folder, frames=(1, 2, 3)):
    return read(folder, {frame: plate(frame) for frame in frames})


def gizmo(operator, source, **parameters):
    node = nuke.createNode(f"Tonefold_{operator}")
    node.setInput(0, source)
    for name, value in parameters.items():
        node[f"tf_{name}"].setValue(value)
    return node


def measured(operator, frames=(1, 2, 3), **timing):
    """The statistics that the runner gives a shot of plates."""
    preset = tonefold.Preset(operator)
    measurements = {frame: shots.measure([plate(frame)], preset) for frame in frames}
    return shots.Shot(measurements, preset, shots.Timing(**timing))


def with_alpha(rgb):
    """Premultiplied by a ramp, with some glow where there is no alpha."""
    alpha = np.linspace(-0.2, 1.5, rgb.shape[1], dtype="f4").clip(0, 1) * np.ones_like(rgb[..., 0])
    rgba = np.dstack([rgb * alpha[..., None], alpha])
    rgba[:4, :8, :3] = rgb[:4, :8]
    return rgba


def status(node):
    """What the node shows once Nuke has been idle."""
    nuke.session.idle()
    return node["status"].value()


def renders(node, frame, view=None):
    try:
        node.picture(frame, view)
    except RuntimeError:
        return False
    return True


def longest_expression(group):
    knobs = (knob for inner in group.nodes() for knob in inner.knobs().values())
    return max(len(getattr(k, "expression", None) or getattr(k, "text", "")) for k in knobs)


def bakeable():
    """The operators that are not graphs."""
    every = tonefold.operators()
    return [name for name in operators() if not isinstance(every[name], tonefold.GraphOperator)]
