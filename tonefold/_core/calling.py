"""Calls into a plugin's code: its errors get its name, and its results are checked."""

import contextlib
import dataclasses
from collections.abc import Iterator

import numpy as np

from tonefold import taichi_kernels as kernels

from .errors import PluginError, TonefoldError, reason
from .image import Array
from .plugin import Method, Plugin, Tones


@contextlib.contextmanager
def blaming(plugin: Plugin) -> Iterator[None]:
    """Names the plugin in whatever unexpected error its code raises."""
    try:
        yield
    except (TonefoldError, MemoryError):
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {reason(error)}"
        raise PluginError(f"plugin '{plugin.name}' failed: {cause}") from error


def received(method: Method, array: Array, *shapes: tuple[int, ...]) -> Array:
    """A method's result, checked and placed where the kernels run."""
    if not method.on_device:
        array = np.nan_to_num(np.asarray(array, np.float32), posinf=kernels.maths.BRIGHTEST)
        if array.shape not in shapes:
            raise PluginError(f"plugin '{method.name}' gave shape {array.shape}, not {shapes[0]}")
    return kernels.arrays.upload(array)


def received_tones(method: Method, result: Tones | Array, shape: tuple[int, ...]) -> Tones:
    tones = result if isinstance(result, Tones) else Tones(result)
    chroma = None if tones.chroma is None else received(method, tones.chroma, shape)
    luminance = received(method, tones.luminance, shape)
    return dataclasses.replace(tones, luminance=luminance, chroma=chroma)
