"""Makes a failed render known to whoever started it, and sets aside what it wrote wrongly."""

import atexit
import contextlib
import os
import sys
from pathlib import Path
from types import FrameType
from typing import Any, NoReturn

import bpy

from . import ui, worker

_SET_ASIDE_SUFFIX = ".failed"


class RenderError(RuntimeError):
    """What `bpy.ops.render.render` raises when a node fails."""


def announce(message: str) -> None:
    if bpy.app.background:
        atexit.register(_exit_with_failure)
    else:
        ui.pop_up(message)


def _exit_with_failure() -> None:
    """Sets the exit code as the process ends, unless a script in the module handled the failure.

    Blender itself gives 0 after a script's exception. The 4.5 module can hang instead of exiting,
    if the exception kept the script from unregistering its classes.
    """
    if bpy.app.module and not isinstance(getattr(sys, "last_value", None), RenderError):
        return
    atexit.unregister(_exit_with_failure)
    atexit._run_exitfuncs()  # `os._exit` would skip the rest
    worker.shut_down()
    sys.stdout.flush()
    os._exit(1)


def raise_in(caller: FrameType, message: str) -> None:
    """Makes the caller's `bpy.ops.render.render` raise, as it does for Blender's own errors.

    Blender discards what handlers and other scenes' engines raise or report. But an exception
    from a trace function passes into the traced code, and ends the tracing.
    """

    def interrupt(*_: Any) -> NoReturn:
        raise RenderError(f"Error: {message}")

    caller.f_trace, caller.f_trace_opcodes = interrupt, True
    sys.settrace(lambda *_: None)


class FrameFiles:
    """The files that Blender may write the current frame to, as they are before it does."""

    def __init__(self, scene: Any) -> None:
        self._before = {path: _state(path) for path in _output_paths(scene)}

    def set_aside(self) -> None:
        """Renames those written since, so that neither a person nor a retry takes them for done."""
        for path, before in self._before.items():
            if path.is_file() and _state(path) != before:
                with contextlib.suppress(OSError):
                    path.replace(f"{path}{_SET_ASIDE_SUFFIX}")


def _output_paths(scene: Any) -> set[Path]:
    """A handler cannot tell an animation from a still, whose name has no frame number."""
    try:
        numbered = scene.render.frame_path(frame=scene.frame_current)
    except RuntimeError:  # a bad template, which Blender reports when it comes to write
        return set()
    stem, number, extension = numbered.rpartition(f"{scene.frame_current:04}")
    if not number or scene.render.is_movie_format:
        return {Path(numbered)}
    return {Path(numbered), Path(stem + extension), Path(os.path.splitext(stem)[0] + extension)}


def _state(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_size
