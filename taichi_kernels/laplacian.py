"""The local Laplacian filter, from the pyramids of a few remapped versions of a plane."""

import math
from typing import NamedTuple

from . import arrays, planes, pyramid
from .arrays import Array
from .language import Plane, Static, Vec3, kernel, ti
from .loops import chunk, fill
from .maths import clamp
from .resample import share_in_layer

# The versions are stacked, which spares launches, up to this many pixels at a time.
_STACKED_PIXELS = 1 << 21


class Remapping(NamedTuple):
    """The paper's r, for a difference from a centre."""

    sigma: float
    detail: float  # its slope up to sigma
    beta: float  # and beyond


@ti.func
def _remapped_at(y: int, x: int, plane: Static, first: int, remapping: Vec3) -> float:
    sigma, detail, beta = remapping
    layer = y // plane.shape[0]
    centre = (first + layer) * sigma
    difference = plane[y - layer * plane.shape[0], x] - centre
    small = clamp(difference, -sigma, sigma)
    return centre + detail * small + beta * (difference - small)


@kernel
def _remap(plane: Plane, first: int, remapping: Vec3, out: Plane):
    fill(out, _remapped_at, (plane, first, remapping))


def remapped(plane: Array, remapping: Remapping, centres: range = range(1)) -> Array:
    """A stack with a version for each of the `centres`, which count in sigmas."""
    out = arrays.plane((len(centres) * plane.shape[0], plane.shape[1]))
    _remap(plane, centres.start, Vec3(remapping), out)
    return out


@kernel
def _add_nearest(total: Plane, bands: Plane, guide: Plane, first: int, sigma: float):
    """Interpolates between the two versions whose centres the guide lies between."""
    height, width = total.shape
    ti.loop_config(block_dim=ti.static(chunk(16)))
    for y in range(height):
        layers = bands.shape[0] // height
        for x in range(width):
            place = guide[y, x] / sigma - first
            if -1 < place < layers:
                added = total[y, x]
                for layer in range(int(place), ti.min(int(place + 1) + 1, layers)):
                    added += share_in_layer(place, layer) * bands[layer * height + y, x]
                total[y, x] = added


def filtered(guides: list[Array], remapping: Remapping, low: float, high: float) -> Array:
    """`guides` is the whole Gaussian pyramid of a plane whose values lie from `low` to `high`."""
    plane, sigma = guides[0], remapping.sigma
    centres = range(math.floor(low / sigma), math.ceil(high / sigma) + 1)
    at_once = max(_STACKED_PIXELS // math.prod(plane.shape), 1)
    totals = [planes.constant(guide.shape, 0) for guide in guides]
    for start in range(0, len(centres), at_once):
        some = centres[start : start + at_once]
        bands = pyramid.laplacian(remapped(plane, remapping, some), layers=len(some))
        for level in zip(totals, bands, guides, strict=True):
            _add_nearest(*level, some.start, sigma)
    return pyramid.collapsed(totals)
