"""Asks NVIDIA's driver for what Taichi lacks: the device's name, its context, one-way copies."""

import contextlib
import ctypes
import functools
import sys
from collections.abc import Iterator

import numpy as np

_LIBRARY = "nvcuda.dll" if sys.platform == "win32" else "libcuda.so"  # the names Taichi opens
_FIRST_DEVICE = 0  # Taichi uses no other; CUDA_VISIBLE_DEVICES decides which it is
_NAME_BYTES = 256


@functools.cache
def _driver() -> ctypes.CDLL:
    return ctypes.CDLL(_LIBRARY)


def _call(function: str, *arguments: object) -> None:
    if code := getattr(_driver(), function)(*arguments):
        raise RuntimeError(f"{function} gave CUDA error {code}")


def _device() -> ctypes.c_int:
    _call("cuInit", 0)
    _call("cuDeviceGet", ctypes.byref(device := ctypes.c_int()), _FIRST_DEVICE)
    return device


@functools.cache
def description() -> str | None:
    """The device and its driver, or None if there is none."""
    name, version = ctypes.create_string_buffer(_NAME_BYTES), ctypes.c_int()
    try:
        _call("cuDeviceGetName", name, len(name), _device())
        _call("cuDriverGetVersion", ctypes.byref(version))
    except (OSError, AttributeError, RuntimeError):
        return None
    major, minor = divmod(version.value // 10, 100)
    return f"{name.value.decode(errors='replace')} (CUDA {major}.{minor})"


@functools.cache
def _primary_context() -> ctypes.c_void_p:
    _call("cuDevicePrimaryCtxRetain", ctypes.byref(context := ctypes.c_void_p()), _device())
    return context


def copy_to_device(address: int, host: np.ndarray) -> None:
    """Taichi's own copies, in either direction, carry an array both ways."""
    _call("cuMemcpyHtoD_v2", ctypes.c_uint64(address), *_memory_of(host))


def copy_from_device(address: int, host: np.ndarray) -> None:
    start, size = _memory_of(host)
    _call("cuMemcpyDtoH_v2", start, ctypes.c_uint64(address), size)


def _memory_of(contiguous: np.ndarray) -> tuple[ctypes.c_void_p, ctypes.c_size_t]:
    return ctypes.c_void_p(contiguous.ctypes.data), ctypes.c_size_t(contiguous.nbytes)


@contextlib.contextmanager
def on_this_thread() -> Iterator[None]:
    """Lends Taichi's context to the calling thread. Taichi binds it only to the first."""
    context = _primary_context()
    _call("cuCtxGetCurrent", ctypes.byref(previous := ctypes.c_void_p()))
    _call("cuCtxSetCurrent", context)
    try:
        yield
    finally:
        # A thread that had none keeps ours, for a caller who goes on to use Taichi directly.
        if previous:
            _driver().cuCtxSetCurrent(previous)
