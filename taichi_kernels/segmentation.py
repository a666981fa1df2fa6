"""Yee and Pattanaik's layers: segmentation, grouping and assimilation.

Groups are found by a parallel union-find over runs of pixels. A group's root is always its first
pixel, and its sum is kept in integers, so that the order of the threads cannot change a result.
"""

import math

import numpy as np

from . import arrays
from .arrays import Array
from .backend import on_cpu
from .language import Floats, Ints, Picture, Plane, Static, Vec3, kernel, ti
from .loops import chunk, chunk_with_atomics
from .maths import clamp, scramble, upper

# A pixel's place within its bin is summed in units of 1 / _STEPS. A group's sum is kept in two
# 32-bit words, `low` and `high`, since not every GPU has 64.
_STEPS = 1 << 16
_NO_HOST = 2**31 - 1
_BEYOND_ANY_KEY, _LARGEST_EDGE = 3e38, 1e38  # both are finite in float32
# The longest run of pixels, since one thread walks it.
_CPU_SPAN, _GPU_SPAN = 4096, 32


def _pixels_per_thread() -> int:
    """Many on a CPU, where starting on a pixel costs more than most pixels need."""
    return _CPU_SPAN if on_cpu() else 1


@kernel
def _find_runs(
    keys: Plane,
    stops: Plane,
    edges: Floats,
    origin: float,
    size: float,
    span: int,
    category: Ints,
    parent: Ints,
    count: Ints,
    low: Ints,
    high: Ints,
):
    height, width = keys.shape
    spans = (width + span - 1) // span
    ti.loop_config(block_dim=ti.static(chunk(16)))
    for piece in range(height * spans):
        y, x = piece // spans, piece % spans * span
        end = ti.min(x + span, width)
        while x < end:
            # Comparing with the edges, not taking a logarithm, is exact on every back end.
            bin_ = int(clamp((stops[y, x] - origin) / size, 0.0, edges.shape[0] - 2.0))
            bin_ -= int(keys[y, x] < edges[bin_] and bin_ > 0)
            bin_ += int(keys[y, x] >= edges[bin_ + 1] and bin_ < edges.shape[0] - 2)
            floor, ceiling, base = edges[bin_], edges[bin_ + 1], origin + bin_ * size
            start, total, within = y * width + x, 0.0, True
            while within:
                total += stops[y, x] - base
                category[y * width + x], parent[y * width + x] = bin_, start
                count[y * width + x] = 0
                x += 1
                key = keys[y, ti.min(x, end - 1)]
                within = x < end and floor <= key and key < ceiling
            count[start], high[start] = y * width + x - start, 0
            low[start] = int(upper(total, 0.0) / size * _STEPS + 0.5)


@ti.func
def _root(parent: Static, start: int, shorten: Static) -> int:
    node, above = start, parent[start]
    while above != node:
        further = parent[above]
        if ti.static(shorten):
            if further != above:
                parent[node] = further
        node, above = above, further
    return node


@ti.func
def _unite(parent: Static, one: int, other: int):
    a, b = one, other
    while a != b:
        a, b = _root(parent, a, True), _root(parent, b, True)
        first, second = ti.min(a, b), ti.max(a, b)
        if first != second:
            # If another thread has just linked `second`, its new parent must be united too.
            was = ti.atomic_min(parent[second], first)
            a, b = first, ti.select(was == second, first, was)


