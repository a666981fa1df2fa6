"""The choice of back end, and the one door to the kernels, which lets in one thread at a time."""

import os
import re
import threading
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from tonefold import taichi_kernels as kernels

from . import trials
from .errors import BackendError, reason, unknown

T = TypeVar("T")
BACKENDS = ("auto", "cpu", "cuda", "vulkan", "metal")
_SOURCE_POSITION = re.compile(r"\[\S+@\d+\] ")  # as in "[cuda_driver.h:operator()@92] "


class BackendWarning(RuntimeWarning):
    """The work goes on without a GPU that "auto" would have taken."""


class _State:
    def __init__(self) -> None:
        self.is_working = False
        self.is_automatic = False
        self.automatic_choice: str | None = None


_lock, _state = threading.RLock(), _State()


def use_backend(name: str = "auto") -> str:
    """Runs all later work on `name`, and returns the back end that was started.

    "auto" takes a real GPU that has agreed with the CPU in a trial, and else the CPU. If that GPU
    fails later, it warns and goes on with the CPU. Any other name must work.
    """
    if name not in BACKENDS:
        raise BackendError(unknown("back end", name, BACKENDS))
    with _lock:
        chosen = _automatic_choice() if name == "auto" else name
        try:
            _taichi().start(chosen)
        except (RuntimeError, MemoryError, UnicodeError) as error:
            problem = f"the {chosen} back end is not available: {_cause(error)}"
            if name != "auto" or chosen == "cpu":
                raise BackendError(problem) from None
            _fall_back(problem)
            chosen = "cpu"
        _state.is_automatic = name == "auto"
        return chosen


def with_kernels(work: Callable[[], T]) -> T:
    """Calls `work` while it has the kernels to itself.

    If a GPU fails, `work` may be called again on the CPU. So it must be safe to call twice, and
    must neither be given nor return an array that lives on the GPU.
    """
    with _lock:
        if _state.is_working:  # only the outermost call can start again
            return work()
        backend = _taichi()
        if not backend.running():
            use_backend(os.environ.get("TONEFOLD_BACKEND") or "auto")
        if option := backend.unusable_option():
            raise BackendError(
                f"Tonefold cannot run after ti.init({option}); start Taichi without that option, "
                "or use Tonefold in another process"
            )
        _state.is_working = True
        try:
            with backend.in_use():
                return work()
        except Exception as error:
            if backend.on_cpu() or not (failure := _native_failure(error)):
                raise
            problem = f"the {backend.running()} back end failed: {_cause(failure)}"
        finally:
            _state.is_working = False
        if not (_state.is_automatic and backend.is_ours()):
            raise BackendError(problem)
        _fall_back(problem)
        return with_kernels(work)


def backend_status(trial: bool = False) -> dict[str, str | None]:
    """What each back end would run on here, or None where it is missing, and what "auto" takes.

    With `trial`, each GPU is tried afresh, and its entry begins with "works: " or "FAILS: ".
    """
    with _lock:
        status: dict[str, str | None] = {name: _taichi().device(name) for name in BACKENDS[1:]}
        if trial:
            _state.automatic_choice = None
            for name, device in status.items():
                if device and name != "cpu":
                    fault = trials.run(name)
                    status[name] = f"FAILS: {device}: {fault}" if fault else f"works: {device}"
        return {"auto": _automatic_choice(), **status}


def _taichi() -> Any:
    try:
        return kernels.backend
    except ImportError as error:
        raise BackendError(f"Taichi does not load: {reason(error)}") from error


def _automatic_choice() -> str:
    if _state.automatic_choice is None:
        _state.automatic_choice = next(filter(_is_trusted, _taichi().gpus()), "cpu")
    return _state.automatic_choice


def _is_trusted(name: str) -> bool:
    if (passed := trials.remembered(name)) is not None:
        return passed
    if fault := trials.run(name):
        _warn(f"the {name} back end failed its trial and is not used: {fault}")
    return not fault


def _fall_back(problem: str) -> None:
    _state.automatic_choice = "cpu"
    try:
        _taichi().start("cpu")
    except RuntimeError:
        # After some faults a driver refuses every call, even those that would shut it down.
        raise BackendError(f"{problem}; start again with the cpu back end") from None
    _warn(f"{problem}; going on with the CPU")


def _warn(message: str) -> None:
    warnings.warn(message, BackendWarning, stacklevel=2)


def _native_failure(error: BaseException | None) -> BaseException | None:
    """The back end's own error, also from under the `PluginError` that blames a plugin for it."""
    while error and not _taichi().is_native_failure(error):
        error = error.__cause__
    return error


def _cause(error: BaseException) -> str:
    return _SOURCE_POSITION.sub("", reason(error))
