"""The choice of back end, and the lock that keeps Taichi to one thread at a time."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator
from typing import TypeVar

from tonefold import taichi_kernels as kernels

from .errors import BackendError, reason, unknown

T = TypeVar("T")
BACKENDS = ("auto", "cpu", "cuda", "vulkan", "metal")
_lock = threading.RLock()


def use_backend(name: str = "auto") -> str:
    """Runs all later work on `name`, and returns the back end that was started.

    "auto" takes a real GPU where there is one, and else the CPU. Any other name must work.
    """
    if name not in BACKENDS:
        raise BackendError(unknown("back end", name, BACKENDS))
    with _lock:
        try:
            chosen: str = kernels.backend.best() if name == "auto" else name
        except ImportError as error:
            raise BackendError(f"Taichi does not load: {reason(error)}") from error
        try:
            if not kernels.backend.is_available(chosen):
                raise RuntimeError("no driver or device was found")
            kernels.backend.start(chosen)
        except (ImportError, RuntimeError) as error:
            if name == "auto" and chosen != "cpu":
                return use_backend("cpu")
            raise BackendError(f"the {chosen} back end is not available: {reason(error)}") from None
        return chosen


@contextlib.contextmanager
def engine() -> Iterator[None]:
    """Holds the kernels, starting them on `$TONEFOLD_BACKEND` or "auto" the first time."""
    with _lock:
        try:
            started = kernels.backend.running()
        except ImportError:
            started = None
        if not started:
            use_backend(os.environ.get("TONEFOLD_BACKEND") or "auto")
        yield


def with_kernels(work: Callable[[], T]) -> T:
    """Calls `work` while it has the kernels to itself. It must be safe to call a second time."""
    with engine():
        return work()


def backend_status() -> dict[str, str | None]:
    """What each back end would run on here, or None where it is missing."""
    with engine():
        status: dict[str, str | None] = {
            name: "available" if kernels.backend.is_available(name) else None
            for name in BACKENDS[1:]
        }
        status["cpu"] = f"{os.cpu_count()} cores"
        if status["vulkan"] and kernels.vulkan.devices():
            status["vulkan"] = ", ".join(
                device.name + ("" if device.is_hardware else " (software)")
                for device in kernels.vulkan.devices()
            )
        return {"auto": kernels.backend.best(), **status}