@ti.func
def _each_pixel(pixels: int, visit: Static, arguments: Static):
    """Calls `visit(pixel, *arguments)` in parallel."""
    span = ti.static(_pixels_per_thread())
    ti.loop_config(block_dim=ti.static(chunk_with_atomics(4)))
    for piece in range((pixels + span - 1) // span):
        for i in range(piece * span, ti.min((piece + 1) * span, pixels)):
            visit(i, *arguments)


@ti.func
def _join_runs(i: int, width: int, category: Static, parent: Static, count: Static):
    starts_run, above = count[i] > 0, ti.max(i - width, 0)
    if starts_run or count[above] > 0:
        if i >= width and category[i] == category[above]:
            _unite(parent, parent[i], parent[above])
        if starts_run and i % width > 0:
            if category[i] == category[i - 1]:
                _unite(parent, i, parent[i - 1])


@ti.func
def _add_run_to_root(i: int, parent: Static, count: Static, low: Static, high: Static):
    if count[i] > 0:
        if parent[i] != i:
            root = _root(parent, i, False)
            parent[i] = root
            ti.atomic_add(count[root], count[i])
            before = ti.cast(ti.atomic_add(low[root], low[i]), ti.u32)
            if before + ti.cast(low[i], ti.u32) < before:
                ti.atomic_add(high[root], 1)


@kernel
def _group(width: int, category: Ints, parent: Ints, count: Ints, low: Ints, high: Ints):
    _each_pixel(parent.shape[0], _join_runs, (width, category, parent, count))
    _each_pixel(parent.shape[0], _add_run_to_root, (parent, count, low, high))


@ti.func
def _group_of(parent: Static, i: int) -> int:
    return parent[parent[i]]


@ti.func
def _each_contact(
    parent: Static, count: Static, width: int, sizes: Static, note: Static, best: Static
):
    """Calls `note(small group, big group, ...)` wherever two such groups touch."""
    small, big = ti.static(sizes)
    ti.loop_config(block_dim=ti.static(chunk_with_atomics(_CPU_SPAN)))
    for i in parent:
        own = _group_of(parent, i)
        if count[own] < small:
            x, last = i % width, parent.shape[0] - 1
            sides = (i - int(x > 0), i + int(x < width - 1), i - width, i + width)
            for side in ti.static(sides):
                if 0 <= side <= last:
                    other = _group_of(parent, side)
                    if count[other] > big:
                        note(own, other, count, best)


@ti.func
def _note_size(own: int, other: int, count: Static, best: Static):
    ti.atomic_max(best[0][own], count[other])


@ti.func
def _note_first_largest(own: int, other: int, count: Static, best: Static):
    if count[other] == best[0][own]:
        ti.atomic_min(best[1][own], other)


@kernel
def _assimilate(
    width: int, small: int, big: int, parent: Ints, count: Ints, size: Ints, host: Ints
):
    for i in parent:
        size[i], host[i] = 0, _NO_HOST
    _each_contact(parent, count, width, (small, big), _note_size, (size, host))
    _each_contact(parent, count, width, (small, big), _note_first_largest, (size, host))


@ti.func
def _final_group(parent: Static, host: Static, i: int, assimilating: int) -> int:
    group = _group_of(parent, i)
    if assimilating:
        group = ti.select(host[group] == _NO_HOST, group, host[group])
    return group


@kernel
def _add_means(
    origin: float,
    size: float,
    weight: float,
    assimilating: int,
    category: Ints,
    parent: Ints,
    count: Ints,
    low: Ints,
    high: Ints,
    host: Ints,
    total: Plane,
):
    pixels, span = parent.shape[0], ti.static(_pixels_per_thread())
    ti.loop_config(block_dim=ti.static(chunk(4)))
    for piece in range((pixels + span - 1) // span):
        run, mean = -1, 0.0
        for i in range(piece * span, ti.min((piece + 1) * span, pixels)):
            if parent[i] != run:
                run, group = parent[i], _final_group(parent, host, i, assimilating)
                steps = high[group] * 2.0**32 + ti.cast(ti.cast(low[group], ti.u32), ti.f32)
                mean = origin + size * (category[group] + steps / _STEPS / count[group])
            total[0, i] = total[0, i] + weight * mean  # `+=` would be a slow atomic


@kernel
def _paint(assimilating: int, parent: Ints, host: Ints, out: Picture):
    for i in parent:
        bits = scramble(_final_group(parent, host, i, assimilating) + 1)
        out[0, i] = (Vec3(bits & 255, (bits >> 8) & 255, bits >> 16) / 255) ** 2


class Layers:
    """Segments one picture again and again, in memory that does not depend on how often.

    `stops` is log2 of the luminance and lies between 0 and `top`. With `luminance` and its value
    `floor` at 0 stops, bins are told by comparing luminance, and otherwise by comparing stops.
    """

    def __init__(
        self,
        stops: Array,
        top: float,
        thresholds: tuple[float, float],
        luminance: Array | None = None,
        floor: float = 1.0,
    ) -> None:
        self._stops, self._top, self._luminance, self._floor = stops, top, luminance, floor
        pixels = math.prod(stops.shape)
        self._sizes = math.ceil(thresholds[0] * pixels), math.floor(thresholds[1] * pixels)
        self._assimilating = self._sizes[0] > 1
        self._groups = [arrays.ints(pixels) for _ in range(5)]
        self._largest, self._host = (
            arrays.ints(pixels if self._assimilating else 1) for _ in range(2)
        )

    def add(self, total: Array, weight: float, size: float, shift: float) -> None:
        """Adds one layer's group means. Its bins are `size` stops, moved down by `shift` bins."""
        self._segment(size, shift)
        numbers = (-shift * size, size, weight, self._assimilating)
        _add_means(*numbers, *self._groups, self._host, total)

    def painted(self, size: float, shift: float) -> Array:
        """One layer's groups in false colour."""
        self._segment(size, shift)
        out = arrays.picture(self._stops.shape)
        _paint(self._assimilating, self._groups[1], self._host, out)
        return out

    def _segment(self, size: float, shift: float) -> None:
        width = self._stops.shape[1]
        edges = (np.arange(math.ceil(self._top / size) + 3) - shift) * size
        keys = self._stops
        if self._luminance is not None:
            keys, edges = (
                self._luminance,
                self._floor * np.exp2(edges).clip(max=_LARGEST_EDGE / self._floor),
            )
        # Rounded up, so that a float32 value reaches an edge just when it reaches the true one.
        rounded = edges.astype(np.float32)
        rounded = np.where(rounded < edges * (1 - 1e-12), np.nextafter(rounded, np.inf), rounded)
        rounded[0], rounded[-1] = -_BEYOND_ANY_KEY, _BEYOND_ANY_KEY
        span = _CPU_SPAN if on_cpu() else _GPU_SPAN
        _find_runs(keys, self._stops, rounded, -shift * size, size, span, *self._groups)
        _group(width, *self._groups)
        if self._assimilating:
            _assimilate(width, *self._sizes, *self._groups[1:3], self._largest, self._host)
