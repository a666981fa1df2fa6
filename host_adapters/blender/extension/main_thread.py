"""Blender renders on a thread of its own, but its data is safe to change only on the main one."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any

_POLL_SECONDS = 0.05

_waiting: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()


def post(task: Callable[[], Any]) -> Future[Any]:
    """Runs `task` on the main thread: at once if this is it, and else at the next `serve`."""
    future: Future[Any] = Future()
    _waiting.put((task, future))
    if threading.current_thread() is threading.main_thread():
        serve()
    return future


def call(task: Callable[[], Any], give_up: Callable[[], bool]) -> Any:
    """Waits for `task`. When Blender quits, the main thread waits for us, hence `give_up`."""
    future = post(task)
    while True:
        try:
            return future.result(timeout=_POLL_SECONDS)
        except TimeoutError:
            if give_up() and future.cancel():
                raise CancelledError from None


def serve() -> None:
    while not _waiting.empty():
        task, future = _waiting.get()
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(task())
            except Exception as error:
                future.set_exception(error)
