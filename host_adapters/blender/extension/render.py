# mypy: allow-subclassing-any
"""Computes the nodes for each frame, after the 3D render and before compositing.

No handler runs at that moment. But it is when Blender renders the other scenes that the tree reads,
so for the length of a render the tree reads an empty scene whose render engine is ours: the hook.
"""

import contextlib
import sys
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from types import FrameType
from typing import Any

import bpy

from . import failure, handlers, main_thread, pending, status
from .errors import explain
from .scaffold import ENGINE
from .session import Session

_MAIN_THREAD_TIMEOUT_SECONDS = 60

# The outermost render is first. Within its frames, the sequencer starts one for each scene strip.
_sessions: list[Session] = []


class HookEngine(bpy.types.RenderEngine):
    bl_idname = ENGINE
    bl_label = "Tonefold (internal)"

    def render(self, depsgraph: Any) -> None:
        for session in _sessions[-1:]:
            if depsgraph.scene.name == session.brake_name:
                self.report({"ERROR"}, session.failure)
            elif depsgraph.scene.name == session.hook_name:
                self.update_stats("", "Tonefold")
                _attempt(session, partial(session.compute, self.test_break))


def is_running() -> bool:
    """Blender does not announce giving up before the first frame, so only a frame counts."""
    return any(s.frames_begun for s in _sessions) or bool(bpy.app.is_job_running("RENDER"))


def close() -> None:
    while _sessions:
        _sessions.pop().close()


def _on_main_thread(task: Callable[[], None]) -> None:
    deadline = time.monotonic() + _MAIN_THREAD_TIMEOUT_SECONDS
    main_thread.call(task, lambda: time.monotonic() > deadline)


def _attempt(session: Session, step: Callable[[], None]) -> None:
    """Blender would print an exception and render on, so any exception fails the render."""
    if session.failure:
        return
    try:
        step()
    except CancelledError:  # Esc ends the render anyway; after a timeout, the hook does
        session.problem = "Blender was too busy to prepare the frame"
    except Exception as error:
        with contextlib.suppress(CancelledError):
            _on_main_thread(partial(session.fail, f"Tonefold: {explain(error)}"))


def _step(session: Session, step: Callable[[], None]) -> None:
    """In a window, a render without Tonefold nodes does not wait for the main thread."""
    if session.has_nodes or bpy.app.background:
        _attempt(session, partial(_on_main_thread, step))


def _check_last_frame(session: Session) -> None:
    """Not done in `render_post`, which Blender also calls for a still that was cancelled."""
    if session.has_uncomputed_nodes:
        _step(session, session.check_last_frame)


def _open(scene: Any) -> None:
    if not (_sessions and _sessions[-1].is_in_frame):
        close()
    pending.drop()
    status.count_render()
    _sessions.append(session := Session(scene, is_strip=bool(_sessions)))
    _attempt(session, session.open)


def _on_start(scene: Any, *_: Any) -> None:
    def start() -> None:
        handlers.move_to_front("render_pre", _on_frame_start)
        with contextlib.suppress(CancelledError):
            _on_main_thread(partial(_open, scene.original))

    handlers.after_the_others("render_init", start)


def _on_frame_start(*_: Any) -> None:
    """Blender copies the tree before `render_pre` in an animation, and after it in a still."""
    if not _sessions:
        return
    session = _sessions[-1]
    _check_last_frame(session)
    session.enter_frame()

    def begin() -> None:
        if session.is_strip:  # always a still
            session.copy_tree()
        elif session.frames_begun == 1:  # it may be either
            session.require_unchanged_inputs()
        session.before_rendering()

    if not session.is_strip:
        _step(session, session.copy_tree)
    handlers.after_the_others("render_pre", partial(_step, session, begin))


def _on_frame_end(*_: Any) -> None:
    for session in _sessions[-1:]:
        session.is_in_frame = False


def _on_complete(*_: Any) -> None:
    for session in _sessions[-1:]:
        _check_last_frame(session)
    _end(sys._getframe().f_back)


def _on_cancel(*_: Any) -> None:
    status.count_render()
    _end(sys._getframe().f_back)


def _end(caller: FrameType | None) -> None:
    """`caller` is the script that started the render, if one did."""
    if not _sessions:
        return
    session = _sessions.pop()
    main_thread.post(session.close)
    if session.failure and _sessions:
        _sessions[-1].failure = session.failure
    elif session.failure:
        main_thread.post(partial(failure.announce, session.failure))
        if caller:
            failure.raise_in(caller, session.failure)


HANDLERS: dict[str, handlers.Handler] = {
    "render_init": _on_start,
    "render_pre": _on_frame_start,
    "render_post": _on_frame_end,
    "render_complete": _on_complete,
    "render_cancel": _on_cancel,
}
