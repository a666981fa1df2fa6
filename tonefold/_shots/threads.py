"""Lets decoding and encoding overlap the kernels."""

import collections
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
# Frames being read, and frames being written: enough to keep the cores busy, and a bound on memory.
IN_FLIGHT = min(os.cpu_count() or 1, 6)


def ahead(
    work: Callable[[T], R], items: Iterable[T], early: int = IN_FLIGHT
) -> Iterator[tuple[T, "Future[R]"]]:
    """Each item with its result to come, started a few items early on other threads."""
    with ThreadPoolExecutor(IN_FLIGHT) as pool:
        started: collections.deque[tuple[T, Future[R]]] = collections.deque()
        for item in items:
            started.append((item, pool.submit(work, item)))
            if len(started) > early:
                yield started.popleft()
        while started:
            yield started.popleft()
