"""Sixteen pixels at a time, for the few kernels that set the pace on a CPU.

Left to itself, Taichi's LLVM vectorises four wide on a processor newer than it is. A kernel called
within `unsplit` keeps its vectors whole instead, and they take wider registers.
The conversions and `gather` also take single numbers, so that a GPU runs the same maths.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .backend import on_cpu
from .language import INDEX, assign, inlined, subscript, ti, variable, vector
from .tricks import whole_vectors

WIDTH = 16

if TYPE_CHECKING:
    ByteGroups = Any
    Groups = Any
else:
    ByteGroups = ti.types.ndarray(ti.types.vector(WIDTH, ti.u8), ndim=1)
    Groups = ti.types.ndarray(ti.types.vector(WIDTH, ti.f32), ndim=1)


def can_vectorise(pixels: int) -> bool:
    """Whether a run of this many pixels is for lanes, rather than a kernel of single pixels."""
    return on_cpu() and pixels >= WIDTH


def unsplit() -> contextlib.AbstractContextManager[None]:
    """Within this, an array of vectors is taken to be aligned: pass only floats and `groups`."""
    return whole_vectors(ti.lang.impl.current_cfg())


@contextlib.contextmanager
def spanning(pixels: int) -> Iterator[int]:
    """Goes around a kernel that does `read` and `write`, and gives their span for such a row."""
    if can_vectorise(pixels):
        with unsplit():
            yield WIDTH
    else:
        yield 1


def groups(count: int, dtype: type = np.float32) -> np.ndarray:
    """An empty array for a kernel to store `count` whole vectors in."""
    memory = np.empty((count + 1) * WIDTH * np.dtype(dtype).itemsize, np.uint8)
    skipped = -memory.ctypes.data % (size := len(memory) // (count + 1))
    return memory[skipped : skipped + count * size].view(dtype).reshape(count, WIDTH)


def group_count(pixels: int) -> int:
    return math.ceil(pixels / WIDTH)


@ti.func
def first_pixel(group: int, pixels: int) -> int:
    """The last group steps back, so as not to read past the end."""
    return ti.min(group * WIDTH, pixels - WIDTH) & INDEX


@inlined
def after(index: Any) -> Any:
    """Steps a `while` that LLVM cannot count, and so does not unroll: it loads sooner."""
    return (index + 1) & INDEX


def closed_up(results: np.ndarray, pixels: int) -> np.ndarray:
    """Undoes the step of `first_pixel`, in place, where the first axis runs over the pixels."""
    results[pixels - WIDTH : pixels] = results[-WIDTH:]
    return results[:pixels]


def _each(function: Callable[[Any], Any], value: Any) -> Any:
    value = variable(value)
    if not value.is_tensor():
        return function(value)
    return vector(function(subscript(value, lane)) for lane in range(WIDTH))


@inlined
def bits_of(value: Any) -> Any:
    return _each(lambda number: ti.bit_cast(number, ti.i32), value)


@inlined
def from_bits(bits: Any) -> Any:
    return _each(lambda number: ti.bit_cast(number, ti.f32), bits)


@inlined
def truncated(value: Any) -> Any:
    """`int(value)`, which Taichi cannot compile for a whole vector."""
    return _each(lambda number: ti.cast(number, ti.i32), value)


@inlined
def absolute(value: Any) -> Any:
    """`abs(value)`, likewise."""
    return _each(ti.abs, value)


@inlined
def extreme(choose: Callable[[Any, Any], Any], value: Any) -> Any:
    """The lane that `choose` prefers to all others. Taichi's `min` takes them one at a time."""
    for step in (WIDTH >> n for n in range(1, WIDTH.bit_length())):
        value = variable(choose(value, vector(subscript(value, n ^ step) for n in range(WIDTH))))
    return subscript(value, 0)


@inlined
def gather(values: Any, index: Any) -> Any:
    return _each(lambda number: subscript(values, number), index)


@inlined
def load(values: Any, start: Any) -> Any:
    """Floats, from a flat array of floats or halves, or from a plane that is taken as flat."""
    start, row = variable(start), [0] * (len(values.shape) - 1)
    return vector(ti.cast(subscript(values, *row, start + lane), ti.f32) for lane in range(WIDTH))


@inlined
def zeros(span: int) -> Any:
    return vector([0.0] * span) if span > 1 else 0.0


@inlined
def read(plane: Any, start: Any, span: int) -> Any:
    """`span` values of a plane that is taken as flat: a vector, or one number."""
    return load(plane, start) if span > 1 else subscript(plane, 0, start)


@inlined
def at(plane: Any, y: Any, x: Any, span: int) -> Any:
    return read(plane, (y * plane.shape[1] + x) & INDEX, span)


@inlined
def write(plane: Any, start: Any, step: Any, value: Any) -> None:
    """Stores what `read` gives, `step` places apart. It needs no alignment."""
    start, step, value = variable(start), variable(step), variable(value)
    numbers = [subscript(value, lane) for lane in range(WIDTH)] if value.is_tensor() else [value]
    for number in numbers:
        assign(subscript(plane, 0, start), number)
        start = variable(start + step)


@inlined
def channel(interleaved: Any, which: int) -> Any:
    """One channel of the pixels in three vectors of RGBRGB..."""
    places = (divmod(3 * lane + which, WIDTH) for lane in range(WIDTH))
    return vector(subscript(interleaved[third], lane) for third, lane in places)


@inlined
def interleave(channels: Any, third: int) -> Any:
    """One of the three vectors that `channel` takes."""
    places = (divmod(third * WIDTH + lane, 3) for lane in range(WIDTH))
    return vector(subscript(channels[which], pixel) for pixel, which in places)
