"""Starts Taichi on a back end, quietly and without a silent fallback."""

import atexit
import contextlib
import glob
import io
import os
import platform
import sys
from collections.abc import Iterator

from . import cache, cuda, memory, vulkan
from .language import ti

_LINUX_GPU_FILES = (
    "/dev/dri",
    "/dev/nvidia*",
    "/dev/nvhost*",
    "/dev/dxg",
    "/dev/mali*",
    "/dev/kgsl*",
)
# Taichi lets these override what `ti.init` is given.
_OVERRIDES = ("TI_ARCH", "TI_DEFAULT_FP", "TI_DEFAULT_IP", "TI_DEBUG", "TI_CHECK_OUT_OF_BOUND")
_our_runtime: object = None


def running() -> str | None:
    """The back end in use. A program that started Taichi itself keeps its choice and its state."""
    if ti.lang.impl.get_runtime().prog is None:
        return None
    arch = ti.lang.impl.current_cfg().arch
    return "cpu" if arch == ti.cpu else str(arch.name)


def on_cpu() -> bool:
    return running() == "cpu"


def on_software_vulkan() -> bool:
    return running() == "vulkan" and not any(found.is_hardware for found in vulkan.devices())


def is_ours() -> bool:
    """Whether Tonefold started Taichi, so that starting it again loses nothing of the caller's."""
    return ti.lang.impl.get_runtime() is _our_runtime


def unusable_option() -> str | None:
    """An argument of the caller's own `ti.init` that the kernels cannot run under."""
    config = ti.lang.impl.current_cfg()
    options = {
        f"default_fp=ti.{config.default_fp}": config.default_fp != ti.f32,
        f"default_ip=ti.{config.default_ip}": config.default_ip != ti.i32,
        "debug=True": config.debug,
        "check_out_of_bound=True": config.check_out_of_bound,  # `loops` indexes past a row's end
    }
    return next((option for option, is_set in options.items() if is_set), None)


def device(name: str) -> str | None:
    """What a back end would run on, with the driver's version. None if there is nothing."""
    if name == "cpu":
        return f"{os.cpu_count()} cores"
    if name == "cuda":
        return cuda.description()
    if sys.platform == "darwin":  # where Taichi brings its own Vulkan, on top of Metal
        return f"the GPU of {platform.node()} (macOS {platform.mac_ver()[0]})"
    if name == "vulkan":
        return ", ".join(map(str, vulkan.devices())) or None
    return None


def gpus() -> Iterator[str]:
    """The back ends with a real GPU, best first. Software Vulkan is far slower than the CPU."""
    if sys.platform == "linux" and not any(map(glob.glob, _LINUX_GPU_FILES)):
        return  # without loading any driver
    yield from filter(device, ("cuda", "metal"))
    if any(found.is_hardware for found in vulkan.devices()):
        yield "vulkan"


def start(name: str) -> None:
    global _our_runtime
    if running() == name:
        return
    if not (device(name) and _is_supported(name)):
        raise RuntimeError("no driver or device was found")
    _stop()
    with _quietly(), _context_of(name):
        try:
            ti.init(
                arch=getattr(ti, name),
                enable_fallback=False,
                log_level=_log_level(),
                # Otherwise the CPU hands out 512 iterations at a time whatever a loop asks, and
                # a picture of fewer rows gets one core.
                make_cpu_multithreading_loop=False,
                **cache.taichi_options(),
            )
            # Left to the first kernel, this fails if that comes from another thread.
            ti.lang.impl.get_runtime().materialize()
        except BaseException:
            _stop()
            raise
    _our_runtime = ti.lang.impl.get_runtime()
    atexit.unregister(_stop_at_exit)
    atexit.register(_stop_at_exit)


@contextlib.contextmanager
def in_use() -> Iterator[None]:
    """Goes around each piece of work, on whichever thread. A GPU is left idle and tidy."""
    with _context_of(running()):
        yield
        if not on_cpu():
            ti.sync()  # a failure must show in the work that caused it
            memory.free_dropped()


def is_native_failure(error: BaseException) -> bool:
    """Whether a driver or Taichi's C++ raised this, rather than a mistake in Python."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    module = trace.tb_frame.f_globals.get("__name__", "") if trace else ""
    is_native = module.startswith("taichi.") or module in (cuda.__name__, memory.__name__)
    return is_native and type(error) in (RuntimeError, MemoryError)


def _stop() -> None:
    if name := running():
        with _context_of(name):
            ti.reset()


def _stop_at_exit() -> None:
    """Taichi saves its compiled kernels when it stops. The work is done, whether or not it can."""
    with contextlib.suppress(Exception):
        _stop()


def _context_of(name: str | None) -> contextlib.AbstractContextManager[None]:
    return cuda.on_this_thread() if name == "cuda" else contextlib.nullcontext()


def _is_supported(name: str) -> bool:
    if not running():
        ti.set_logging_level(_log_level())
    with _quietly():
        return bool(ti.lang.misc.is_arch_supported(getattr(ti, name)))


def _log_level() -> str:
    """Taichi logs each error that it raises, and Tonefold reports those itself."""
    return ti.WARN if os.environ.get("TONEFOLD_DEBUG") else ti.CRITICAL


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """Hides Taichi's banner from the user, and the user's overrides from Taichi."""
    hidden = {name: os.environ.pop(name) for name in _OVERRIDES if name in os.environ}
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            yield
    finally:
        os.environ.update(hidden)
