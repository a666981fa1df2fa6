"""A 3D LUT, read as OpenColorIO reads a .cube."""

import numpy as np

from . import arrays
from .language import Picture, Vec3, kernel, ti
from .maths import clamp


@kernel
def _interpolate(nodes: Picture, places: Picture, out: Picture):
    size = nodes.shape[1]
    ti.loop_config(block_dim=1024)
    for pixel in range(out.shape[1]):
        place = clamp(places[0, pixel], 0.0, 1.0) * (size - 1)
        below, total = ti.min(int(place), size - 2), Vec3(0)
        for red, green, blue in ti.static(ti.ndrange(2, 2, 2)):
            node = below + ti.Vector([red, green, blue])
            share = 1 - ti.abs(place - node)
            total += share[0] * share[1] * share[2] * nodes[node[0] * size + node[1], node[2]]
        out[0, pixel] = total


def interpolated(cube: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Trilinearly, at (N, 3) places from 0 to 1. The cube is indexed by red, green and blue."""
    nodes, out = cube.reshape(-1, len(cube), 3), arrays.picture((1, len(places)))
    _interpolate(arrays.upload(nodes), arrays.upload(places[None]), out)
    return np.asarray(arrays.download(out)[0])
