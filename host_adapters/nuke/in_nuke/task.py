"""One piece of work at a time, with a progress bar that can cancel it."""

from __future__ import annotations

from typing import Any, Iterator, Sequence

import nuke

from . import engine
from .errors import Cancelled, Error


class Task:
    """A context manager. Without a title it shows no progress."""

    # Nuke handles events while progress shows, so buttons and callbacks can fire mid-task.
    is_running = False

    def __init__(self, title: str | None = None) -> None:
        self._title = title
        self._bar: nuke.ProgressTask | None = None
        self._percent = 0

    def __enter__(self) -> Task:
        if Task.is_running:
            raise Error("Tonefold is busy; wait for it or cancel it")
        self._bar = nuke.ProgressTask(self._title) if self._title else None
        Task.is_running = True
        return self

    def __exit__(self, *exception: object) -> None:
        Task.is_running = False
        self._bar = None  # Nuke closes the bar when its last reference goes

    def over(self, frames: Sequence[int], doing: str) -> Iterator[int]:
        for done, frame in enumerate(frames):
            self._percent = 100 * done // len(frames)
            if self._bar is not None:
                self._bar.setMessage(f"{doing} frame {frame}")
            if self._is_cancelled():
                raise Cancelled("cancelled")
            yield frame

    def request(self, name: str, **arguments: Any) -> Any:
        return engine.request(name, self._is_cancelled, **arguments)

    def _is_cancelled(self) -> bool:
        if self._bar is None:
            return False
        self._bar.setProgress(self._percent)  # which lets Nuke notice the Cancel button
        return bool(self._bar.isCancelled())
