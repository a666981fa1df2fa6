"""Arrays that stay where the kernels run: NumPy's on the CPU, Taichi's on a GPU."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import cuda
from .backend import on_cpu, running
from .language import ti
from .memory import Numbers, Vectors

# A plane or a picture. On a GPU it is a Taichi array, which has only `shape` in common with this.
Array: TypeAlias = NDArray[Any]


def plane(shape: tuple[int, ...]) -> Array:
    return np.empty(shape[:2], np.float32) if on_cpu() else Numbers(ti.f32, shape[:2])


def picture(shape: tuple[int, ...]) -> Array:
    return np.empty((*shape[:2], 3), np.float32) if on_cpu() else Vectors(3, ti.f32, shape[:2])


def ints(count: int) -> Array:
    return np.empty(count, np.int32) if on_cpu() else Numbers(ti.i32, (count,))


def like(array: Array) -> Array:
    return picture(array.shape) if is_picture(array) else plane(array.shape)


def is_picture(array: Array) -> bool:
    return array.ndim == 3 if isinstance(array, np.ndarray) else bool(array.element_shape)


def upload(array: Array) -> Array:
    """A plane or a picture as the kernels want it, copied only where that is needed."""
    if isinstance(array, ti.Ndarray):
        return array
    host = np.ascontiguousarray(array, np.float32)
    if on_cpu():
        return host
    device: Any = like(host)
    if running() == "cuda":
        cuda.copy_to_device(device.address, host)
    else:
        device.from_numpy(host)
    return device


def download(array: Array) -> np.ndarray:
    if isinstance(array, Numbers | Vectors) and running() == "cuda":
        kind = ti.lang.util.to_numpy_type(array.dtype)
        ti.sync()
        cuda.copy_from_device(
            array.address, host := np.empty(array.shape + array.element_shape, kind)
        )
        return host
    return np.asarray(array.to_numpy() if isinstance(array, ti.Ndarray) else array)
