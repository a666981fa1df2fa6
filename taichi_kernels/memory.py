"""Arrays on a GPU that give their memory back.

Taichi never frees an array of vectors, and on Vulkan and Metal it skips any array that a kernel
has used since the last sync. Python may also drop an array on any thread, or after Taichi has
been started again. So a dropped array only joins a queue, which `free_dropped` empties.
"""

import collections
from typing import Any

from .language import ti

_dropped: collections.deque[tuple[Any, Any]] = collections.deque()


class _Queued:
    arr: Any = None  # Taichi's handle, if the allocation succeeded

    def __init__(self, *arguments: Any) -> None:
        self._runtime, self._queue = ti.lang.impl.get_runtime(), _dropped
        free_dropped()
        super().__init__(*arguments)

    @property
    def address(self) -> int:
        """In the memory of a CUDA device."""
        return int(self._runtime.prog.get_ndarray_data_ptr_as_int(self.arr))

    def __del__(self) -> None:
        if self.arr is not None:
            self._queue.append((self._runtime, self.arr))


class Numbers(_Queued, ti.ScalarNdarray):  # type: ignore[misc]
    """`Numbers(type, shape)`"""


class Vectors(_Queued, ti.VectorNdarray):  # type: ignore[misc]
    """`Vectors(length, type, shape)`"""


def free_dropped() -> None:
    if _dropped:
        ti.sync()
    for _ in range(len(_dropped)):
        runtime, handle = _dropped.popleft()
        if runtime.prog is not None:  # or else it was freed when that runtime ended
            runtime.prog.delete_ndarray(handle)
