"""Sixteen pixels at a time, for the few kernels that set the pace on a CPU.

Left to itself, Taichi's LLVM vectorises four wide on a processor newer than it is. A kernel called
within `unsplit` keeps its vectors whole instead, and they fill the widest registers there are.
The conversions and `gather` also take single numbers, so that a GPU runs the same maths.
"""

import contextlib
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .backend import on_cpu
from .language import INDEX, inlined, subscript, ti, variable, vector
from .tricks import whole_vectors

WIDTH = 16
_BYTES = 4 * WIDTH

if TYPE_CHECKING:
    Groups = Any
else:
    Groups = ti.types.ndarray(ti.types.vector(WIDTH, ti.f32), ndim=1)


def can_vectorise(pixels: int) -> bool:
    """Whether a run of this many pixels is for lanes, rather than a kernel of single pixels."""
    return on_cpu() and pixels >= WIDTH


def unsplit() -> contextlib.AbstractContextManager[None]:
    """Within this, an array of vectors is taken to be aligned: pass only floats and `groups`."""
    return whole_vectors(ti.lang.impl.current_cfg())


def groups(count: int) -> np.ndarray:
    """An empty array for a kernel to store `count` whole vectors in."""
    memory = np.empty((count + 1) * WIDTH, np.float32)
    skipped = -memory.ctypes.data % _BYTES // 4
    return memory[skipped : skipped + count * WIDTH].reshape(count, WIDTH)


def group_count(pixels: int) -> int:
    return math.ceil(pixels / WIDTH)


@ti.func
def first_pixel(group: int, pixels: int) -> int:
    """The last group steps back, so as not to read past the end."""
    return ti.min(group * WIDTH, pixels - WIDTH) & INDEX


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
def gather(values: Any, index: Any) -> Any:
    return _each(lambda number: subscript(values, number), index)


@inlined
def load(values: Any, start: Any) -> Any:
    start = variable(start)
    return vector(subscript(values, start + lane) for lane in range(WIDTH))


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
