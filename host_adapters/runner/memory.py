"""Sets the command's own process up for many frames. The library leaves its host's alone."""

import contextlib
import ctypes
import gc
import sys

_OBJECTS_PER_COLLECTION = 20_000  # loading Taichi makes many objects, and hardly any garbage
# For glibc's `mallopt`: the spare that a heap may keep, and the largest block that it serves.
_MALLOC_OPTIONS = {"M_TRIM_THRESHOLD": (-1, 1 << 28), "M_MMAP_THRESHOLD": (-3, 1 << 25)}


def tune() -> None:
    gc.freeze()  # what was imported lives on, so garbage collection need not search it
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    if sys.platform == "linux":
        # Else each frame's memory goes back to the system, which clears it for the next.
        with contextlib.suppress(AttributeError):
            for option, value in _MALLOC_OPTIONS.values():
                ctypes.CDLL(None).mallopt(option, value)
