"""Orders our handlers among those of other add-ons, and hides our helper scenes from theirs.

Blender walks a list of handlers by index, and checks its length at each step. So a handler may
change the entries that come after it.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import bpy

from . import scaffold

Handler = Callable[..., None]

_FRAME_EVENTS = ("frame_change_pre", "frame_change_post")
_UPDATE_EVENTS = (*_FRAME_EVENTS, "depsgraph_update_pre", "depsgraph_update_post")
# Every render ends with a frame change for the artist's scene.
_RENDER_EVENTS = (
    *_FRAME_EVENTS,
    *(f"render_{step}" for step in ("init", "pre", "stats", "post", "write", "complete", "cancel")),
)


def move_to_front(event: str, handler: Handler) -> None:
    handlers = getattr(bpy.app.handlers, event)
    handlers[:] = [handler, *(other for other in handlers if other is not handler)]


def after_the_others(event: str, task: Callable[[], None]) -> None:
    """Called from a handler of `event`, runs `task` once the remaining handlers have run."""
    handlers = getattr(bpy.app.handlers, event)

    def last(*_: Any) -> None:
        handlers.remove(last)
        task()

    handlers.append(last)


@contextlib.contextmanager
def no_render_events() -> Iterator[None]:
    """For renders of our own, which no add-on should take for the artist's."""
    lists = [getattr(bpy.app.handlers, event) for event in _RENDER_EVENTS]
    saved = [list(handlers) for handlers in lists]
    for handlers in lists:
        handlers.clear()
    try:
        yield
    finally:
        for handlers, before in zip(lists, saved, strict=True):
            handlers[:0] = before


def hide_helper_scenes() -> None:
    """Call before a helper scene is evaluated: an add-on may have put a handler before a guard."""
    for event, guard in GUARDS.items():
        move_to_front(event, guard)


def _guard(event: str) -> Handler:
    """A first handler that, for a helper scene, makes Blender skip each of the others once."""
    handlers = getattr(bpy.app.handlers, event)

    def skipping(index: int, handler: Handler) -> Handler:
        def put_back(*_: Any) -> None:
            handlers[index] = handler

        return put_back

    def guard(scene: Any, *_: Any) -> None:
        if scaffold.is_helper(scene):
            for index in range(handlers.index(guard) + 1, len(handlers)):
                handlers[index] = skipping(index, handlers[index])

    return guard


GUARDS = {event: _guard(event) for event in _UPDATE_EVENTS}
