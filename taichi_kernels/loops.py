"""The loops around per-pixel maths, in the form that each back end runs fastest.

A GPU wants a thread per pixel. On the CPU, LLVM vectorises no loop that stores to an array, so
a span of pixels is computed into a local and then copied out. The spans are walked by `while`:
LLVM would unroll a `for`, which gains nothing and can triple the time to load a kernel.
"""

from typing import Any

from . import lanes
from .backend import on_cpu, on_software_vulkan
from .language import INDEX, Static, inlined, ti

SPAN = 64
_NARROWEST_VECTOR = 4  # of threads, on a software device


def chunk(size: int) -> int:
    """A `block_dim` for a loop of few, long iterations; the CPU would hand out 512 at a time."""
    return size if on_cpu() else 64


def chunk_with_atomics(size: int) -> int:
    """`chunk`, for a loop in which some threads do more atomic operations than others.

    Mesa's software device can abandon the rest of a block once one vector of its threads is done.
    """
    return _NARROWEST_VECTOR if on_software_vulkan() else chunk(size)


@inlined
def _several(values: Any) -> Any:
    return values if isinstance(values, tuple | list) else (values,)


@ti.func
def fill(out: Static, pixel: Static, arguments: Static):
    """Sets `out[y, x] = pixel(y, x, *arguments)` over a plane, or over a tuple of planes."""
    planes = ti.static(_several(out))
    depth = ti.static(len(planes))
    height, width = planes[0].shape
    if ti.static(on_cpu()):
        ti.loop_config(block_dim=8)
        for y in range(height):
            span = ti.Matrix.zero(ti.f32, depth, SPAN)
            left = 0
            while left < width:
                count = ti.min(SPAN, width - left)
                for lane in range(count):
                    values = _several(pixel(y, left + lane, *arguments))
                    for row in ti.static(range(depth)):
                        span[row, lane] = values[row]
                # Addressing from row 0 spares a reload of the row length after every store.
                start = (y * width + left) & INDEX
                for row in ti.static(range(depth)):
                    for lane in range(count):
                        planes[row][0, start + lane] = span[row, lane]
                left += count
    else:
        for y, x in ti.ndrange(height, width):
            values = _several(pixel(y, x, *arguments))
            for row in ti.static(range(depth)):
                planes[row][y, x] = values[row]


@ti.func
def fill_spans(planes: Static, span: Static, pixels: Static, arguments: Static):
    """`fill` for long maths, within `lanes.spanning`: `pixels(y, x, span, *arguments)`."""
    height, width = planes[0].shape
    if ti.static(span == 1):
        for y, x in ti.ndrange(height, width):
            _store(planes, y * width + x, pixels(y, x, span, *arguments))
    else:
        ti.loop_config(block_dim=8)
        for y in range(height):
            group = 0
            while group * span < width:
                x = lanes.first_pixel(group, width)
                _store(planes, y * width + x, pixels(y, x, span, *arguments))
                group = lanes.after(group)


@inlined
def _store(planes: Any, start: Any, values: Any) -> None:
    for plane, value in zip(planes, _several(values), strict=True):
        lanes.write(plane, start & INDEX, 1, value)


@ti.func
def recolour(rgb: Static, out: Static, spare: Static, stages: Static, arguments: Static):
    """Takes each pixel of a picture through `state = stage(y, x, state, *arguments)`.

    The state is the colour followed by `spare` values that stages hand on. On the CPU each stage
    is a loop of its own, so that one that cannot be vectorised, such as a look-up in a table,
    does not hold back the others.
    """
    height, width = out.shape
    size = ti.static(3 + spare)
    if ti.static(on_cpu()):
        ti.loop_config(block_dim=8)
        for y in range(height):
            span = ti.Matrix.zero(ti.f32, size, SPAN)
            left = 0
            while left < width:
                count, start = ti.min(SPAN, width - left), (y * width + left) & INDEX
                for lane in range(count):
                    span[0, lane], span[1, lane], span[2, lane] = rgb[0, start + lane]
                for stage in ti.static(stages):
                    for lane in range(count):
                        state = ti.Vector([span[row, lane] for row in ti.static(range(size))])
                        state = stage(y, left + lane, state, *arguments)
                        for row in ti.static(range(size)):
                            span[row, lane] = state[row]
                for lane in range(count):
                    out[0, start + lane] = [span[0, lane], span[1, lane], span[2, lane]]
                left += count
    else:
        for y, x in ti.ndrange(height, width):
            state = ti.Vector.zero(ti.f32, size)
            state[:3] = rgb[y, x]
            for stage in ti.static(stages):
                state = stage(y, x, state, *arguments)
            out[y, x] = state[:3]
